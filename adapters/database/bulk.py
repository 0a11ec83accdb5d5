"""Many rows at once, by each driver's fastest way, inside the caller's transaction."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import groupby, islice
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, Select, literal
from sqlalchemy.exc import DBAPIError

Value = TypeVar("Value")

_MOST_PARAMETERS = 5000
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
        row = f"({','.join([*map(_sqlite_literal, alike.values()), *'?' * width])})"
        _insert(connection, f"INSERT INTO {target} VALUES ", row, width, cells)  # noqa: S608 - Names are quoted.
        return
    driver: Any = connection.connection.driver_connection

    try:
        with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
            _copy(copy, list(alike.values()), width, cells)
    except driver.Error as error:
        # COPY goes round SQLAlchemy, so its errors need dressing as SQLAlchemy's own.
        raise DBAPIError.instance(None, None, error, driver.Error) from error


@lru_cache(maxsize=1000, typed=True)
def _sqlite_literal(value: str | int) -> str:
    return str(literal(value).compile(compile_kwargs={"literal_binds": True}))


def _copy(copy: Any, alike: list[Any], width: int, cells: Sequence[Any]) -> None:
    """Formatting all the rows in one go is far quicker, and right unless a value is null or needs escaping."""
    rows, line = len(cells) // width, "\t".join([*(str(value).replace("%", "%%") for value in alike), *["%s"] * width])
    text = f"{line}\n" * rows % tuple(cells)
    separators = text.count("\t") + text.count("\n")
    if separators == rows * (len(alike) + width) and not any(mark in text for mark in ("\\", "\r", "None")):
        copy.write(text)
        return
    for start in range(0, len(cells), width):
        copy.write_row([*alike, *cells[start : start + width]])


def _insert(connection: Connection, start: str, row: str, width: int, cells: Sequence[Any]) -> None:
    size = _SQLITE_ROWS * width
    for length, chunks in groupby((tuple(cells[at : at + size]) for at in range(0, len(cells), size)), len):
        connection.exec_driver_sql(start + ",".join([row] * (length // width)), list(chunks))


def plain_rows(
    connection: Connection, query: Select[*tuple[Any, ...]], parameters: Mapping[str, Any] | None = None
) -> Sequence[tuple[Any, ...]]:
    """As the driver gives them, which is far quicker. Only for text, whole numbers, and flags, which may be 0 or 1."""
    with connection.execute(query, parameters) as result:
        return result.cursor.fetchall()


def in_parts(values: Collection[Value]) -> Iterator[list[Value]]:
    """Few enough at a time for one statement's parameters."""
    remaining = iter(values)
    while part := list(islice(remaining, _MOST_PARAMETERS)):
        yield part


def rows_among(
    connection: Connection, query: Select[*tuple[Any, ...]], column: ColumnElement[Any], values: Collection[Any]
) -> list[tuple[Any, ...]]:
    """The plain rows whose column has one of these values."""
    return [row for part in in_parts(values) for row in plain_rows(connection, query.where(column.in_(part)))]
