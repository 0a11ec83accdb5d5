"""Reads what a person types, by the same rules as a file's cells."""

from collections.abc import Callable
from typing import TypeVar

from adapters.errors import WrongCallError
from adapters.intake.codes import carrier_code
from adapters.intake.faults import shown
from adapters.intake.periods import read_date, read_quarter
from console.reports.definition import Filters
from domain.quarter import Quarter

Value = TypeVar("Value")


def quarter_named(text: str) -> Quarter:
    return _read(text, read_quarter)


def carrier_named(text: str) -> str:
    return _read(text, carrier_code)


def optional_quarter(text: str | None) -> Quarter | None:
    return quarter_named(text) if text else None


def optional_carrier(text: str | None) -> str | None:
    return carrier_named(text) if text else None


def filters_from(
    quarter: str | None,
    year: int | None,
    carrier: str | None,
    run: int | None,
    by: str | None,
    after: int | None,
    as_of: str | None,
) -> Filters:
    day = _read(as_of, read_date) if as_of else None
    return Filters(
        optional_quarter(quarter), year, optional_carrier(carrier), run, by if by == "group" else None, after, day
    )


def _read(text: str, reader: Callable[[str], Value]) -> Value:
    try:
        return reader(text.strip())
    except ValueError as error:
        raise WrongCallError(f'"{shown(text)}" {error}.') from None
