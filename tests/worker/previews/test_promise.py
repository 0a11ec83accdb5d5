"""What a preview says is what then posts: for any delivery or withdrawal, after any others.

The other side of each comparison is read from the reports, once real workers' steps and real approvals have run.
"""

import os
from collections import Counter
from contextlib import closing, suppress
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import Phase, event, example, given, note, settings
from hypothesis import strategies as st

from adapters.database.settlement.runs import Runs, State
from adapters.database.settlement.steps import Task
from adapters.errors import RefusedError
from adapters.intake.files.delivered_files import DeliveredFiles, File
from console.reports.catalog import REPORTS
from console.reports.definition import Filters, View
from domain.inputs.versions import InForce
from domain.quarter import Quarter
from domain.settlement.history import Settlement
from tests.support import tables
from tests.support.bank import bai2
from tests.support.pool import Pool

quarters = st.sampled_from(["2016Q1", "2016Q2", "2016Q2", "2016Q3"])
carriers = st.sampled_from("ABC")
dollars = st.sampled_from([100, 1000, 1100, 1300, 9000])
vap = st.sampled_from([300, 3000, 4000])
files = st.one_of(
    st.builds(
        lambda q, premium, losses: tables.results(q, premium=premium, losses_paid=losses), quarters, dollars, dollars
    ),
    st.builds(lambda q, a, b: tables.premiums(q, 2015, A=a, B=b, C=3000, V=10_000), quarters, vap, vap),
    st.builds(lambda q, code: tables.events((q, code, "insolvent", "")), quarters, st.sampled_from("BC")),
    st.builds(lambda q: tables.events((q, "B", "merged", "A")), quarters),
    st.builds(
        lambda number, *rest: tables.payments(("2016-05-01", f"W{number}", *rest)),
        st.integers(1, 3),
        carriers,
        st.sampled_from(["paid", "received"]),
        dollars,
    ),
    st.builds(
        lambda q, kind, amount: tables.table("quarter,policy_year,carrier,kind,amount", (q, 2015, "C", kind, amount)),
        quarters,
        st.sampled_from(["write_off", "commutation"]),
        dollars,
    ),
    st.builds(
        lambda amount, text: bai2("2016-05-03", (142, amount, text)), dollars, st.sampled_from(["2016Q1-A", "?"])
    ),
)
changes = st.lists(files, min_size=1, max_size=2) | st.integers(0, 9)  # Files to deliver, or a delivery to withdraw.
steps = st.lists(st.one_of(changes, changes, st.sampled_from(["approve", "close"])), max_size=5)


def request(pool, change):
    if isinstance(change, list):
        delivered = DeliveredFiles("test", [File(f"{at}.txt", text.encode()) for at, text in enumerate(change)])
        return "ingest", {"files": delivered}
    in_force = [row["delivery"] for row in rows(pool, "deliveries") if row["state"] != "withdrawn"]
    return "withdraw", {"delivery": in_force[-1 - change % len(in_force)] if in_force else 1, "reason": "a slip"}


def rows(pool, report, **filters):
    with pool.books() as books:
        return list(REPORTS[report].rows(View(books, Filters(**filters))))


def unfinished(pool):
    pool.drain(skipping=Task.EXPORTS)
    with pool.books() as books:
        return books.open(Runs).unfinished()


def take(pool, step):
    with suppress(RefusedError):
        if step == "approve":
            pool.act("approve", by="approver", run=getattr(unfinished(pool), "id", 1), reason="checked")
        elif step == "close":
            pool.act("close", quarter=pool.latest() or "2016Q1", through=True)
        else:
            name, values = request(pool, step)
            pool.act(name, **values)
    unfinished(pool)


def paid_in(pool, run):
    nets = Counter()
    for row in rows(pool, "adjustments", run=run):
        nets[row["payee"]] += row["amount"]
    return {payee: cents for payee, cents in nets.items() if cents}


def approve_as_they_come(pool, leaving):
    """Returns the controls that held each run."""
    holds = {}
    while (run := unfinished(pool)) and run.id != leaving:
        holds[run.id] = [failure.control for failure in run.failures]
        try:
            pool.act("approve", by="approver", run=run.id, reason="checked")
        except RefusedError:
            break
    return holds


def balances(pool):
    return Counter({row["carrier"]: row["balance"] for row in rows(pool, "aging") if row["balance"]})


def booked(pool):
    return {row["reference"] for row in rows(pool, "payments")}


def amounts(run):
    return {each.carrier: each.amount for each in run.amounts}


def check_runs(pool, said, last_run, leaving=None, is_exact=True):
    """Unless `is_exact`, results have come since the preview, and may trip further controls."""
    holds = approve_as_they_come(pool, leaving)
    new = [row for row in rows(pool, "runs") if row["kind"] == "settlement" and row["state"] is State.POSTED]
    new = [row for row in new if row["run"] > last_run]
    postable = [run for run in said if not run.is_barred]
    assert [(str(row["quarter"]), row["reversal"], paid_in(pool, row["run"])) for row in new] == [
        (run.quarter, run.kind == "reversal", amounts(run)) for run in postable
    ]
    for row, run in zip(new, postable, strict=True):
        controls = [trip.control for trip in run.trips] if run.is_held else None
        assert holds.get(row["run"]) == controls if is_exact else {*(controls or ())} <= {*holds.get(row["run"], ())}
    assert bool(holds.keys() - {row["run"] for row in new}) == (postable != said)


def last_posted(pool):
    return max(row["run"] for row in rows(pool, "runs") if row["posted_at"] and row["kind"] == "settlement")


def check_later(pool, effect):
    """The missing results come, and equal those in force. So all that posts is what had been waiting."""
    with pool.books() as books:
        schedule, coming = books.schedule, [Quarter.parse(run.quarter) for run in effect.later]
        missing = [quarter for quarter in coming if quarter not in schedule.reported]
        in_force = [InForce(books.versions, quarter).results.get(2015) for quarter in missing]
        lacks_more = any(schedule.needs(Settlement.on(InForce(books.versions, each), each)) for each in coming)
        if lacks_more or None in in_force:  # Results alone would not release it.
            return
        figures = [books.workings.rows(version)[0] for version in in_force]
    last_run = last_posted(pool)
    pool.receive(
        **{
            f"r{at}": tables.results(
                quarter, premium=Decimal(row.premium) / 100, losses_paid=Decimal(row.losses_paid) / 100
            )
            for at, (quarter, row) in enumerate(zip(missing, figures, strict=True))
        }
    )
    check_runs(pool, effect.later, last_run, is_exact=False)
    for each in effect.in_the_end:
        assert balances(pool)[each.carrier] == each.after
    event("something posts with a later quarter")


def check(hold, history, change):
    note(ascii((hold, history, change)))
    with TemporaryDirectory() as folder, closing(Pool(Path(folder), material_amount=200)) as pool:
        shares = tables.premiums("2016Q1", 2015, A=4000, B=3000, C=3000, V=10_000)
        first = tables.first_quarter(premiums=shares, results=tables.results("2016Q1", premium=1000, losses_paid=3000))
        pool.begin_with("a first quarter", lambda: pool.settle(**first))
        pool.settings["hold"] = hold
        for step in history:
            take(pool, step)

        name, values = request(pool, change)
        before, owed, was_booked, under_way = pool.everything(), balances(pool), booked(pool), unfinished(pool)
        last_run = last_posted(pool)
        try:
            preview = pool.act(name, dry_run=True, **values).preview
        except RefusedError:
            return
        effect = preview.effect
        assert pool.everything() == before

        pool.act(name, expect=preview.expect, **values)
        check_runs(pool, effect.runs, last_run, leaving=under_way.id if under_way and not effect.runs else None)
        owed.update({each.carrier: each.after - each.before for each in effect.balances})
        assert {code: cents for code, cents in owed.items() if cents} == balances(pool)
        said = {each.reference for each in effect.payments if each.state in ("booked", "taken back")}
        assert said >= booked(pool) ^ was_booked
        assert {each.reference for each in effect.payments if each.state == "booked"} <= booked(pool)
        event(f"{name}: {len(effect.runs)} runs")
        if effect.later:
            check_later(pool, effect)
        elif effect.totals and pool.latest() and not (effect.waits or unfinished(pool)):
            assert rows(pool, "pending") == [], "something waits to post that the preview did not show"


def trials(examples):
    holds = st.sampled_from(["controls", "controls", "always", "never"])
    phases = Phase.explicit, Phase.generate  # A case is short as it is, and shrinking one takes minutes.
    return lambda test: settings(max_examples=examples, phases=phases)(given(holds, steps, changes)(test))


@trials(15)
@example("controls", ["close"], [tables.premiums("2016Q1", 2015, A=300, B=3000, C=3000, V=10_000)])
@example("controls", ["close"], [tables.results("2016Q1", premium=100, losses_paid=3000)])
@example("always", [[tables.results("2016Q2", premium=1100)]], [tables.results("2016Q3", premium=1300)])
@example("controls", [], 0)
def test_what_a_preview_says_is_what_then_posts(hold, history, change):
    check(hold, history, change)


@pytest.mark.slow
@trials(int(os.environ.get("PREVIEWS", "200")))
def test_the_same_on_many_more(hold, history, change):
    check(hold, history, change)
