"""Rows that do not fit their header: a cell too many or too few, or a value of another kind than its column's."""

import re
from collections.abc import Iterator
from itertools import pairwise
from statistics import median

from adapters.intake.cells.codes import is_code
from adapters.intake.cells.numbers import looks_like_number
from adapters.intake.faults import Fault, FaultLog, RowDoubt, TableDoubt
from adapters.intake.files.sheet import Line
from adapters.intake.layout.table_layout import Layout
from domain.inputs.rows import POOL

_SPLIT_FIGURE = re.compile(r"\D*[1-9][0-9]{0,2},[0-9]{3}(\.[0-9]+)?\D*|\D*[0-9.]+,[0-9][1-9]")
# Elsewhere, half a name is a fault by itself.
_TAKE_WORDS = (None, "name", "group", "carrier", "servicing_carrier", "invoice")
_WORDS = re.compile(r".*[a-z]|.* |(INC|LLC|LTD|CO|CORP)\b")


def misshapen_rows(layout: Layout) -> dict[int, Fault]:
    """By row. These may have their figures under the wrong headings."""
    if not (layout.sheet.delimiter or layout.sheet.keeps_empty_cells) or not layout.data:
        return {}
    headed, width = layout.heading.filled[-1][0] + 1, len(layout.heading.cells)
    full = [line for line in layout.data if len(line.cells) >= headed]
    usual = min((len(line.cells) for line in full), default=width)
    # Some systems end every row with a delimiter. A row that cannot have been split shows that this one does.
    if usual > width and not all(_may_be_split(layout, line) for line in full if len(line.cells) == usual):
        width = usual
    if not layout.sheet.delimiter and usual > headed and all(len(line.cells) == usual for line in layout.data):
        return {}  # A web page's last column, of links perhaps, has no heading.
    faults = (_shape_fault(layout, line, headed, min(usual, width), width) for line in layout.data)
    return {fault.row or 0: fault for fault in faults if fault}


def _shape_fault(layout: Layout, line: Line, headed: int, usual: int, width: int) -> Fault | None:
    question = f'Is there a "{layout.sheet.delimiter}" in a cell without quotation marks?'
    question = question if layout.sheet.delimiter else "Have its cells shifted?"
    count = f"has {len(line.cells)} cells where the header has {headed}"
    if len(line.cells) == headed:
        return None
    for position in range(headed, len(line.cells)):
        if line.cells[position] != "":
            return layout.fault_at(f"has no heading. {question}", line, position)
    if len(line.cells) > width or (len(line.cells) > usual and _may_be_split(layout, line)):
        return RowDoubt(f"{count}. {question}", layout.sheet.name, line.number)
    absent = {name for name in layout.amounts if layout.positions[name] >= len(line.cells)}
    if absent.difference(layout.header.model.sometimes_needed):
        return Fault(f"{count}. Is one missing, or is the file cut off?", layout.sheet.name, line.number)
    return None


def _may_be_split(layout: Layout, line: Line) -> bool:
    """Whether two of its cells could be one figure, or one name."""
    names, by_commas = layout.header.names, layout.sheet.delimiter == ","
    for at, (left, right) in enumerate(pairwise(map(str, line.cells))):
        if by_commas and names.get(at) in layout.figures and _SPLIT_FIGURE.fullmatch(f"{left},{right}"):
            return True
        is_text = names.get(at) in (None, "name", "reference") and names.get(at + 1) in _TAKE_WORDS
        if is_text and left and right[:1].isalpha():
            return True
    return False


def unheaded_cells(layout: Layout, fault_log: FaultLog) -> Iterator[Fault]:
    """Figures within the table have lost their heading. Beside it they are someone's workings."""
    heading, last = layout.heading, max(layout.header.names)
    merged = {at for m in layout.sheet.merged if heading.number in m.rows and m.columns[0] <= last for at in m.columns}
    width = heading.filled[-1][0] if layout.sheet.delimiter else None
    for at, filled in layout.other_columns.items():
        if heading.cell(at) != "" or (width is not None and at > width):
            continue
        is_between = min(layout.header.names) < at < last
        lost = (line for line in filled if is_between or at in merged or (at == last + 1 and line.cell(last) == ""))
        if line := next((line for line in lost if looks_like_number(line.cell(at))), None):
            message = "is a figure with no heading of its own, and is not read. Move it, or head its column"
            fault = layout.fault_at(message, line, at)
            yield fault if is_between else TableDoubt(*fault)
        else:
            fault_log.warn(layout.fault_at("has no heading, and its column is ignored", filled[0], at))


def values_of_another_kind(layout: Layout) -> Iterator[Fault]:
    """Almost anything can be a code or a name, so each is set beside the others in its column."""
    return (RowDoubt(*fault) for fault in _out_of_place(layout))


def _out_of_place(layout: Layout) -> Iterator[Fault]:
    for name in ("carrier", "servicing_carrier", "successor", "group"):
        cells = [(line, str(cell)) for line, cell in layout.column(name) if is_code(cell)]
        cells = [(line, text) for line, text in cells if (name, text.upper()) != ("servicing_carrier", POOL)]
        digits = [len(text) for _, text in cells if text.isdecimal()]
        longest = max(median(digits) + 1, 6) if digits else 0
        for line, text in cells if digits else ():
            if text.isdecimal() and len(text) > longest:
                yield layout.fault("is far longer than the other codes. Is it an amount?", line, name)
            elif not text.isdecimal() and _is_words(text, name):
                yield layout.fault("is a word among codes that are numbers. Is it in the right column?", line, name)
    names = list(layout.column("name"))
    for line, cell in names:
        is_figure = not isinstance(cell, str) or (not cell[:1].isalpha() and looks_like_number(cell) and cell != "-")
        if is_figure and cell != layout.values(line).get("carrier"):
            yield layout.fault("is not a name. Is it in the right column?", line, "name")


def _is_words(text: str, name: str) -> bool:
    if any(map(str.isdigit, text)):
        return bool(
            re.fullmatch(r"[0-9]{3,}( ?[a-z]| [0-9])|[0-9]*[#OIl][0-9]{3,}|.*[A-Za-z]{3} .*|.* [A-Za-z]{3}.*", text)
        )  # Or a footnote's letter.
    return name == "group" or (len(text) > 1 and bool(_WORDS.match(text)))
