"""Checks each total against its rows."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import takewhile

from adapters.intake.cells.columns import Context, exact_cents
from adapters.intake.faults import Fault, Remarks
from adapters.intake.files.sheet import Line
from adapters.intake.layout.table_layout import Layout
from domain.money import dollars, round_half_away

_ENDS_IN_TOTAL = re.compile(r".+\b(sub-?)?totals?\W*|(sub-?)?totals?( for | of | all\b| [0-9]| ?[-:]).*", re.IGNORECASE)


def move_coded_totals(layout: Layout, remarks: Remarks) -> None:
    """A row named "Cedar Group Total" is a total, though it has a code."""
    named = [layout.positions[name] for name in ("name", "group", "policy") if name in layout.positions]
    totals = {line.number for line in layout.data for at in named if _is_total_label(str(line.cell(at)))}
    if totals and layout.amounts:
        for line in (line for line in layout.data if line.number in totals):
            layout.totals.append(line)
            remarks.warn(layout.line_fault("is read as a total, and not as a row", line))
        layout.totals.sort(key=lambda line: line.number)
        layout.data = [line for line in layout.data if line.number not in totals]


def _is_total_label(text: str) -> bool:
    return "otal" in text.lower() and bool(_ENDS_IN_TOTAL.fullmatch(text))


class Totals:
    """Call once every row is known to be sound."""

    def __init__(self, layout: Layout, context: Context) -> None:
        self._layout, self._context = layout, context
        self._cents: dict[int, list[Fraction]] = {}

    def faults(self) -> Iterator[Fault]:
        numbers, since = [line.number for line in self._layout.data], 0
        for total in self._layout.totals:
            end = bisect_left(numbers, total.number)
            yield from self._total_faults(total, self._spans(total, since, end))
            since = end

    def _spans(self, total: Line, start: int, end: int) -> Iterator[Sequence[Line]]:
        """The rows that a total may be of, the likeliest first."""
        data, words = self._layout.data, {*re.findall(r"\w+", self._label(total).upper())}
        if group := next((word for word in (word.lstrip("0") for word in words) if word in self._layout.groups), None):
            yield [line for line in data[start:end] if self._layout.group_of(line) == group] or self._layout.groups[
                group
            ]
            yield self._layout.groups[group]
            return
        yield from filter(None, (data[start:end], data[:end], data))
        for at in self._layout.label_positions if "GRAND" not in words else ():
            for block in filter(None, (data[:end][::-1], data[end:])):
                alike = block[0].cell(at)
                yield list(takewhile(lambda line: line.cell(at) == alike, block))  # noqa: B023 - Used at once.
            yield [line for line in data if str(line.cell(at)).upper() in words]

    def _total_faults(self, total: Line, spans: Iterator[Sequence[Line]]) -> Iterator[Fault]:
        layout, stated = self._layout, {}
        for index, name in enumerate(layout.amounts):
            try:
                if (cell := total.cell(layout.positions[name])) != "":
                    stated[index] = round_half_away(exact_cents(cell, self._context))
            except ValueError as error:
                yield layout.fault(str(error), total, name)
        tried = []
        for span in filter(None, spans):
            tried.append([(index, self._sums(span, index)) for index in stated])
            tried[-1] = [(index, sums) for index, sums in tried[-1] if stated[index] not in sums]
            if not tried[-1]:
                return
        for index, sums in min(tried, key=len, default=[]):
            message = f"is not the sum of its rows, {dollars(sums[0])}. Is a row missing?"
            yield layout.fault(message, total, layout.amounts[index])

    def _sums(self, span: Sequence[Line], index: int) -> tuple[int, int]:
        """A spreadsheet may round before it adds, or after."""
        cents = [self._amounts(line)[index] for line in span]
        return sum(map(round_half_away, cents)), round_half_away(sum(cents, Fraction(0)))

    def _amounts(self, line: Line) -> list[Fraction]:
        if line.number not in self._cents:
            cells = (line.cell(self._layout.positions[name]) or "0" for name in self._layout.amounts)
            self._cents[line.number] = [exact_cents(cell, self._context) for cell in cells]
        return self._cents[line.number]

    def _label(self, line: Line) -> str:
        names = self._layout.header.names
        return " ".join(str(cell) for at, cell in line.filled if names.get(at) not in self._layout.figures)
