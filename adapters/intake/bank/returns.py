"""NACHA return files. Every control total and count is checked before any return is used."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from adapters.intake.bank.reading import FETCH_AGAIN, Found
from adapters.intake.faults import Fault, FaultError, printable
from adapters.intake.files.bank_formats import NACHA_WIDTH
from domain.bank.returns import AchReturn

_LINE_END = re.compile("\r\n|[\r\n\x1e\x85\f]")
_FOLLOWERS = {"": "1", "1": "59", "5": "68", "6": "678", "7": "678", "8": "59", "9": "1"}
_NO_REASON = "no reason for its return. Is this a file of payments?"


@dataclass
class _Totals:
    records: int = 0
    entry_hash: int = 0
    debits: int = 0
    credits: int = 0


def read_returns(name: str, text: str) -> Found:
    reader, last = _Reader(name), ""
    for row, record in nacha_records(text):
        reader.row, reader.record = row, record
        if record.startswith("XXX"):
            raise reader.fault(f"is damaged, and was masked whole. {FETCH_AGAIN}")
        if len(record) != NACHA_WIDTH or not record.isascii():
            raise reader.fault(f"is not a record of {NACHA_WIDTH} ASCII characters")
        if record == "9" * NACHA_WIDTH and last == "9":
            continue
        if record[0] not in _FOLLOWERS[last]:
            raise reader.fault(f"has a record of type {printable(record[0])} where none belongs. Is a record missing?")
        reader.read()
        last = record[0]
    if last != "9":
        raise FaultError(Fault(f"ends before its file control, so it is cut off. {FETCH_AGAIN}", name))
    return reader.found


def nacha_records(text: str) -> Iterator[tuple[int, str]]:
    """Banks end a line after each record, after each block, or never. Some drop a line's trailing spaces."""
    lines = [line for line in _LINE_END.split(text.rstrip("\x1a\0")) if line.strip()]
    is_wrapped = len(lines) > 2 and len(set(map(len, lines[:-1]))) == 1 and len(lines[0]) % NACHA_WIDTH != 0
    if is_wrapped and any(len(line.rstrip()) > NACHA_WIDTH or line[0] not in "156789" for line in lines):
        lines = ["".join(lines)]
    trimmed = (line.rstrip(" ") for line in lines)
    records = (line[at : at + NACHA_WIDTH] for line in trimmed for at in range(0, len(line), NACHA_WIDTH))
    return ((row, record.ljust(NACHA_WIDTH)) for row, record in enumerate(records, 1))


class _Reader:
    def __init__(self, name: str) -> None:
        self.found, self.row, self.record = Found(), 0, ""
        self._name, self._day, self._batches = name, date.min, 0
        self._file, self._batch = _Totals(), _Totals()
        self._entry: tuple[str, int, bool] = ("", 0, False)
        self._account, self._payee = "", ""
        self._lacks_a_reason = False

    def read(self) -> None:
        if self._lacks_a_reason and self.record[0] != "7":
            raise self.fault(f"follows an entry with {_NO_REASON}")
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
        self._lacks_a_reason = True
        self._entry = printable(self.record[39:54].strip()), amount, is_credit
        self._account, self._payee = _last_characters(self.record[12:29]), self.record[54:76].strip()
        for totals in (self._batch, self._file):
            totals.records += 1
            totals.entry_hash = (totals.entry_hash + self._number(4, 11)) % 10**10
            totals.credits += amount * is_credit
            totals.debits += amount * (not is_credit)

    def _read_addendum(self) -> None:
        self._batch.records += 1
        self._file.records += 1
        (identification, amount, is_credit), kind, code = self._entry, self.record[1:3], self.record[3:6]
        if kind == "05":  # The remittance of the entry, which some banks send back with it.
            return
        if (kind, code[0]) not in (("98", "C"), ("99", "R")) or not code[1:].isdigit():
            raise self.fault(f"gives {_NO_REASON}")
        self._lacks_a_reason = False
        if kind == "98" or is_credit:
            trace = f"{self._number(7, 21):015}"
            told = AchReturn(identification, trace, amount, code, self._day, self._name, self.row)
            corrected = self.record[35:64] if kind == "98" else ""
            self.found.returns.append(told._replace(account=self._account, name=self._payee, corrected=corrected))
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


def _last_characters(field: str) -> str:
    """Those that a stored file still shows. A short number has none."""
    number = field.strip()
    return number[-4:].lstrip("X*") if len(number) > 7 else ""
