"""Ties each doubt about a file's reading to the rows that it is about, so that what they would post is held."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from adapters.intake.faults import Fault, FaultLog, RowDoubt
from domain.inputs.rows import BOOKED_TABLES, SETTLED_TABLES, InputRow, Table
from domain.inputs.versions import Draft

_MOST_FOR_A_ROW = 5
_POSTING = {*SETTLED_TABLES, *BOOKED_TABLES}

_Place = tuple[str, int | None]  # A sheet and a row. No row is the whole sheet, and no sheet the whole delivery.
_DELIVERY: _Place = ("", None)


def with_doubts(drafts: Sequence[Draft], fault_log: FaultLog) -> list[Draft]:
    """A doubt about rows that post nothing is only a warning."""
    if not fault_log.doubts:
        return list(drafts)
    tables = {row.file: draft.table for draft in drafts for row in draft.rows}
    # Nothing holds a member's address before its statement is sent there.
    fault_log.refuse(doubt for doubt in fault_log.doubts if not tables or tables.get(doubt.file) is Table.MEMBERS)
    doubts = defaultdict[_Place, list[str]](list)
    for doubt in fault_log.doubts:
        doubts[_place(doubt, tables)].append(str(doubt))
    return [
        replace(draft, rows=tuple(_with_its_own(row, doubts) for row in draft.rows))
        if draft.table in _POSTING
        else draft
        for draft in drafts
    ]


def _place(doubt: Fault, sheets_with_rows: Collection[str]) -> _Place:
    if doubt.file not in sheets_with_rows:
        return _DELIVERY
    return doubt.file, doubt.row if isinstance(doubt, RowDoubt) else None


def _with_its_own(row: InputRow, doubts: dict[_Place, list[str]]) -> InputRow:
    places = (row.file, row.row), (row.file, None), _DELIVERY
    own = [doubt for place in places for doubt in doubts.get(place, [])[:_MOST_FOR_A_ROW]]
    return replace(row, doubts=tuple(own[:_MOST_FOR_A_ROW])) if own else row
