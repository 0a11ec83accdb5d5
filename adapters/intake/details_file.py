"""Reads a file of members' bank details, by the same rules as a delivery. No message repeats a number from it."""

import re
from contextlib import suppress
from datetime import date
from functools import cache
from typing import NamedTuple

from adapters.errors import Problem, WrongCallError
from adapters.intake.cells.columns import Context
from adapters.intake.faults import Fault, FaultLog, StopReadingError
from adapters.intake.files.delivered_files import DeliveredFiles
from adapters.intake.files.formats import FileOpener
from adapters.intake.files.sheet import Sheet
from adapters.intake.layout.find_table import find_layout
from adapters.intake.layout.headers import Recogniser
from adapters.intake.layout.rows import RowReader
from adapters.intake.limits import SizeBudget
from adapters.intake.tables.bank_details import BankDetailsTable

_HEADED_WITHIN = 10  # Lines.
_QUOTED_NUMBER = re.compile(r'"[^"]*[0-9][^"]*"')


class DetailsRow(NamedTuple):
    source: str
    details: BankDetailsTable

    def __repr__(self) -> str:
        return self.source


def read_details(delivered: DeliveredFiles, today: date) -> tuple[list[DetailsRow], list[str]]:
    """Its rows, and any warnings."""
    fault_log, recogniser = FaultLog(), _recogniser()
    opener, rows = FileOpener(fault_log, SizeBudget(), recogniser.known_headers), dict[str, DetailsRow]()
    with suppress(StopReadingError):
        for layout in filter(None, (find_layout(sheet, recogniser, fault_log) for sheet in opener.read(delivered))):
            for line, row in RowReader(layout, Context(today, layout.marks()), fault_log, None).rows():
                if row.carrier in rows:
                    fault_log.fault(layout.fault("repeats a carrier. Keep one", line, "carrier"))
                rows[row.carrier] = DetailsRow(f"{layout.sheet.name}, row {line.number}", row)
    fault_log.refuse(fault_log.doubts)
    if fault_log.faults or not rows:
        faults = fault_log.faults or [Fault("holds no rows of carrier, routing, account and kind", delivered.name)]
        raise WrongCallError.of_several([Problem(_said(fault), "files") for fault in faults])
    return list(rows.values()), [_QUOTED_NUMBER.sub("A line", warning) for warning in fault_log.warnings]


def holds_details(sheet: Sheet) -> bool:
    headers = (_recogniser().header(line.cells) for line in sheet.lines[:_HEADED_WITHIN])
    return any({"routing", "account"} <= {*header.names.values()} for header in headers)


@cache
def _recogniser() -> Recogniser:
    return Recogniser({}, [BankDetailsTable])


def _said(fault: Fault) -> str:
    """A file with no header has its first row's numbers where the columns' names would be."""
    column = "" if re.search("[0-9]{4}", fault.column) else fault.column
    return f"{fault._replace(value=None, column=column, message=_QUOTED_NUMBER.sub('a cell', fault.message))}."
