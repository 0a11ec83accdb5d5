"""What a cell of a download could be."""

import re
from functools import lru_cache

from adapters.intake.cells.columns import Context, exact_cents
from adapters.intake.cells.dates import possible_dates
from adapters.intake.cells.numbers import Marks, looks_like_number, read_number
from adapters.intake.files.sheet import BadCell, Cell
from adapters.intake.limits import MOST_DOLLARS
from domain.money import Cents

_MARKED = re.compile(
    r"(?i)(?P<before>[CD]R|DB)\.? ?(?P<figure>.*[0-9].*)|(?P<first>.*[0-9]\)?) ?(?P<after>[CD]R|DB)\.?"
)
_ACCOUNT = re.compile(r"[0-9][0-9 -]{4,40}(\.0)?|[A-Z]{2}[0-9]{2}[0-9A-Z ]{10,40}")  # The second is an IBAN.
_DIGITS_OF_A_DAY = re.compile(r"[0-9]{8}([0-9]{6})?")


def without_mark(cell: Cell) -> tuple[Cell, int | None]:
    """The figure, and the side that a CR or a DR beside it gives."""
    found = _MARKED.fullmatch(cell) if isinstance(cell, str) and len(cell) < 60 else None
    if found is None:
        return cell, None
    mark = found["before"] or found["after"]
    return found["figure"] or found["first"], 1 if mark.upper() == "CR" else -1


@lru_cache(maxsize=4096)
def is_figure(cell: Cell) -> bool:
    """With either kind of decimal mark."""
    figure = without_mark(cell)[0]
    return looks_like_number(figure) and any(_reads(figure, marks) for marks in (Marks.POINT, Marks.COMMA))


@lru_cache(maxsize=4096)
def is_day(cell: Cell) -> bool:
    """In a column that nothing names. A spreadsheet's count of days is left out, since most amounts could be one."""
    if isinstance(cell, str) and not (len(cell) < 60 and any(map(str.isdigit, cell))):
        return False
    return (not is_figure(cell) or bool(_DIGITS_OF_A_DAY.fullmatch(str(cell)))) and bool(possible_dates(cell))


def has_words(cell: Cell) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell)) and not (is_figure(cell) or is_day(cell))


def is_an_account(cell: Cell) -> bool:
    """In a column of accounts, which may have names and invoices' numbers too."""
    return bool(_ACCOUNT.fullmatch(str(cell)))


def cents_in(figure: Cell, context: Context) -> Cents:
    if isinstance(figure, BadCell):
        raise ValueError(figure.problem)
    exact = exact_cents(figure, context)
    if abs(exact - round(exact)) * 1000 > 1 or abs(exact) > 100 * MOST_DOLLARS:
        raise ValueError("is not an amount in dollars and cents")
    return round(exact)


def _reads(figure: Cell, marks: Marks) -> bool:
    try:
        read_number(figure, marks)
    except ValueError:
        return False
    return True
