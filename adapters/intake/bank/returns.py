"""NACHA return files. They hold members' account numbers, so those are masked before a file is stored."""

import io
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from adapters.intake.faults import Fault, FaultError, printable
from adapters.intake.files.delivered_files import File
from adapters.intake.files.formats import NACHA_START
from domain.bank.returns import AchReturn

_WIDTH = 94
_ENTRY = re.compile(r"(?m)^6[0-9]{11}[0-9A-Za-z -]{17}[0-9]{10}.{39}[01][0-9]{15}\r?$")
_LARGEST_ZIP = 100_000_000
_FOLLOWERS = {"": "1", "1": "59", "5": "68", "6": "678", "7": "678", "8": "59", "9": "1"}

Corrections = dict[tuple[str, str], str]  # The corrected data of each notification of change, by its code and trace.


@dataclass
class Returns:
    entries: list[AchReturn] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)


@dataclass
class _Totals:
    records: int = 0
    entry_hash: int = 0
    debits: int = 0
    credits: int = 0


def read_returns(name: str, text: str) -> Returns:
    reader, last = _Reader(name), ""
    for row, record in _records(text):
        reader.row, reader.record = row, record
        if len(record) != _WIDTH or not record.isascii():
            raise reader.fault(f"is not a record of {_WIDTH} ASCII characters")
        if record == "9" * _WIDTH and last == "9":
            continue
        if record[0] not in _FOLLOWERS[last]:
            raise reader.fault(f"has a record of type {printable(record[0])} where none belongs. Is a record missing?")
        if last == "6" and record[0] != "7":
            raise reader.fault("follows an entry with no reason for its return. Is this a file of payments?")
        reader.read()
        last = record[0]
    if last != "9":
        raise FaultError(Fault("ends before its file control, so it is cut off. Fetch it from the bank again", name))
    return reader.found


def masked(file: File, corrections: Corrections | None = None, depth: int = 0) -> File:
    """With all but the last four characters of each account's number blotted out, in a zip too.

    The new details that a notification of change gives are blotted out as well, and added to `corrections`.
    """
    if file.content.startswith(b"PK\x03\x04") and depth < 2:
        return _masked_zip(file, corrections, depth)
    encoding = "utf-16" if file.content.startswith((b"\xff\xfe", b"\xfe\xff")) else "latin-1"
    start = file.content[:4000].decode(encoding, "replace").removeprefix("ï»¿").lstrip()
    if not (NACHA_START.match(start) or _ENTRY.search(start)):  # One that will be rejected is stored too.
        return file
    lines = file.content.decode(encoding, "replace").removeprefix("ï»¿").lstrip().splitlines(keepends=True)
    records = [line[at : at + _WIDTH] for line in lines for at in range(0, len(line), _WIDTH)]
    if corrections is not None:
        corrections |= {(record[3:6], record[6:21]): record[35:64] for record in records if record.startswith("798")}
    return File(file.name, "".join(map(_masked_record, records)).encode(encoding, "replace"))


def _masked_record(record: str) -> str:
    start, end = (12, 29) if record.startswith("6") else (35, 64) if record.startswith("798") else (0, 0)
    number = record[start:end].rstrip()
    shown = 4 if len(number) > 7 else 0
    return record[:start] + "X" * (len(number) - shown) + record[start + len(number) - shown :]


def _masked_zip(file: File, corrections: Corrections | None, depth: int) -> File:
    with suppress(BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        with ZipFile(io.BytesIO(file.content)) as archive:
            listed = archive.infolist()
            is_plain = all(member.compress_type in (ZIP_STORED, ZIP_DEFLATED) for member in listed)
            if (
                not is_plain
                or "xl/workbook.xml" in archive.namelist()
                or sum(m.file_size for m in listed) > _LARGEST_ZIP
            ):
                return file
            members = [File(member.filename, archive.read(member)) for member in listed]
        if (changed := [masked(member, corrections, depth + 1) for member in members]) != members:
            with ZipFile(content := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
                for name, data in changed:
                    archive.writestr(name, data)
            return File(file.name, content.getvalue())
    return file


def _records(text: str) -> Iterator[tuple[int, str]]:
    """Some banks end no line, and some drop a line's trailing spaces."""
    lines = re.split(r"\r\n?|\n", text.strip("\x1a \r\n"))
    if len(lines) == 1:
        lines = [lines[0][at : at + _WIDTH] for at in range(0, len(lines[0]), _WIDTH)]
    return ((row, line.rstrip(" ").ljust(_WIDTH)) for row, line in enumerate(lines, 1) if line.strip())


class _Reader:
    def __init__(self, name: str) -> None:
        self.found, self.row, self.record = Returns(), 0, ""
        self._name, self._day, self._batches = name, date.min, 0
        self._file, self._batch = _Totals(), _Totals()
        self._entry: tuple[str, int, bool] = ("", 0, False)
        self._account, self._payee = "", ""

    def read(self) -> None:
        match self.record[0]:
            case "1":
                self._day, self._file, self._batches = self._date(24), _Totals(), 0
            case "5":
                self._batch, self._batches = _Totals(), self._batches + 1
            case "6":
                self._read_entry()
            case "7":
                self._read_addendum()
            case "8":
                self._check("batch", self._batch, (5, 10), (11, 20), (21, 32), (33, 44))
            case _:
                self._check("file", self._file, (14, 21), (22, 31), (32, 43), (44, 55))
                if self._number(2, 7) != self._batches:
                    raise self.fault(f"counts {self._number(2, 7)} batches, and the file has {self._batches}")

    def fault(self, message: str) -> FaultError:
        """It never quotes the record, which may hold an account's number."""
        return FaultError(Fault(message, self._name, self.row))

    def _read_entry(self) -> None:
        amount, is_credit = self._number(30, 39), self._number(3, 3) < 5
        self._entry = printable(self.record[39:54].strip()), amount, is_credit
        self._account, self._payee = self.record[12:29].strip()[-4:].lstrip("X*"), self.record[54:76].strip()
        for totals in (self._batch, self._file):
            totals.records += 1
            totals.entry_hash = (totals.entry_hash + self._number(4, 11)) % 10**10
            totals.credits += amount * is_credit
            totals.debits += amount * (not is_credit)

    def _read_addendum(self) -> None:
        self._batch.records += 1
        self._file.records += 1
        (identification, amount, is_credit), kind, code = self._entry, self.record[1:3], self.record[3:6]
        if kind not in ("98", "99") or not re.fullmatch("[RC][0-9]{2}", code):
            raise self.fault("gives no reason for a return. Is this a file of payments?")
        if kind == "98" or is_credit:
            trace = f"{self._number(7, 21):015}"
            told = AchReturn(identification, trace, amount, code, self._day, self._name, self.row)
            self.found.entries.append(told._replace(account=self._account, name=self._payee))
        else:
            self.found.warnings.append(
                Fault("returns a debit, which no pay run makes, and is skipped", self._name, self.row)
            )

    def _check(self, what: str, totals: _Totals, *places: tuple[int, int]) -> None:
        names = ("count of records", "entry hash", "total of debits", "total of credits")
        for name, found, place in zip(names, vars(totals).values(), places, strict=True):
            if self._number(*place) != found:
                raise self.fault(f"gives the {what} a {name} of {self._number(*place)}, and it has {found}")

    def _number(self, first: int, last: int) -> int:
        if not re.fullmatch("[0-9]+", digits := self.record[first - 1 : last]):
            raise self.fault(f"needs digits in positions {first} to {last}")
        return int(digits)

    def _date(self, first: int) -> date:
        year, month, day = (self._number(at, at + 1) for at in (first, first + 2, first + 4))
        try:
            return date(2000 + year, month, day)
        except ValueError:
            raise self.fault(f"needs a date, as YYMMDD, from position {first}") from None
