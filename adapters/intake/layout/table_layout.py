"""A table as it lies in a sheet."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from adapters.intake.cells.codes import group_code, is_code
from adapters.intake.cells.numbers import Marks, judge_marks
from adapters.intake.faults import Fault
from adapters.intake.files.sheet import Cell, Line, Sheet, cell_name
from adapters.intake.layout.headers import Header


@dataclass
class Layout:
    sheet: Sheet
    heading: Line
    header: Header
    heading_rows: Sequence[Line]
    data: list[Line] = field(default_factory=list)
    totals: list[Line] = field(default_factory=list)
    notes: list[Line] = field(default_factory=list)  # Titles too.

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

    def column(self, name: str) -> Iterator[tuple[Line, Cell]]:
        """The data's cells in one column, without the blank ones."""
        at = self.positions.get(name)
        return ((line, cell) for line in self.data if (cell := line.cell(at)) != "") if at is not None else iter(())

    @cached_property
    def other_columns(self) -> dict[int, list[Line]]:
        """The columns that are none of the table's, by position, each with the rows that fill it."""
        known = {*self.header.names, *self.header.sides}
        columns: dict[int, list[Line]] = {at: [] for at, _ in self.heading.filled if at not in known}
        for line in self.data:
            for at, cell in enumerate(line.cells):
                if at not in known and cell != "":
                    columns.setdefault(at, []).append(line)
        return dict(sorted(columns.items()))

    @cached_property
    def label_positions(self) -> list[int]:
        return [at for at, _ in self.heading.filled if self.header.names.get(at) not in self.figures]

    @cached_property
    def groups(self) -> dict[str, list[Line]]:
        groups = defaultdict(list)
        for line, _ in self.column("group"):
            groups[self.group_of(line)].append(line)
        return {group: lines for group, lines in groups.items() if group}

    def group_of(self, line: Line) -> str:
        cell = self.cell(line, "group")
        return group_code(cell) if cell != "" and is_code(cell) else ""

    def first_word(self, line: Line) -> str:
        """Of a carrier's name, which its affiliates often share."""
        return str(self.cell(line, "name")).casefold().removeprefix("the ").partition(" ")[0]

    def cell(self, line: Line, name: str) -> Cell:
        return line.cell(self.positions[name]) if name in self.positions else ""

    def heads_rows(self, note: Line) -> bool:
        return bool(self.data) and self.heading.number < note.number < self.data[-1].number

    def marks(self) -> Marks:
        positions = [self.positions[name] for name in self.figures]
        cells = (line.cells[at] for line in (*self.data, *self.totals) for at in positions if at < len(line.cells))
        return judge_marks(cells, self.sheet.delimiter)

    def line_fault(self, message: str, line: Line) -> Fault:
        return Fault(message, self.sheet.name, line.number, value=line.text)

    def fault(self, message: str, line: Line, name: str) -> Fault:
        if name not in self.positions:
            return Fault(message, self.sheet.name, line.number, name)
        return self.fault_at(message, line, self.positions[name])._replace(column=name)

    def fault_at(self, message: str, line: Line, position: int) -> Fault:
        value = str(line.cell(position))
        cell = cell_name(position, line.number) if self.sheet.lettered else ""
        return Fault(message, self.sheet.name, line.number, str(position + 1), value or None, cell)
