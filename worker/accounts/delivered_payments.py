"""Which of the delivered payments, memos and opening balances count."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

from adapters.database.bank.payment_links import PaymentLinks
from adapters.database.billing.closings import Closing
from adapters.database.billing.payments import Payments
from adapters.database.book.entries import Entries
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.settlement.runs import State
from domain.book.entries import Entry, uncancelled
from domain.inputs.rows import REFERENCED_TABLES, BookedRow, Memo, OpeningBalance, Payment, Table
from domain.inputs.versions import InForce, Version, that_count


class DeliveredPayments:
    """The payments and memos that have one of some references, and every opening balance.

    Each goes by a number: the id of the first version that held it.
    """

    def __init__(self, books: Books, references: Collection[str]) -> None:
        self.books = books
        openings = books.version_index(Table.OPENING_BALANCES).catalog.values()
        found = sorted([*books.open(Payments).versions(references), *openings])
        self.catalog = {version.id: version for version in found}  # Withdrawn ones included.

    @staticmethod
    def numbered(books: Books, numbers: Collection[int]) -> "DeliveredPayments":
        return DeliveredPayments(books, books.open(Payments).references_numbered(numbers))

    @staticmethod
    def with_those_waiting(books: Books, references: Collection[str] = ()) -> "DeliveredPayments":
        """These, and any that may be waiting for approval or for an opening balance."""
        store, opening = books.open(Payments), books.opening_quarter
        held = [change.number for hold in store.holds(State.HELD, State.RUNNING) for change in hold.changes]
        early = store.references_dated(last=opening) if opening else ()
        return DeliveredPayments(books, {*references, *store.references_numbered(held), *early})

    @cached_property
    def rows(self) -> dict[int, Payment]:
        """The payments, by the id of each version."""
        return self._rows_of(Table.PAYMENTS)

    @cached_property
    def opening_balances(self) -> dict[int, OpeningBalance]:
        return self._rows_of(Table.OPENING_BALANCES)

    @cached_property
    def memos(self) -> dict[int, Memo]:
        return self._rows_of(Table.MEMOS)

    def row(self, version: int) -> BookedRow:
        return self.opening_balances.get(version) or self.memos.get(version) or self.rows[version]

    @cached_property
    def numbers(self) -> dict[str, int]:
        """By digest. A payment keeps its first number, even when a copy of it outlives the delivery that brought it."""
        return {version.digest: version.id for version in reversed(self.catalog.values())}

    @cached_property
    def booked(self) -> dict[int, str]:
        """Those that stand in the book, each with the invoice that it pays."""
        return self.books.open(Entries).invoices_quoted(list(self.numbers.values()))

    @cached_property
    def void(self) -> set[int]:
        """A payment stays void when its file comes again, unless that is sent with --again."""
        again = {self.numbers[version.digest]: version.delivery for version in self.received if version.again}
        voids = self.books.open(Payments).voids().items()
        return {number for number, after in voids if number in self.catalog and again.get(number, 0) <= after}

    @cached_property
    def received(self) -> list[Version]:
        """Those that have not been withdrawn, duplicates included."""
        return [version for version in self.catalog.values() if version.delivery not in self._withdrawn]

    @cached_property
    def versions(self) -> list[Version]:
        """The same, without the duplicates."""
        return that_count(self.catalog.values(), self._withdrawn)

    @cached_property
    def in_force(self) -> dict[int, Version]:
        """Neither withdrawn, voided nor replaced."""
        payments = [version for version in self.versions if version.table in REFERENCED_TABLES]
        numbered = {self.numbers[version.digest]: version for version in (*payments, *self._openings_in_force)}
        return {number: version for number, version in numbered.items() if number not in self.void}

    @cached_property
    def with_opening_balance(self) -> set[str]:
        return {version.key for version in self._openings_in_force}

    @cached_property
    def before_opening(self) -> dict[int, Version]:
        """Payments of the earlier system's invoices. Without the balance that they paid, we would pay them back."""
        opening = self.books.opening_quarter
        if opening is None:
            return {}
        return {
            number: version
            for number, version in self.in_force.items()
            if version.quarter <= opening
            and version.table is not Table.MEMOS
            and self.row(number).carrier not in self.with_opening_balance
            and not self._was_invoiced_by_first_release(number)
        }

    @cached_property
    def set_aside(self) -> set[int]:
        """Recorded payments whose cash the bank's files have already booked, or may have."""
        links = self.books.open(PaymentLinks).of_payments(self.in_force)
        return {link.payment for link in links if link.sets_aside}

    @cached_property
    def payments_in_force(self) -> dict[int, Payment]:
        """Each from the copy that counts."""
        return {number: self.rows[version.id] for number, version in self.in_force.items() if version.id in self.rows}

    @cached_property
    def counting(self) -> dict[int, Version]:
        """Those that are booked, or would be if approved."""
        left_out = self.before_opening.keys() | self.set_aside
        return {number: version for number, version in self.in_force.items() if number not in left_out}

    def version(self, number: int) -> Version:
        """The copy that is in force, or else the first."""
        return self.in_force.get(number) or self.catalog[number]

    def first_invoiced(self, number: int) -> Closing | None:
        return first_invoiced(self.books, self.books.open(Entries).of_numbers([number]))

    def _was_invoiced_by_first_release(self, number: int) -> bool:
        """Release 1.0.0 booked such a payment, and what it invoiced stands."""
        first_closing = next(iter(self.books.closed.values()), None)
        closing = self.first_invoiced(number) if first_closing and first_closing.is_of_first_release else None
        return bool(closing and closing.is_of_first_release)

    def _rows_of(self, table: Table) -> dict[int, Any]:
        ids = [version.id for version in self.catalog.values() if version.table is table]
        return self.books.row_store.single_rows(table, ids)

    @cached_property
    def _withdrawn(self) -> dict[int, int]:
        return self.books.open(Deliveries).withdrawn()

    @cached_property
    def _openings_in_force(self) -> list[Version]:
        return list(InForce(version for version in self.versions if version.table is Table.OPENING_BALANCES))


def first_invoiced(books: Books, entries: list[Entry]) -> Closing | None:
    """The first close whose invoices showed one of these entries."""
    for closing in books.issues:
        counted = [entry for entry in entries if closing.cutoff.counts(entry)]
        if counted and uncancelled(counted):
            return closing
    return None
