"""Carrier and group codes, which spreadsheets like to turn into numbers."""

import re
from decimal import Decimal

from adapters.intake.files.sheet import NARROW, Cell
from adapters.intake.limits import LONGEST_CODE

_WHOLE_NUMBER = re.compile(r"([0-9]+|[1-9][0-9]?(?:[, ][0-9]{3})+)(?:[.,]00?)?")
_SCIENTIFIC = re.compile(r"([0-9])(?:\.([0-9]+))?E\+([0-9]+)")
_MANGLED = re.compile(r"-?[0-9]*[.,][0-9]+|-[0-9]+|[0-9](\.[0-9]+)?E[-+][0-9]+")


def carrier_code(cell: Cell) -> str:
    code = _code(cell)
    return code.zfill(5) if code.isdecimal() else code


def group_code(cell: Cell) -> str:
    """Blank for no group."""
    code = _code(cell)
    return "" if code in ("0", "-", "\u2013", "\u2014", "N/A", "NA", "NONE", "NULL", "NAN") else code


def payment_reference(text: str) -> str:
    """Excel drops a number's leading zeros, and that must not make one payment two."""
    return str(int(text.removesuffix(".0"))) if text.removesuffix(".0").isdecimal() else text.upper()


def _code(cell: Cell) -> str:
    if isinstance(cell, Decimal) and 0 <= cell.adjusted() < 15 and cell == cell.to_integral_value():
        cell = str(int(cell))
    if not isinstance(cell, str | Decimal):
        raise ValueError("is a date, not a code. Format the column as text")
    code = str(cell).translate(NARROW).removeprefix("'").upper()
    if not code or len(code) > LONGEST_CODE or not code.isprintable():
        raise ValueError(f"is not a code: a code has 1 to {LONGEST_CODE} printable characters")
    if (exact := _SCIENTIFIC.fullmatch(code)) and len(exact[2] or "") == int(exact[3]):  # No digit was lost.
        return str(int(exact[1] + (exact[2] or "")))
    if whole := _WHOLE_NUMBER.fullmatch(code):
        return str(int(re.sub("[, ]", "", whole[1])))
    if _MANGLED.fullmatch(code):
        raise ValueError("is not a code: it looks like a number that a spreadsheet has changed")
    return code
