"""Data that its sender may not have meant: hidden, struck through, or marked as void."""

import re
from collections.abc import Callable, Iterator

from adapters.intake.faults import Fault, FaultLog, RowDoubt, TableDoubt
from adapters.intake.files.sheet import Line, Look
from adapters.intake.layout.headers import Recogniser
from adapters.intake.layout.table_layout import Layout
from domain.inputs.rows import Table

_VOID = r"void(ed|s)?|deleted|duplicate|superseded|do not (use|pay|post|book|load)"
_UNDONE = r"cancell?ed|reversed|rescinded|excluded?|ignore|invalid"
_UNPAID = (
    r"returned|rejected|failed|bounced|nsf|stop(ped)?|declined|dishonou?red|recalled|reversal|cancel|error"
    r"|pending|unpaid|not (paid|sent|cleared)|on hold|refunded|inactive|withdrawn|cxl|vd"
)
# What may follow such a word at the start of a remark. A name such as "Duplicate Keys" goes on otherwise.
_ENDING = r"\W*$| ?[-:;,.(0-9]| (by|on|of|per|nsf|rows?|items?|checks?|cheques?|payments?|wires?|entr(y|ies))\b"
_REPLACES = re.compile(r"\b(replac|reissue (of|for)|original)", re.IGNORECASE)
_FLAG = r"( ?(flag|flg|ind|indicator|code|date|dt|on|at|by|reason))?\W*(y/n\W*)?"
_VOID_FILE = re.compile(r"(?i)(void(ed)?|cancell?ed|returned|bounced)[-_ ]*(checks|cheques|payments|wires)")
_NO = re.compile(r"(?i)no?|not \w+|ok|f(alse)?|[0\W]+")
_SAYS_LEFT_OUT = re.compile(
    r"(?i)\w.* (excluded|omitted|removed|not (shown|included|listed))|: ?(0|0\.00|none)$|^exclude[ds]?: ?\w"
)
# A check is printed with such terms, and they say nothing of what became of it.
_TERMS = re.compile(r"(?i)\bvoid (after|if|unless|when|where|within|without|over|above|beyond)\b")
_CANCELLED = re.compile(r"(?i)cancell?(ed|ation)|rescinded")
_NOTHING = ("", "-", "n/a", "none", "null")


def withheld_rows(layout: Layout, recogniser: Recogniser, fault_log: FaultLog) -> Iterator[Fault]:
    sheet = layout.sheet
    if sheet.hidden and layout.data:
        yield TableDoubt("is a hidden sheet that holds a table, and is read like any other", sheet.name)
    for at in sorted(layout.header.names.keys() & {*sheet.hidden_columns}):
        if layout.header.names[at] in layout.figures and any(line.cell(at) not in ("", 0) for line in layout.data):
            yield TableDoubt(*layout.fault_at("is a hidden column of figures, and is read", layout.heading, at))
        else:
            fault_log.warn(layout.fault_at("is a hidden column, and is read like any other", layout.heading, at))
    for line in layout.data:
        if line.hidden:
            yield RowDoubt(*layout.line_fault("is hidden or filtered out, and is read like any other row", line))
        elif struck := [at for at, look in line.looks.items() if Look.STRUCK in look and at in layout.header.names]:
            yield RowDoubt(*layout.fault_at("is struck through, and is read all the same", line, struck[0]))
    words = _VoidWords(is_cash="direction" in layout.positions)
    yield from _marked_void(layout, recogniser, words, fault_log)
    yield from _under_a_void_heading(layout, words)


def _marked_void(layout: Layout, recogniser: Recogniser, words: "_VoidWords", fault_log: FaultLog) -> Iterator[Fault]:
    free_text = [layout.positions[name] for name in ("name", "reference", "invoice") if name in layout.positions]
    for at, lines in (layout.other_columns | dict.fromkeys(free_text, layout.data)).items():
        heading = str(layout.heading.cell(at))
        is_void = words.test_for(heading)
        for line in lines if not recogniser.is_ignored(layout.header, heading) else ():
            text = str(line.cell(at)).replace("_", " ")
            if text.lower() in _NOTHING or not is_void(text):
                continue
            if not is_void(_TERMS.sub("", text)) or _is_about_the_policy(layout, heading, text):
                fault_log.warn(layout.fault_at("is not taken to void its row, which counts", line, at))
            else:
                yield RowDoubt(*_void_mark(layout, line, at, can_be_ignored=bool(heading) and at not in free_text))


def _is_about_the_policy(layout: Layout, heading: str, text: str) -> bool:
    """A policy that was cancelled still earns its credit, on the premium as now known."""
    return layout.header.model.table == Table.TAKE_OUTS and bool(_CANCELLED.search(f"{heading} {text}"))


def _void_mark(layout: Layout, line: Line, at: int, can_be_ignored: bool) -> Fault:
    remedy = ". If so, void the payment" if "direction" in layout.positions else ""
    alias = f'. If the column means something else, alias "{layout.heading.cell(at)}" to ignore' * can_be_ignored
    return layout.fault_at(f"marks the row as one that may not count{remedy}{alias}", line, at)


def _under_a_void_heading(layout: Layout, words: "_VoidWords") -> Iterator[Fault]:
    if not layout.data:
        return
    message = "marks the rows under it as ones that may not count"
    for note in layout.notes:
        is_above_rows = note.number < layout.data[-1].number
        if is_above_rows and words.start.match(note.text) and not _SAYS_LEFT_OUT.search(note.text):
            yield TableDoubt(*layout.line_fault(message, note))
    if words.start.match(layout.sheet.tab):
        yield TableDoubt(message, layout.sheet.name, value=layout.sheet.tab)
    if _VOID_FILE.match(name := layout.sheet.file.rpartition("/")[2]):
        yield TableDoubt(message, layout.sheet.name, value=name)


class _VoidWords:
    """More words undo a payment than any other row: a carrier's audit may well be pending."""

    def __init__(self, is_cash: bool) -> None:
        self.is_cash = is_cash
        self._any = f"{_VOID}|{_UNDONE}|{_UNPAID}" if is_cash else f"{_VOID}|{_UNDONE}"
        self.start = re.compile(rf"\W*({self._any if is_cash else _VOID})(?:{_ENDING})", re.IGNORECASE)
        undone = r"|\b(check|cheque|payment|wire|ach) (was |has been )?"
        undone += "(cancell?ed|reversed|returned|rejected|bounced|stopped)"
        self._sentence = re.compile(r"\bvoid(ed)?\b" + undone * is_cash, re.IGNORECASE)

    def test_for(self, heading: str) -> Callable[[str], object]:
        """What marks a row as void, in a column with this heading."""
        spaced = re.sub("(?<=[a-z])(?=[A-Z])|_", " ", heading).lower()
        nouns = "|cancell?ation|return|reject|delete" * self.is_cash
        if re.fullmatch(rf"(is ?|date )?({self._any}{nouns}){_FLAG}", spaced):
            return lambda text: not _NO.fullmatch(text)
        if re.fullmatch(rf"(is ?)?(included?|valid{'|active|approved' * self.is_cash}){_FLAG}", spaced):
            return lambda text: _NO.fullmatch(text) and text.lower() != "ok"
        if not self.is_cash:
            is_status = re.fullmatch("(row |record )?status( code)?", spaced)
            return re.compile(rf"\b({self._any})\b", re.IGNORECASE).search if is_status else self._is_void_remark
        if re.match("(invoice|member|carrier|company) (status|state|type)", spaced):
            return re.compile(_VOID, re.IGNORECASE).match
        if not re.search("status|state|result|outcome|disposition|type|flag", spaced):
            return self._is_void_remark
        return re.compile(rf"\b({self._any}|scheduled{'|draft' * ('status' in spaced)})\b|^v$", re.IGNORECASE).search

    def _is_void_remark(self, text: str) -> object:
        return self.start.match(text) or (self._sentence.search(text) and not _REPLACES.search(text))
