"""Which of the delivered payments and opening balances count."""

from functools import cached_property

from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.inputs.version_index import VersionIndex
from domain.billing.entries import Entry, booked, first_entries
from domain.inputs.rows import BOOKED_TABLES, Payment, Table
from domain.inputs.versions import InForce, Version
from domain.quarter import Quarter
from worker.accounts.remembered import remembered


class DeliveredPayments:
    """Each goes by a number: the id of the first version that held it."""

    def __init__(self, books: Books) -> None:
        self.books = books

    @remembered
    def rows(self) -> dict[int, Payment]:
        """Every one ever delivered, by the id of its version."""
        return {n: row for table in BOOKED_TABLES for n, row in self.books.row_store.single_rows(table).items()}

    @remembered
    def numbers(self) -> dict[str, int]:
        """By digest. A payment keeps its first number, even when a copy of it outlives the delivery that brought it."""
        return {version.digest: version.id for version in reversed(self._versions.catalog.values())}

    @remembered
    def entries(self) -> list[Entry]:
        return self.books.open(Payments).entries()

    @remembered
    def booked(self) -> dict[int, Entry]:
        return booked(self.entries)

    @remembered
    def first_entries(self) -> dict[int, Entry]:
        return first_entries(self.entries)

    @remembered
    def invoiced_in(self) -> dict[int, Quarter]:
        """The first quarter whose invoices counted each."""
        return {
            number: closing.billed_with or quarter
            for quarter, closing in reversed(self.books.closed.items())
            for number, _, _ in (*closing.bookings, *closing.later_payments)
        }

    @remembered
    def void(self) -> set[int]:
        """A payment stays void when its file comes again, unless that is sent with --again."""
        voids = self.books.open(Payments).voids()
        again = {self.numbers[v.digest]: v.delivery for v in self._versions.received if v.again} if voids else {}
        return {number for number, after_delivery in voids.items() if again.get(number, 0) <= after_delivery}

    @remembered
    def in_force(self) -> dict[int, Version]:
        """Neither withdrawn, voided nor replaced."""
        payments = [version for version in self._versions.versions if version.table is Table.PAYMENTS]
        versions = (*payments, *self._opening_balances)
        return {number: version for version in versions if (number := self.numbers[version.digest]) not in self.void}

    @remembered
    def with_opening_balance(self) -> set[str]:
        return {version.key for version in self._opening_balances}

    @cached_property
    def before_opening(self) -> dict[int, Version]:
        """Payments of the earlier system's invoices. Without the balance that they paid, we would pay them back."""
        opening = self.books.opening_quarter
        if opening is None:
            return {}
        early = {
            number: version
            for number, version in self.in_force.items()
            if version.quarter <= opening and self.rows[number].carrier not in self.with_opening_balance
        }
        closings = self.books.closed.values() if early else ()
        # Release 1.0.0 booked them, and what it invoiced stands.
        kept = {n for c in closings if not c.has_stored_invoices for n, *_ in (*c.bookings, *c.later_payments)}
        return {number: version for number, version in early.items() if number not in kept}

    @remembered
    def counting(self) -> dict[int, Version]:
        """Those that are booked, or would be if approved."""
        return {number: version for number, version in self.in_force.items() if number not in self.before_opening}

    def version(self, number: int) -> Version:
        """The copy that is in force, or else the first."""
        return self.in_force.get(number) or self._versions.catalog[number]

    @cached_property
    def _versions(self) -> VersionIndex:
        return self.books.version_index(*BOOKED_TABLES)

    @remembered
    def _opening_balances(self) -> list[Version]:
        return list(InForce(version for version in self._versions.versions if version.table is Table.OPENING_BALANCES))
