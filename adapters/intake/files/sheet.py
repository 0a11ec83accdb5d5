"""A grid of cells, whatever kind of file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple


class BadCell(NamedTuple):
    """A spreadsheet cell that holds no value to read."""

    text: str
    problem: str

    def __str__(self) -> str:
        return self.text


# A blank cell is "". A Decimal was a number in its file, so no separator in it needs interpreting.
Cell = str | Decimal | date | BadCell


class Line(NamedTuple):
    number: int
    cells: list[Cell]


@dataclass(frozen=True)
class Sheet:
    name: str
    lines: list[Line]  # Only those with something in them.
    delimiter: str = ""  # Blank unless it came from delimited text.
    may_be_notes: bool = False
    hidden: bool = False
    merged: Sequence[tuple[int, int, int]] = ()  # Column, first row and last row.
    lettered: bool = True  # Whether a person would know its cells as A1, B1 and so on.


# The full-width forms of ASCII, which East Asian keyboards type.
NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


def tidy(text: str) -> str:
    """One space for any run of white space, and none of the marks that take no room."""
    if not text.isascii():
        text = text.translate(dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad")))
    return " ".join(text.split())


def cell_name(column: int, row: int) -> str:
    letters = ""
    column += 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"
