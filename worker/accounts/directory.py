"""The members' names and addresses: today's, and those that a quarter closed with."""

from functools import cached_property

from adapters.database.billing.closings import Closings
from adapters.database.books import Books
from domain.inputs.rows import Member, Table
from domain.inputs.versions import InForce
from domain.quarter import Quarter


class Directory:
    def __init__(self, books: Books) -> None:
        self._books = books
        self._closed: dict[Quarter, dict[str, Member]] = {}

    @cached_property
    def versions(self) -> tuple[int, ...]:
        """Those in force."""
        return InForce(self._books.version_index(Table.MEMBERS).versions).ids if self._rows else ()

    @cached_property
    def today(self) -> dict[str, Member]:
        return {self._rows[version].carrier: self._rows[version] for version in self.versions}

    def at(self, quarter: Quarter | None) -> dict[str, Member]:
        """An open quarter has today's."""
        closing = self._books.closed.get(quarter) if quarter and self._rows else None
        if closing is None:
            return self.today
        if closing.quarter not in self._closed:
            versions = self._books.open(Closings).member_versions(closing.id)
            self._closed[closing.quarter] = {self._rows[version].carrier: self._rows[version] for version in versions}
        return self._closed[closing.quarter]

    @cached_property
    def _rows(self) -> dict[int, Member]:
        return self._books.row_store.single_rows(Table.MEMBERS)
