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

import pytest
from hypothesis import event, settings
from hypothesis import seed as seeded
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, precondition, rule, run_state_machine_as_test

from adapters import clock
from adapters.database.billing.payments import Payments
from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.runs import Runs, State
from adapters.database.settlement.steps import Task
from adapters.errors import RefusedError
from console.reports.catalog import find_report
from console.reports.definition import Filters, View
from domain.billing.invoices import Party
from domain.quarter import Quarter
from tests.support import aging_model, tables
from tests.support.billing_model import Model, quarter_of
from tests.support.collecting_rules import CollectingRules
from tests.support.histories import money
from tests.support.pool import Pool
from tests.support.settlement_model import CLOSEOUTS, PREMIUM, RESULTS, SERVICERS, SHARES, Fact, of_kind
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.unpaid import UnpaidParts, last_issue
from worker.billing.closing import last_run
from worker.billing.journals import journal_set
from worker.billing.running_account import running_account
from worker.billing.statements import Statements
from worker.operations.verification import verify

users, carriers = st.sampled_from(["one", "two"]), st.sampled_from("ABCD")
approvers, quarters, sizes = st.none() | users | users, st.integers(1, 4), st.sampled_from([-30, -2, 0, 1, 2, 9])
EVENTS = [("insolvent", "C"), ("insolvent", "D"), ("merged", "C")]
picks = st.integers(0, 11)  # Of whatever there is to pick from.
PARTS = 20  # Of the long run, so that it can use every core.
GROUP = {"A": "7", "B": "7", "C": "C", "D": "D"}


@cache
def members_delivered():
    """A database to copy, since making one takes longer than a sequence does."""
    folder = tempfile.TemporaryDirectory()
    pool = Pool(Path(folder.name))
    vap = {code: (share * 1_000_000, 7 if GROUP[code] == "7" else "") for code, share in SHARES.items()}
    assigned = tables.assignments("2026Q1", 2025, servicing=dict.fromkeys(SERVICERS, ""))
    pool.settle(p=tables.premiums("2026Q1", 2025, **vap), a=assigned)
    pool.close()
    return folder


def as_file(fact):
    quarter, dollars, cash = f"2026Q{fact.quarter}", money(fact.cents), (money(PREMIUM), money(PREMIUM - fact.cents))
    if fact.kind == "results":
        return tables.results(quarter, 2025, *cash)
    if fact.kind == "report":
        return tables.servicing(quarter, fact.carrier, *cash, 2025)
    if fact.kind in CLOSEOUTS:
        return tables.closeouts((quarter, fact.carrier, fact.kind, dollars), year=2025)
    if fact.kind == "opening":
        return tables.table("quarter,carrier,opening_balance", (quarter, fact.carrier, dollars))
    if fact.kind == "memo":
        kind = "credit" if fact.cents > 0 else "charge"
        return tables.memos((fact.day, fact.reference, fact.carrier, kind, dollars.lstrip("-"), "As agreed"))
    if fact.kind == "payment":
        row = fact.day, fact.reference, fact.carrier, "received" if fact.cents > 0 else "paid", dollars.lstrip("-")
        return tables.table("date,reference,carrier,direction,amount,invoice", (*row, fact.invoice))
    return tables.events((quarter, fact.carrier, fact.kind, "B" if fact.kind == "merged" else ""))


def summed(rows, value, key="carrier"):
    totals = Counter()
    for row in rows:
        totals[row[key]] += row[value]
    return {name: cents for name, cents in totals.items() if cents}


def by_name(amounts, names=None):
    return summed(({"carrier": names[c] if names else c, "cents": d} for c, d in amounts.items()), "cents")


class Sequences(CollectingRules):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        shutil.copytree(Path(members_delivered().name) / "home", self.folder / "home")
        self.pool, self.now = Pool(self.folder, separate_approver=True), datetime(2027, 1, 5, 2, tzinfo=UTC)
        self.clock = mock.patch.object(clock, "now", self.tick)
        self.clock.start()
        self.runs_seen, self.held, self.held_payments, self.ever_posted = 0, None, {}, set()
        self.legs = []
        self.agings, self.aging_is_fixed_until, self.notices = {}, date.min, {}

    def tick(self):
        self.now += timedelta(milliseconds=1)
        return self.now

    @property
    def today(self):
        """It is the evening before in Boston."""
        return self.now.date() - timedelta(days=1)

    def teardown(self):
        try:
            with self.pool.books() as books:
                assert verify(books).problems == []
                assert {quarter: self.statements(books, quarter) for quarter in self.notices} == self.notices
                assert {day: self.as_of(books, day) for day in self.agings} == self.agings
        finally:
            self.clock.stop()
            self.pool.close()
            shutil.rmtree(self.folder)

    @initialize(
        hold=st.sampled_from(["controls", "controls", "always", "never"]),
        has_opening=st.booleans(),
        serviced_from=st.sampled_from([9, 9, 9, 0, 0, 2]),
        settled=st.integers(1, 3),
        closed=st.integers(0, 2),
        failed=st.sampled_from(["", "", "D", "CD"]),
        terms=st.sampled_from([(0, 0), (18, 0), (18, 500), (7, 30_000)]),
        is_billed_together=st.booleans(),
    )
    def begin(self, hold, has_opening, serviced_from, settled, closed, failed, terms, is_billed_together):
        self.pool.settings |= {"hold": hold, "opening_quarter": "2026Q1" if has_opening else None}
        self.model, self.hold, self.serviced_from = Model(has_opening), hold, serviced_from
        self.begin_collecting(terms, is_billed_together)
        for size in range(settled):
            self.send_the_next_quarter("one", (-8 if failed else 8) - size, "two")
        for _ in range(min(closed, settled)):
            self.close_a_quarter("two", 0, False, 0, 0)
            if terms[0]:  # So that something is overdue.
                self.let_days_pass(35)
        for carrier in failed:
            self.report_an_event("one", ("insolvent", carrier), max(settled, 2), "two")
        if failed:  # Chance alone would seldom come this far.
            self.send_the_next_quarter("one", -12, "two")
            self.write_off("one", 0, 35, False, "two")
            self.report_an_event("one", ("merged", "C"), self.model.latest, "two")
        if self.model.live("write_off"):
            self.recover("one", 0, 35, self.model.latest, "two")

    # What people do.

    @rule(user=users, size=sizes, approver=approvers)
    def send_the_next_quarter(self, user, size, approver):
        quarter = min(self.model.latest + 1, 4)
        if quarter >= self.serviced_from:
            for carrier in SERVICERS:
                self.send_a_report(user, quarter, size, carrier)
        else:
            self.send_results(user, quarter, size)
        self.perhaps_approve(approver)

    @rule(user=users, quarter=quarters, size=sizes)
    def send_results(self, user, quarter, size):
        self.send(user, Fact("results", quarter, self.unlike_any_other(size)))

    @precondition(lambda self: self.serviced_from <= 4)
    @rule(user=users, quarter=quarters, size=sizes, carrier=st.sampled_from(SERVICERS))
    def send_a_report(self, user, quarter, size, carrier):
        self.send(user, Fact("report", quarter, self.unlike_any_other(size), carrier=carrier))

    @rule(user=users, what=st.sampled_from(EVENTS), quarter=quarters, approver=approvers)
    def report_an_event(self, user, what, quarter, approver):
        if self.may_stop_positions and not any(
            fact.key == what and (fact.is_live or fact.quarter == quarter) for fact in self.model.facts
        ):
            self.send(user, Fact(what[0], quarter, carrier=what[1]))
            self.perhaps_approve(approver)

    @precondition(lambda self: self.model.live("insolvent") and self.may_stop_positions)
    @rule(user=users, pick=picks, part=st.sampled_from([100, 100, 35, 160]), later=st.booleans(), approver=approvers)
    def write_off(self, user, pick, part, later, approver):
        """All of the debt, some of it, or too much."""
        model, failures = self.model, self.model.live("insolvent")
        carrier = failures[pick % len(failures)].carrier
        debt = -model.balances(model.latest).get(carrier, 0)
        self.send_a_closeout(user, "write_off", carrier, abs(debt) * part // 100, model.latest + later, approver)

    @precondition(lambda self: self.model.live("write_off") and self.may_stop_positions)
    @rule(user=users, pick=picks, part=st.sampled_from([100, 35, 160]), quarter=quarters, approver=approvers)
    def recover(self, user, pick, part, quarter, approver):
        fact = self.model.live("write_off")[pick % len(self.model.live("write_off"))]
        self.send_a_closeout(
            user, "recovery", fact.carrier, fact.cents * part // 100, max(quarter, fact.quarter), approver
        )

    @precondition(lambda self: self.may_stop_positions)
    @rule(user=users, carrier=st.sampled_from("BD"), quarter=quarters, approver=approvers)
    def commute(self, user, carrier, quarter, approver):
        self.send_a_closeout(user, "commutation", carrier, self.unlike_any_other(1), quarter, approver)

    @rule(user=users, pick=picks)
    def send_a_file_again(self, user, pick):
        facts = [
            f
            for f in self.model.facts
            if f.kind in (*RESULTS, "payment", "memo", "recovery")
            and len(f.senders) > len(f.withdrawers)
            and not (f.waives or f.is_from_the_bank)
        ]
        if facts:
            self.send(user, facts[pick % len(facts)])

    @rule(user=users, carrier=carriers, part=st.sampled_from([1, 2, -1, None]), days_ago=st.sampled_from([0, 3, 300]))
    def pay(self, user, carrier, part, days_ago):
        """In full, in part, the wrong way round, or far too much."""
        owed = self.model.balances(self.model.closed or self.model.latest).get(carrier, 800_00)
        invoice = f"2026Q{self.model.latest}-{carrier}" if self.model.latest else ""
        cents = (-owed // part if part else 9_000_000_00) or 1
        if invoice:  # Without one, an amount that happens to be the group's would be spread.
            self.send_payment(user, days_ago, cents=cents, carrier=carrier, invoice=invoice)

    @precondition(lambda self: self.model.closed)
    @rule(user=users, part=st.sampled_from([1, 1, 3]))
    def pay_for_the_group(self, user, part):
        quarter = self.model.closed
        owed = sum(cents for code, cents in self.model.balances(quarter).items() if code in "AB")
        if (cents := int(-owed / part)) and not self.held_payments:
            invoice = f"2026Q{quarter}-group-7"
            fact = self.send_payment(user, 0, cents=cents, carrier="A", invoice=invoice, group_invoice=quarter)
            event("a group pays" if fact in self.model.booked else "a group's payment is held")

    @precondition(lambda self: self.model.has_opening)
    @rule(user=users, carrier=carriers, size=st.sampled_from([-900_000, -4000, 4000]))
    def bring_an_opening_balance(self, user, carrier, size):
        cents = 100 * size + len(self.model.facts)
        self.send(user, Fact("opening", 1, cents, carrier=carrier, day=date(2026, 1, 1)))

    @precondition(lambda self: self.model.live("payment", "memo"))
    @rule(user=users, pick=picks)
    def void_a_payment_or_a_memo(self, user, pick):
        facts = self.model.live("payment", "memo")
        fact = facts[pick % len(facts)]
        self.pool.act("void", by=user, reference=fact.reference, reason="it bounced")
        fact.is_void = True
        self.settle()

    @rule(user=users, pick=picks)
    def withdraw_a_delivery(self, user, pick):
        model = self.model
        standing = [(f, n) for f in reversed(model.facts) for n in f.senders if n not in f.withdrawers]
        if self.serviced_from <= 4 and model.live("insolvent", *CLOSEOUTS):
            standing = [(fact, delivery) for fact, delivery in standing if fact.kind not in RESULTS]
        if standing:
            fact, delivery = standing[pick % len(standing)]
            waiting = self.new_facts() if self.held and self.held.failures and fact in self.ever_posted else set()
            self.pool.act("withdraw", by=user, delivery=delivery, reason="a slip")
            for each in (each for each in model.facts if delivery in each.senders):
                each.withdrawers[delivery] = user
            self.settle(is_news=True)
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
        if not self.approve(run.id, user, makers):
            return
        with self.pool.books() as books:
            posted = self.rows(books, "adjustments", run=run.id)
        assert [{name: row[name] for name in pending[0]} | {"quarter": run.quarter} for row in posted] == pending

    @precondition(lambda self: self.held_payments)
    @rule(user=users)
    def approve_payments(self, user):
        run = min(self.held_payments)
        new = self.held_payments[run] - self.model.booked.keys() - self.model.memos.keys()
        senders = {fact.senders[min(fact.senders)] for fact in new if len(fact.senders) == 1}
        self.approve(run, user, senders)

    @precondition(lambda self: self.model.latest > self.model.closed)
    @rule(user=users, pick=picks, through=st.booleans(), days_ago=st.sampled_from([0, 0, 0, 2, 40]), is_seen=picks)
    def close_a_quarter(self, user, pick, through, days_ago, is_seen):
        model = self.model
        still_open = [quarter for quarter in model.settled if quarter > model.closed]
        number = still_open[pick % len(still_open) if through else 0]
        quarter, day = Quarter(2026, number), self.today - timedelta(days=days_ago)
        with self.pool.books() as books:
            run, issued = last_run(books, quarter), [closing.issued for closing in books.closed.values()]
        must_refuse = model.is_stale(number) or is_seen == 11 or day < max(issued, default=day)
        must_refuse |= model.passes_on_an_insolvents_balance(number)
        must_refuse |= bool(self.held and self.held.quarter == quarter)
        try:
            seen = run - (is_seen == 11)
            self.pool.act("close", by=user, quarter=str(quarter), as_of=str(day), through=through, expect_run=seen)
        except RefusedError:
            assert must_refuse
            event("a close is refused")
            return
        assert not must_refuse
        event("quarters close together" if number != still_open[0] else "a quarter closes")
        if self.held:
            model.divide()
        model.close(number, day)
        self.settle()
        self.agings = {then: rows for then, rows in self.agings.items() if then < day}
        self.aging_is_fixed_until = max(day if days_ago else date.max, self.aging_is_fixed_until)
        with self.pool.books() as books:
            self.notices[quarter] = self.statements(books, quarter)
            for by, statements in zip((None, "group"), self.notices[quarter], strict=True):
                due = {each.number: each.now_due for each in statements if each.now_due and not each.is_insolvent}
                assert due == summed(self.rows(books, "invoices", quarter=quarter, by=by), "amount", "number")

    @precondition(lambda self: 0 < self.model.closed < 3 and self.model.collecting.terms[-1][1])
    @rule(carrier=carriers, bounces=st.booleans())
    def learn_of_a_payment_after_its_period(self, carrier, bounces):
        """Chance alone would seldom have a close correct the one before it."""
        if bounces:
            self.pay("one", carrier, 1, 0)
        self.let_a_quarter_go_by()
        if not bounces:
            self.pay("one", carrier, 2, 30)
        elif self.model.live("payment", "memo"):
            self.void_a_payment_or_a_memo("one", -1)
        self.let_a_quarter_go_by()

    @precondition(lambda self: self.model.closed and self.model.latest < 4)
    @rule(carrier=st.sampled_from("BC"), part=st.sampled_from([0, 1, 2]), waits=st.booleans())
    def merge_with_a_dispute_open(self, carrier, part, waits):
        """Chance alone would seldom do this either. The dispute may be unpaid, or paid in whole or in part."""
        self.dispute_an_invoice(carrier, 1, 0)
        if part:
            self.pay("one", carrier, part, 0)
        if waits:
            self.let_a_quarter_go_by()
        self.report_an_event("one", ("merged", "C"), self.model.latest, "two")
        self.let_a_quarter_go_by()

    def let_a_quarter_go_by(self):
        if self.held_payments:
            self.approve_payments("a third")
        self.let_days_pass(35)
        if self.model.latest == self.model.closed:
            self.send_the_next_quarter("one", -8 - self.model.latest, "two")
        if self.model.latest > self.model.closed:
            self.close_a_quarter("two", 0, False, 0, 0)

    @rule(days=st.sampled_from([1, 35]))
    def let_days_pass(self, days):
        day = min(self.today, self.aging_is_fixed_until)
        if day > date.min:
            with self.pool.books() as books:
                self.agings.setdefault(day, self.as_of(books, day))
        self.now += timedelta(days=days)

    # What must hold after each of those.

    @invariant()
    def every_report_agrees_with_the_model(self):
        model = self.model
        balances, servicing = model.balances(model.latest), model.servicing_balances(model.latest)
        solvent = {code: cents for code, cents in balances.items() if not model.is_insolvent(code)}
        with self.pool.books() as books:
            invoices = self.rows(books, "invoices")
            issued = {row["number"]: (row["amount"], row["servicing_balance"], row["issued"]) for row in invoices}
            assert {number: figures for number, figures in issued.items() if figures[0]} == model.invoices
            for by, key, names in ((None, "carrier", None), ("group", "group", GROUP)) if model.latest else ():
                accounts, aging = self.rows(books, "accounts", by=by), self.rows(books, "aging", by=by)
                assert summed(accounts, "carried_forward", key) == by_name(balances, names)
                assert summed(aging, "balance", key) == by_name(balances, names)
                assert summed(accounts, "payable", key) == {c: n for c, n in by_name(solvent, names).items() if n > 0}
                assert summed(accounts, "servicing_balance", key) == by_name(servicing, names)
                assert summed(aging, "servicing_balance", key) == by_name(servicing, names)
                assert summed(aging, "insolvent_balance", key) == summed(accounts, "insolvent_balance", key)
            if model.latest:
                accounts = self.rows(books, "accounts")
                moved = summed(accounts, "adjustments").values()
                assert self.rows(books, "quarters")[-1]["pool_pays"] == sum(cents for cents in moved if cents > 0)
            journals = journal_set(books, self.pool.installation.settings.billing).journals()
            lines = [{"carrier": line.member, "credit": -line.debit} for each in journals for line in each.lines]
            assert summed([line for line in lines if line["carrier"]], "credit") == by_name(balances)

    @invariant()
    def the_book_agrees_with_the_model(self):
        model, owed = self.model, Counter()
        servicing = model.servicing_balances(model.latest)
        balances = dict.fromkeys(servicing, 0) | model.balances(model.latest)
        for code, cents in balances.items():
            member, servicer = (
                ("estates", "estates_servicing") if model.is_insolvent(code) else ("members", "servicing")
            )
            owed.update({(member, code): cents - servicing.get(code, 0), (servicer, code): servicing.get(code, 0)})
        with self.pool.books() as books:
            legs, trial = self.rows(books, "entries"), self.rows(books, "trial-balance")
            accounts = MemberAccounts(books)
            running = {code: running_account(accounts, code) for code in SHARES}
        assert legs[: len(self.legs)] == self.legs, "an entry has changed"
        self.legs, signed = legs, [leg | {"cents": leg["credit"] - leg["debit"]} for leg in legs]
        held = (leg | {"place": (leg["account"], leg["carrier"])} for leg in signed if leg["carrier"])
        assert summed(held, "cents", "place") == {place: cents for place, cents in owed.items() if cents}
        assert {row["account"]: row["credit"] - row["debit"] for row in trial} == summed(signed, "cents", "account")
        assert summed(signed, "cents", "entry") == {}
        assert by_name({code: lines[-1].balance.net for code, lines in running.items() if lines}) == by_name(balances)

    @invariant()
    def each_part_is_due_when_the_model_says(self):
        estates = {code for code in SHARES if self.model.is_insolvent(code)}
        parties = [*(Party((code,)) for code in SHARES.keys() - estates), Party(("A", "B"), "7")]
        with self.pool.books() as books:
            parts = UnpaidParts.of_invoices(books, last_issue(books))
        for party in parties:
            assert parts.of(party, estates) == aging_model.unpaid(self.model, party.members), party

    # How the two are kept in step.

    @property
    def may_stop_positions(self):
        """The model does not restate a quarter on servicing results. Tests worked by hand do."""
        settled = (fact for facts in self.model.settled.values() for fact in of_kind(facts, *RESULTS))
        return self.serviced_from > 4 or not any(fact.withdrawers for fact in settled)

    def unlike_any_other(self, size):
        return 100_000_00 * size + 40_01 * len(self.model.facts)

    def perhaps_approve(self, approver):
        if self.held and approver:
            self.approve_the_run(approver)

    def send_a_closeout(self, user, kind, carrier, cents, quarter, approver):
        fact = Fact(kind, min(max(quarter, 1), 4), cents, carrier=carrier)
        if cents and as_file(fact) not in map(as_file, self.model.facts):
            self.send(user, fact)
            self.perhaps_approve(approver)

    def send(self, user, fact):
        delivery = self.pool.receive(actor=user, file=as_file(fact))
        if delivery.faults:
            assert fact.kind in CLOSEOUTS
            event(f"a {fact.kind} is rejected")
            return
        fact.senders[delivery.id] = user
        self.say_that_no_payment_repeats_another()
        self.model.facts += [] if fact in self.model.facts else [fact]
        is_event = fact.kind in ("insolvent", "merged")
        self.settle(is_news=is_event or (fact.kind not in ("payment", "opening", "memo") and not self.held))

    def send_payment(self, user, days_ago, **details):
        day = self.today - timedelta(days=days_ago)
        fact = Fact("payment", quarter_of(day), reference=f"W{len(self.model.facts)}", day=day, **details)
        self.send(user, fact)
        return fact

    def approve(self, run, user, makers):
        try:
            self.pool.act("approve", by=user, run=run, reason="checked")
        except RefusedError as refusal:
            if "exceed the debt" in str(refusal):
                event("a write-off is barred")
                return False
            if "is now insolvent" in str(refusal) or "has since given back" in str(refusal):
                assert any(map(self.is_overtaken, self.held_payments[run]))
                event("a waiver is overtaken")
                return False
            assert "someone else must approve" in str(refusal)  # noqa: PT017 - Only some approvals are refused.
            event("an approval is refused")
            return self.approve(run, "a third", ())
        assert user not in makers, "a maker approved their own run"
        self.settle(approved=run)
        return True

    def settle(self, approved=None, is_news=False):
        self.pool.drain(skipping=Task.EXPORTS)
        with self.pool.books() as books:
            self.follow_runs(books, books.posted[self.runs_seen :])
            was_held, self.held = self.held, books.open(Runs).unfinished()
            if is_news or self.runs_seen < len(books.posted) or (self.held and self.held != was_held):
                self.model.divide()
            self.runs_seen = len(books.posted)
            assert self.held.state is State.HELD if self.held else self.model.next_run() is None
            self.follow_payments(books, approved)
        self.follow_the_merger()

    def follow_runs(self, books, runs):
        model = self.model
        for run in runs:
            # A copy that takes its original's place settles the latest quarter again, and changes nothing.
            assert (run.quarter.number, run.reversal) in (model.next_run(), (model.latest, False))
            gone = {fact for fact in model.settled.get(model.latest, {}).values() if not fact.is_live}
            closed = (facts for number, facts in model.settled.items() if number <= model.closed)
            billed = {
                f for facts in closed for f in facts.values() if f.kind != "results" or not of_kind(facts, "report")
            }
            if of_kind(model.settled.get(model.latest, {}), "report"):  # A control total moves nothing.
                gone = {fact for fact in gone if fact.kind != "results"}
            if self.hold == "always" or (self.hold == "controls" and gone & billed):
                assert run.approved_by, "a run posted that had to be held"
                event("billed data is withdrawn" if gone & billed else "a run is approved")
            before = model.settled.get(model.latest, {})
            model.post(run.quarter.number, run.reversal)
            if {reason for _, reason, _, _ in books.open(Ledger).amounts([run.id])} & {"write_off", "recovery"}:
                model.pass_on_write_offs(run.quarter.number)
            self.check_closeouts(run, before)
            self.ever_posted |= {*model.settled.get(run.quarter.number, {}).values()}

    def check_closeouts(self, run, before):
        model, facts = self.model, {} if run.reversal else self.model.settled[run.quarter.number]
        for fact in (fact for fact in of_kind(facts, *CLOSEOUTS) if fact not in before):
            assert run.approved_by or self.hold == "never", "a closeout posted without approval"
            event(f"a {fact.kind} posts")
            if fact.kind == "write_off" and not (run.opening or of_kind(facts, "report")):
                payee = model.payee(fact.carrier, model.latest)
                to_come = sum(f.cents for f in model.live("recovery") if f not in facts and f.carrier == fact.carrier)
                assert model.balances(model.latest).get(payee, 0) <= to_come, "more than the debt was written off"
        if len(of_kind(facts, "insolvent")) == 2 and of_kind(facts, "merged") and of_kind(facts, *CLOSEOUTS):
            event("a closeout stands with two insolvencies and a merger")

    def follow_payments(self, books, approved):
        model, catalog = self.model, books.version_index().catalog
        # A group's waiver has a memo for each member, all in one delivery.
        facts = {(delivery, fact.reference or fact.carrier): fact for fact in model.facts for delivery in fact.senders}
        released = self.held_payments.get(approved, set())
        self.held_payments = {
            hold.id: {facts[catalog[change.number].delivery, catalog[change.number].key] for change in hold.changes}
            for hold in books.open(Payments).holds(State.HELD)
        }
        changed = (model.counting() ^ model.booked.keys()).difference(*self.held_payments.values())
        taken_back = changed & model.booked.keys() & model.invoiced
        assert self.hold == "never" or taken_back <= released, "an invoiced payment was taken back without approval"
        memos = ({*model.live("memo")} ^ model.memos.keys()).difference(*self.held_payments.values())
        is_new_or_invoiced = {fact for fact in memos if fact not in model.memos or model.memos[fact].first_close}
        assert self.hold == "never" or is_new_or_invoiced <= released, "a memo was booked or reversed without approval"
        model.book_memos(memos)
        model.book(changed)
        if memos:
            model.divide()

    def new_facts(self):
        return (
            set()
            if self.held.reversal
            else {*self.model.in_force(self.held.quarter.number).values()} - self.ever_posted
        )

    def rows(self, books, name, **filters):
        view = View(books, Filters(**filters))
        return list(find_report(name, view.filters).rows(view))

    def as_of(self, books, day):
        return [self.rows(books, name, as_of=day) for name in ("aging", "trial-balance")]

    def statements(self, books, quarter):
        return [list(Statements(books, self.pool.installation.settings.billing, quarter, by)) for by in (False, True)]


def play(sequences, seed):
    run_state_machine_as_test(
        seeded(seed)(Sequences), settings=settings(max_examples=sequences, stateful_step_count=25)
    )


def test_a_few_sequences():
    play(8, seed=0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, PARTS + 1))
def test_many_sequences(seed):
    play(int(os.environ.get("SEQUENCES", "200")) // PARTS, seed)
