"""Tells which of a sheet's lines are data, which are totals, and which are notes."""

import re
from datetime import date

from adapters.intake.cells.numbers import looks_like_number
from adapters.intake.cells.periods import read_quarter
from adapters.intake.faults import Fault, Remarks
from adapters.intake.files.sheet import BadCell, Line
from adapters.intake.layout.headers import Recogniser
from adapters.intake.layout.table_layout import Layout

_TOTAL = re.compile(r"\b(?:sub)?totals?\b", re.IGNORECASE)
_FREE_TEXT = (
    None,
    "name",
    "group",
    "policy",
    "reference",
)  # Columns where any word may be data. None is an unknown one.
_PAGE = re.compile(r"page:?(?: [0-9]+(?: of [0-9]+)?)?", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"\b[0-9]{1,2}:[0-9]{2}\b")


def sort_lines(layout: Layout, recogniser: Recogniser, remarks: Remarks) -> None:
    for line in layout.sheet.lines:
        if line.cells == layout.heading.cells:
            continue  # The header itself, or a page break's repeat of it.

        if _is_print_stamp(layout, line) or (not layout.data and _is_units_row(line)):
            layout.notes.append(line)
        elif line.number < layout.heading.number:
            if _has_figures(layout, line) and _has_key(layout, line):
                remarks.fault(Fault("looks like data, but stands above the header", layout.sheet.name, line.number))
            layout.notes.append(line)
        elif _is_total(layout, line):
            layout.totals.append(line)
        elif _has_figures(layout, line) or _has_key(layout, line):
            layout.data.append(line)
        elif not recogniser.header(line.cells).lacking:
            message = "starts a second table. Give each table a sheet or a file of its own"
            remarks.fault(Fault(message, layout.sheet.name, line.number))
            return
        elif _is_note(layout, line):
            layout.notes.append(line)
            text = " ".join(str(cell) for cell in line.cells if cell != "")
            remarks.warn(Fault("is skipped as a note", layout.sheet.name, line.number, value=text))
        else:
            layout.data.append(line)


def _is_units_row(line: Line) -> bool:
    """Under the header, and no digit but the zeros of a unit: "USD", "($000)", "(%)"."""
    return all(isinstance(cell, str) and len(cell) <= 15 and not re.search("[1-9]", cell) for cell in line.cells)


def _has_figures(layout: Layout, line: Line) -> bool:
    values = layout.values(line)
    return any(
        isinstance(values[name], BadCell) or looks_like_number(values[name])
        for name in layout.figures
        if name in values
    )


def _has_key(layout: Layout, line: Line) -> bool:
    """Whether the line names what a row is about, so that it is data however bad its figures are."""
    values = layout.values(line)
    if "quarter" in values:
        try:
            read_quarter(values["quarter"])
        except ValueError:
            pass
        else:
            return True
    return sum(looks_like_number(values.get(name, "")) for name in layout.header.model.required()) >= 2


def _is_note(layout: Layout, line: Line) -> bool:
    """Words, or a ruled line, in a line that does not fill the columns that a row must."""
    text = "".join(map(str, line.cells))
    if not any(map(str.isalnum, text)):
        return True
    values = layout.values(line)
    first = next(str(cell) for cell in line.cells if cell != "")
    is_prose = " " in first or first.endswith(":")
    fills_a_row = all(name in values for name in layout.header.model.required())
    starts_a_row = any(re.fullmatch(r"[0-9]{4,}", str(values.get(name))) for name in layout.header.model.key)
    if not re.search(r"[^\W\d_]{3}", text):
        return False
    return is_prose and not any(map(looks_like_number, line.cells)) if fills_a_row else is_prose or not starts_a_row


def _is_total(layout: Layout, line: Line) -> bool:
    """A carrier called Total Insurance is data: a name counts as a label only where there is no code."""
    labels = [at for at, cell in enumerate(line.cells) if isinstance(cell, str) and "otal" in cell.lower()]
    if not labels or not _has_figures(layout, line):
        return False
    values, model = layout.values(line), layout.header.model
    identified = all(name in values for name in (*model.key, *model.identity))
    for at in labels:
        name, text = layout.header.names.get(at), str(line.cells[at])
        stands_alone = name in ("policy", "reference") and _TOTAL.fullmatch(text.rstrip(":"))
        if _TOTAL.search(text) and (not identified or name not in _FREE_TEXT or stands_alone):
            return True
    return False


def _is_print_stamp(layout: Layout, line: Line) -> bool:
    filled = [(at, cell) for at, cell in enumerate(line.cells) if cell != ""]
    if len(filled) == 1 and (isinstance(filled[0][1], date) or _TIME_OF_DAY.search(str(filled[0][1]))):
        return True
    # A reviewer called Page must not make a row vanish.
    columns = (layout.header.names.get(at) for at, cell in filled[:10] if _PAGE.fullmatch(str(cell)))
    return any(name not in _FREE_TEXT or (name is None and len(filled) <= 3) for name in columns)
