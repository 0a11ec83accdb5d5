"""Finds the table in a sheet, and checks its header."""

from collections.abc import Iterator

from adapters.intake.cells.numbers import looks_like_number
from adapters.intake.faults import Fault, Remarks
from adapters.intake.files.sheet import Sheet
from adapters.intake.layout.headers import Header, Recogniser
from adapters.intake.layout.lines import sort_lines
from adapters.intake.layout.table_layout import Layout

_HEADER_WITHIN_LINES = 100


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
    sort_lines(layout, recogniser, remarks)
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
