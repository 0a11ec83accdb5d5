"""Checks each total against its rows, and finds totals that pass for rows."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import takewhile

from adapters.intake.cells.codes import group_code, is_code
from adapters.intake.cells.columns import Context, exact_cents
from adapters.intake.faults import Fault, Remarks
from adapters.intake.files.sheet import Line
from adapters.intake.layout.lines import TOTAL
from adapters.intake.layout.table_layout import Layout
from domain.money import dollars, round_half_away

_ENDS_IN_TOTAL = re.compile(r".+\b(sub-?)?totals?\W*|(sub-?)?totals?( for| of| all|\W+[-:]|:).+", re.IGNORECASE)
_SUMMING_WORD = re.compile(
    r"total|\b(combined|consolidated|sum|all|group|grp|affiliates|market|industry)\b", re.IGNORECASE
)
_LONGEST_BLOCK = 200


def move_coded_totals(layout: Layout, remarks: Remarks) -> None:
    """A row named "Cedar Group Total" is a total, though it has a code."""
    named = [layout.positions[name] for name in ("name", "group") if name in layout.positions]
    totals = {line.number for line in layout.data for at in named if _is_total_label(str(line.cell(at)))}
    if totals and layout.amounts:
        for line in (line for line in layout.data if line.number in totals):
            layout.totals.append(line)
            remarks.warn(layout.line_fault("is read as a total, and not as a carrier", line))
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
        yield from self._rows_that_are_sums()

    def _spans(self, total: Line, start: int, end: int) -> Iterator[Sequence[Line]]:
        """The rows that a total may be of, the likeliest first."""
        data, words = self._layout.data, {*re.findall(r"\w+", self._label(total).upper())}
        if group := next((word for word in (word.lstrip("0") for word in words) if word in self._groups), None):
            yield [line for line in data[start:end] if self._group(line) == group] or self._groups[group]
            yield self._groups[group]
            return
        yield from filter(None, (data[start:end], data[:end], data))
        for at in self._label_positions if "GRAND" not in words else ():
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

    def _rows_that_are_sums(self) -> Iterator[Fault]:
        """Round figures add up by chance, so a sum counts only with another sign that the row is no carrier's."""
        layout, data = self._layout, self._layout.data
        texts = [at for at in self._label_positions if layout.header.names.get(at) in (None, "name", "reference")]
        for index, line in enumerate(data if layout.amounts and len(data) > 2 else ()):
            group = self._groups.get(self._group(line), [])
            if self._may_be_a_total(line, texts):
                above, below = data[max(index - _LONGEST_BLOCK, 0) : index], data[index + 1 : index + _LONGEST_BLOCK]
                is_sum = self._sums_first(line, above[::-1]) or self._sums_first(line, below)
                is_sum = (
                    is_sum
                    or self._sums_all(line, group)
                    or (index in (0, len(data) - 1) and self._sums_all(line, data))
                )
            else:
                ends = [rows for rows in (group, data) if len(rows) > 2 and (line is rows[0] or line is rows[-1])]
                is_sum = bool(ends) and self._has_many_digits(line) and any(self._sums_all(line, rows) for rows in ends)
            if is_sum:
                yield layout.line_fault(
                    "is the sum of other rows. If it is a total, put Total in place of its code", line
                )

    def _may_be_a_total(self, line: Line, texts: list[int]) -> bool:
        if "carrier" in self._layout.header.model.identity:
            code = str(line.cell(self._layout.positions["carrier"])).lstrip("0")
            has_no_name = self._is_named and line.cell(self._layout.positions["name"]) == ""
            if code in self._groups or has_no_name or re.fullmatch("9{4,}", code):
                return True
        return any(_SUMMING_WORD.search(str(line.cell(at))) for at in texts) and (
            "carrier" in self._layout.header.model.identity or bool(TOTAL.search(line.text))
        )

    def _has_many_digits(self, line: Line) -> bool:
        digits = sum(len(str(abs(round(cents))).strip("0")) for cents in self._amounts(line))
        return digits > 4 and "carrier" in self._layout.header.model.identity

    def _sums_first(self, line: Line, others: Sequence[Line]) -> bool:
        left, count = self._amounts(line), 0
        for other in others:
            amounts = self._amounts(other)
            left, count = [rest - cents for rest, cents in zip(left, amounts, strict=True)], count + any(amounts)
            if count > 1 and not any(left):
                return True
            if max(left) <= 0:
                break
        return False

    def _sums_all(self, line: Line, rows: Sequence[Line]) -> bool:
        others = [amounts for other in rows if other is not line and any(amounts := self._amounts(other))]
        return len(others) > 1 and [*map(sum, zip(*others, strict=True))] == self._amounts(line)

    def _amounts(self, line: Line) -> list[Fraction]:
        if line.number not in self._cents:
            cells = (line.cell(self._layout.positions[name]) or "0" for name in self._layout.amounts)
            self._cents[line.number] = [exact_cents(cell, self._context) for cell in cells]
        return self._cents[line.number]

    def _label(self, line: Line) -> str:
        names = self._layout.header.names
        return " ".join(str(cell) for at, cell in line.filled if names.get(at) not in self._layout.figures)

    def _group(self, line: Line) -> str:
        cell = line.cell(self._layout.positions["group"]) if "group" in self._layout.positions else ""
        return group_code(cell) if cell != "" and is_code(cell) else ""

    @cached_property
    def _groups(self) -> dict[str, list[Line]]:
        groups = defaultdict(list)
        for line, _ in self._layout.column("group"):
            groups[self._group(line)].append(line)
        return {group: lines for group, lines in groups.items() if group}

    @cached_property
    def _is_named(self) -> bool:
        return 2 * sum(1 for _ in self._layout.column("name")) > len(self._layout.data)

    @cached_property
    def _label_positions(self) -> list[int]:
        layout = self._layout
        return [at for at, _ in layout.heading.filled if layout.header.names.get(at) not in layout.figures]
