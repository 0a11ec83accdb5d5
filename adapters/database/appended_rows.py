"""Rows are only ever added to most tables, so a process that has read one need only read what is new."""

from collections.abc import Callable
from typing import Any, TypeVar

from sqlalchemy import Connection, Select

Parsed = TypeVar("Parsed")
Known = dict[str, dict[int, Any]]


class AppendedRows:
    """`known` is what has been read so far. A writer has a copy of its own, since it may yet be rolled back."""

    def __init__(self, connection: Connection, known: Known) -> None:
        self._connection, self._known = connection, known

    def read(self, name: str, query: Select[*tuple[Any, ...]], parse: Callable[..., Parsed]) -> dict[int, Parsed]:
        """By id, which is the query's first column. `parse` takes all its columns. Nobody may alter the result."""
        number, known = query.selected_columns[0], self._known.get(name, {})

        def since(first: int) -> dict[int, Parsed]:
            rows = self._connection.execute(query.where(number >= first).order_by(number)).all()
            return {row[0]: parse(*row) for row in rows}

        last = next(reversed(known), 0)
        rows = since(last)
        if known and rows.get(last) != known[last]:  # An older snapshot, or a database that has been restored.
            rows = since(0)
        elif known:
            rows = known | rows if len(rows) > 1 else known
        self._known[name] = rows
        return rows
