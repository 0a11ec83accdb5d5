"""Many rows at once, by each driver's fastest way, inside the caller's transaction."""

from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import Any

from sqlalchemy import Connection, literal
from sqlalchemy.exc import DBAPIError

_SQLITE_ROWS = 100  # To a statement. That saves most of the cost of running one for each row.


def insert_cells(
    connection: Connection,
    table: str,
    columns: Sequence[str],
    cells: Sequence[Any],
    alike: Mapping[str, Any] | None = None,
) -> None:
    """`cells` holds one row after another. `alike` gives further columns, whose value is the same in every row."""
    if not cells:
        return
    alike, quote, width = alike or {}, connection.dialect.identifier_preparer.quote, len(columns)
    target = f"{quote(table)} ({', '.join(map(quote, (*alike, *columns)))})"
    if connection.dialect.name == "sqlite":
        constants = (
            literal(value).compile(connection, compile_kwargs={"literal_binds": True}) for value in alike.values()
        )
        row = f"({','.join([*map(str, constants), *'?' * width])})"
        _insert(connection, f"INSERT INTO {target} VALUES ", row, width, cells)  # noqa: S608 - Names are quoted.
        return
    driver: Any = connection.connection.driver_connection
    constant = tuple(alike.values())
    try:
        with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for values in zip(*map(repeat, constant), *[iter(cells)] * width, strict=False):
                copy.write_row(values)
    except driver.Error as error:
        # COPY goes round SQLAlchemy, so its errors need dressing as SQLAlchemy's own.
        raise DBAPIError.instance(None, None, error, driver.Error) from error


def _insert(connection: Connection, start: str, row: str, width: int, cells: Sequence[Any]) -> None:
    size = _SQLITE_ROWS * width
    *full, rest = (tuple(cells[at : at + size]) for at in range(0, len(cells) + 1, size))
    for chunks in filter(None, (full, [rest] * bool(rest))):
        connection.exec_driver_sql(start + ",".join([row] * (len(chunks[0]) // width)), chunks)
