"""BAI2 statements. Every control total and count is checked before any line is used."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from adapters.intake.bank.sides import side_of_code
from adapters.intake.faults import Fault, FaultError, printable
from adapters.intake.limits import MOST_DOLLARS
from domain.bank.lines import BAI2, BankLine, BankStatement
from domain.inputs.rows import Direction
from domain.money import dollars

_CODE = "(?:01|02|03|16|49|88|98|99),"
_BEGINS = re.compile(rf"\s*{_CODE}")
# Text may hold a slash, as in "06/16, 2026", so a line is split at one only if the totals demand it.
_WITHIN_A_LINE = (re.compile("(?!)"), re.compile(rf"(?<=/)\s+(?={_CODE})"), re.compile(rf"(?<=/)\s*(?={_CODE})"))
_CLOSING_BALANCE = "015"
_DELETION, _CORRECTION, _TEST = "2", "3", "4"
_INTERIM = ("1", "3")


@dataclass
class _Record:
    code: str
    row: int
    parts: list[str]  # Its own fields, then those of each continuation.


@dataclass
class Bai2:
    statements: list[BankStatement] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)


def read_bai2(name: str, text: str) -> Bai2:
    faults = []
    for separator in _WITHIN_A_LINE:
        parser = _Parser(name, list(_records(text, separator)))
        try:
            return parser.read()
        except FaultError as error:
            faults.append((parser.reached, error))
    raise max(faults, key=lambda each: each[0])[1]


def _records(text: str, separator: re.Pattern[str]) -> Iterator[_Record]:
    pieces: list[tuple[int, list[str]]] = []
    for row, line in enumerate(re.split(r"\r\n?|\n", text.rstrip("\x1a\0 \r\n")), 1):
        for piece in separator.split(line):
            if _BEGINS.match(piece) or (piece.strip() and not pieces):
                pieces.append((row, [piece.lstrip()]))
            elif piece.strip():  # The bank wrapped a long record.
                pieces[-1][1].append(piece)
    record = None
    for row, lines in pieces:
        code, _, body = "\n".join(lines).rstrip().removesuffix("/").partition(",")
        if code == "88" and record:
            record.parts.append(body)
            continue
        yield from [record] if record else []
        record = _Record(code, row, [body])
    yield from [record] if record else []


class _Fields:
    """A record's fields in turn. A continuation begins a new field."""

    def __init__(self, name: str, record: _Record) -> None:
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
        if end < 0:
            self._parts.pop()
        return printable((part[start:] if end < 0 else part[start:end]).replace("\n", "").strip())

    def rest(self) -> str:
        parts = [self._parts[-1][self._at :], *self._parts[-2::-1]] if self._parts else []
        return "\n".join(map(printable, "\n".join(parts).replace("\t", " ").split("\n"))).strip().strip(",")[:4000]

    def number(self, what: str, signed: bool = False) -> int:
        text = self.text()
        if not re.fullmatch(rf"([+{'-' * signed}]?[0-9]{{1,18}})?", text):
            raise self.fault(f"is not {what}", text)
        return int(text or 0)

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
        count = 2 * self.number("a count of days") if kind == "D" else {"V": 2, "S": 3}.get(kind, 0)
        for _ in range(min(count, 1000)):
            self.text()

    def fault(self, message: str, value: str | None = None) -> FaultError:
        return FaultError(Fault(message, self._name, self._record.row, value=value))


class _Parser:
    def __init__(self, name: str, records: list[_Record]) -> None:
        self._name, self._records, self._found = name, records[::-1], Bai2()
        self.reached = 0  # How many records have been read, continuations included.

    def read(self) -> Bai2:
        """A download may hold several files, one after another."""
        while self._records:
            before, totals = self.reached, []
            self._take("01", "a file header")
            while self._is_next("02"):
                totals.append(self._group())
            self._check("99", "the file", sum(totals), len(totals), before)
        return self._found

    def _group(self) -> int:
        before, row = self.reached, self._records[-1].row
        fields = self._take("02", "a group")
        _, _, status, day = fields.text(), fields.text(), fields.text(), fields.day()
        _, currency, modifier = fields.text(), fields.text(), fields.text()
        lines, balances, totals = defaultdict[str, list[BankLine]](list), Counter[str](), []
        alike = BankLine("", day, Direction.RECEIVED, 0, form=BAI2)
        while self._is_next("03"):
            totals.append(self._account(alike, currency, lines, balances))
        self._check("98", "the group", sum(totals), len(totals), before)
        if status == _DELETION:
            message = f"deletes what the bank reported for {day}. Withdraw that day's statement instead"
            raise FaultError(Fault(message, self._name, row))
        if status == _TEST:
            self._found.warnings.append(Fault("is marked as a test, and is skipped", self._name, row))
        elif modifier in _INTERIM:
            message = f"is an interim report of {day}, and is skipped. Its lines count once a final statement has them"
            self._found.warnings.append(Fault(message, self._name, row))
        else:
            for account, own in lines.items():
                closing = {day: balances[account]} if account in balances else {}
                statement = BankStatement(account, own, closing, self._name, day, status == _CORRECTION)
                self._found.statements.append(statement)
        return sum(totals)

    def _account(self, alike: BankLine, currency: str, lines: dict[str, list[BankLine]], balances: Counter[str]) -> int:
        before, row = self.reached, self._records[-1].row
        fields, total, closing, own = self._take("03", "an account"), 0, None, []
        account, currency = fields.text(), (fields.text() or currency or "USD").upper()
        if not 0 < len(account) <= 60:
            raise fields.fault("is not an account's number", account)
        while fields:
            if code := fields.text():  # Some banks leave a field too many.
                total += (amount := fields.number("an amount in cents", signed=True))
                closing = amount if code == _CLOSING_BALANCE and abs(amount) <= 100 * MOST_DOLLARS else closing
                fields.text()
                fields.skip_funds_type()
        while self._is_next("16"):
            amount, line = self._detail(alike._replace(account=account))
            total += amount
            own += [line] if line else []
        self._check("49", f"account {account}", total, None, before)
        if currency != "USD":
            self._found.warnings.append(Fault(f"skips account {account}, which is in {currency[:9]}", self._name, row))
        else:
            lines[account] += own
            balances.update({} if closing is None else {account: closing})
        return total

    def _detail(self, alike: BankLine) -> tuple[int, BankLine | None]:
        row, fields = self._records[-1].row, self._take("16", "a detail")
        code, amount = fields.text(), fields.number("an amount in cents, with no sign or point")
        fields.skip_funds_type()
        reference, customer_reference, text = fields.text()[:200], fields.text()[:200], fields.rest()
        if not amount:
            self._found.warnings.append(Fault("has no amount, and is skipped", self._name, row))
            return 0, None
        if amount > 100 * MOST_DOLLARS:
            raise fields.fault(f"is over the limit of {MOST_DOLLARS:,} dollars", dollars(amount))
        if not (side := side_of_code(code)):
            raise fields.fault("is a type code for neither a credit nor a debit", code)
        direction = Direction.RECEIVED if side > 0 else Direction.PAID
        details = direction, amount, code, reference, customer_reference, text
        return amount, BankLine(alike.account, alike.day, *details, alike.form, self._name, row)

    def _check(self, code: str, what: str, total: int, parts: int | None, before: int) -> None:
        fields = self._take(code, f"the trailer of {what}")
        if (stated := fields.number("a control total", signed=True)) != total:
            raise fields.fault(
                f"gives {what} a control total of {dollars(stated)}, and its amounts add up to {dollars(total)}. "
                "Fetch it from the bank again"
            )
        counts = {} if parts is None else {"groups" if code == "99" else "accounts": parts}
        for things, found in (counts | {"records": self.reached - before}).items():
            if (stated := fields.number("a count")) != found:
                raise fields.fault(
                    f"counts {stated} {things} in {what}, which has {found}. Fetch it from the bank again"
                )

    def _is_next(self, code: str) -> bool:
        return bool(self._records) and self._records[-1].code == code

    def _take(self, code: str, what: str) -> _Fields:
        if not self._records:
            raise FaultError(Fault(f"ends before {what}, so it is cut off. Fetch it from the bank again", self._name))
        record = self._records.pop()
        if record.code != code:
            raise FaultError(
                Fault(f"has a record {printable(record.code[:9])} where {what} belongs", self._name, record.row)
            )
        self.reached += len(record.parts)
        return _Fields(self._name, record)
