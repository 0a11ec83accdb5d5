"""Finds a bank's download in a sheet: by its headings, or else by its rows of dates and amounts."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from adapters.intake.bank.downloads.cells import has_words, is_day, is_figure
from adapters.intake.bank.downloads.headings import known_headings, names_in, spelled_roles
from adapters.intake.bank.downloads.layout import Role
from adapters.intake.files.delimited import lines_by_themselves, needs_reading_by_line
from adapters.intake.files.sheet import Cell, Line, Sheet
from adapters.intake.layout.find_table import NOTES_TAB
from adapters.intake.layout.header_rows import find_heading
from adapters.intake.layout.headers import Recogniser
from domain.inputs.rows import Direction

_WITHIN_LINES, _WITHIN_COLUMNS = 30, 100
_SAYS_WHOSE = re.compile("member|carrier|naic")
_FEWEST_COLUMNS = 3


@dataclass(frozen=True)
class Download:
    sheet: Sheet
    lines: Sequence[Line]
    heading: Line | None
    is_named: bool  # Its headings are a statement's. Otherwise only its rows suggest that it is one.
    other_tabs: Sequence[str] = ()  # Those of its workbook that have lines too.

    @cached_property
    def first_row(self) -> int:
        """Under the header. In its place, some banks give a row of the account's number, its dates and its balances."""
        if self.heading:
            return self.heading.number + 1
        top, under = self.lines[0], self.lines[1:2]
        is_a_title = not any(map(has_words, top.cells)) and any(len(top.cells) < len(line.cells) for line in under)
        return top.number + (is_a_title and sum(map(is_day, top.cells)) > 1)

    @cached_property
    def heading_cells(self) -> list[tuple[int, Cell]]:
        return self.heading.filled if self.heading else []

    @cached_property
    def transactions(self) -> list[Line]:
        """The lines that look like them, whatever the layout."""
        return [line for line in self.lines if line.number >= self.first_row and is_like_a_transaction(line.cells)]

    @cached_property
    def usual_width(self) -> int:
        """Some banks end each row with a delimiter. An unquoted comma only ever adds a cell."""
        if self.heading:
            headed = self.heading.filled[-1][0] + 1
            widths = Counter(len(line.cells) for line in self.transactions if line.filled[-1][0] < headed)
            return max(headed, _commonest(widths))
        widths = Counter(len(line.cells) for line in self.transactions)
        return _commonest(widths) if self.sheet.delimiter else max(widths)

    @cached_property
    def headings(self) -> tuple[str, ...]:
        if self.heading is None:
            return ("",) * self.usual_width
        return tuple(str(cell) for cell in self.heading.cells[: self.heading.filled[-1][0] + 1])

    @cached_property
    def regular(self) -> list[Line]:
        """The transactions whose cells are surely under their own headings."""
        if not self.sheet.delimiter:
            return self.transactions
        return [line for line in self.transactions if len(line.cells) <= self.usual_width]

    @cached_property
    def columns(self) -> dict[int, list[Cell]]:
        """Their cells that are not blank."""
        columns = defaultdict(list)
        for line in self.regular:
            for at, cell in line.filled:
                columns[at].append(cell)
        return {at: columns[at] for at in sorted(columns) if at < len(self.headings)}

    @cached_property
    def key(self) -> str:
        if self.heading:
            return _digest(names_in(self.headings))
        dated = next((at for at, cells in self.columns.items() if is_day(cells[0])), None)
        wordiest = max(self.columns, key=lambda at: sum(len(str(cell)) for cell in self.columns[at] if has_words(cell)))
        return _digest([len(self.headings), dated, wordiest])


def is_like_a_transaction(cells: Sequence[Cell]) -> bool:
    values = [cell for cell in cells[:_WITHIN_COLUMNS] if cell != ""]
    figures = sum(map(is_figure, values))
    return figures > 0 and any(is_day(cell) and figures > is_figure(cell) for cell in values)


def by_its_headings(sheet: Sheet, recogniser: Recogniser) -> Download | None:
    """A table of payments that lacks a column must be refused as that, and not taken for a statement."""
    if NOTES_TAB.search(sheet.tab) or not any(known_headings(line.cells) for line in sheet.lines[:_WITHIN_LINES]):
        return None
    lines = _lines(sheet)
    heading = next((line for line in lines[:_WITHIN_LINES] if known_headings(line.cells)), None)
    if heading is None or _heads_payments(heading, recogniser):
        return None
    return Download(sheet, lines, heading, is_named=True)


def by_its_rows(sheet: Sheet, recogniser: Recogniser) -> Download | None:
    if NOTES_TAB.search(sheet.tab) or holds_an_input_table(sheet, recogniser):
        return None
    lines = _lines(sheet)
    start = lines[:_WITHIN_LINES]
    width = _commonest(Counter(len(line.cells) for line in start if is_like_a_transaction(line.cells)))
    if width < _FEWEST_COLUMNS:
        return None
    heading = _heading_among(start, width)
    found = Download(sheet, lines, heading, is_named=False)
    if not found.transactions or (heading and _heads_payments(heading, recogniser)):
        return None
    has_directions = any({str(cell).lower() for cell in cells} <= {*Direction} for cells in found.columns.values())
    has_text = any(has_words(cell) for cells in found.columns.values() for cell in cells)
    return found if has_text and not has_directions else None


def has_transactions(sheet: Sheet) -> bool:
    return any(is_like_a_transaction(line.cells) for line in sheet.lines[: 2 * _WITHIN_LINES])


def holds_an_input_table(sheet: Sheet, recogniser: Recogniser) -> bool:
    heading = find_heading(sheet, recogniser)
    return heading is not None and not heading.header.lacking


def _heading_among(lines: Sequence[Line], width: int) -> Line | None:
    """The last row of words, as wide as the transactions, that has one right under it or under a label."""
    heading = None
    for line in lines:
        is_wide = len(line.filled) >= max(width - 2, _FEWEST_COLUMNS)
        if is_wide and not any(is_day(cell) or is_figure(cell) for cell in line.cells):
            heading = line
        elif is_like_a_transaction(line.cells) and len(line.cells) >= width:
            break
    return heading


def _heads_payments(heading: Line, recogniser: Recogniser) -> bool:
    header = recogniser.header(heading.cells)
    named = {*header.names.values()}
    names = names_in(heading.cells)
    # A credit union's statement gives the pool's own number as a member, beside a balance that no payments have.
    has_balances = Role.BALANCE in spelled_roles(names).values() and bool(header.lacking)
    says_whose = ("carrier" in named or any(map(_SAYS_WHOSE.search, names))) and not has_balances
    return says_whose or ({"reference", "direction"} <= named and not header.sides)


def _lines(sheet: Sheet) -> Sequence[Line]:
    if sheet.delimiter and needs_reading_by_line(sheet, is_like_a_transaction):
        return lines_by_themselves(sheet.source, sheet.delimiter)
    return sheet.lines


def _commonest(widths: Counter[int]) -> int:
    """The narrower of two that are as common."""
    return min(widths, key=lambda width: (-widths[width], width), default=0)


def _digest(parts: Sequence[object]) -> str:
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:16]
