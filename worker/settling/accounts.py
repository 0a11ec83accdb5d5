"""The members' accounts, drawn from the ledger and the payments."""

from collections import Counter, defaultdict
from datetime import date
from functools import cached_property

from adapters.database.books import Books
from adapters.database.shelf import Shelf
from domain.billing.accounts import Account, Accounts, Booking, open_bookings
from domain.billing.entries import Entry, booked
from domain.inputs import Payment, Table
from domain.membership import Membership
from domain.money import Cents
from domain.quarter import Quarter
from domain.versions import Version


class MemberAccounts:
    def __init__(self, books: Books) -> None:
        self._books = books

    @cached_property
    def payments(self) -> dict[int, Payment]:
        """Every one ever delivered, by number."""
        return self._books.archive.single_rows(Table.PAYMENTS)

    @cached_property
    def _versions(self) -> Shelf:
        return self._books.shelf(Table.PAYMENTS)

    @cached_property
    def numbers(self) -> dict[str, int]:
        """By digest. A payment keeps its first number, even when a copy of it outlives the delivery that brought it."""
        return {version.digest: version.id for version in reversed(self._versions.catalog.values())}

    @cached_property
    def counting(self) -> dict[int, Version]:
        """Those that are booked, or would be if approved."""
        return {self.numbers[version.digest]: version for version in self._versions.versions}

    @cached_property
    def booked(self) -> dict[int, Entry]:
        return booked(self._books.payments.entries())

    @cached_property
    def names(self) -> dict[str, str]:
        return self._books.workings.names(self._books.newest)

    @cached_property
    def known_insolvent(self) -> dict[str, Quarter]:
        return self._books.workings.membership(self._books.newest).insolvent

    @property
    def closings(self) -> int:
        return len(self._books.closed)

    def holder(self, carrier: str) -> str:
        """Whose account a carrier's cash is in today."""
        return self._today.payees.get(carrier, carrier)

    @cached_property
    def _today(self) -> Membership:
        latest = self._books.history.latest
        return self.membership(latest.quarter) if latest else Membership()

    @cached_property
    def _charges(self) -> dict[Quarter, Counter[str]]:
        return self.accounts.charges(self._today)

    def charges_payable(self, member: str, day: date, newest: Quarter) -> list[Cents]:
        """Its charges through each quarter that a payment of that day may be for, from the last one invoiced."""
        invoiced = [quarter for quarter, closing in self._books.closed.items() if closing.closed_at.date() <= day]
        first, last = max(invoiced, default=Quarter.of(day).previous.previous), max(Quarter.of(day), newest)
        totals = [sum(nets[member] for quarter, nets in self._charges.items() if quarter <= first)]
        for quarter, nets in self._charges.items():
            totals += [totals[-1] + nets[member]] if first < quarter <= last else []
        return totals

    @cached_property
    def bookings(self) -> list[Booking]:
        books, payments = self._books, self.payments
        in_force = {number: payments[number] for number in self.booked}
        closed = [
            Booking(quarter, number, sign, payments[number])
            for quarter, closing in books.closed.items()
            for number, sign in closing.bookings
        ]
        first_open = max(books.closed).next if books.closed else min(books.history.quarters, default=Quarter(1900, 1))
        return closed + open_bookings(in_force, closed, first_open)

    def booked_in(self, quarter: Quarter) -> list[Booking]:
        return [booking for booking in self.bookings if booking.quarter == quarter]

    def since(self, quarter: Quarter) -> list[Booking]:
        """Payments after the quarter's end, which its statement must not ask for again.

        Once the next quarter has settled, those after that one's end are taken to be for it.
        """
        if closing := self._books.closed.get(quarter):
            return [Booking(quarter.next, n, sign, self.payments[n]) for n, sign in closing.later_payments]
        if self._books.history.at(quarter.next):
            return self.booked_in(quarter.next)
        return [booking for booking in self.bookings if booking.quarter > quarter]

    @cached_property
    def accounts(self) -> Accounts:
        by_quarter: dict[Quarter, Counter[str]] = defaultdict(Counter)
        nets = self._books.runs.nets()
        for run in self._books.posted:
            by_quarter[run.quarter].update(nets[run.id])
        return Accounts(by_quarter, self.bookings)

    def of_quarter(self, quarter: Quarter, with_later_payments: bool = False) -> dict[str, Account]:
        before, now = self.membership(quarter.previous), self.membership(quarter)
        return self.accounts.of_quarter(quarter, before, now, with_later_payments)

    def membership(self, quarter: Quarter) -> Membership:
        """As that quarter was settled, or the latest before it."""
        history = self._books.history
        settlement = history.at(min(quarter, history.latest.quarter)) if history.latest else None
        return self._books.workings.membership(settlement.inputs) if settlement else Membership()
