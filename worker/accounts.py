"""The members' accounts, drawn from the ledger and the payments."""

from collections import Counter, defaultdict
from functools import cached_property

from adapters.database.books import Books
from domain.accounts import Account, Accounts, Booking, open_bookings
from domain.inputs import Payment, Table
from domain.membership import Membership
from domain.quarter import Quarter


class MemberAccounts:
    def __init__(self, books: Books) -> None:
        self._books = books

    @cached_property
    def bookings(self) -> list[Booking]:
        books, shelf = self._books, self._books.shelf(Table.PAYMENTS)
        payments = self._payments
        # A payment keeps its first number, even when a copy of it outlives the delivery that brought it.
        numbers = {version.digest: version.id for version in reversed(shelf.catalog.values())}
        in_force = {numbers[version.digest]: payments[numbers[version.digest]] for version in shelf.versions}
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
            return [Booking(quarter.next, n, sign, self._payments[n]) for n, sign in closing.later_payments]
        if self._books.history.at(quarter.next):
            return self.booked_in(quarter.next)
        return [booking for booking in self.bookings if booking.quarter > quarter]

    @cached_property
    def _payments(self) -> dict[int, Payment]:
        return self._books.archive.single_rows(Table.PAYMENTS)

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
