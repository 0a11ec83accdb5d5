"""Labels that are given once and meant for several rows."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from adapters.intake.cells.codes import is_code
from adapters.intake.cells.dates import possible_dates
from adapters.intake.cells.numbers import looks_like_number
from adapters.intake.faults import Fault, FaultLog, RowDoubt, TableDoubt
from adapters.intake.files.sheet import Line
from adapters.intake.layout.table_layout import Layout

_DITTO = re.compile(
    r"""["\u201c\u201d\u201e\u2033\u3003^ ]+|''|,,|-?do[-.]?|ditto|id\.|idem|same|(same )?as above""", re.IGNORECASE
)
_ZONE_NAME = re.compile(r"(?i)^(?:\(.*\) )?(eastern|central|mountain|pacific)( standard| daylight)?( time)?( \(.*\))?$")
_COMMON_WORD = re.compile("|carrier|company|member|insurer|insurance|american|national|united|first")


def fill_merged_cells(layout: Layout, fault_log: FaultLog) -> None:
    """A cell merged down a column speaks for each of its rows. Money and shares are never repeated."""
    lines = {line.number: line for line in layout.sheet.lines} if layout.sheet.merged else {}
    for rows, columns in layout.sheet.merged:
        at = columns[0]
        name = layout.header.names.get(at)
        if not name or rows[0] <= layout.heading.number or rows[0] not in lines:
            continue
        figures = [
            each for position, each in layout.header.names.items() if position in columns and each in layout.figures
        ]
        if len(figures) > 1 and looks_like_number(lines[rows[0]].cell(at)):
            message = f"is merged across {' and '.join(figures)}, and is read as {name} alone. Give each its own"
            fault_log.fault(RowDoubt(*layout.fault(message, lines[rows[0]], name)))
        elif name not in (*layout.amounts, "ratio"):
            for line in filter(None, map(lines.get, rows[1 : len(lines)])):
                line.put(at, lines[rows[0]].cell(at))


def fill_ditto_marks(layout: Layout, fault_log: FaultLog) -> None:
    for name, at in layout.positions.items():
        above: Line | None = None
        for line in layout.data if name not in layout.figures else ():
            cell = line.cell(at)
            if isinstance(cell, str) and _DITTO.fullmatch(cell):
                if above and name not in ("reference", "policy"):
                    line.put(at, above.cell(at))
                else:
                    fault_log.fault(RowDoubt(*layout.fault("is a ditto mark, and is read as written", line, name)))
            above = line


def groups_given_once(layout: Layout, fault_log: FaultLog) -> Iterator[Fault]:
    """A blank means no group, so a group that heads its block would lose its other carriers."""
    if "group" not in layout.header.model.model_fields:
        return
    yield from _group_headings(layout)
    counts = Counter(cell for _, cell in layout.column("group") if is_code(cell))
    years = max(len({cell for _, cell in layout.column("calendar_year")}), 1)
    once = {group for group, count in counts.items() if count <= years}
    pairs = pairwise(layout.data) if once else ()
    below = [(a, b) for a, b in pairs if layout.cell(a, "group") in once and layout.cell(b, "group") == ""]
    names = {layout.first_word(line) for line in layout.data} if below else set()
    alike = [(a, b) for a, b in below if len(names) > 1 and _are_named_alike(layout, a, b)]
    if alike and len(below) > 1 and len(once) == len(counts):  # Once is no habit. The controls watch a VDAC's group.
        for first, line in alike:
            message = f"is blank below a carrier of a like name in group {layout.cell(first, 'group')}"
            yield RowDoubt(*layout.fault(f"{message}, and is read as none. Give its group, or 0", line, "group"))
    elif doubtful := below if len(once) == len(counts) else alike:
        message = "is blank, which means no group. The group above has no other carrier: is it given only once?"
        fault_log.warn(layout.fault(message, doubtful[0][1], "group"))


def join_time_zones(layout: Layout) -> None:
    """A column of zones speaks for the timestamps beside it."""
    for at in layout.other_columns:
        if heading := re.fullmatch(r"(?i)time[ _]?zone|tz|(zone)", str(layout.heading.cell(at))):
            for line, cell in layout.column("date"):
                zone = _ZONE_NAME.sub(lambda found: f"US/{found[1].title()}", str(line.cell(at)))
                timed = f"{cell} {zone}".strip()
                if re.search(r"(?i)[0-9]:[0-9]{2}( ?[ap]m)?$", str(cell)) and (not heading[1] or possible_dates(timed)):
                    line.put(layout.positions["date"], timed)


def dates_said_to_be_day_first(layout: Layout) -> Iterator[Fault]:
    for line in (*layout.notes, *layout.heading_rows):
        for at, cell in line.filled:
            is_numeric = (re.match(r"[0-9]{1,2}[-/][0-9]", str(c)) for row in layout.data for c in row.cells)
            if re.search(r"(?i)\bdd?[-/.]mm?[-/.]yy", str(cell)) and any(is_numeric):
                message = (
                    "says that dates have the day first, and they are read month first. Write them like 2022-12-31"
                )
                yield TableDoubt(*layout.fault_at(message, line, at))


def _are_named_alike(layout: Layout, first: Line, second: Line) -> bool:
    word = layout.first_word(first)
    return word == layout.first_word(second) and not _COMMON_WORD.fullmatch(word)


def _group_headings(layout: Layout) -> Iterator[Fault]:
    lines = sorted((*layout.notes, *layout.data), key=lambda line: line.number) if layout.notes else []
    data = {line.number for line in layout.data}
    for note, line in pairwise(lines):
        if layout.heading.number < note.number and note.number not in data and line.number in data:
            is_label = "group" in layout.values(note) or re.search(r"\bgroup\b", note.text, re.IGNORECASE)
            if is_label and "group" not in layout.values(line) and not re.search(r"(?i)\bno[nt]?\b|total", note.text):
                message = "looks like the group of the rows below, which are read with none. Give it on each of them"
                yield TableDoubt(*layout.line_fault(message, note))
