"""Tells which of a sheet's lines are data, which are totals, and which are notes. None is passed over unnamed."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from adapters.intake.cells.dates import possible_dates
from adapters.intake.cells.numbers import looks_like_number
from adapters.intake.cells.periods import read_quarter
from adapters.intake.cells.units import without_unit
from adapters.intake.faults import Fault, FaultLog, TableDoubt
from adapters.intake.files.sheet import BadCell, Cell, Line, Sheet
from adapters.intake.layout.header_rows import is_column_numbers
from adapters.intake.layout.headers import Recogniser
from adapters.intake.layout.table_layout import Layout
from domain.inputs.rows import Direction, EventKind, Role, Stage, Table

TOTAL = re.compile(r"\b(?:sub-?)?totals?\b", re.IGNORECASE)
TIME_OF_DAY = re.compile(r"\b[0-9]{1,2}:[0-9]{2}\b")
# In these columns any word may be data. None is an unknown one.
_FREE_TEXT = (None, "name", "group", "policy", "reference", "invoice", "reason")
_PAGE = re.compile(r"page:?(?: [0-9]+(?: of [0-9]+)?)?", re.IGNORECASE)
_UNIT = re.compile(r"\b(us|usd|in|dollars?|percent|pct|count|no|itd|[mdy]{2,4})\b|[\W_]", re.IGNORECASE)
_YEAR = re.compile(r"(19|20)[0-9]{2}\.?")
_CHOICES = {*Direction, *EventKind, *Role, *Stage}
_ANY_DELIMITER = re.compile(r"[;|]|(?<![0-9]),|,(?![0-9]{3}\b)")


def sort_lines(layout: Layout, recogniser: Recogniser, fault_log: FaultLog) -> None:
    skipped: dict[str, list[int]] = defaultdict(list)
    for line in layout.sheet.lines:
        if any(line is row for row in layout.heading_rows):
            continue
        if what := _furniture(layout, line):
            skipped[what].append(line.number)
            layout.notes.append(line)
            if what == "a title" and (_is_data(layout, line, is_above=True) or _is_run_together(line)):
                fault = Fault("looks like data, but stands above the header", layout.sheet.name, line.number)
                fault_log.fault(fault if _is_a_whole_row(layout, line) else TableDoubt(*fault))
        elif _is_total(layout, line):
            layout.totals.append(line)
        elif _is_data(layout, line) and _may_be_a_remark(layout, line):
            layout.notes.append(line)
            fault_log.fault(
                TableDoubt(*layout.line_fault("has no figure, and is skipped as a note. Is it a row?", line))
            )
        elif _is_data(layout, line):
            layout.data.append(line)
        elif not recogniser.header(line.cells).lacking:
            message = "starts a second table. Give each table a sheet or a file of its own"
            fault_log.fault(Fault(message, layout.sheet.name, line.number))
            return
        else:
            _sort_words(layout, line, fault_log)
    if skipped:
        rows = "; ".join(f"{_rows(numbers)} as {what}" for what, numbers in skipped.items())
        fault_log.warn(Fault(f"skips {rows}", layout.sheet.name))


def line_like_data(sheet: Sheet, recogniser: Recogniser) -> Line | None:
    """In a sheet that has no header: a row of values, pairs of figures, or known headings with a figure each."""
    labelled, pairs = [], []
    for line in sheet.lines:
        cells = [cell for _, cell in line.filled]
        is_row = len(cells) > 2 and _are_values(cells) and not recogniser.is_known(cells[0])
        if is_row or _is_run_together(line):
            return line
        if len(cells) > 1 and recogniser.is_known(cells[0]) and looks_like_number(cells[1]):
            labelled.append(line)
        if len(cells) == 2 and all(map(looks_like_number, cells)):
            pairs.append(line)
    return labelled[0] if len(labelled) > 2 else pairs[0] if len(pairs) > 1 else None


def _furniture(layout: Layout, line: Line) -> str:
    """What a line is, if it is there only for the reader."""
    if any(line.cells == row.cells for row in layout.heading_rows):
        return "a repeat of the header"
    if _is_print_stamp(layout, line):
        return "a print stamp"
    if is_column_numbers(line):
        return "column numbers"
    if line.number < layout.heading.number:
        return "a title"
    is_units = not layout.data and all(isinstance(c, str) and not _UNIT.sub("", without_unit(c)) for c in line.cells)
    return "units" if is_units or _describes_the_columns(layout, line) else ""


def _describes_the_columns(layout: Layout, line: Line) -> bool:
    """As "text, year, money", right under the header. A row of a table that has figures always has a digit."""
    is_under_the_header = line.number == layout.heading.number + 1 and len(line.filled) > 1
    is_words = all(isinstance(cell, str) and len(cell) < 30 for cell in line.cells)
    return is_under_the_header and bool(layout.figures) and is_words and not any(map(str.isdigit, line.text))


def _sort_words(layout: Layout, line: Line, fault_log: FaultLog) -> None:
    if _is_run_together(line) or _is_spaced_row(line):
        message = "looks like a row whose cells have run together, and is skipped. Is its delimiter wrong?"
        fault_log.fault(TableDoubt(*layout.line_fault(message, line)))
    elif _is_note(layout, line):
        layout.notes.append(line)
        fault_log.warn(layout.line_fault("is skipped as a note", line))
    else:
        layout.data.append(line)


def _has_figures(layout: Layout, line: Line) -> bool:
    cells = (line.cell(layout.positions[name]) for name in layout.figures)
    return any(isinstance(cell, BadCell) or looks_like_number(cell) for cell in cells)


def _is_a_whole_row(layout: Layout, line: Line) -> bool:
    """A stamp such as "Run date:, 10/5/2022, Batch:, 17" fills as many cells, but has words where figures belong."""
    cells = (line.cell(layout.positions[name]) for name in layout.figures)
    has_only_figures = _has_figures(layout, line) and all(cell == "" or looks_like_number(cell) for cell in cells)
    return has_only_figures and layout.values(line).keys() >= {*layout.header.model.required()}


def _may_be_a_remark(layout: Layout, line: Line) -> bool:
    """Words with a date or a code beside them, such as who checked the sheet and when."""
    required = layout.header.model.required()
    lacking = [name for name in required if layout.cell(line, name) == ""]
    is_mostly_blank = 2 * len(lacking) > len(required) and layout.cell(line, "quarter") == ""
    has_words = any(isinstance(cell, str) and " " in cell and not _is_value(cell) for cell in line.cells)
    return is_mostly_blank and has_words and not _has_figures(layout, line)


def _is_data(layout: Layout, line: Line, is_above: bool = False) -> bool:
    """It has figures, or names what a row is about, so that it is data however bad the rest is."""
    has_figures = _has_figures(layout, line)
    if has_figures and not is_above:
        return True
    values = layout.values(line)
    if layout.header.model.table == Table.MEMBERS:  # Its rows are all words.
        has_code = not is_above and re.fullmatch(r"[^\s:]*\w", str(values.get("carrier", "")))
        return len(values) > 1 and bool(has_code or "@" in str(values.get("email")))
    fitting = [name for name, cell in values.items() if _is_value(cell)]
    is_dated = any(name in values and _is_period(values[name]) for name in ("quarter", "date", "month"))
    if not is_above:
        has_choice = any(str(values.get(name)).lower() in _CHOICES for name in ("event", "role", "direction"))
        return is_dated or len(fitting) > 1 or (has_choice and len(values) > 1)
    return _are_values(list(values.values())) and (
        has_figures or (len(fitting) > 2 and (is_dated or not layout.figures))
    )


def _are_values(cells: Sequence[Cell]) -> bool:
    """Several, and not just years, which a title may well list."""
    values = [cell for cell in cells if _is_value(cell)]
    return len(values) > 1 and not all(_YEAR.fullmatch(str(cell)) for cell in values)


def _is_value(cell: Cell) -> bool:
    return looks_like_number(cell) or str(cell).lower() in _CHOICES or _is_period(cell)


def _is_period(cell: Cell) -> bool:
    with suppress(ValueError):
        return bool(possible_dates(cell) or read_quarter(cell))
    return False


def _is_run_together(line: Line) -> bool:
    pieces = [piece.strip('" ') for _, cell in line.filled[:3] for piece in _ANY_DELIMITER.split(str(cell)[:1000])]
    pieces = [piece for piece in pieces if piece]
    values = [piece for piece in pieces if len(piece) > 2 and _is_value(piece)]
    return len(pieces) > len(line.filled) + 1 and _are_values(values) and 3 * len(values) >= len(pieces)


def _is_spaced_row(line: Line) -> bool:
    """A row pasted in with tabs or spaces. A sentence may well list years."""
    words = line.text[:1000].split()
    values = [word for word in words if len(word) > 2 and _is_value(word)]
    others = [word for word in values if not _YEAR.fullmatch(word)]
    return len(line.filled) == 1 and values[:1] == words[:1] and len(others) > 2 and 2 * len(values) >= len(words)


def _is_note(layout: Layout, line: Line) -> bool:
    """Words, or a ruled line, in a line that does not fill the columns that a row must."""
    if not any(map(str.isalnum, line.text)):
        return True
    values, first = layout.values(line), str(line.filled[0][1])
    is_prose = " " in first or first.endswith(":")
    fills_a_row = all(name in values for name in layout.header.model.required())
    model = layout.header.model
    starts_a_row = any(re.fullmatch(r"[0-9]{4,}", str(values.get(name))) for name in (*model.key, *model.identity))
    if not re.search(r"[^\W\d_]{3}", line.text) or (starts_a_row and "carrier" in values and len(values) > 1):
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
        stands_alone = name in ("policy", "reference") and TOTAL.fullmatch(text.rstrip(":"))
        if TOTAL.search(text) and (not identified or name not in _FREE_TEXT or stands_alone):
            return True
    return False


def _is_print_stamp(layout: Layout, line: Line) -> bool:
    filled = line.filled
    if len(filled) == 1:
        cell = filled[0][1]
        if (isinstance(cell, date) or TIME_OF_DAY.search(str(cell))) and not (
            _is_run_together(line) or _is_spaced_row(line)
        ):
            return True
    # A reviewer called Page must not make a row vanish.
    columns = (
        layout.header.names.get(at) for at, cell in filled[:10] if isinstance(cell, str) and _PAGE.fullmatch(cell)
    )
    return any(name not in _FREE_TEXT or (name is None and len(filled) <= 3) for name in columns)


def _rows(numbers: list[int]) -> str:
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"rows {numbers[0]} to {numbers[-1]}"
    more = f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:10]))}{more}"
