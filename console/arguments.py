"""Reads what a person types for a quarter or a carrier, by the same rules as a file's cells."""

from adapters.errors import WrongCallError
from adapters.intake.codes import carrier_code
from adapters.intake.faults import shown
from adapters.intake.periods import read_quarter
from domain.quarter import Quarter


def quarter_named(text: str) -> Quarter:
    try:
        return read_quarter(text.strip())
    except ValueError as error:
        raise WrongCallError(f'"{shown(text)}" {error}.') from None


def carrier_named(text: str) -> str:
    try:
        return carrier_code(text.strip())
    except ValueError as error:
        raise WrongCallError(f'"{shown(text)}" {error}.') from None


def optional_quarter(text: str | None) -> Quarter | None:
    return quarter_named(text) if text else None
