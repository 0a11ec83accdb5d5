"""Which delivered data a change brings into force, and which it replaces or takes out."""

from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from domain.inputs.closeouts import DatedCloseout
from domain.inputs.rows import SETTLED_TABLES, EventKind, Table
from domain.inputs.versions import Version
from worker.settling.delivery_states import standing_versions


class DataWatch:
    """Make it before the change."""

    def __init__(self, books: Books) -> None:
        self._books = books
        self._first_delivery = books.open(Deliveries).next_id()
        self._standing = standing_versions(books)

    def changes(self) -> tuple[list[Version], list[Version]]:
        """Those that come, and those that go."""
        now = standing_versions(self._books)
        return sorted(now - self._standing), sorted(self._standing - now)

    def delivered(self) -> list[Version]:
        """Of the tables that runs use. Duplicates are among them."""
        return self._books.open(Deliveries).versions_from(self._first_delivery, SETTLED_TABLES)

    def described(self, versions: list[Version]) -> list[str]:
        earlier = {version.delivery for version in versions if version.delivery < self._first_delivery}
        senders = {number: self._books.open(Deliveries).get(number).actor for number in earlier}
        sources = {number: f", from delivery {number}, by {actor}" for number, actor in senders.items()}
        return [self._what(version) + sources.get(version.delivery, "") for version in versions]

    def _what(self, version: Version) -> str:
        if version.table not in (Table.EVENTS, Table.CLOSEOUTS):
            return f"The {version}"
        (row,) = self._books.workings.rows(version)
        if version.table is Table.CLOSEOUTS:
            return f"The {DatedCloseout(version.quarter, row)}, dated {version.quarter}"
        if row.event is EventKind.MERGED:
            return f"The merger of {row.carrier} into {row.successor}, dated {version.quarter}"
        return f"The insolvency of {row.carrier}, dated {version.quarter}"
