"""Finds a sheet's header, which may be spread over a few rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from adapters.intake.cells.numbers import looks_like_number
from adapters.intake.files.sheet import Cell, Line, Sheet
from adapters.intake.layout.headers import Header, Recogniser, plain

_WITHIN_LINES, _MOST_ROWS = 100, 3
_COLUMN_NUMBER = re.compile(r"(?:col(?:umn)?\.? ?)?(?:[(\[]([0-9]{1,2}|[a-z])[)\]].*|-?([0-9]{1,2})\.?)", re.IGNORECASE)


class Heading(NamedTuple):
    header: Header
    line: Line  # Its rows as one, under the last one's number.
    rows: Sequence[Line]


def find_heading(sheet: Sheet, recogniser: Recogniser) -> Heading | None:
    lines = [line for line in sheet.lines[:_WITHIN_LINES] if not is_column_numbers(line)]
    sheet = replace(sheet, merged=[merge for merge in sheet.merged if lines and merge.rows[0] <= lines[-1].number])
    best: Heading | None = None
    for index, line in enumerate(lines):
        if best and not best.header.lacking and not _may_be_headings(line):
            break
        for candidate in (
            Heading(recogniser.header(line.cells), line, [line]),
            *_stacked(sheet, lines, index, recogniser),
        ):
            if best is None or _is_better(candidate, best):
                best = candidate
    return best


def is_column_numbers(line: Line) -> bool:
    """As "(1), (2), (3) = (1) + (2)". Excel reads (1) as minus one."""
    cells = (str(cell) for cell in line.cells if cell != "")
    matches = list(takewhile(bool, map(_COLUMN_NUMBER.fullmatch, cells)))
    if len(matches) < 2 or len(matches) < len(line.filled):
        return False
    marks = [(match[1], match[2]) for match in matches if match]
    numbers = [int(mark) if (mark := bracketed or bare).isdigit() else ord(mark.lower()) for bracketed, bare in marks]
    if all(bracketed for bracketed, _ in marks):
        return numbers == sorted({*numbers})
    return len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _is_better(candidate: Heading, best: Heading) -> bool:
    """Once a header is whole, only one that shares a row with it can do better."""
    new, old = candidate.header, best.header
    if not old.lacking and (new.lacking or candidate.rows[0].number > best.line.number):
        return False
    if bool(new.lacking) != bool(old.lacking):
        return not new.lacking
    says_more = candidate.line.number == best.line.number and new.names != old.names
    return new.found > old.found or (new.found == old.found and says_more)


def _stacked(sheet: Sheet, lines: Sequence[Line], last: int, recogniser: Recogniser) -> Iterator[Heading]:
    for first in range(last - 1, max(last - _MOST_ROWS, -1), -1):
        rows = lines[first : last + 1]
        if not all(map(_may_be_headings, rows)):
            return
        width, below = max(len(row.cells) for row in rows), lines[last + 1 : last + 20]
        cells = [_heading_at(sheet, rows, at, recogniser, below) for at in range(width)]
        yield Heading(recogniser.header(cells), Line(rows[-1].number, cells), rows)


def _may_be_headings(line: Line) -> bool:
    return len(line.cells) < 1000 and all(isinstance(c, str) and not looks_like_number(c) for c in line.cells)


def _heading_at(sheet: Sheet, rows: Sequence[Line], at: int, recogniser: Recogniser, below: Sequence[Line]) -> Cell:
    """The column's words from the highest row that makes them a known heading, as "Other" does "Income"."""
    own = [str(row.cell(at)) for row in rows]
    if not any(own) or not (own[-1] or any(line.cell(at) != "" for line in below)):
        return ""
    words = [word for row in rows if plain(word := _spanning(sheet, row, at))]
    endings = (" ".join(words[start:]) for start in range(len(words)))
    return next(filter(recogniser.is_known, endings), " ".join(filter(None, own)))


def _spanning(sheet: Sheet, row: Line, at: int) -> str:
    """A heading merged across columns heads each of them."""
    start = next((m.columns[0] for m in sheet.merged if m.rows[0] == row.number and at in m.columns), at)
    return str(row.cell(start))
