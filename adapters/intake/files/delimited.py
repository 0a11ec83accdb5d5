"""CSV and its relatives."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from adapters.intake.faults import UnreadableError
from adapters.intake.files.sheet import Cell, Line, Sheet, tidy
from adapters.intake.limits import Allowance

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
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        raise UnreadableError(
            f"is cut off, or is not text: byte {error.start + 1} is not {encoding}. Save it as CSV UTF-8"
        ) from None
    text = text.rstrip("\x1a")  # The end-of-file mark of old systems.
    if "\0" in text:
        raise UnreadableError("is damaged, or is not a table. Deliver CSV, xlsx, JSON or a zip of them")
    return text, encoding == "cp1252"


def read_delimited(name: str, text: str, allowance: Allowance, known_headers: Callable[[Sequence[Cell]], int]) -> Sheet:
    """The delimiter is the one that a `sep=` line names, or else the one that reveals the most headers."""
    declared = _SEP_LINE.match(text)
    if declared:
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(DELIMITERS, key=lambda candidate: _most_headers(text, candidate, known_headers))
    allowance.spend(rows=max(text.count("\n"), text.count("\r")) - 1, cells=text.count(delimiter))
    may_be_notes = name.lower().endswith((".txt", ".md", "readme"))
    if may_be_notes and _most_headers(text, delimiter, known_headers) < 2:
        prose = [Line(number, [tidy(line)]) for number, line in enumerate(text.splitlines(), 1)]
        return Sheet(name, prose, may_be_notes=True)
    return Sheet(name, list(_lines(text, delimiter)), delimiter, may_be_notes)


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


def _most_headers(text: str, delimiter: str, known_headers: Callable[[Sequence[Cell]], int]) -> int:
    most = 0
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
    try:
        for number, cells in enumerate(csv.reader(source(), delimiter=delimiter, skipinitialspace=True), 1):
            if ended:
                raise UnreadableError(f"ends inside a quotation that row {number} opens. Is it cut off?")
            if any(tidied := [_cell(cell) for cell in cells]):
                yield Line(number, tidied)
    except csv.Error as error:
        raise UnreadableError(f"cannot be read at row {number + 1}: {error}. Is a quotation mark unclosed?") from None


def _cell(text: str) -> Cell:
    kept = _KEPT_AS_TEXT.fullmatch(text) if text.startswith("=") else None
    return tidy(kept[1] if kept else text)
