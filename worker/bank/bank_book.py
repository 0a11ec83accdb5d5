"""The bank's lines and the pay runs, beside the payments that count."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from adapters.database.bank.pay_runs import PayEntry, PayRun, PayRuns, Return, RunAction
from adapters.database.bank.statements import BankStatements, Match, Part
from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from domain.billing.bank_lines import BankLine
from domain.inputs.rows import Direction, Payment, Table
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.member_accounts import MemberAccounts

NEAR = timedelta(days=10)  # How far a recorded payment's date may be from the bank's.
FAR = timedelta(days=60)  # The same, where something else says that the two are one.
_REJECTED_WITHIN = timedelta(days=3)  # How long after a return its entry may still be debited.


class EntryState(StrEnum):
    PROPOSED = "proposed"
    ON_ITS_WAY = "on its way"
    PAID = "paid"
    RETURNED = "returned"
    CANCELLED = "cancelled"

    @property
    def is_live(self) -> bool:
        return self in (EntryState.PROPOSED, EntryState.ON_ITS_WAY)


class EntryStanding(NamedTuple):
    entry: PayEntry
    state: EntryState
    payment: Payment | None
    returned: Return | None  # None too if only the statement has shown the return.


class BankBook:
    def __init__(self, books: Books) -> None:
        self.books, self.accounts = books, MemberAccounts(books)
        self._store = books.open(BankStatements)

    @cached_property
    def lines(self) -> dict[int, BankLine]:
        return self._store.lines()

    @cached_property
    def matches(self) -> dict[int, Match]:
        return self._store.matches()

    @cached_property
    def delivered(self) -> DeliveredPayments:
        """The payments that a line or a pay run could be. Those from before the bank's files began are left out."""
        store = self.books.open(Payments)
        days = [self.books.settings.day_of(run.prepared.at) for run in self.runs.values()]
        days += filter(None, [self._store.first_day()])
        references = store.references_dated(Quarter.of(min(days) - 2 * FAR)) if days else set()
        delivered = DeliveredPayments(self.books, references)
        matched = {part.payment for match in self.matches.values() for part in match.parts if part.payment}
        # A person may have matched a line to a payment of any date.
        return (
            delivered
            if matched <= delivered.numbers.keys()
            else DeliveredPayments(self.books, store.references_dated())
        )

    @cached_property
    def payments(self) -> dict[str, Payment]:
        """Those in force, by digest."""
        in_force = (version for version in self.delivered.in_force.values() if version.table is Table.PAYMENTS)
        return {version.digest: self.delivered.rows[version.id] for version in in_force}

    def parts(self, line: int) -> list[Part]:
        """Without those whose payment has been voided or withdrawn."""
        return self._parts.get(line, [])

    def replace_match(self, match: Match) -> None:
        """For one that is about to be stored."""
        self.matches[match.line] = match
        self._parts[match.line] = self._standing(match)

    @cached_property
    def _parts(self) -> dict[int, list[Part]]:
        return {line: self._standing(match) for line, match in self.matches.items()}

    def _standing(self, match: Match) -> list[Part]:
        return [part for part in match.parts if part.payment is None or part.payment in self._digests_in_force]

    @cached_property
    def _digests_in_force(self) -> set[str]:
        """Those of `payments`, without reading their rows."""
        return {version.digest for version in self.delivered.in_force.values()}

    def unmatched(self, line: int) -> Cents:
        return self.lines[line].amount - sum(part.amount for part in self.parts(line))

    def left_to_match(self, lines: Iterable[int]) -> list[Cents]:
        """Of each that has any left. Cash that the pool received is positive."""
        return [self.lines[line].signed(cents) for line in lines if (cents := self.unmatched(line))]

    def state(self, line: int) -> str:
        if self.unmatched(line):
            return "unmatched"
        return "matched" if any(part.payment for part in self.parts(line)) else "ignored"

    def payments_of(self, line: int) -> list[Payment]:
        return [self.payments[part.payment] for part in self.parts(line) if part.payment]

    def is_booked(self, digest: str) -> bool:
        return self.delivered.numbers[digest] in self.delivered.booked

    @cached_property
    def lines_by_payment(self) -> dict[str, int]:
        return {part.payment: line for line in self.lines for part in self.parts(line) if part.payment}

    @cached_property
    def runs(self) -> dict[int, PayRun]:
        return self.books.open(PayRuns).all()

    @cached_property
    def returns(self) -> dict[int, Return]:
        return self.books.open(PayRuns).returns()

    def entries_on_statements(self, direction: Direction) -> dict[int, str]:
        """Each entry that a line has paid, or has brought back, with that payment's digest."""
        lines = (number for number, line in self.lines.items() if line.direction is direction)
        return {part.entry: part.payment for line in lines for part in self.parts(line) if part.entry and part.payment}

    @cached_property
    def entries(self) -> dict[int, EntryStanding]:
        return {each.entry.id: each for each in self._entries()} if self.runs else {}

    def sent_on(self, run: PayRun) -> date | None:
        approval = run.events.get(RunAction.APPROVE)
        return self.books.settings.day_of(approval.at) if approval else None

    def is_timely(self, entry: PayEntry, line: BankLine, within: timedelta = FAR) -> bool:
        """A bank may reject an entry and never debit it. A later debit is then another payment."""
        run, returned = self.runs[entry.run], self.returns.get(entry.id)
        sent_on, fetched = self.sent_on(run), run.events.get(RunAction.FETCH)
        if not (sent_on and fetched and run.effective):
            return False
        if returned and line.cents < 0:
            return sent_on <= line.day <= max(returned.day, run.effective) + _REJECTED_WITHIN
        return sent_on <= line.day <= self.books.settings.day_of(fetched.at) + within

    def may_record(self, payment: Payment, entry: PayEntry) -> bool:
        """Whether a person's payment may be this entry's, and not one sent in its place after a return."""
        run, returned = self.runs[entry.run], self.returns.get(entry.id)
        sent_on, effective = self.sent_on(run), run.effective
        if not (sent_on and effective) or (returned and payment.date > effective and payment.date >= returned.day):
            return False
        return payment.carrier in entry.payout.members and sent_on <= payment.date <= sent_on + 3 * NEAR

    @cached_property
    def returned_payments(self) -> dict[int, str]:
        """For each entry whose return is booked, the digest of the payment that came back."""
        entries = {each.returns: entry_returned_by(each) for each in self.payments.values() if each.returns}
        return {entries[each.reference]: digest for digest, each in self.payments.items() if each.reference in entries}

    def _entries(self) -> Iterator[EntryStanding]:
        paid, back = map(self.entries_on_statements, (Direction.PAID, Direction.RECEIVED))
        paid, recorded = self.returned_payments | paid, self._recorded_distributions()
        for run in self.runs.values():
            is_cancelled, sent_on = RunAction.CANCEL in run.events, self.sent_on(run)
            for entry in run.entries:
                payment = self.payments[paid[entry.id]] if entry.id in paid else None
                is_returned = entry.id in self.returns or entry.id in back
                alike = [] if payment or is_cancelled or is_returned else recorded.get(entry.payout.amount, [])
                if by_hand := next((each for each in alike if self.may_record(each, entry)), None):
                    alike.remove(payment := by_hand)
                unpaid = (
                    EntryState.CANCELLED if is_cancelled else EntryState.ON_ITS_WAY if sent_on else EntryState.PROPOSED
                )
                state = EntryState.RETURNED if is_returned else EntryState.PAID if payment else unpaid
                yield EntryStanding(entry, state, payment, self.returns.get(entry.id))

    def _recorded_distributions(self) -> dict[Cents, list[Payment]]:
        """For a pool that records a run's payments by hand, and takes no statements in."""
        found: dict[Cents, list[Payment]] = {}
        taken = {*self.lines_by_payment, *self.returned_payments.values()}
        for digest, payment in self.payments.items():
            if payment.direction is Direction.PAID and digest not in taken and self.is_booked(digest):
                found.setdefault(payment.amount, []).append(payment)
        return found


def return_reference(entry: int) -> str:
    return f"RETURN-{entry}"


def entry_returned_by(payment: Payment) -> int:
    return int(payment.reference.split("-")[1])
