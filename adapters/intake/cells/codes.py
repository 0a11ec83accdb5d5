"""Codes and references, which spreadsheets like to turn into numbers, and people to replace with words."""

import re
from decimal import Decimal
from functools import lru_cache

from adapters.intake.files.sheet import NARROW, Cell
from adapters.intake.limits import LONGEST_CODE

_WHOLE_NUMBER = re.compile(r"([0-9]+|[1-9][0-9]?(?:[, ][0-9]{3})+)(?:[.,]00?)?")
_SCIENTIFIC = re.compile(r"([0-9])(?:\.([0-9]+))?E\+([0-9]+)")
_MANGLED = re.compile(r"-?[0-9]*[.,][0-9]+|-[0-9]+|[0-9](\.[0-9]+)?E[-+][0-9]+")
_FOOTNOTED = re.compile(r"[*†‡§¹²³⁰-⁹]|[0-9] ?[(\[][0-9A-Z][)\]]$")
_NOTHING = re.compile(
    r"[-\u2013\u2014_. ]+|0|#?N[/. ]?A\.?|NONE|NULL|NAN|NIL|\(?(BLANK|NONE)\)?|NOT (APPLICABLE|AVAILABLE)|N/A\W.*"
)
_NO_GROUP = re.compile(
    r"\(?((UN|NON[- ]?|NOT? (IN )?(A )?)(AFFIL|PARENT|GROUP|GRP|ASSIGNED).*|INDEP(ENDENT|\.)?"
    r"|(INDIVIDUAL|SINGLE)( (CO\.?|COMPANY|CARRIER))?|NO|SELF|UNRELATED|STAND[- ]?ALONE)\)?"
)
_NOT_KNOWN = re.compile(r"\?+|TB[ACD]|UNK(NOWN)?|PENDING|MISSING|VARIOUS|MISC\.?|(ALL )?OTHERS?|X{3,}|SEE .*")
_MARK_AT_END = re.compile(r"[†‡§¹²³⁰-⁹]$")
_SHORTENED = re.compile(r"[1-9]([.,][0-9]+)?E\+[0-9]+")
_MAY_BE_ROUNDED = re.compile(r"(?=[0-9]{13})[1-9][0-9]{0,5}0+")
_MOST_DIGITS = 15  # That a spreadsheet keeps.
_AS_WRITTEN = "and is read as written"
_FROM_THE_SOURCE = "Format the column as text, and take it from the source again"


def carrier_code(cell: Cell) -> str:
    code = _code(cell)
    return code.zfill(5) if code.isdecimal() else code


def optional_carrier_code(cell: Cell) -> str:
    return "" if _NOTHING.fullmatch(_code(cell)) else carrier_code(cell)


@lru_cache(maxsize=10_000)
def group_code(cell: Cell) -> str:
    """Blank for no group."""
    code = _code(cell)
    return "" if _NOTHING.fullmatch(code) or _NO_GROUP.fullmatch(code) else code


def is_code(cell: Cell) -> bool:
    """Neither blank, a word for none, nor in doubt by itself."""
    try:
        return bool(group_code(cell)) and not doubt_about_group(group_code(cell))
    except ValueError:
        return False


def doubt_about_code(code: str) -> str | None:
    if code.isdecimal() and code.strip("0"):  # As nearly every code is.
        return None
    if _FOOTNOTED.search(code):
        return f"has a footnote mark, {_AS_WRITTEN}. If that is no part of the code, remove it"
    if _NOT_KNOWN.fullmatch(code):
        return f"stands in for a value that is not known, {_AS_WRITTEN}"
    if code and _NOTHING.fullmatch(code.lstrip("0") or "0"):
        return f"stands in for a code, {_AS_WRITTEN}"
    return None


def doubt_about_group(code: str) -> str | None:
    if re.fullmatch("9{4,}", code):
        return "often stands for no group, and is read as a group. Leave it blank if it means none"
    return doubt_about_code(code)


def identifier(cell: Cell) -> str:
    """A payment's reference or a policy's number."""
    text = f"{cell:f}" if isinstance(cell, Decimal) and abs(cell.adjusted()) < 50 else str(cell)
    if (exact := _SCIENTIFIC.fullmatch(text.upper())) and len(exact[2] or "") == int(exact[3]):
        return exact[1] + (exact[2] or "")
    return text


def doubt_about_identifier(cell: Cell) -> str | None:
    """One that has been changed would count twice."""
    text = identifier(cell).upper()
    if not isinstance(cell, str | Decimal):
        return f"is a date. {_FROM_THE_SOURCE}"
    if _SHORTENED.fullmatch(text):
        return f"has lost digits in a spreadsheet. {_FROM_THE_SOURCE}"
    if _MARK_AT_END.search(text):
        return f"has a footnote mark, {_AS_WRITTEN}"
    if _NOT_KNOWN.fullmatch(text) or (text != "0" and _NOTHING.fullmatch(text)):
        return f"stands in for a number, {_AS_WRITTEN}. Give each row its own"
    return None


def notice_about_identifier(cell: Cell) -> str | None:
    """For an ordinary one that a spreadsheet or a footnote could also have made."""
    text = identifier(cell)
    is_too_long = isinstance(cell, Decimal) and cell.adjusted() >= _MOST_DIGITS and text.endswith("0")
    if is_too_long or _MAY_BE_ROUNDED.fullmatch(text):
        return f"may have lost digits in a spreadsheet, {_AS_WRITTEN}"
    if text.endswith("*"):
        return f"may have a footnote mark, {_AS_WRITTEN}"
    return None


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
    if code.isascii() and code.isdigit():
        return str(int(code))
    if (exact := _SCIENTIFIC.fullmatch(code)) and len(exact[2] or "") == int(exact[3]):  # No digit was lost.
        return str(int(exact[1] + (exact[2] or "")))
    if whole := _WHOLE_NUMBER.fullmatch(code):
        return str(int(re.sub("[, ]", "", whole[1])))
    if _MANGLED.fullmatch(code):
        raise ValueError("is not a code: it looks like a number that a spreadsheet has changed")
    return code
