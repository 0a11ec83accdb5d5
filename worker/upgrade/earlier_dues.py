"""The due date that release 1.1.0 gave each part of a balance, which it worked out from all history at every reading.

This is that release's rule, kept so that the book starts from the dates on its invoices. It must never change.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from adapters.database.billing.closings import Closing
from adapters.database.book.earlier_records import EarlierEntry
from domain.billing.aging import Unpaid
from domain.book.parts import Parts, cleared, netted
from domain.inputs.membership import Membership
from domain.inputs.rows import OpeningBalance, Payment
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts
from worker.upgrade.earlier_accounts import EarlierAccounts
from worker.upgrade.timeline import Timeline


class _Period(NamedTuple):
    """From one issue of invoices to the next. Amounts are by payee."""

    paid: Mapping[str, Cents]
    charged: Mapping[str, Cents]
    due: date | None  # None for the period that has not been invoiced.


class Reading(NamedTuple):
    periods: Sequence[_Period]

    def unpaid(self, members: Sequence[str]) -> Parts:
        """Of one payee, or of a group's members together."""
        balance = 0
        parts: list[Unpaid] = []
        for period in self.periods:
            paid = sum(period.paid.get(member, 0) for member in members)
            charged = sum(period.charged.get(member, 0) for member in members)
            balance += paid + charged
            parts, _ = _cleared(parts, paid)
            if period.due:
                parts, rest = _cleared(parts, balance - sum(part.cents for part in parts))
                parts.append(Unpaid(period.due, rest))
        return netted(*({due: cents} for due, cents in parts))


def _cleared(parts: Iterable[Unpaid], credit: Cents) -> tuple[list[Unpaid], Cents]:
    """It takes the parts in the order in which they were billed, where the book takes them by due date."""
    left = []
    for due, cents in parts:
        part, credit = cleared({due: cents}, credit)
        if part:
            left.append(Unpaid(due, part[due]))
    return left, credit


class EarlierDues:
    def __init__(self, accounts: MemberAccounts, timeline: Timeline, earlier: EarlierAccounts) -> None:
        self._accounts, self._entries = accounts, timeline.entries
        self._rows, self._charges = earlier.rows, earlier.charges

    def on_invoices(self, closing: Closing) -> Reading:
        issues = [each for each in self._accounts.books.issues if each.id <= closing.id]
        counted = (
            entry
            for entry in self._entries
            if entry.closings < closing.id and self._rows[entry.booking.number].date <= closing.issued
        )
        quarters = [quarter for quarter in self._charges if quarter <= closing.quarter]
        return self._reading(issues, counted, quarters, self._accounts.roster.membership(closing.quarter))

    def in_aging(self) -> Reading:
        """With everything that had been recorded."""
        accounts = self._accounts
        return self._reading(accounts.books.issues, self._entries, self._charges, accounts.roster.membership())

    def _reading(
        self,
        issues: Sequence[Closing],
        entries: Iterable[EarlierEntry],
        quarters: Iterable[Quarter],
        membership: Membership,
    ) -> Reading:
        ids = [closing.id for closing in issues]
        days = [closing.issued for closing in issues]
        paid = [Counter[str]() for _ in range(len(issues) + 1)]
        brought: dict[date, Counter[str]] = defaultdict(Counter)
        for entry in self._standing(entries):
            row = self._rows[entry.booking.number]
            if isinstance(row, OpeningBalance) and row.due:
                totals = brought[row.due]
            else:
                totals = paid[max(bisect_right(ids, entry.closings), bisect_left(days, row.date))]
            for carrier, cents in entry.booking.shares or [(row.carrier, row.cents)]:
                totals[carrier] += cents
        periods = [_Period({}, membership.by_payee(amounts), due) for due, amounts in sorted(brought.items())]
        dues = [*(closing.due for closing in issues), None]
        for cash, charges, due in zip(paid, self._billed(issues, quarters), dues, strict=True):
            periods.append(_Period(membership.by_payee(cash), membership.by_payee(charges), due))
        return Reading(periods)

    def _standing(self, entries: Iterable[EarlierEntry]) -> list[EarlierEntry]:
        """A payment that was taken back or returned is left out, so what it had cleared is due as it first was."""
        last = {entry.booking.number: entry for entry in entries}
        rows = {number: self._rows[number] for number, entry in last.items() if entry.booking.sign > 0}
        payments = {number: row for number, row in rows.items() if isinstance(row, Payment)}
        references = {payment.reference for payment in payments.values()}
        returned = references & {payment.returns for payment in payments.values()}
        gone = {number for number, payment in payments.items() if (payment.returns or payment.reference) in returned}
        return [last[number] for number in rows.keys() - gone]

    def _billed(self, issues: Sequence[Closing], quarters: Iterable[Quarter]) -> list[Counter[str]]:
        """The charges that each issue billed, and then the rest. An estate's wait, in case that proves a mistake."""
        billed_through = [closing.quarter for closing in issues]
        billed = [Counter[str]() for _ in range(len(issues) + 1)]
        for quarter in quarters:
            billed[bisect_left(billed_through, quarter)].update(self._charges[quarter])
        for index, quarter in enumerate(billed_through):
            places = self._accounts.places(quarter)
            for carrier in places.paid_for_by(*places.estates):
                billed[index + 1][carrier] += billed[index].pop(carrier, 0)
        return billed
