"""What is wrong with a delivery, and where."""

from collections.abc import Iterable
from typing import NamedTuple

from adapters.errors import Problem

MOST_FAULTS = 1000


class Fault(NamedTuple):
    message: str
    file: str = ""
    row: int | None = None
    column: str = ""
    value: str | None = None
    cell: str = ""  # As a spreadsheet names it, such as D7.

    @property
    def as_problem(self) -> Problem:
        """For a value that was typed, and so has no file or row."""
        subject = f'"{self.value}"' if self.value and self.column else "It"
        return Problem(f"{subject} {self.message}.", self.column)

    def __str__(self) -> str:
        column = self.column and f"column {self.column}" + (f" (cell {self.cell})" if self.cell else "")
        place = ", ".join(filter(None, [self.file, f"row {self.row}" if self.row else "", column]))
        value = "" if self.value is None else f'"{self.value}" '
        return f"{place}: {value}{self.message}" if place else self.message


class RowDoubt(Fault):
    """Its row has a plain reading, which may be wrong. The row is taken, and what it would post is held."""

    __slots__ = ()


class TableDoubt(Fault):
    """The same for every row of its sheet. If that has none, it is about the whole delivery."""

    __slots__ = ()


class UnknownHeading(NamedTuple):
    file: str
    heading: str
    example: str
    table: str = ""  # That the rest of its header suggests.
    absent: tuple[str, ...] = ()  # That table's columns that the header lacks.
    guess: str | None = None
    may_be_other_table: bool = True


class UnreadableError(Exception):
    """A whole file cannot be read. The text completes a sentence that begins with the file's name."""


class FaultError(Exception):
    """A fault after which no more of its file can be trusted."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(str(fault))
        self.fault = fault


class StopReadingError(Exception):
    """The fault just recorded ends the reading of the whole delivery."""


class FaultLog:
    """Collects every doubt of one delivery, and its faults and warnings up to a number that a person could read."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.doubts: list[Fault] = []
        self.warnings: list[str] = []
        self.unknown_headings: list[UnknownHeading] = []
        self.aliases_used: dict[str, str] = {}

    def fault(self, fault: Fault) -> None:
        fault = fault._replace(column=shown(fault.column), value=fault.value and shown(fault.value))
        if isinstance(fault, RowDoubt | TableDoubt):
            self.doubts.append(fault)
            return
        self.faults.append(fault)
        if len(self.faults) == MOST_FAULTS:
            self.faults.append(Fault(f"Reading stopped at {MOST_FAULTS:,} faults. There may be more."))
            raise StopReadingError

    def add(self, faults: Iterable[Fault]) -> None:
        for fault in faults:
            self.fault(fault)

    def refuse(self, doubts: Iterable[Fault]) -> None:
        """For doubts that nothing can hold."""
        self.faults += [Fault(*doubt) for doubt in doubts][: max(MOST_FAULTS - len(self.faults), 0)]

    def warn(self, warning: Fault) -> None:
        if len(self.warnings) < MOST_FAULTS:
            self.warnings.append(str(warning._replace(value=warning.value and shown(warning.value))))
        elif len(self.warnings) == MOST_FAULTS:
            self.warnings.append(f"Only the first {MOST_FAULTS:,} warnings are listed.")


def printable(text: str) -> str:
    """Text that is safe to store and to show: no control codes, and no half of a surrogate pair."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "\ufffd" for c in text)


def shown(text: str, most: int = 80) -> str:
    return printable(text if len(text) <= most else text[:most] + "…")
