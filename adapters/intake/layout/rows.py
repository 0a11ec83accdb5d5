"""Turns the lines of one table into checked rows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pydantic import ValidationError

from adapters.intake.cells.columns import Context, exact_cents
from adapters.intake.faults import Fault, Remarks
from adapters.intake.files.sheet import BadCell, Cell, Line
from adapters.intake.layout.table_layout import Layout
from adapters.intake.tables.model import TableModel
from domain.money import dollars, round_half_away
from domain.quarter import Quarter

_SPREADSHEET_ERRORS = ("#REF!", "#DIV/0!", "#N/A", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "###")


@dataclass(frozen=True)
class RowReader:
    layout: Layout
    context: Context
    remarks: Remarks
    quarter: Quarter | None  # For a table that has no quarter column.

    def rows(self) -> Iterator[tuple[Line, Any]]:
        faults_before = len(self.remarks.faults)
        for line in self.layout.data:
            if fault := self._shape_fault(line):
                self.remarks.fault(fault)
            elif row := self._validated(line):
                yield line, row
        if len(self.remarks.faults) == faults_before:
            self._check_totals()

    def _shape_fault(self, line: Line) -> Fault | None:
        """A row with too many or too few cells may have its figures under the wrong headings."""
        layout, headings = self.layout, self.layout.heading.cells
        if not layout.sheet.delimiter:
            return None
        last_heading = max(at for at, heading in enumerate(headings) if heading != "")
        for position in range(last_heading + 1, len(line.cells)):
            if line.cells[position] != "":
                message = f'has no heading. Is there a "{layout.sheet.delimiter}" in a cell without quotation marks?'
                return layout.fault_at(message, line, position)
        absent = [name for name in layout.amounts if layout.positions[name] >= len(line.cells)]
        if set(absent).difference(layout.header.model.sometimes_needed):
            message = f"has {len(line.cells)} cells where the header has {last_heading + 1}. Is the file cut off?"
            return Fault(message, layout.sheet.name, line.number)
        return None

    def _validated(self, line: Line) -> TableModel | None:
        model = self.layout.header.model
        values: dict[str, Any] = self.layout.values(line)
        problems = {name: problem for name, cell in values.items() if (problem := _unreadable(cell))}
        problems |= {name: "is blank, and this row needs it" for name in model.needs(values) if name not in values}
        if self.quarter:
            values["quarter"] = self.quarter
        row = None
        self.context.warnings.clear()
        try:
            row = model.model_validate(values, context=self.context)
        except ValidationError as invalid:
            problems = dict(map(_problem, invalid.errors())) | problems
        for name, problem in problems.items():
            self.remarks.fault(self.layout.fault(problem, line, name))
        for name, warning in self.context.warnings:
            self.remarks.warn(self.layout.fault(warning, line, name))
        return None if problems else row

    def _check_totals(self) -> None:
        """A total must be the sum of the rows since the total before it, of those above it, or of them all."""
        since = 0
        for total in self.layout.totals:
            above = [line for line in self.layout.data if line.number < total.number]
            spans = [[line for line in above if line.number > since], above, self.layout.data]
            since = total.number
            for name in self.layout.amounts:
                if problem := self._total_problem(total, name, [span for span in spans if span]):
                    self.remarks.fault(self.layout.fault(problem, total, name))

    def _total_problem(self, total: Line, name: str, spans: list[list[Line]]) -> str | None:
        cell = self.layout.values(total).get(name)
        if cell is None or not spans:
            return None
        try:
            stated = round_half_away(exact_cents(cell, self.context))
        except ValueError as error:
            return _unreadable(cell) or str(error)
        sums = []
        for span in spans:
            cents = [exact_cents(self.layout.values(line).get(name, "0"), self.context) for line in span]
            sums += [sum(map(round_half_away, cents)), round_half_away(sum(cents, Fraction(0)))]
        return None if stated in sums else f"is not the sum of its rows, {dollars(sums[0])}. Is a row missing?"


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
