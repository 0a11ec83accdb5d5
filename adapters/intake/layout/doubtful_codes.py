"""Codes and references that can be read as they are written, and may not be what was meant."""

from collections.abc import Iterator

from adapters.intake.cells import codes
from adapters.intake.faults import Fault, FaultLog, RowDoubt
from adapters.intake.files.sheet import Line
from adapters.intake.layout.table_layout import Layout
from adapters.intake.tables.model import TableModel

_CODES = {
    "carrier": codes.doubt_about_code,
    "servicing_carrier": codes.doubt_about_code,
    "successor": codes.doubt_about_code,
    "group": codes.doubt_about_group,
}
_IDENTIFIERS = ("reference", "policy")


def doubtful_codes(layout: Layout, line: Line, row: TableModel, fault_log: FaultLog) -> Iterator[Fault]:
    for name in (name for name in _CODES if name in layout.positions):
        if doubt := _CODES[name](getattr(row, name)):
            yield RowDoubt(*layout.fault(doubt, line, name))
    for name in (name for name in _IDENTIFIERS if name in layout.positions):
        cell = layout.cell(line, name)
        if doubt := codes.doubt_about_identifier(cell):
            yield RowDoubt(*layout.fault(doubt, line, name))
        elif notice := codes.notice_about_identifier(cell):
            fault_log.warn(layout.fault(notice, line, name))
