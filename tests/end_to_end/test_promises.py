"""Two users act in any order, and after each step every promise is checked against a separate model.

`make sequences` runs many more of these than the test suite does.
"""

import os
import shutil
import tempfile
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from functools import cache
from pathlib import Path
from unittest import mock

from hypothesis import event, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from adapters import clock
from adapters.database.billing.payments import Payments
from adapters.database.settlement.runs import Runs, State
from adapters.database.settlement.steps import Task
from adapters.errors import RefusedError
from console.reports.catalog import find_report
from console.reports.definition import Filters, View
from domain.quarter import Quarter
from tests.support import tables
from tests.support.billing_model import Fact, Model
from tests.support.pool import Pool
from worker.billing.closing import CloseRequest, close, last_run
from worker.billing.journals import journal_set
from worker.billing.statements import Statements
from worker.operations.verification import verify
from worker.settling.decisions import approve, void
from worker.settling.deliveries import withdraw

users, carriers = st.sampled_from(["one", "two"]), st.sampled_from("ABC")
picks = st.integers(0, 11)  # Of whatever there is to pick from.
GROUP = {"A": "7", "B": "7", "C": "C"}


@cache
def members_delivered():
    """A database to copy, since making one takes longer than a sequence does."""
    folder = tempfile.TemporaryDirectory()
    pool = Pool(Path(folder.name))
    vap = {"A": (50_000_000, 7), "B": (30_000_000, 7), "C": 20_000_000}
    pool.settle(p=tables.premiums("2026Q1", 2025, **vap), a=tables.assignments("2026Q1", 2025))
    pool.close()
    return folder


def as_file(fact):
    quarter = f"2026Q{fact.quarter}"
    if fact.kind == "results":
        return tables.results(quarter, 2025, 4_000_000, 4_000_000 - fact.dollars)
    if fact.kind == "opening":
        return tables.table("quarter,carrier,opening_balance", (quarter, fact.carrier, fact.dollars))
    if fact.kind == "payment":
        row = fact.day, fact.reference, fact.carrier, "received" if fact.dollars > 0 else "paid", abs(fact.dollars)
        return tables.table("date,reference,carrier,direction,amount,invoice", (*row, fact.invoice))
    return tables.events((quarter, "C", fact.kind, "B" if fact.kind == "merged" else ""))


def summed(rows, value, key="carrier"):
    totals = Counter()
    for row in rows:
        totals[row[key]] += row[value]
    return {name: cents for name, cents in totals.items() if cents}


def in_cents(amounts, names=None):
    return summed(({"carrier": names[c] if names else c, "cents": 100 * d} for c, d in amounts.items()), "cents")


class Sequences(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        shutil.copytree(Path(members_delivered().name) / "home", self.folder / "home")
        self.pool, self.now = Pool(self.folder, separate_approver=True), datetime(2027, 1, 5, tzinfo=UTC)
        self.clock = mock.patch.object(clock, "now", self.tick)
        self.clock.start()
        self.runs_seen, self.held, self.held_payments, self.ever_posted = 0, None, {}, set()
        self.agings, self.aging_is_fixed_until, self.notices = {}, date.min, {}

    def tick(self):
        self.now += timedelta(milliseconds=1)
        return self.now

    def teardown(self):
        try:
            with self.pool.books() as books:
                assert verify(books).problems == []
                assert {quarter: self.statements(books, quarter) for quarter in self.notices} == self.notices
                assert {day: self.rows(books, "aging", as_of=day) for day in self.agings} == self.agings
        finally:
            self.clock.stop()
            self.pool.close()
            shutil.rmtree(self.folder)

    @initialize(
        hold=st.sampled_from(["controls", "controls", "always", "never"]),
        has_opening=st.booleans(),
        settled=st.integers(1, 3),
        closed=st.integers(0, 2),
    )
    def begin(self, hold, has_opening, settled, closed):
        self.pool.settings |= {"hold": hold, "opening_quarter": "2026Q1" if has_opening else None}
        self.model, self.hold = Model(has_opening), hold
        for size in range(settled):
            self.send_the_next_quarter("one", 8 - size, "two")
        for _ in range(min(closed, settled)):
            self.close_a_quarter("two", 0, False, 0, 0)

    # What people do.

    @rule(user=users, size=st.sampled_from([-30, -2, 0, 1, 2, 9]), approver=st.none() | users)
    def send_the_next_quarter(self, user, size, approver):
        self.send_results(user, min(self.model.latest + 1, 4), size)
        if self.held and approver:
            self.approve_the_run(approver)

    @rule(user=users, quarter=st.integers(1, 4), size=st.sampled_from([-30, -2, 0, 1, 2, 9]))
    def send_results(self, user, quarter, size):
        self.send(user, Fact("results", quarter, 100_000 * size + 40 * len(self.model.facts)))

    @rule(user=users, kind=st.sampled_from(["insolvent", "merged"]), quarter=st.integers(1, 4))
    def report_an_event(self, user, kind, quarter):
        if not any(fact.kind == kind and (fact.is_live or fact.quarter == quarter) for fact in self.model.facts):
            self.send(user, Fact(kind, quarter))

    @rule(user=users, pick=picks)
    def send_a_file_again(self, user, pick):
        facts = [
            f for f in self.model.facts if f.kind in ("results", "payment") and len(f.senders) > len(f.withdrawers)
        ]
        if facts:
            self.send(user, facts[pick % len(facts)])

    @rule(user=users, carrier=carriers, part=st.sampled_from([1, 2, -1, None]), days_ago=st.sampled_from([0, 3, 300]))
    def pay(self, user, carrier, part, days_ago):
        """In full, in part, the wrong way round, or far too much."""
        owed = self.model.balances(self.model.closed or self.model.latest).get(carrier, 800)
        invoice = f"2026Q{self.model.latest}-{carrier}" if self.model.latest else ""
        dollars = (-owed // part if part else 9_000_000) or 1
        if invoice:  # Without one, an amount that happens to be the group's would be spread.
            self.send_payment(user, days_ago, dollars=dollars, carrier=carrier, invoice=invoice)

    @precondition(lambda self: self.model.closed)
    @rule(user=users, part=st.sampled_from([1, 1, 3]))
    def pay_for_the_group(self, user, part):
        quarter = self.model.closed
        owed = sum(dollars for code, dollars in self.model.balances(quarter).items() if code != "C")
        if (dollars := int(-owed / part)) and not self.held_payments:
            invoice = f"2026Q{quarter}-group-7"
            fact = self.send_payment(user, 0, dollars=dollars, carrier="A", invoice=invoice, group_invoice=quarter)
            event("a group pays" if fact in self.model.booked else "a group's payment is held")

    @precondition(lambda self: self.model.has_opening)
    @rule(user=users, carrier=carriers, size=st.sampled_from([-900_000, -4000, 4000]))
    def bring_an_opening_balance(self, user, carrier, size):
        dollars = size + len(self.model.facts)
        self.send(user, Fact("opening", 1, dollars, carrier=carrier, day=date(2026, 1, 1)))

    @precondition(lambda self: self.model.live("payment"))
    @rule(user=users, pick=picks)
    def void_a_payment(self, user, pick):
        facts = self.model.live("payment")
        fact = facts[pick % len(facts)]
        void(self.pool.installation, fact.reference, user, "it bounced")
        fact.is_void = True
        self.settle()

    @rule(user=users, pick=picks)
    def withdraw_a_delivery(self, user, pick):
        model = self.model
        standing = [(f, n) for f in reversed(model.facts) for n in f.senders if n not in f.withdrawers]
        if standing:
            fact, delivery = standing[pick % len(standing)]
            waiting = self.new_facts() if self.held and self.held.failures and fact in self.ever_posted else set()
            withdraw(self.pool.installation, delivery, user, "a slip")
            fact.withdrawers[delivery] = user
            self.settle()
            assert self.hold == "never" or waiting.isdisjoint(self.ever_posted), "a withdrawal released a held run"

    @precondition(lambda self: self.held)
    @rule(user=users)
    def approve_the_run(self, user):
        model, run = self.model, self.held
        gone = [fact for fact in model.settled.get(model.latest, {}).values() if not fact.is_live]
        makers = {fact.withdrawers[max(fact.withdrawers)] for fact in gone if len(fact.senders) == 1}
        makers |= {fact.senders[fact.arrival] for fact in self.new_facts()}
        with self.pool.books() as books:
            pending = self.rows(books, "pending")
        self.approve(run.id, user, makers)
        with self.pool.books() as books:
            posted = self.rows(books, "adjustments", run=run.id)
        assert [{name: row[name] for name in pending[0]} | {"quarter": run.quarter} for row in posted] == pending

    @precondition(lambda self: self.held_payments)
    @rule(user=users)
    def approve_payments(self, user):
        run = min(self.held_payments)
        new = self.held_payments[run] - self.model.booked
        senders = {fact.senders[min(fact.senders)] for fact in new if len(fact.senders) == 1}
        self.approve(run, user, senders)

    @precondition(lambda self: self.model.latest > self.model.closed)
    @rule(user=users, pick=picks, through=st.booleans(), days_ago=st.sampled_from([0, 0, 0, 2, 40]), is_seen=picks)
    def close_a_quarter(self, user, pick, through, days_ago, is_seen):
        model = self.model
        still_open = [quarter for quarter in model.settled if quarter > model.closed]
        number = still_open[pick % len(still_open) if through else 0]
        quarter, day = Quarter(2026, number), self.now.date() - timedelta(days=days_ago)
        with self.pool.books() as books:
            run, issued = last_run(books, quarter), [closing.issued for closing in books.closed.values()]
        must_refuse = model.is_stale(number) or is_seen == 11 or day < max(issued, default=day)
        must_refuse |= bool(self.held and self.held.quarter == quarter)
        try:
            close(self.pool.installation, CloseRequest(quarter, day, through, run - (is_seen == 11)), user)
        except RefusedError:
            assert must_refuse or any(fact.kind == "insolvent" for fact in model.facts)
            event("a close is refused")
            return
        assert not must_refuse
        event("quarters close together" if number != still_open[0] else "a quarter closes")
        model.close(number, day)
        self.settle()
        self.agings = {then: rows for then, rows in self.agings.items() if then < day}
        self.aging_is_fixed_until = max(day if days_ago else date.max, self.aging_is_fixed_until)
        with self.pool.books() as books:
            self.notices[quarter] = self.statements(books, quarter)
            for by, statements in zip((None, "group"), self.notices[quarter], strict=True):
                due = {each.number: each.now_due for each in statements if each.now_due and not each.is_insolvent}
                assert due == summed(self.rows(books, "invoices", quarter=quarter, by=by), "amount", "number")

    @rule(days=st.sampled_from([1, 35]))
    def let_days_pass(self, days):
        day = min(self.now.date(), self.aging_is_fixed_until)
        if day > date.min:
            with self.pool.books() as books:
                self.agings.setdefault(day, self.rows(books, "aging", as_of=day))
        self.now += timedelta(days=days)

    # What must hold after each of those.

    @invariant()
    def every_report_agrees_with_the_model(self):
        model = self.model
        balances = model.balances(model.latest)
        solvent = {code: dollars for code, dollars in balances.items() if not model.is_insolvent(code)}
        with self.pool.books() as books:
            invoices = self.rows(books, "invoices")
            assert {row["number"]: (row["amount"], row["issued"]) for row in invoices if row["amount"]} == {
                number: (100 * dollars, day) for number, (dollars, day) in model.invoices.items()
            }
            for by, key, names in ((None, "carrier", None), ("group", "group", GROUP)) if model.latest else ():
                accounts, aging = self.rows(books, "accounts", by=by), self.rows(books, "aging", by=by)
                assert summed(accounts, "carried_forward", key) == in_cents(balances, names)
                assert summed(aging, "balance", key) == in_cents(balances, names)
                assert summed(accounts, "payable", key) == {c: n for c, n in in_cents(solvent, names).items() if n > 0}
                assert summed(aging, "insolvent_balance", key) == summed(accounts, "insolvent_balance", key)
            if model.latest:
                moved = [row["adjustments"] for row in self.rows(books, "accounts")]
                assert self.rows(books, "quarters")[-1]["pool_pays"] == sum(cents for cents in moved if cents > 0)
            journals = journal_set(books, self.pool.installation.settings.billing).journals()
            lines = [{"carrier": line.member, "credit": -line.debit} for each in journals for line in each.lines]
            assert summed([line for line in lines if line["carrier"]], "credit") == in_cents(balances)

    # How the two are kept in step.

    def send(self, user, fact):
        fact.senders[self.pool.receive(actor=user, file=as_file(fact)).id] = user
        self.model.facts += [] if fact in self.model.facts else [fact]
        self.settle()

    def send_payment(self, user, days_ago, **details):
        day = self.now.date() - timedelta(days=days_ago)
        quarter = (day.year - 2026) * 4 + (day.month + 2) // 3
        fact = Fact("payment", quarter, reference=f"W{len(self.model.facts)}", day=day, **details)
        self.send(user, fact)
        return fact

    def approve(self, run, user, makers):
        try:
            approve(self.pool.installation, run, user, "checked")
        except RefusedError as refusal:
            assert "someone else must approve" in str(refusal)  # noqa: PT017 - Only some approvals are refused.
            event("an approval is refused")
            approve(self.pool.installation, run, "a third", "checked")
        else:
            assert user not in makers, "a maker approved their own run"
        self.settle(approved=run)

    def settle(self, approved=None):
        self.pool.drain(skipping=Task.EXPORTS)
        with self.pool.books() as books:
            self.follow_runs(books.posted[self.runs_seen :])
            self.runs_seen, self.held = len(books.posted), books.open(Runs).unfinished()
            assert self.held.state is State.HELD if self.held else self.model.next_run() is None
            self.follow_payments(books, approved)

    def follow_runs(self, runs):
        model = self.model
        for run in runs:
            # A copy that takes its original's place settles the latest quarter again, and changes nothing.
            assert (run.quarter.number, run.reversal) in (model.next_run(), (model.latest, False))
            gone = {fact for fact in model.settled.get(model.latest, {}).values() if not fact.is_live}
            billed = {fact for n, facts in model.settled.items() if n <= model.closed for fact in facts.values()}
            if self.hold == "always" or (self.hold == "controls" and gone & billed):
                assert run.approved_by, "a run posted that had to be held"
                event("billed data is withdrawn" if gone & billed else "a run is approved")
            model.post(run.quarter.number, run.reversal)
            self.ever_posted |= {*model.settled.get(run.quarter.number, {}).values()}

    def follow_payments(self, books, approved):
        model, catalog = self.model, books.version_index().catalog
        by_delivery = {delivery: fact for fact in model.facts for delivery in fact.senders}
        released = self.held_payments.get(approved, set())
        self.held_payments = {
            hold.id: {by_delivery[catalog[change.number].delivery] for change in hold.changes}
            for hold in books.open(Payments).holds(State.HELD)
        }
        changed = (model.counting() ^ model.booked).difference(*self.held_payments.values())
        taken_back = changed & model.booked & model.invoiced
        assert self.hold == "never" or taken_back <= released, "an invoiced payment was taken back without approval"
        model.booked ^= changed
        new = sorted(changed.difference(model.booking_order), key=lambda fact: (fact.day, fact.order[1]))
        model.booking_order += new

    def new_facts(self):
        return (
            set()
            if self.held.reversal
            else {*self.model.in_force(self.held.quarter.number).values()} - self.ever_posted
        )

    def rows(self, books, name, **filters):
        view = View(books, Filters(**filters))
        return list(find_report(name, view.filters).rows(view))

    def statements(self, books, quarter):
        return [list(Statements(books, self.pool.installation.settings.billing, quarter, by)) for by in (False, True)]


TestSequences = Sequences.TestCase
TestSequences.settings = settings(max_examples=int(os.environ.get("SEQUENCES", "25")), stateful_step_count=25)
