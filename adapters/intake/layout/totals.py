"""Checks each total against its rows."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, groupby

from adapters.intake.cells.columns import Context, exact_cents
from adapters.intake.faults import Fault, FaultLog, RowDoubt
from adapters.intake.files.sheet import Line
from adapters.intake.layout.table_layout import Layout
from domain.inputs.rows import Direction
from domain.money import Cents, dollars, round_half_away

_ENDS_IN_TOTAL = re.compile(r".+\b(sub-?)?totals?\W*|(sub-?)?totals?( for | of | all\b| [0-9]| ?[-:]).*", re.IGNORECASE)
_DATE_OR_COUNT = re.compile(
    r"[0-9]+[-/][0-9]+[-/][0-9]+|[0-9]+,? (?=[0-9]{4}\b|CARRIERS|COMPANIES|MEMBERS|ROWS|RECORDS)"
)
_OF_A_GROUP = ("TOTAL", "TOTALS", "SUBTOTAL", "SUB", "GROUP", "FOR", "OF", "")
_DIRECTIONS = {
    "RECEIPTS": "RECEIVED",
    "DEPOSITS": "RECEIVED",
    "DISBURSEMENTS": "PAID",
    "WITHDRAWALS": "PAID",
    "PAYMENTS": "PAID",
}


def move_coded_totals(layout: Layout, context: Context, fault_log: FaultLog) -> None:
    """A row named "Cedar Group Total" is a total, though it has a code. If it is no sum, it may be a carrier."""
    named = [layout.positions[name] for name in ("name", "group", "policy") if name in layout.positions]
    coded = {line.number: line for line in layout.data for at in named if _is_total_label(str(line.cell(at)))}
    if not (coded and layout.figures):
        return
    for number in _those_that_are_no_sums(layout, coded, context):
        message = "is named as a total, and is not the sum of its rows. It is read as a row"
        fault_log.fault(RowDoubt(*layout.line_fault(message, coded.pop(number))))
    for line in coded.values():
        fault_log.warn(layout.line_fault("is read as a total, and not as a row", line))
    layout.totals = sorted([*layout.totals, *coded.values()], key=lambda line: line.number)
    layout.data = [line for line in layout.data if line.number not in coded]


def _those_that_are_no_sums(layout: Layout, coded: dict[int, Line], context: Context) -> list[int]:
    totals = sorted([*layout.totals, *coded.values()], key=lambda line: line.number)
    trial = replace(layout, data=[line for line in layout.data if line.number not in coded], totals=totals)
    try:
        failing = {fault.row for fault in Totals(trial, context).faults()}
    except ValueError:  # A figure cannot be read, and its row will say so.
        return []
    return [number for number in coded if number in failing]


def _is_total_label(text: str) -> bool:
    return "otal" in text.lower() and bool(_ENDS_IN_TOTAL.fullmatch(text))


class Totals:
    """Call once every row is known to be sound. A span is some rows of the data, by their places in it."""

    def __init__(self, layout: Layout, context: Context) -> None:
        self._layout, self._context = layout, context

    def faults(self) -> Iterator[Fault]:
        numbers, since = [line.number for line in self._layout.data], 0
        for total in self._layout.totals:
            end = bisect_left(numbers, total.number)
            yield from self._total_faults(total, self._spans(total, since, end))
            since = end

    def _spans(self, total: Line, start: int, end: int) -> Iterator[Sequence[int]]:
        """The rows that a total may be of, the likeliest first."""
        layout, data = self._layout, self._layout.data
        labels = (_DATE_OR_COUNT.sub("", str(total.cell(at)).upper()) for at in layout.label_positions)
        words = {_DIRECTIONS.get(word, word) for label in labels for word in re.findall(r"\w+", label)}
        count = str(layout.cell(total, "carrier"))  # A total row may count its carriers there.
        named = words - {count} if count == str(end - start) and not layout.group_of(total) else words
        if group := min({word.lstrip("0") for word in named} & layout.groups.keys(), default=None):
            for span in (range(start, end), range(len(data))):
                yield [index for index in span if layout.group_of(data[index]) == group]
            # In "Total for 12 months" the number is no group's. In "Total 12" it can be nothing else.
            if layout.group_of(total) or not {word.lstrip("0") for word in words} - {group, *_OF_A_GROUP}:
                return
        yield from (range(start, end), range(end), range(len(data)))
        for blocks in self._blocks if "GRAND" not in words else ():
            yield range(blocks[end - 1].start, end) if end else ()
            yield range(end, blocks[end].stop) if end < len(data) else ()
        for at in layout.label_positions:
            yield [index for index, line in enumerate(data) if str(line.cell(at)).upper() in words]

    def _total_faults(self, total: Line, spans: Iterator[Sequence[int]]) -> Iterator[Fault]:
        layout, stated = self._layout, {}
        for name in layout.amounts:
            try:
                if (cell := layout.cell(total, name)) != "":
                    stated[name] = round_half_away(exact_cents(cell, self._context))
            except ValueError as error:
                yield layout.fault(str(error), total, name)
        misses = []
        for span in filter(None, spans):
            sums = {name: self._sums(span, name) for name in stated}
            misses.append({name: sums[name][0] for name in stated if stated[name] not in sums[name]})
            if not misses[-1]:
                return
        for name, cents in min(misses, key=len, default={}).items():
            yield layout.fault(f"is not the sum of its rows, {dollars(cents)}. Is a row missing?", total, name)

    def _sums(self, span: Sequence[int], name: str) -> list[Cents]:
        """A spreadsheet may round before it adds, or after."""
        ends = [(span.start, span.stop)] if isinstance(span, range) else [(index, index + 1) for index in span]
        return [round_half_away(sum((sums[b] - sums[a] for a, b in ends), Fraction())) for sums in self._running[name]]

    @cached_property
    def _running(self) -> dict[str, list[list[Fraction]]]:
        """Each column's running sums: of its rounded figures, of its exact ones, and of payments net, either way."""
        layout, running = self._layout, {}
        for name in layout.amounts:
            exact = [exact_cents(layout.cell(line, name) or "0", self._context) for line in layout.data]
            rounded = [Fraction(round_half_away(cents)) for cents in exact]
            ways = [str(layout.cell(line, "direction")).lower() for line in layout.data]
            nets = [
                [c if way == plus else -c for c, way in zip(rounded, ways, strict=True)]
                for plus in Direction
                if any(ways)
            ]
            running[name] = [list(accumulate(figures, initial=Fraction())) for figures in (rounded, exact, *nets)]
        return running

    @cached_property
    def _blocks(self) -> list[list[range]]:
        """For each column of labels, and each row: the unbroken run of rows that share its label."""
        columns = []
        for at in self._layout.label_positions:
            blocks: list[range] = []
            for _, alike in groupby(line.cell(at) for line in self._layout.data):
                block = range(len(blocks), len(blocks) + len(list(alike)))
                blocks += [block] * len(block)
            columns.append(blocks)
        return columns
