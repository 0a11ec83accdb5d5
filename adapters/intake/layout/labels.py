"""Labels that are given once and meant for several rows."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from adapters.intake.cells.codes import is_code
from adapters.intake.faults import Fault, Remarks
from adapters.intake.files.sheet import BadCell, Line
from adapters.intake.layout.table_layout import Layout

_DITTO = re.compile(
    r"""["\u201c\u201d\u201e\u2033\u3003^ ]+|''|,,|-?do[-.]?|ditto|id\.|idem|same|(same )?as above""", re.IGNORECASE
)
_COMMON_WORDS = {
    "the",
    "carrier",
    "company",
    "member",
    "insurer",
    "insurance",
    "american",
    "national",
    "united",
    "first",
}


def fill_merged_cells(layout: Layout) -> None:
    """A cell merged down a column speaks for each of its rows. Money is never repeated."""
    lines = {line.number: line for line in layout.sheet.lines} if layout.sheet.merged else {}
    for rows, columns in layout.sheet.merged:
        at = columns[0]
        name = layout.header.names.get(at)
        if name and name not in layout.amounts and rows[0] > layout.heading.number and rows[0] in lines:
            for line in filter(None, map(lines.get, rows[1 : len(lines)])):
                line.put(at, lines[rows[0]].cell(at))


def fill_ditto_marks(layout: Layout) -> None:
    for name, at in layout.positions.items():
        above: Line | None = None
        for line in layout.data if name not in layout.figures else ():
            cell = line.cell(at)
            if isinstance(cell, str) and _DITTO.fullmatch(cell):
                repeats = name not in ("reference", "policy")
                line.put(at, above.cell(at) if above and repeats else BadCell(cell, "is a ditto mark. Write the value"))
            above = line


def groups_given_once(layout: Layout, remarks: Remarks) -> Iterator[Fault]:
    """A blank means no group, so a group that heads its block would lose its other carriers."""
    if "group" not in layout.header.model.model_fields:
        return
    yield from _group_headings(layout)
    counts = Counter(cell for _, cell in layout.column("group") if is_code(cell))
    if not counts or max(counts.values()) > len({cell for _, cell in layout.column("calendar_year")}):
        return
    at, words = layout.positions["group"], Counter(layout.first_word(line) for line in layout.data)
    below = [(first, line) for first, line in pairwise(layout.data) if is_code(first.cell(at)) and line.cell(at) == ""]
    for first, line in below if len(below) > 1 else ():  # Once is no habit. The controls watch a VDAC's group.
        word = layout.first_word(line)
        if word and word == layout.first_word(first) and word not in _COMMON_WORDS and words[word] < len(layout.data):
            message = (
                f"is blank below a carrier of a like name in group {first.cell(at)}. Give its group, or 0 for none"
            )
            yield layout.fault(message, line, "group")
    if below:
        message = "is blank, which means no group. No group here has a second carrier: is a group given only once?"
        remarks.warn(layout.fault(message, below[0][1], "group"))


def _group_headings(layout: Layout) -> Iterator[Fault]:
    lines = sorted((*layout.notes, *layout.data), key=lambda line: line.number) if layout.notes else []
    data = {line.number for line in layout.data}
    for note, line in pairwise(lines):
        if layout.heading.number < note.number and note.number not in data and line.number in data:
            is_label = "group" in layout.values(note) or re.search(r"\bgroup\b", note.text, re.IGNORECASE)
            if is_label and "group" not in layout.values(line) and not re.search(r"(?i)\bno\b|total", note.text):
                yield layout.line_fault("looks like the group of the rows below. Give it on each of them", note)
