"""Data that its sender may not have meant: hidden, struck through, or marked as void."""

import re
from collections.abc import Iterator

from adapters.intake.faults import Fault, Remarks
from adapters.intake.files.sheet import Look
from adapters.intake.layout.headers import Recogniser
from adapters.intake.layout.table_layout import Layout

_VOID = r"void(ed)?|cancell?ed|reversed|deleted|duplicate|superseded|do not (use|pay|post|book|load)"
_UNPAID = (
    r"returned|rejected|failed|bounced|nsf|stop(ped)?|declined|dishonou?red|recalled|reversal|cancel|error|invalid"
    r"|excluded?|ignore|pending|scheduled|unpaid|not (paid|sent|cleared)|on hold|v"
)
_MARKED = re.compile(rf"^\W*({_VOID})\b|\b(void(ed)?|cancell?ed)\W*$", re.IGNORECASE)
_VOID_STATUS = re.compile(rf"\b({_VOID}|{_UNPAID})\b", re.IGNORECASE)
_STATUS_HEADING = re.compile(r"status|state|result|outcome|flag", re.IGNORECASE)
_FLAG_HEADING = re.compile(rf"(is[ _]?)?({_VOID}|returned|rejected|excluded?|ignore)( flag)?\W*", re.IGNORECASE)
_NO = ("", "n", "no", "0", "false", "f", "-", "n/a", "none", "null")


def withheld_rows(layout: Layout, recogniser: Recogniser, remarks: Remarks) -> Iterator[Fault]:
    sheet = layout.sheet
    if sheet.hidden and layout.data:
        yield Fault("is a hidden sheet that holds a table. Unhide it if it counts, or else delete it", sheet.name)
    for at in sorted(layout.header.names.keys() & {*sheet.hidden_columns}):
        if layout.header.names[at] in layout.figures and any(line.cell(at) not in ("", 0) for line in layout.data):
            yield layout.fault_at("is a hidden column. Unhide it if it counts, or else delete it", layout.heading, at)
        else:
            remarks.warn(layout.fault_at("is a hidden column, and is read like any other", layout.heading, at))
    for line in layout.data:
        if line.hidden:
            yield layout.line_fault("is hidden or filtered out. Show the row if it counts, or else delete it", line)
        elif struck := [at for at, look in line.looks.items() if Look.STRUCK in look and at in layout.header.names]:
            yield layout.fault_at("is struck through. Delete it, or remove the line if it counts", line, struck[0])
    yield from _marked_void(layout, recogniser)


def _marked_void(layout: Layout, recogniser: Recogniser) -> Iterator[Fault]:
    remedy = "Delete the row" + (", and void the payment if it is booked" if "direction" in layout.positions else "")
    free_text = [layout.positions[name] for name in ("name", "reference") if name in layout.positions]
    for at in (*layout.unknown_positions, *free_text):
        heading = str(layout.heading.cell(at))
        for line in layout.data if not recogniser.is_ignored(heading) else ():
            if _is_void(heading, str(line.cell(at))):
                alias = f'. If it does count, alias "{heading}" to ignore' if heading and at not in free_text else ""
                yield layout.fault_at(f"marks the row as one that may not count. {remedy}{alias}", line, at)
    for note in layout.notes:
        if layout.heads_rows(note) and _MARKED.search(note.text):
            yield layout.line_fault("marks the rows below as ones that may not count. Delete them", note)


def _is_void(heading: str, cell: str) -> bool:
    if cell.lower() in _NO:
        return False
    return bool(
        _FLAG_HEADING.fullmatch(heading) or (_VOID_STATUS if _STATUS_HEADING.search(heading) else _MARKED).search(cell)
    )
