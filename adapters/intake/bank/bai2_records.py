"""Divides a BAI2 file into records, and a record into fields."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from adapters.intake.bank.reading import LONGEST_TEXT
from adapters.intake.faults import Fault, FaultError, printable
from adapters.intake.files.bank_formats import BAI2_RECORD

_BEGINS = re.compile(rf"\s*{BAI2_RECORD}")
_FOLLOWS = re.compile(rf"(?<![0-9]){BAI2_RECORD}[^,]*,")
_LENGTH = re.compile(r"01(?:,[^,\r\n]*){5},0*([2-9][0-9]|[1-9][0-9]{2,3})[,/]")
_DETAIL = "16"

_Division = Callable[[str], Iterable[str]]


@dataclass
class Record:
    code: str
    row: int
    parts: list[str]  # Its own fields, then those of each continuation.
    has_filler: bool  # Records have a fixed length, and whatever follows the end of one means nothing.


def ways_to_divide(text: str) -> Iterator[Iterator[Record]]:
    """The likeliest first. A slash may be in a text, as in "06/16, 2026", so only the totals can tell."""
    divisions: list[_Division] = [
        lambda line: [line],
        re.compile(rf"(?<=/)\s+(?={BAI2_RECORD})").split,
        re.compile(rf"(?<=/)\s*(?={BAI2_RECORD})").split,
    ]
    if stated := _LENGTH.match(text):
        length = int(stated[1])
        divisions.insert(1, lambda line: (line[at : at + length] for at in range(0, len(line), length)))
    return (_records(text, division, has_filler=bool(stated)) for division in divisions)


def _records(text: str, division: _Division, has_filler: bool) -> Iterator[Record]:
    record = None
    for row, piece in _pieces(text, division):
        code, _, body = piece.rstrip().partition(",")
        if code == "88" and record:
            record.parts.append(_without_its_end(body, record))
            continue
        yield from [record] if record else []
        record = Record(code, row, [], has_filler)
        record.parts.append(_without_its_end(body, record))
    yield from [record] if record else []


def _pieces(text: str, division: _Division) -> Iterator[tuple[int, str]]:
    """With its row. A piece that has no code is the rest of a long record, which the bank wrapped."""
    first_row, lines = 0, list[str]()
    for row, line in enumerate(re.split(r"\r\n?|\n", text.rstrip("\x1a \r\n")), 1):
        for piece in filter(str.strip, division(line)):
            if _BEGINS.match(piece) or not lines:
                yield from [(first_row, "\n".join(lines))] if lines else []
                first_row, lines = row, [piece.lstrip()]
            else:
                lines.append(piece)
    yield from [(first_row, "\n".join(lines))] if lines else []


def _without_its_end(body: str, record: Record) -> str:
    fields, _, rest = body.partition("/")
    is_filler = record.has_filler and record.code != _DETAIL and not _FOLLOWS.search(rest)
    return fields if is_filler else body.removesuffix("/")


class Fields:
    """A record's fields in turn. A continuation begins a new field."""

    def __init__(self, name: str, record: Record) -> None:
        self._name, self._record = name, record
        self._parts, self._at = record.parts[::-1], 0

    def __bool__(self) -> bool:
        return bool(self._parts)

    def text(self) -> str:
        if not self._parts:
            return ""
        part, start = self._parts[-1], self._at
        end = part.find(",", start)
        self._at = end + 1
        if end >= 0:
            return printable(part[start:end].replace("\n", "").strip())
        self._parts.pop()
        return printable(self._before_filler(part[start:]).replace("\n", "").strip())

    def rest(self) -> str:
        """Free text, which has no end of its own. It cannot begin with a slash."""
        parts = [self._parts[-1][self._at :], *self._parts[-2::-1]] if self._parts else []
        parts = [self._before_filler(part) if part.startswith("/") else part for part in parts]
        lines = "\n".join(parts)[: 2 * LONGEST_TEXT].replace("\t", " ").split("\n")
        return "\n".join(map(printable, lines)).strip().strip(",")[:LONGEST_TEXT]

    def amount(self, what: str, signed: bool = False) -> int | None:
        """None if it is blank, which means that none is reported."""
        text = self.text()
        if not re.fullmatch(rf"([+{'-' * signed}]?[0-9]{{1,18}})?", text):
            raise self.fault(f"is not {what}", text)
        return int(text) if text else None

    def count(self, what: str = "a count") -> int:
        return self.amount(what) or 0

    def day(self) -> date:
        text = self.text()
        try:
            if re.fullmatch("[0-9]{6}", text):
                return date(2000 + int(text[:2]), int(text[2:4]), int(text[4:]))
        except ValueError:
            pass
        raise self.fault("is not a date, as YYMMDD", text)

    def skip_funds_type(self) -> None:
        kind = self.text().upper()
        if kind not in ("", "0", "1", "2", "Z", "V", "S", "D"):
            raise self.fault("is not a funds type. Is a field missing?", kind)
        count = 2 * self.count("a count of days") if kind == "D" else {"V": 2, "S": 3}.get(kind, 0)
        for _ in range(min(count, 1000)):
            self.text()

    def fault(self, message: str, value: str | None = None) -> FaultError:
        return FaultError(Fault(message, self._name, self._record.row, value=value))

    def _before_filler(self, field: str) -> str:
        fields, _, rest = field.partition("/")
        return fields if self._record.has_filler and not _FOLLOWS.search(rest) else field
