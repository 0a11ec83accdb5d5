"""A grid of cells, whatever kind of file it came from."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import Enum, Flag, auto
from functools import cached_property
from typing import NamedTuple

from adapters.intake.faults import Fault


class BadCell(NamedTuple):
    """A spreadsheet cell that holds no value to read."""

    text: str
    problem: str

    def __str__(self) -> str:
        return self.text


# A blank cell is "". A Decimal was a number in its file, so no separator in it needs interpreting.
Cell = str | Decimal | date | BadCell


class Look(Flag):
    """How a cell is shown, where that says more than what it holds."""

    PLAIN = 0
    STRUCK = auto()
    IN_THOUSANDS = auto()
    IN_MILLIONS = auto()
    PERCENT = auto()
    NEGATED = auto()  # It holds a positive figure, and shows a negative one.
    DEBIT = auto()
    CREDIT = auto()
    SIDE_FOR_SIGN = auto()  # Its format shows a debit or a credit in place of its sign.
    SIDE_IS_WRITTEN = auto()  # Its debit or credit is in its text or its heading, so it is no plain figure.
    DISGUISED = auto()  # Its format hides the figure or its sign, or adds to it.


@dataclass(slots=True)
class Line:
    number: int
    cells: list[Cell]
    hidden: bool = False
    looks: dict[int, Look] = field(default_factory=dict)  # By position. Plain cells are left out.

    def cell(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""

    def look(self, position: int) -> Look:
        return self.looks.get(position, Look.PLAIN)

    def put(self, position: int, cell: Cell) -> None:
        self.cells.extend([""] * (position + 1 - len(self.cells)))
        self.cells[position] = cell

    @property
    def filled(self) -> list[tuple[int, Cell]]:
        return [(position, cell) for position, cell in enumerate(self.cells) if cell != ""]

    @property
    def text(self) -> str:
        return " ".join(str(cell) for _, cell in self.filled)


class Merge(NamedTuple):
    rows: range
    columns: range


class BankFormat(Enum):
    BAI2 = auto()
    NACHA = auto()
    OFX = auto()
    CAMT = auto()


@dataclass(frozen=True)
class Sheet:
    file: str
    lines: list[Line]  # Only those with something in them.
    tab: str = ""
    delimiter: str = ""  # Blank unless it came from delimited text.
    may_be_notes: bool = False
    hidden: bool = False
    hidden_columns: Collection[int] = ()
    merged: Sequence[Merge] = ()
    lettered: bool = True  # Whether a person would know its cells as A1, B1 and so on.
    keeps_empty_cells: bool = False  # So that a row's length says whether it has a cell too many or too few.
    captions: Sequence[str] = ()  # What it says of itself outside its cells, as in a page header.
    source: str = ""  # All of its text, if it is delimited or in a bank's format.
    bank_format: BankFormat | None = None  # Such a file has no cells.
    problem: Fault | None = None  # With its quotation marks. Only a bank's table can be read in spite of that.

    @cached_property
    def name(self) -> str:
        return f"{self.file} [{self.tab}]" if self.tab else self.file


# The full-width forms of ASCII, which East Asian keyboards type.
NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}

_TWO_FIGURES = re.compile(r"[\s$(-]{0,9}[0-9][0-9,. \r]{0,30}\n\s{0,9}[0-9][0-9,.)\s]{0,30}")


class JoinedLines(str):
    """A cell that had several lines. An address keeps them apart."""

    lines: list[str]


def tidy(text: str) -> str:
    """One space for any run of white space, and none of the marks that take no room."""
    if not text.isascii():
        text = text.translate(dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad")))
    if "\n" in text and _TWO_FIGURES.fullmatch(text):  # With a space between them, they would be read as one.
        text = text.strip().replace("\n", " / ")
    if "\n" not in text:
        return " ".join(text.split())
    joined = JoinedLines(" ".join(text.split()))
    joined.lines = [" ".join(line.split()) for line in text.split("\n") if line.strip()]
    return joined


def cell_name(column: int, row: int) -> str:
    letters = ""
    column += 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"
