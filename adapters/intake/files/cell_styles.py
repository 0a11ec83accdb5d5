"""What a spreadsheet's fonts and number formats add to the values that its cells hold."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from adapters.intake.files.sheet import Cell, Line, Look, tidy

# A row or column that was dragged almost shut shows nothing, and is not marked as hidden.
LEAST_HEIGHT = 3  # Points.
LEAST_WIDTH = 0.5  # Characters.

StyledCell = tuple[Cell, Look]

_RAISED_DIGITS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_PART = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].|General|.', re.IGNORECASE)


class TextRun(NamedTuple):
    text: str
    raised: bool = False  # Or lowered.
    struck: bool = False


def styled_line(number: int, cells: Iterable[tuple[int, StyledCell]], hidden: bool) -> Line:
    line = Line(number, [], hidden)
    for position, (cell, look) in cells:
        if cell != "":
            line.put(position, cell)
            line.looks |= {position: look} if look else {}
    return line


def rich_text(runs: Iterable[TextRun]) -> StyledCell:
    """A raised run stays a footnote mark, so that it cannot pass for a digit of the figure before it."""
    text, look = "", Look.PLAIN
    for run in runs:
        mark = run.text.strip()
        if run.raised and mark and mark.lower() not in ("st", "nd", "rd", "th"):
            text += mark.translate(_RAISED_DIGITS) if mark.isdecimal() else "*"
        else:
            text += run.text
        look |= Look.STRUCK if run.struck and mark else Look.PLAIN
    return tidy(text), look


def formatted_number(value: float, number_format: str) -> StyledCell:
    # A spreadsheet keeps fifteen digits. Any beyond them are noise from its binary fractions.
    number = Decimal(value if isinstance(value, int) else f"{value:.15g}")
    look = _look(number_format, number < 0) if number.is_finite() and number else Look.PLAIN
    return number, look


def day_or_moment(value: date) -> date:
    """A time of day is kept, since a column of zones may move it to another day."""
    if not isinstance(value, datetime):
        return value
    return value.date() if value.time() == time() else value.replace(microsecond=0)


@lru_cache(maxsize=1024)
def _look(number_format: str, is_negative: bool) -> Look:
    sections: list[list[str]] = [[]]
    for part in _PART.findall(number_format or "General"):
        if part == ";":
            sections.append([])
        elif part[0] not in "_*":  # Those only pad.
            sections[-1].append(part)
    has_own_section = is_negative and len(sections) > 1 and not re.search(r"\[[<>=]", number_format)
    parts = sections[has_own_section]
    code = "".join(part for part in parts if len(part) == 1)
    shown = "".join(part.strip('"\\') for part in parts if not part.startswith("[")).strip("$ ").upper()
    literal = "".join(part for part in parts if part[0] in '"\\' or part in "KkMm")
    commas = max(map(len, re.findall(r"[0#?](,+)(?![0#?,])", code)), default=0)
    if not re.search("[0#?@]|GENERAL", shown) or commas > 2 or "%" in literal:
        return Look.DISGUISED
    if not commas and re.search(r"000|\b(k|m|mm)\b|thous|million", literal, re.IGNORECASE):
        return Look.DISGUISED
    look = (Look.PLAIN, Look.IN_THOUSANDS, Look.IN_MILLIONS)[commas] | (Look.PERCENT if "%" in code else Look.PLAIN)
    shows_minus = bool(re.search(r"^[^0#?]*[-(\u2212<]|-$", shown))
    side = Look.CREDIT if shown.endswith("CR") else Look.DEBIT if shown.endswith("DR") else Look.PLAIN
    side |= Look.SIDE_FOR_SIGN if side and len(sections) > 1 else Look.PLAIN
    if has_own_section:
        if shows_minus:
            return look
        return look | side if side or "[red]" in "".join(parts).lower() else Look.DISGUISED
    return look | (Look.NEGATED if shows_minus else Look.PLAIN) | side
