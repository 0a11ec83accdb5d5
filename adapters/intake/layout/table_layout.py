"""A table as it lies in a sheet."""

from dataclasses import dataclass, field
from functools import cached_property

from adapters.intake.cells.numbers import Marks, judge_marks
from adapters.intake.cells.units import stated_unit
from adapters.intake.faults import Fault
from adapters.intake.files.sheet import Cell, Line, Sheet, cell_name
from adapters.intake.layout.headers import Header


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
