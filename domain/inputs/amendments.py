"""An amendment changes or adds some rows of a version, and keeps the others."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

from domain.inputs.rows import ROW_IDENTITY, InputRow, Table
from domain.money import dollars, ten_decimals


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


def described(table: Table, before: Sequence[Any], amendment: Sequence[Any]) -> Iterator[str]:
    """What each row of an amendment does."""
    old = {identity(table, row): row for row in before}
    for row in amendment:
        was, which = old.get(identity(table, row)), " ".join(map(str, identity(table, row)))
        if was is None:
            yield f"{row.source}: adds {which}, which had no row."
            continue
        names = [each.name for each in fields(row) if not each.kw_only and (each.name != "name" or row.name)]
        changes = [
            f"{name} from {_shown(name, getattr(was, name))} to {_shown(name, getattr(row, name))}"
            for name in names
            if getattr(was, name) != getattr(row, name)
        ]
        yield f"{row.source}: changes {', '.join(changes) or 'nothing'} for {which}."


def _shown(name: str, value: Any) -> str:
    if not isinstance(value, int):
        return str(value or "none")
    return ten_decimals(value) if name.endswith(("ratio", "factor", "share")) else dollars(value)
