"""Finds the table in a sheet: its header, and which lines are data, totals or notes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from adapters.intake.faults import Fault, Remarks
from adapters.intake.headers import Header, Recogniser
from adapters.intake.numbers import Marks, judge_marks, looks_like_number
from adapters.intake.periods import read_quarter
from adapters.intake.sheet import BadCell, Cell, Line, Sheet, cell_name
from adapters.intake.units import stated_unit

_HEADER_WITHIN_LINES = 100
_TOTAL = re.compile(r"\b(?:sub)?totals?\b", re.IGNORECASE)
_PAGE = re.compile(r"page:?(?: [0-9]+(?: of [0-9]+)?)?", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"\b[0-9]{1,2}:[0-9]{2}\b")


@dataclass
class Layout:
    sheet: Sheet
    heading: Line
    header: Header
    data: list[Line] = field(default_factory=list)
    totals: list[Line] = field(default_factory=list)
    notes: list[Line] = field(default_factory=list)

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: position for position, name in self.header.names.items()}

    @cached_property
    def amounts(self) -> list[str]:
        return [name for name in self.header.model.amounts() if name in self.positions]

    @cached_property
    def figures(self) -> list[str]:
        return [name for name in self.header.model.figures() if name in self.positions]

    def values(self, line: Line) -> dict[str, Cell]:
        """The line's cells by column, without the blank ones."""
        cells = line.cells
        return {name: cells[at] for name, at in self.positions.items() if at < len(cells) and cells[at] != ""}

    def marks(self) -> Marks:
        positions = [self.positions[name] for name in self.figures]
        cells = (line.cells[at] for line in (*self.data, *self.totals) for at in positions if at < len(line.cells))
        return judge_marks(cells, self.sheet.delimiter)

    def unit_mark(self) -> Fault | None:
        """Where the sheet says that its money is in thousands or millions, if it does."""
        places = [Fault("", self.sheet.name, value=self.sheet.name.rpartition("/")[2])]
        places += [self.fault_at("", line, at) for line in self.notes for at, cell in enumerate(line.cells) if cell]
        places += [self.fault_at("", self.heading, at) for at in self.header.names]
        return next((place for place in places if stated_unit(place.value or "")), None)

    def fault(self, message: str, line: Line, name: str) -> Fault:
        if name not in self.positions:
            return Fault(message, self.sheet.name, line.number, name)
        return self.fault_at(message, line, self.positions[name])._replace(column=name)

    def fault_at(self, message: str, line: Line, position: int) -> Fault:
        value = str(line.cells[position]) if position < len(line.cells) else ""
        cell = cell_name(position, line.number) if self.sheet.lettered else ""
        return Fault(message, self.sheet.name, line.number, str(position + 1), value or None, cell)


def find_layout(sheet: Sheet, recogniser: Recogniser, remarks: Remarks) -> Layout | None:
    headers = [(recogniser.header(line.cells), line) for line in sheet.lines[:_HEADER_WITHIN_LINES]]
    best = next((pair for pair in headers if not pair[0].lacking), None) or max(
        headers, key=lambda pair: pair[0].found, default=None
    )
    if best is None or not _is_a_table(best[0], sheet):
        if sheet.may_be_notes:
            remarks.warn(Fault("holds no input table, and is skipped as notes", sheet.name))
        else:
            remarks.fault(Fault("has no header row of an input table. `quarterday template` writes one", sheet.name))
        return None
    layout = Layout(sheet, best[1], best[0])
    for fault in _header_faults(layout, recogniser, remarks):
        remarks.fault(fault)
    if layout.header.lacking:
        return None
    _fill_merged_cells(layout)
    _sort_lines(layout, recogniser, remarks)
    _check_unheaded(layout, remarks)
    return layout


def _is_a_table(header: Header, sheet: Sheet) -> bool:
    """A sheet with most of a table's columns is a faulty table, and must not pass for notes."""
    if not sheet.may_be_notes or not header.lacking:
        return header.found >= 2
    return header.found >= 3 or (header.found == 2 and len(header.lacking) == 1)


def _header_faults(layout: Layout, recogniser: Recogniser, remarks: Remarks) -> Iterator[Fault]:
    header, heading = layout.header, layout.heading
    for lacking in header.lacking:
        message = f"is missing, and {header.model.table} need it. If it has another name here, add an alias"
        yield layout.fault(message, heading, lacking)
    for position, cell in enumerate(heading.cells):
        name = header.names.get(position)
        if name and layout.positions[name] != position:
            yield layout.fault_at(f"is one of two columns that both mean {name}. Remove one", heading, position)
        elif name or cell == "":
            continue
        elif not recogniser.is_ignored(cell) and (meant := recogniser.near_miss(header, cell)):
            message = f'nearly matches {meant}. Rename it, or give it an alias in the settings: {meant} or "ignore"'
            yield layout.fault_at(message, heading, position)
        else:
            remarks.warn(layout.fault_at(f"is not a column of {header.model.table}, and is ignored", heading, position))


def _sort_lines(layout: Layout, recogniser: Recogniser, remarks: Remarks) -> None:
    for line in layout.sheet.lines:
        if line.cells == layout.heading.cells:
            continue  # The header itself, or a page break's repeat of it.

        if _is_print_stamp(layout, line) or (not layout.data and _is_units_row(line)):
            layout.notes.append(line)
        elif line.number < layout.heading.number:
            if _has_figures(layout, line) and _has_key(layout, line):
                remarks.fault(Fault("looks like data, but stands above the header", layout.sheet.name, line.number))
            layout.notes.append(line)
        elif _is_total(layout, line):
            layout.totals.append(line)
        elif _has_figures(layout, line) or _has_key(layout, line):
            layout.data.append(line)
        elif not recogniser.header(line.cells).lacking:
            message = "starts a second table. Give each table a sheet or a file of its own"
            remarks.fault(Fault(message, layout.sheet.name, line.number))
            return
        elif _is_note(layout, line):
            layout.notes.append(line)
            text = " ".join(str(cell) for cell in line.cells if cell != "")
            remarks.warn(Fault("is skipped as a note", layout.sheet.name, line.number, value=text))
        else:
            layout.data.append(line)


def _is_units_row(line: Line) -> bool:
    """Under the header, and no digit but the zeros of a unit: "USD", "($000)", "(%)"."""
    return all(isinstance(cell, str) and len(cell) <= 15 and not re.search("[1-9]", cell) for cell in line.cells)


def _has_figures(layout: Layout, line: Line) -> bool:
    values = layout.values(line)
    return any(
        isinstance(values[name], BadCell) or looks_like_number(values[name])
        for name in layout.figures
        if name in values
    )


def _has_key(layout: Layout, line: Line) -> bool:
    """Whether the line names what a row is about, so that it is data however bad its figures are."""
    values = layout.values(line)
    if "quarter" in values:
        try:
            read_quarter(values["quarter"])
        except ValueError:
            pass
        else:
            return True
    return sum(looks_like_number(values.get(name, "")) for name in layout.header.model.required()) >= 2


def _is_note(layout: Layout, line: Line) -> bool:
    """Words, or a ruled line, in a line that does not fill the columns that a row must."""
    text = "".join(map(str, line.cells))
    if not any(map(str.isalnum, text)):
        return True
    values = layout.values(line)
    first = next(str(cell) for cell in line.cells if cell != "")
    is_prose = " " in first or first.endswith(":")
    fills_a_row = all(name in values for name in layout.header.model.required())
    starts_a_row = any(re.fullmatch(r"[0-9]{4,}", str(values.get(name))) for name in layout.header.model.key)
    return bool(re.search(r"[^\W\d_]{3}", text)) and (is_prose or not (fills_a_row or starts_a_row))


def _is_total(layout: Layout, line: Line) -> bool:
    """A carrier called Total Insurance is data: a name counts as a label only where there is no code."""
    labels = [at for at, cell in enumerate(line.cells) if isinstance(cell, str) and "otal" in cell.lower()]
    if not labels or not _has_figures(layout, line):
        return False
    values, model = layout.values(line), layout.header.model
    identified = all(name in values for name in (*model.key, *model.identity))
    columns = [layout.header.names.get(at) for at in labels if _TOTAL.search(str(line.cells[at]))]
    return any(not identified or name not in (None, "name", "group") for name in columns)


def _is_print_stamp(layout: Layout, line: Line) -> bool:
    filled = [(at, cell) for at, cell in enumerate(line.cells) if cell != ""]
    if len(filled) == 1 and (isinstance(filled[0][1], date) or _TIME_OF_DAY.search(str(filled[0][1]))):
        return True
    return any(_PAGE.fullmatch(str(cell)) and layout.header.names.get(at) != "name" for at, cell in filled[:10])


def _fill_merged_cells(layout: Layout) -> None:
    """A cell merged down a column speaks for each of its rows. Money is never repeated."""
    lines = {line.number: line for line in layout.sheet.lines} if layout.sheet.merged else {}
    for at, first, last in layout.sheet.merged:
        name = layout.header.names.get(at)
        if name and name not in layout.amounts and first > layout.heading.number and first in lines:
            value = layout.values(lines[first]).get(name, "")
            for line in filter(None, map(lines.get, range(first + 1, min(last, first + len(lines)) + 1))):
                line.cells.extend([""] * (at + 1 - len(line.cells)))
                line.cells[at] = value


def _check_unheaded(layout: Layout, remarks: Remarks) -> None:
    """Figures between two columns have lost their heading. Beside the table they are someone's workings."""
    headings, seen = layout.heading.cells, set()
    for line in layout.data if "" in headings or not layout.sheet.delimiter else ():
        for at, cell in enumerate(line.cells):
            if cell != "" and at not in seen and (at >= len(headings) or headings[at] == ""):
                seen.add(at)
                if min(layout.header.names) < at < max(layout.header.names) and looks_like_number(cell):
                    remarks.fault(layout.fault_at("is a figure with no heading. Head or remove its column", line, at))
                else:
                    remarks.warn(layout.fault_at("has no heading, and its column is ignored", line, at))
