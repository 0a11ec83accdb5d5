"""Reads what a person types, by the same rules as a file's cells."""

import json
import tomllib
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from adapters.errors import WrongCallError
from adapters.intake.cells.codes import carrier_code, payment_reference
from adapters.intake.cells.dates import read_date
from adapters.intake.cells.numbers import Marks, read_number, read_proportion
from adapters.intake.cells.periods import read_quarter
from adapters.intake.faults import printable, shown
from console.reports.definition import Filters
from domain.money import Cents, percent
from domain.quarter import Quarter

Value = TypeVar("Value")


def quarter_named(text: str) -> Quarter:
    return _read(text, read_quarter)


def carrier_named(text: str) -> str:
    return _read(text, carrier_code)


def reference_named(text: str) -> str:
    return payment_reference(printable(" ".join(text.split())))


def optional_day(text: str | None) -> date | None:
    return _read(text, read_date) if text else None


def optional_quarter(text: str | None) -> Quarter | None:
    return quarter_named(text) if text else None


def optional_carrier(text: str | None) -> str | None:
    return carrier_named(text) if text else None


def filters_from(**typed: Any) -> Filters:
    """From the options of a command, or the parameters of a URL. A blank is the same as none."""
    given = {name: str(value) for name, value in typed.items() if value not in (None, "")}
    return Filters(**{name: _read(text, FILTER_READERS[name], name) for name, text in given.items()})


def _whole(lowest: int, highest: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isascii() and text.isdecimal() and len(text) < 20 and lowest <= int(text) <= highest):
            raise ValueError(f"is not a whole number from {lowest} to {highest}")
        return int(text)

    return read


def _proportion(lowest: Fraction, most: int) -> Callable[[str], Fraction]:
    def read(text: str) -> Fraction:
        value = read_proportion(text.strip(), Marks.POINT, most)
        if not lowest <= value <= most:
            raise ValueError(f"is not from {percent(lowest, 0)} to {most}00%")
        return value

    return read


def _grouping(text: str) -> str | None:
    if text not in ("carrier", "group"):
        raise ValueError("is neither carrier nor group")
    return text if text == "group" else None


def _document(text: str) -> Any:
    try:
        loads = json.loads if text.startswith("{") else tomllib.loads
        return loads(text, parse_float=Decimal)
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise WrongCallError(f"The assumptions are not TOML or JSON: {error}.") from None


FILTER_READERS: dict[str, Callable[[str], Any]] = {
    "quarter": read_quarter,
    "year": _whole(1900, 2099),
    "carrier": carrier_code,
    "run": _whole(1, 2**62),
    "by": _grouping,
    "after": _whole(0, 2**62),
    "as_of": read_date,
    "rates": lambda text: [_proportion(Fraction(-1, 2), 1)(rate) for rate in text.split(",", 100)],
    "inadequacy": _proportion(Fraction(-1), 2),
    "market_share": _proportion(Fraction(0), 1),
    "assumptions": _document,
    "actor": printable,
    "action": printable,
    "since": read_date,
    "until": read_date,
}


def _read(text: str, reader: Callable[[str], Value], field: str = "") -> Value:
    try:
        return reader(text.strip())
    except ValueError as error:
        raise WrongCallError(f'"{shown(text)}" {error}.', field) from None


def amount_typed(text: str) -> Cents:
    def read(cell: str) -> Cents:
        cents = read_number(cell, Marks.POINT) * 100
        if cents.denominator != 1:
            raise ValueError("has a fraction of a cent")
        return int(cents)

    return _read(text, read)
