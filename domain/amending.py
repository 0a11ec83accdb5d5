"""An amendment changes or adds some rows of a version, and keeps the others."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from domain.inputs import ROW_IDENTITY, InputRow, Table


def identity(table: Table, row: InputRow) -> tuple[object, ...]:
    return tuple(getattr(row, name) for name in ROW_IDENTITY.get(table, ()))


def amended_rows(table: Table, parts: Iterable[tuple[int, Sequence[Any]]]) -> tuple[Any, ...]:
    """`parts` are a delivery and its rows, oldest first. A row that gives no name keeps the one that it had."""
    rows: dict[tuple[object, ...], Any] = {}
    for delivery, part in parts:
        for row in part:
            name = getattr(rows.get(identity(table, row)), "name", "")
            rows[identity(table, row)] = replace(row, delivery=delivery, **{"name": row.name or name} if name else {})
    return tuple(rows.values())
