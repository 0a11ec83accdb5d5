"""CSV and its relatives."""

import codecs
import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

from adapters.intake.faults import Fault, TableDoubt, UnreadableError
from adapters.intake.files.sheet import Cell, JoinedLines, Line, Sheet, tidy
from adapters.intake.limits import MOST_COLUMNS, SizeBudget, check_width

DELIMITERS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t| ]*(?=[\r\n])', re.IGNORECASE)
_KEPT_AS_TEXT = re.compile(r'="(.*)"')


def decode(content: bytes) -> tuple[str, bool]:
    """The text, and whether its encoding had to be assumed."""
    unpadded = content.rstrip(b"\0\x1a")
    if unpadded.endswith((b"\n", b"\r")) and b"\0" not in unpadded:  # Old systems fill their last block.
        content = unpadded
    encoding = encoding_of(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        raise UnreadableError(
            f"is cut off, or is not text: byte {error.start + 1} is not {encoding}. Save it as CSV UTF-8"
        ) from None
    text = text.rstrip("\x1a")  # Their end-of-file mark.
    if "\0" in text:
        raise UnreadableError("is damaged, or is not a table. Deliver CSV, xlsx, JSON or a zip of them")
    return text, encoding == "cp1252"


def encoding_of(content: bytes) -> str:
    return next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked(content)


def read_delimited(name: str, text: str, budget: SizeBudget, known_headers: Callable[[Sequence[Cell]], int]) -> Sheet:
    """The delimiter is the one that a `sep=` line names, or else the one that reveals the most headers."""
    declared = _SEP_LINE.match(text)
    for part, candidate in product((text[:1_000_000], text), declared[1] if declared else DELIMITERS):
        _check_widths(part, candidate)  # Its start first, since a wide file is usually wide from its header on.
    if declared:
        delimiter, text = declared[1], text[declared.end() :]
    elif not any(other in text for other in DELIMITERS[1:]):
        delimiter = DELIMITERS[0]
    else:
        delimiter = max(DELIMITERS, key=lambda candidate: most_headers(text, known_headers, candidate))
    budget.spend(rows=max(text.count("\n"), text.count("\r")) - 1, cells=text.count(delimiter))
    may_be_notes = name.lower().endswith((".txt", ".md", "readme"))
    if may_be_notes and most_headers(text, known_headers, delimiter) < 2:
        prose = [
            Line(number, [tidy(line.replace("\t", ";"))])
            for number, line in enumerate(text.splitlines(), 1)
            if line.strip()
        ]
        return Sheet(name, prose, may_be_notes=True)
    sheet = Sheet(name, [], delimiter=delimiter, may_be_notes=may_be_notes, source=text)
    try:
        lines = list(_lines(text, delimiter))
    except UnreadableError as error:
        return replace(sheet, lines=lines_by_themselves(text, delimiter), problem=Fault(str(error), name))
    if row := next((line.number for line in lines if _swallows_rows(line.cells, delimiter)), None):
        problem = TableDoubt(f"has a quotation mark in row {row} that takes in the next row. A ditto mark?", name)
        return replace(sheet, lines=lines, problem=problem)
    return replace(sheet, lines=lines)


def needs_reading_by_line(sheet: Sheet, is_a_row: Callable[[Sequence[Cell]], bool]) -> bool:
    """Whether it has a stray quotation mark, or a pair of them that takes in a whole row."""
    if '"' not in sheet.source:
        return False
    try:
        deque(csv.reader(io.StringIO(sheet.source, newline=""), delimiter=sheet.delimiter, strict=True), maxlen=0)
    except csv.Error:
        return True
    joined = (cell for line in sheet.lines for cell in line.cells if isinstance(cell, JoinedLines))
    pieces = (part.split(sheet.delimiter) for cell in joined for part in cell.lines)
    return sheet.problem is not None or any(len(each) > 1 and is_a_row([*map(tidy, each)]) for each in pieces)


def lines_by_themselves(text: str, delimiter: str) -> list[Line]:
    """Each line is a row. A quotation mark opens a cell only if another closes it, just before a delimiter."""
    ends, between = rf" *(?:{re.escape(delimiter)}|$)", re.escape(delimiter)
    opens_another = rf'{between} *"(?!"|{ends})'
    quoted = rf' *"((?:""|"(?!{ends})|(?!{opens_another})[^"])*+)" *(?={between}|$)'
    cell = re.compile(rf"(?:^|(?<={between}))(?:{quoted}|([^{between}]*))(?:{between}|$)")
    lines = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        found = cell.findall(line)
        cells = [_cell(within.replace('""', '"') or plain) for within, plain in found]
        lines += [Line(number, cells)] if any(cells) else []
    return lines


def _check_widths(text: str, delimiter: str) -> None:
    """Before any cell is looked at, so that a refusal is quick."""
    if text.count(delimiter) < MOST_COLUMNS:
        return
    if '"' not in text:
        check_width(max(line.count(delimiter) for line in io.StringIO(text, newline="")) + 1)
        return
    with suppress(csv.Error):  # Reading it will say what is wrong.
        for cells in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True):
            check_width(len(cells))


def _unmarked(content: bytes) -> str:
    start = content[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) * 4 > len(start):
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError as error:
        if error.reason != "unexpected end of data" or content[: error.start].isascii():
            return "cp1252"
    return "utf-8"


def most_headers(text: str, known_headers: Callable[[Sequence[Cell]], int], delimiters: str = DELIMITERS) -> int:
    most = 0
    for delimiter in delimiters:
        with suppress(UnreadableError):
            for line in islice(_lines(text[:100_000], delimiter), 100):
                most = max(most, known_headers(line.cells))
    return most


def _lines(text: str, delimiter: str) -> Iterator[Line]:
    ended = False

    def source() -> Iterator[str]:
        nonlocal ended
        yield from io.StringIO(text, newline="")
        ended = True

    number = 0
    reader = csv.reader(source(), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, cells in enumerate(reader, 1):
            if ended:
                raise UnreadableError(f"ends inside a quotation that row {number} opens. Is it cut off?")
            if any(tidied := [_cell(cell) for cell in cells]):
                yield Line(number, tidied)
    except csv.Error as error:
        raise UnreadableError(f"cannot be read at row {number + 1}: {error}. Is a quotation mark unclosed?") from None


def _swallows_rows(cells: list[Cell], delimiter: str) -> bool:
    """Whether a cell's first line would complete its row, as it does when a lone quotation mark opens the cell."""
    broken = ((at, cell.lines) for at, cell in enumerate(cells) if isinstance(cell, JoinedLines))
    return any(
        len(lines) > 1 and "".join(lines).count(delimiter) >= len(cells) - 1 == at + lines[0].count(delimiter) > 1
        for at, lines in broken
    )


def _cell(text: str) -> Cell:
    kept = _KEPT_AS_TEXT.fullmatch(text) if text.startswith("=") else None
    text = re.sub("\r\n?", "\n", text) if "\r" in text else text
    return tidy(kept[1] if kept else text)
