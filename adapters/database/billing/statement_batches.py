"""A closed quarter's statements while several workers draw them. Nobody sees one until all are issued together."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import select

from adapters.database.schema import statement_batches as batches
from adapters.database.store import Store
from domain.money import Cents

MOST_BATCHES = 1000  # For one closing. Its batches' ids are a thousand times its own, and up.


class StatementBatch(NamedTuple):
    id: int
    closing: int
    parts: int
    statements: int | None  # None until it is drawn.
    carried_forward: Cents | None

    @property
    def part(self) -> int:
        return self.id % MOST_BATCHES


class StatementBatches(Store):
    def add(self, closing: int, parts: int) -> list[int]:
        ids = [closing * MOST_BATCHES + part for part in range(parts)]
        self._connection.execute(batches.insert(), [{"id": each, "closing": closing, "parts": parts} for each in ids])
        return ids

    def of(self, closing: int) -> list[StatementBatch]:
        query = select(*(batches.c[name] for name in StatementBatch._fields)).filter_by(closing=closing)
        return sorted(map(StatementBatch._make, self._connection.execute(query)))

    def finish(self, batch: int, statements: int, carried_forward: Cents, archive: bytes) -> None:
        values = {"statements": statements, "carried_forward": carried_forward, "archive": archive}
        self._connection.execute(batches.update().filter_by(id=batch).values(values))

    def archives(self, closing: int) -> Iterator[bytes]:
        """Each batch's files as a zip, one in memory at a time."""
        for batch in self.of(closing):
            yield self._connection.scalars(select(batches.c.archive).filter_by(id=batch.id)).one()

    def remove(self, closing: int) -> None:
        self._connection.execute(batches.delete().filter_by(closing=closing))
