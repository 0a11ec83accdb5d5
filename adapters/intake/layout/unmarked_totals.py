"""Finds a total that passes for a row. Round figures add up by chance, so a sum alone is not enough."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, takewhile

from adapters.intake.faults import Fault, RowDoubt
from adapters.intake.files.sheet import Line
from adapters.intake.layout.table_layout import Layout
from domain.money import Cents

_SUMMING_WORD = re.compile(
    r"(?i)\b((sub-?)?totals?|combined|consolidated|all (carriers|companies|policies)|industry)\b"
)
_SUMMING_CODE = re.compile(r"(?i)9{4,}|all|net|sum|tot")
_GROUP_WORD = re.compile(r"^$|\b(group|grp|affiliates)\b", re.IGNORECASE)
_LONGEST_BLOCK = 200
_ROUNDING = 10_000  # A total of rounded figures may be out by one part in this many.
_UNLIKELY_DIGITS = 5  # A figure with so many is seldom a sum by chance.


def rows_that_are_sums(layout: Layout, cents: dict[int, Cents]) -> Iterator[Fault]:
    """`cents` has each row's chief amount, by its number."""
    search = _Search(layout, cents)
    for index, line in enumerate(layout.data):
        if cents[line.number] and search.is_sum(index, line):
            message = "is the sum of other rows, and is read as a row. If it is a total, put Total in place of its code"
            yield RowDoubt(*layout.line_fault(message, line))


class _Search:
    def __init__(self, layout: Layout, cents: dict[int, Cents]) -> None:
        self._layout, self._cents = layout, cents
        self._texts = [
            at for at in layout.label_positions if layout.header.names.get(at) in (None, "name", "reference", "policy")
        ]
        self._is_by_carrier = layout.header.model.identity[:1] == ("carrier",)
        self._has_names = any(layout.column("name"))

    def is_sum(self, index: int, line: Line) -> bool:
        layout, data = self._layout, self._layout.data
        group = layout.groups.get(layout.group_of(line), [])
        whole = data if index in (0, len(data) - 1) else []
        if self._says_so(line):
            name = str(layout.cell(line, "name"))
            least = 1 if name and _GROUP_WORD.search(name) else 2  # Even a group of one may be totalled.
            blocks = (self._others(line, group), least), (self._others(line, whole), 2)
            sums = [sum(amounts) for amounts, fewest in blocks if len(amounts) >= fewest]
            sums += [total for b in self._beside(index) for total in [*accumulate(self._others(line, b))][1:]]
            return any(abs(total - self._cents[line.number]) * _ROUNDING <= abs(total) for total in sums)
        if not self._is_by_carrier:
            return False
        is_unlikely = len(str(abs(self._cents[line.number])).strip("0")) >= _UNLIKELY_DIGITS
        if self._has_names and _GROUP_WORD.search(str(layout.cell(line, "name"))):
            word = layout.first_word(line)
            alike = ([line, *takewhile(lambda row: layout.first_word(row) == word, b)] for b in self._beside(index))
            if self._sums_all(line, group, *alike):
                return True
        is_an_end = bool(group) and (line is group[0] or line is group[-1])
        return is_unlikely and self._sums_all(line, group if is_an_end else [], whole)

    def _says_so(self, line: Line) -> bool:
        layout, model = self._layout, self._layout.header.model
        codes = (name for name in (*model.key, *model.identity) if name.endswith("carrier"))
        code = str(layout.cell(line, next(codes, ""))).lstrip("0")
        # In a remark, more than two words make a sentence and not a label.
        labels = (
            text for at in self._texts if len((text := str(line.cell(at))).split()) < 3 or at in layout.header.names
        )
        is_summing = any(map(_SUMMING_CODE.fullmatch, (code, str(layout.cell(line, "policy")))))
        return code in layout.groups or is_summing or any(map(_SUMMING_WORD.search, labels))

    def _beside(self, index: int) -> tuple[list[Line], list[Line]]:
        """The rows above and below, nearest first."""
        data = self._layout.data
        return data[max(index - _LONGEST_BLOCK, 0) : index][::-1], data[index + 1 : index + _LONGEST_BLOCK]

    def _others(self, line: Line, block: Sequence[Line]) -> list[Cents]:
        return [cents for row in block if row is not line and (cents := self._cents[row.number])]

    def _sums_all(self, line: Line, *blocks: Sequence[Line]) -> bool:
        others = (self._others(line, block) for block in blocks)
        return any(len(amounts) > 1 and sum(amounts) == self._cents[line.number] for amounts in others)
