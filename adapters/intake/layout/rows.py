"""Turns the lines of one table into checked rows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from adapters.intake.cells import codes
from adapters.intake.cells.columns import Context, Nature
from adapters.intake.faults import Fault, FaultLog, RowDoubt
from adapters.intake.files.sheet import BadCell, Cell, Line, Look
from adapters.intake.layout.labels import groups_given_once
from adapters.intake.layout.shape import misshapen_rows, values_of_another_kind
from adapters.intake.layout.signs import negatives_throughout
from adapters.intake.layout.table_layout import Layout
from adapters.intake.layout.totals import Totals, move_coded_totals
from adapters.intake.layout.unmarked_totals import rows_that_are_sums
from adapters.intake.tables.model import TableModel
from domain.money import Cents
from domain.quarter import Quarter

_SPREADSHEET_ERRORS = ("#REF!", "#DIV/0!", "#N/A", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "###")
_CODES = {
    "carrier": codes.doubt_about_code,
    "servicing_carrier": codes.doubt_about_code,
    "successor": codes.doubt_about_code,
    "group": codes.doubt_about_group,
}
_IDENTIFIERS = ("reference", "policy")


@dataclass(frozen=True)
class RowReader:
    layout: Layout
    context: Context
    fault_log: FaultLog
    quarter: Quarter | None  # For a table that has no quarter column.

    def rows(self) -> Iterator[tuple[Line, Any]]:
        layout, fault_log, faults_before = self.layout, self.fault_log, len(self.fault_log.faults)
        move_coded_totals(layout, self.context, fault_log)
        misshapen = misshapen_rows(layout)
        chief: dict[int, Cents] = {}
        for line in layout.data:
            if fault := misshapen.get(line.number):
                fault_log.fault(fault)
            if (fault is None or isinstance(fault, RowDoubt)) and (row := self._validated(line)):
                chief[line.number] = getattr(row, layout.amounts[0]) if layout.amounts else 0
                fault_log.add(self._doubtful_codes(line, row))
                yield line, row
        fault_log.add(fault for fault in values_of_another_kind(layout) if fault.row not in misshapen)
        if len(fault_log.faults) == faults_before:
            fault_log.add(negatives_throughout(layout, self.context.marks, fault_log))
            fault_log.add(groups_given_once(layout, fault_log))
            fault_log.add(Totals(layout, self.context).faults())
            fault_log.add(rows_that_are_sums(layout, chief))
        for total in layout.totals if not layout.amounts else ():
            fault_log.warn(layout.line_fault("is skipped as a total", total))

    def _validated(self, line: Line) -> TableModel | None:
        model = self.layout.header.model
        values: dict[str, Any] = self.layout.values(line)
        problems = {name: problem for name, cell in values.items() if (problem := _unreadable(cell))}
        for name in problems.keys() & model.remarks:
            self.fault_log.warn(self.layout.fault("cannot be read, and is left out", line, name))
            del problems[name], values[name]
        problems |= {name: "is blank, and this row needs it" for name in model.needs(values) if name not in values}
        if line.looks:
            self.fault_log.add(self._misleading_looks(line))
        if self.quarter:
            values["quarter"] = self.quarter
        row = None
        self.context.warnings.clear()
        try:
            row = model.model_validate(values, context=self.context)
        except ValidationError as invalid:
            problems = dict(map(_problem, invalid.errors())) | problems
        for name, problem in problems.items():
            self.fault_log.fault(self.layout.fault(problem, line, name))
        for name, warning in self.context.warnings:
            self.fault_log.warn(self.layout.fault(warning, line, name))
        return None if problems else row

    def _doubtful_codes(self, line: Line, row: TableModel) -> Iterator[Fault]:
        """They can be read as they are written, and may not be what was meant."""
        layout = self.layout
        for name in (name for name in _CODES if name in layout.positions):
            if doubt := _CODES[name](getattr(row, name)):
                yield RowDoubt(*layout.fault(doubt, line, name))
        for name in (name for name in _IDENTIFIERS if name in layout.positions):
            cell = layout.cell(line, name)
            if doubt := codes.doubt_about_identifier(cell):
                yield RowDoubt(*layout.fault(doubt, line, name))
            elif notice := codes.notice_about_identifier(cell):
                self.fault_log.warn(layout.fault(notice, line, name))

    def _misleading_looks(self, line: Line) -> Iterator[Fault]:
        for at, look in line.looks.items():
            if (name := self.layout.header.names.get(at)) and (shown := self._how_it_misleads(name, look)):
                message = f"{shown}, and is read as the figure that it holds. Format the cell as a plain number"
                yield RowDoubt(*self.layout.fault(message, line, name))

    def _how_it_misleads(self, name: str, look: Look) -> str | None:
        layout = self.layout
        is_ratio = name in layout.figures and name not in layout.amounts
        is_taken_off = layout.header.model.nature(name) in (Nature.COST, Nature.DEDUCTION)
        if Look.DISGUISED in look:
            return "is not what its number format shows"
        if Look.PERCENT in look and not is_ratio:
            return "is shown as a percentage, although it is no ratio"
        if Look.NEGATED in look and name in layout.figures and not is_taken_off:
            return "is shown as negative, although it is positive"
        return None


def _unreadable(cell: Cell) -> str | None:
    if isinstance(cell, BadCell):
        return cell.problem
    if isinstance(cell, str) and cell.startswith(_SPREADSHEET_ERRORS):
        return "is a spreadsheet's error, not a value. Mend the cell, and save again"
    return None


def _problem(error: Mapping[str, Any]) -> tuple[str, str]:
    if error["type"] == "row":
        return error["ctx"]["column"], error["ctx"]["message"]
    blank = error["type"] == "missing"
    return error["loc"][0], "is blank, and is required" if blank else error["msg"].removeprefix("Value error, ")
