"""Headings that no table knows, for a person to say what they are."""

from collections.abc import Iterator
from itertools import islice

from adapters.intake.cells.numbers import looks_like_number
from adapters.intake.faults import UnknownHeading, printable, shown
from adapters.intake.files.sheet import Line, Sheet
from adapters.intake.layout.headers import Header, Recogniser, plain

_WITHIN_LINES, _MOST_COLUMNS, _LONGEST = 20, 60, 200


def of_table(sheet: Sheet, line: Line, header: Header, recogniser: Recogniser) -> Iterator[UnknownHeading]:
    absent = tuple(name for name in header.model.model_fields if name not in header.names.values())
    for at, heading, example in _columns(sheet, line):
        if at not in header.names and at not in header.sides and not recogniser.is_ignored(header, heading):
            guess = recogniser.near_miss(header, heading)
            yield UnknownHeading(sheet.name, heading, example, header.model.table, absent, guess, bool(header.lacking))


def of_unknown_sheet(sheet: Sheet, recogniser: Recogniser) -> Iterator[UnknownHeading]:
    """Its header is taken to be the widest line of words near its top."""
    wordy = [
        line
        for line in sheet.lines[:_WITHIN_LINES]
        if len(line.filled) > 1 and all(isinstance(c, str) and not looks_like_number(c) for _, c in line.filled)
    ]
    if wordy:
        line = max(wordy, key=lambda line: len(line.filled))
        known = recogniser.header(line.cells).names
        for at, heading, example in _columns(sheet, line):
            if at not in known:
                yield UnknownHeading(sheet.name, heading, example)


def _columns(sheet: Sheet, line: Line) -> Iterator[tuple[int, str, str]]:
    below = list(islice((each for each in sheet.lines if each.number > line.number), 5))
    for at, cell in line.filled[:_MOST_COLUMNS]:
        if isinstance(cell, str) and len(cell) <= _LONGEST and plain(cell).strip("0123456789"):
            yield (
                at,
                printable(cell),
                next((shown(str(each.cell(at)), 40) for each in below if each.cell(at) != ""), ""),
            )
