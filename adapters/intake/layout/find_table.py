"""Finds the table in a sheet, and puts it through every check that looks at the table as a whole."""

import re
from collections.abc import Iterator

from adapters.intake.faults import Fault, FaultLog, TableDoubt
from adapters.intake.files.sheet import Sheet
from adapters.intake.layout import labels, shape, signs, unknown_headings, withheld
from adapters.intake.layout.header_rows import find_heading
from adapters.intake.layout.headers import Header, Recogniser, Side
from adapters.intake.layout.lines import line_like_data, sort_lines
from adapters.intake.layout.table_layout import Layout
from domain.inputs.rows import Table

NOTES_TAB = re.compile(
    r"(?i)\b(note|read ?me|cover|instruction|working|calc(ulation)?|summary|pivot|lookup|recon(ciliation)?|control|info"
    r"|parameter|sign[- ]?off|change ?log|tie[- ]?out|index|revision|content|contact|check)s?\b"
)
_CLOSING_BALANCE = re.compile(r"(?i)\b(closing|ending)[ _]bal")


def find_layout(sheet: Sheet, recogniser: Recogniser, fault_log: FaultLog) -> Layout | None:
    if sheet.problem:
        fault_log.fault(TableDoubt(*sheet.problem) if sheet.may_be_notes else sheet.problem)
        if not isinstance(sheet.problem, TableDoubt):
            return None
    heading = find_heading(sheet, recogniser)
    if heading is None or not _is_a_table(heading.header, sheet):
        if fault := _account_for(sheet, recogniser, fault_log):
            fault_log.fault(fault)
            fault_log.unknown_headings += unknown_headings.of_unknown_sheet(sheet, recogniser)
        return None
    fault_log.unknown_headings += unknown_headings.of_table(sheet, heading.line, heading.header, recogniser)
    fault_log.aliases_used |= recogniser.aliases_in(heading.header, heading.line.cells)
    layout = Layout(sheet, heading.line, heading.header, heading.rows)
    _drop_repeated_remarks(layout, fault_log)
    may_be_a_list = sheet.may_be_notes and layout.header.model.resembles_notes and layout.header.lacking
    fault_log.add(TableDoubt(*fault) if may_be_a_list else fault for fault in _header_faults(layout, recogniser))
    if layout.header.lacking:
        return None
    if _is_a_schedule_of_balances(layout):
        message = "has closing balances too, and is skipped as a schedule. To book it, name it opening balances"
        fault_log.fault(TableDoubt(message, sheet.name))
        return None
    labels.fill_merged_cells(layout, fault_log)
    signs.gather_sides(layout)
    sort_lines(layout, recogniser, fault_log)
    labels.fill_ditto_marks(layout, fault_log)
    fault_log.add(signs.take_side_columns(layout, recogniser))
    fault_log.add(signs.apply_sides(layout))
    labels.join_time_zones(layout)
    fault_log.add(labels.dates_said_to_be_day_first(layout))
    fault_log.add(shape.unheaded_cells(layout, fault_log))
    fault_log.add(withheld.withheld_rows(layout, recogniser, fault_log))
    for at in layout.other_columns:
        if layout.heading.cell(at) != "":
            fault_log.warn(
                layout.fault_at(f"is not a column of {layout.header.model.table}, and is ignored", heading.line, at)
            )
    return layout


def _is_a_table(header: Header, sheet: Sheet) -> bool:
    """A sheet with most of a table's columns is a faulty table, and must not pass for notes."""
    if not sheet.may_be_notes or not header.lacking:
        return header.found >= 2
    if header.model.resembles_notes and NOTES_TAB.search(sheet.tab):
        return False
    has_most = header.found >= 3 or (header.found == 2 and len(header.lacking) == 1)
    return has_most and sheet.tab.lower() != "notes"


def _is_a_schedule_of_balances(layout: Layout) -> bool:
    """Such a sheet stands beside the results in many a workbook, and its opening balances are the quarter's own."""
    has_closings = any(_CLOSING_BALANCE.search(str(cell)) for cell in layout.heading.cells)
    is_of_balances = layout.header.model.table is Table.OPENING_BALANCES
    return is_of_balances and has_closings and layout.sheet.may_be_notes and "opening" not in layout.sheet.name.lower()


def _account_for(sheet: Sheet, recogniser: Recogniser, fault_log: FaultLog) -> Fault | None:
    no_header = "has no header row of an input table. Each table has a template with one"
    if not sheet.may_be_notes:
        return Fault(no_header, sheet.name)
    if not NOTES_TAB.search(sheet.tab) and (line := line_like_data(sheet, recogniser)):
        way_out = 'take it out, or call its sheet "Notes"' if sheet.tab else "take it out"
        message = f"looks like data, but the {'sheet' if sheet.tab else 'file'} {no_header}. If it is not, {way_out}"
        return TableDoubt(message, sheet.name, line.number, value=line.text)
    fault_log.warn(Fault("holds no input table, and is skipped as notes", sheet.name))
    return None


def _drop_repeated_remarks(layout: Layout, fault_log: FaultLog) -> None:
    names = layout.header.names
    for remark in layout.header.model.remarks:
        places = [at for at, name in names.items() if name == remark]
        for at in places if len(places) > 1 else ():
            del names[at]
            fault_log.warn(layout.fault_at(f"is one of two columns that both mean {remark}", layout.heading, at))


def _header_faults(layout: Layout, recogniser: Recogniser) -> Iterator[Fault]:
    header, heading = layout.header, layout.heading
    for lacking in header.lacking:
        message = f"is missing, and {header.model.table} need it. If it has another name here, give that an alias"
        if lacking == "direction" and ("amount", Side.DEBIT) in header.sides.values():
            message = (
                "is missing, and a debit is cash received in the pool's books but cash paid on its bank's statement. "
                "Head the two columns Received and Paid"
            )
        yield layout.fault(message, heading, lacking)
    for position, cell in heading.filled:
        name, side = header.names.get(position), header.sides.get(position)
        if (name and layout.positions[name] != position) or sum(each == side for each in header.sides.values()) > 1:
            yield layout.fault_at(f"is one of two columns that both mean {name or cell}. Remove one", heading, position)
        elif name or side:
            continue
        elif not recogniser.is_ignored(header, cell) and (meant := recogniser.near_miss(header, cell)):
            message = f'nearly matches {meant}. Rename it, or give it an alias: {meant} or "ignore"'
            yield layout.fault_at(message, heading, position)
