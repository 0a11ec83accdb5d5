"""Rows of typed columns as CSV, JSON or a workbook. Each is written as the rows arrive."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from enum import Enum, auto
from fractions import Fraction
from functools import cache
from typing import IO, Any, NamedTuple

from domain.money import ONE, dollars, fixed_point, percent, ten_decimals
from domain.settlement.ledger import interleaved

Row = Mapping[str, Any]

_SHEET_ROWS = 1_048_575
_EXCEL_DIGITS = 15
_CELL_UNITS = 32_767  # Of UTF-16, in which an emoji takes two.


class Kind(Enum):
    TEXT = auto()
    WHOLE = auto()
    MONEY = auto()
    RATIO = auto()
    PERCENT = auto()  # A ratio that people read as a percentage.
    FLAG = auto()


def _text(value: object) -> str:
    return f"{value:%Y-%m-%dT%H:%M:%SZ}" if isinstance(value, datetime) else str(value)


_EXACT: dict[Kind, Callable[[Any], Any]] = {
    Kind.TEXT: _text,
    Kind.WHOLE: lambda value: value,
    Kind.MONEY: lambda cents: fixed_point(cents, 2),
    Kind.RATIO: ten_decimals,
    Kind.PERCENT: ten_decimals,
    Kind.FLAG: bool,
}
_IN_CSV = _EXACT | {Kind.TEXT: lambda value: as_text(_text(value)), Kind.FLAG: lambda value: str(value).lower()}


class Column(NamedTuple):
    name: str
    kind: Kind = Kind.TEXT
    is_optional: bool = False  # People are shown it only if some row has a value. Files always have it.

    @property
    def is_number(self) -> bool:
        return self.kind in (Kind.WHOLE, Kind.MONEY, Kind.RATIO, Kind.PERCENT)

    def exact(self, value: Any) -> Any:
        """The value as JSON holds it. Money and ratios are strings, so that no reader makes them floats."""
        return None if value is None else _EXACT[self.kind](value)

    def readable(self, value: Any) -> str:
        if value is None:
            return ""
        if self.kind is Kind.FLAG:
            return "yes" if value else "no"
        if self.kind is Kind.PERCENT:
            return percent(Fraction(value, ONE), 2)
        return dollars(value) if self.kind is Kind.MONEY else str(self.exact(value))


def in_use(columns: Sequence[Column], rows: Sequence[Row]) -> list[Column]:
    return [column for column in columns if not column.is_optional or any(row.get(column.name) for row in rows)]


def as_text(value: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula."""
    return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value


@contextmanager
def text_stream(target: IO[bytes]) -> Iterator[IO[str]]:
    stream = io.TextIOWrapper(target, encoding="utf-8", newline="")
    try:
        yield stream
    finally:
        stream.detach()


def write_csv(target: IO[bytes], columns: Sequence[Column], rows: Iterable[Row], _title: str) -> None:
    formats = [(column.name, _IN_CSV[column.kind]) for column in columns]

    with text_stream(target) as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(column.name for column in columns)
        writer.writerows(
            ["" if (value := row.get(name)) is None else form(value) for name, form in formats] for row in rows
        )


def write_csv_in_batches(target: IO[bytes], columns: Sequence[Column], batches: Iterable[Row]) -> None:
    """The same bytes, several times sooner. A batch has a list for each column of text, numbers or money."""
    import numpy as np

    write_csv(target, columns, (), "")
    # Cents go out with at least three digits and a NUL, which no text holds, and which makes room for the point.
    line = ",".join("%.3d\0" if column.kind is Kind.MONEY else "%s" for column in columns) + "\n"
    cell = cache(_csv_cell)
    for batch in batches:
        lists = [batch[c.name] if c.is_number else list(map(cell, batch[c.name])) for c in columns]
        text = np.frombuffer(bytearray(line * len(lists[0]) % tuple(interleaved(lists)), "utf-8"), np.uint8)
        ends = np.flatnonzero(text == 0)
        text[ends], text[ends - 1], text[ends - 2] = text[ends - 1], text[ends - 2], ord(".")
        target.write(text.data)


def _csv_cell(text: str) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow([as_text(text), ""])
    return line.getvalue().removesuffix(",\n")


def exact_row(columns: Sequence[Column], row: Row) -> dict[str, Any]:
    return {column.name: column.exact(row.get(column.name)) for column in columns}


def write_json(target: IO[bytes], columns: Sequence[Column], rows: Iterable[Row], _title: str) -> None:
    target.write(b"[")
    for index, row in enumerate(rows):
        target.write(f"{',' if index else ''}\n{json.dumps(exact_row(columns, row), ensure_ascii=False)}".encode())
    target.write(b"\n]\n")


def write_xlsx(target: IO[bytes], columns: Sequence[Column], rows: Iterable[Row], title: str) -> None:
    """Rows beyond what one sheet can hold go on to another."""
    from xlsxwriter import Workbook

    with Workbook(target, {"constant_memory": True}) as workbook:
        formats = {
            Kind.MONEY: workbook.add_format({"num_format": "#,##0.00"}),
            Kind.RATIO: workbook.add_format({"num_format": "0.0000000000"}),
            Kind.PERCENT: workbook.add_format({"num_format": "0.00%"}),
        }
        sheet = _new_sheet(workbook, columns, title)
        for index, row in enumerate(rows):
            if index and index % _SHEET_ROWS == 0:
                sheet = _new_sheet(workbook, columns, f"{title} {index // _SHEET_ROWS + 1}")
            for position, column in enumerate(columns):
                value = column.exact(row.get(column.name))
                _write_cell(sheet, (index % _SHEET_ROWS + 1, position), column, value, formats.get(column.kind))


def _new_sheet(workbook: Any, columns: Sequence[Column], title: str) -> Any:
    sheet, bold = (workbook.add_worksheet(title), workbook.add_format({"bold": True, "bottom": 1}))
    for position, column in enumerate(columns):
        width = 36 if column.name == "name" else 18 if column.kind in (Kind.MONEY, Kind.RATIO) else 12
        sheet.set_column(position, position, max(width, len(column.name) + 2))
        sheet.write_string(0, position, column.name, bold)
    sheet.freeze_panes(1, 0)
    return sheet


def _write_cell(sheet: Any, place: tuple[int, int], column: Column, value: Any, style: Any) -> None:
    if value is None or value == "":
        return
    if column.kind is Kind.FLAG:
        sheet.write_boolean(*place, value)
    elif column.is_number and len(Decimal(value).as_tuple().digits) <= _EXCEL_DIGITS:
        sheet.write_number(*place, Decimal(value), style)
    else:
        write_text(sheet, *place, str(value))


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """XlsxWriter takes a string inside <r> tags for its own markup, and writes it unescaped."""
    sheet.write_string(row, column, _fitted(f"{text} " if text.startswith("<r>") else text), style)


def _fitted(text: str) -> str:
    if len(text) * 2 <= _CELL_UNITS or len(units := text.encode("utf-16-le", "replace")) <= _CELL_UNITS * 2:
        return text
    mark = f" [cut short: the CSV has all {len(text):,} characters]"
    return units[: (_CELL_UNITS - len(mark)) * 2].decode("utf-16-le", "ignore") + mark


WRITERS: dict[str, Callable[[IO[bytes], Sequence[Column], Iterable[Row], str], None]] = {
    "csv": write_csv,
    "json": write_json,
    "xlsx": write_xlsx,
}
