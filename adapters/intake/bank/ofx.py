"""OFX statements, and so QFX and QBO. The first version is SGML, in which a field needs no closing tag."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta

from adapters.intake.bank.downloads.cells import cents_in
from adapters.intake.bank.downloads.not_cash import is_a_balance, is_marked_pending
from adapters.intake.bank.reading import (
    FETCH_AGAIN,
    LONGEST_ACCOUNT,
    LONGEST_REFERENCE,
    Found,
    joined,
    posting_day,
    quoting,
)
from adapters.intake.bank.sides import side_told, speaks_of_a_reversal, speaks_of_paying
from adapters.intake.cells.columns import Context
from adapters.intake.faults import Fault, FaultError, printable
from domain.bank.lines import BankLine, BankStatement
from domain.inputs.rows import Direction
from domain.money import Cents

_TOKEN = re.compile(
    r"(?s)<(?P<tag>/?[A-Za-z][\w.]{0,40})\s*(?P<empty>/)?>|<!\[CDATA\[(?P<literal>.*?)(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)"
    r"|(?P<text>[^<]+|<)"
)
_ESCAPE = re.compile(r"&(?:amp|lt|gt|quot|apos|nbsp|#[0-9]{1,6}|#x[0-9a-fA-F]{1,5});")
_MOMENT = re.compile(
    r"(?P<day>[0-9]{8})(?P<time>[0-9]{4}|[0-9]{6})?(?:[.:][0-9]{1,6})? ?(?:\[(?P<offset>[^:\]]*).*\])?"
)
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]{1,2}")
_SIDES = dict.fromkeys(("CREDIT", "DEP", "DIRECTDEP", "INT", "DIV"), 1)
_SIDES |= dict.fromkeys(("DEBIT", "CHECK", "FEE", "SRVCHG", "DIRECTDEBIT", "REPEATPMT", "CASH"), -1)
# BAI2's codes for a credit and a debit of these types, so that a fee never passes for a payment.
_CODES = {"FEE": ("398", "698"), "SRVCHG": ("398", "698"), "INT": ("354", "654")}
_OTHER_STATEMENTS = {"CCSTMTRS": "a credit card", "INVSTMTRS": "an investment account", "LOANSTMTRS": "a loan"}
_BLOCKS = ("BANKACCTFROM", "LEDGERBAL", "AVAILBAL", "STMTTRN", "STMTTRNP")
_TEXTS, _REFERENCES = ("NAME", "EXTDNAME", "MEMO"), ("CHECKNUM", "REFNUM")
_ONLY_IN_A_LINE = ("TRNAMT", "FITID", "DTPOSTED")

_Fields = dict[str, str]


@dataclass
class _Statement:
    own: _Fields = field(default_factory=dict)
    blocks: dict[str, list[_Fields]] = field(default_factory=lambda: {name: [] for name in _BLOCKS})

    def sole(self, block: str) -> _Fields:
        return self.blocks[block][0] if self.blocks[block] else {}


def read_ofx(name: str, text: str, context: Context) -> Found:
    """A line's row is its place among the file's transactions."""
    gatherer, reader = _Gatherer(name), _Reader(name, context)
    gatherer.gather(text)
    for statement in gatherer.statements:
        reader.read(statement)
    reader.found.warnings += [Fault(f"skips the statement of {kind}", name) for kind in gatherer.other_kinds]
    return reader.found


def _elements(text: str) -> Iterator[tuple[str, str]]:
    """Each tag, with the text after it. No entity is looked up, beyond XML's own escapes."""
    tag, pieces = "", list[str]()
    for token in _TOKEN.finditer(text):
        if token["tag"]:
            yield tag, "".join(pieces).strip()
            tag, pieces = "" if token["empty"] else token["tag"].upper(), []
        else:
            pieces.append(token["literal"] or _ESCAPE.sub(lambda found: html.unescape(found[0]), token["text"] or ""))
    yield tag, ""


class _Gatherer:
    """Follows only the nesting that matters, since banks leave out closing tags and add fields of their own."""

    def __init__(self, name: str) -> None:
        self.statements: list[_Statement] = []
        self.other_kinds: list[str] = []
        self._name, self._message = name, ""
        self._statement: _Statement | None = None
        self._block: _Fields | None = None
        self._is_open, self._is_in_another_kind = False, False

    def gather(self, text: str) -> None:
        for tag, value in _elements(text):
            if tag.lstrip("/") in ("OFX", "STMTRS", *_OTHER_STATEMENTS):
                self._open_or_close(tag)
            elif not self._is_in_another_kind:
                self._take(tag, value)
        if self._is_open or not re.search(r"(?i)</OFX\s*>[^<]*\Z", text[-1000:]):
            raise self._fault(f"ends before </OFX>, so it is cut off. {FETCH_AGAIN}")
        if not self.statements:
            said = f'. It says "{self._message[:200]}"' if self._message else ""
            raise self._fault(f"is OFX, and has no statement of a bank account{self._instead or said}")

    @property
    def _instead(self) -> str:
        return f", but one of {self.other_kinds[0]}" if self.other_kinds else ""

    def _open_or_close(self, tag: str) -> None:
        if (self._statement is None) == (tag == "/STMTRS"):
            raise self._fault(f"has a statement that lacks its start or its end. {FETCH_AGAIN}")
        self._statement, self._block = _Statement() if tag == "STMTRS" else None, None
        self.statements += [self._statement] if self._statement else []
        self._is_open = tag != "/OFX"
        self._is_in_another_kind = tag in _OTHER_STATEMENTS
        self.other_kinds += [_OTHER_STATEMENTS[tag]] if self._is_in_another_kind else []

    def _take(self, tag: str, value: str) -> None:
        if tag in _ONLY_IN_A_LINE and (self._block is None or tag in self._block):
            raise self._fault(f"is damaged: it has a {tag} that belongs to no transaction. {FETCH_AGAIN}")
        if self._statement is None:
            self._message = value if tag == "MESSAGE" else self._message
        elif tag in _BLOCKS:
            self._block = {}
            self._statement.blocks[tag].append(self._block)
        elif tag.startswith("/") and tag[1:] in (*_BLOCKS, "BANKTRANLIST"):
            self._block = None
        else:
            (self._statement.own if self._block is None else self._block).setdefault(tag, value)

    def _fault(self, message: str) -> FaultError:
        return FaultError(Fault(printable(message), self._name))


class _Reader:
    def __init__(self, name: str, context: Context) -> None:
        self.found = Found()
        self._name, self._context, self._row = name, context, 0

    def read(self, statement: _Statement) -> None:
        account = printable(statement.sole("BANKACCTFROM").get("ACCTID", ""))[:LONGEST_ACCOUNT]
        currency = (statement.own.get("CURDEF") or "USD").upper()
        if not re.fullmatch("[A-Z]{3}", currency):
            raise FaultError(Fault("is no currency", self._name, None, "CURDEF", currency))
        if currency != "USD":
            self._warn(f"skips account {account}, which is in {printable(currency[:9])}")
            return
        if pending := len(statement.blocks["STMTTRNP"]):
            self._warn(f"skips what is pending at the bank: {pending} of its transactions")
        read = [(each, line) for each in statement.blocks["STMTTRN"] if (line := self._line(account, each))]
        lines = self._with_sides([line for _, line in read], [_side_of_its_type(*each) for each in read])
        lines = [line._replace(code=_code(each, line)) for (each, _), line in zip(read, lines, strict=True)]
        self.found.statements.append(BankStatement(account, lines, self._closing(statement, lines), self._name))

    def _line(self, account: str, fields: _Fields) -> BankLine | None:
        self._row += 1
        if fields.get("CORRECTFITID"):
            raise self._fault("corrects an earlier transaction. Withdraw its statement, and download those days afresh")
        if "CURRENCY" in fields and (fields.get("CURSYM") or "USD").upper() != "USD":
            raise self._fault("is not dollars", "CURSYM", fields["CURSYM"])
        texts = [fields.get(tag, "") for tag in _TEXTS]
        if _kind(fields) == "HOLD" or is_marked_pending(texts[:1]):
            self._warn("is only a hold at the bank, and is skipped", self._row)
            return None
        if is_a_balance(" ".join(texts)):
            self._warn("is not a transaction, and is skipped", self._row)
            return None
        others = (value for tag, value in fields.items() if tag not in (*_REFERENCES, "FITID"))
        cents, day = self._cents(fields, "TRNAMT"), posting_day(self._moment(fields, "DTPOSTED"), self._context.zone)
        line = BankLine(
            account=account,
            day=day,
            direction=Direction.RECEIVED if cents > 0 else Direction.PAID,
            amount=abs(cents),
            reference=printable(fields.get("FITID", ""))[:LONGEST_REFERENCE],
            customer_reference=joined(fields.get(tag, "") for tag in _REFERENCES)[:LONGEST_REFERENCE],
            text=joined([*texts, *quoting(others)]),
            form="ofx",
            file=self._name,
            row=self._row,
        )
        return line if cents else None

    def _with_sides(self, lines: list[BankLine], sides: list[int | None]) -> list[BankLine]:
        """The sign gives the side. A few banks write none, and then each line's type must."""
        against = [line for line, side in zip(lines, sides, strict=True) if side and side * line.cents < 0]
        has_a_minus = any(line.cents < 0 for line in lines)
        # With no minus anywhere, a line that is worded as money out shows that the file has no signs.
        untyped = (line for line, side in zip(lines, sides, strict=True) if not (side or has_a_minus or line.quotes))
        against += [line for line in untyped if speaks_of_paying(line.text)]
        if not against or (has_a_minus and 2 * len(against) <= len(list(filter(None, sides)))):
            return lines
        if has_a_minus or not all(sides):
            self._row = against[0].row
            raise self._fault(
                "has a sign that goes against its type or its words, so its side is in doubt. Download it as CSV"
            )
        self._warn("has no signs, so each line has the side of its type")
        paid = {line.row for line in against}
        return [line._replace(direction=Direction.PAID) if line.row in paid else line for line in lines]

    def _closing(self, statement: _Statement, lines: list[BankLine]) -> dict[date, Cents]:
        """The balance is as of the download. Only if the lines reach that far does it close a day that they show."""
        ledger = statement.sole("LEDGERBAL")
        try:
            cents, moment = self._cents(ledger, "BALAMT"), self._moment(ledger, "DTASOF")
            end = self._moment(statement.own, "DTEND").date()
        except FaultError:  # Many banks leave it blank.
            return {}
        day = posting_day(moment, self._context.zone)
        if day > end or any(line.day > day for line in lines):
            return {}
        if not time() < moment.time() < time(23):
            return {day: cents}
        # More may yet post on the day of the download.
        return {day - timedelta(days=1): cents - sum(line.cents for line in lines if line.day == day)}

    def _cents(self, fields: _Fields, tag: str) -> Cents:
        text = fields.get(tag, "")
        try:
            return cents_in(text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text, self._context)
        except ValueError as error:
            raise self._fault(str(error) if text else "is missing", tag, text) from None

    def _moment(self, fields: _Fields, tag: str) -> datetime:
        text = fields.get(tag, "")
        try:
            if (found := _MOMENT.fullmatch(text)) and text.startswith(("19", "20")):
                moment = datetime.fromisoformat(f"{found['day']}T{found['time'] or '00'}")
                is_utc = re.fullmatch(r"[-+]?0+(\.0+)?", found["offset"] or "")
                return moment.replace(tzinfo=UTC) if is_utc else moment
        except ValueError:
            pass
        raise self._fault("is not a date, as YYYYMMDD" if text else "is missing", tag, text)

    def _warn(self, message: str, row: int | None = None) -> None:
        self.found.warnings.append(Fault(message, self._name, row))

    def _fault(self, message: str, tag: str = "", value: str = "") -> FaultError:
        return FaultError(Fault(message, self._name, self._row, tag, value or None))


def _kind(fields: _Fields) -> str:
    return fields.get("TRNTYPE", "").upper()


def _side_of_its_type(fields: _Fields, line: BankLine) -> int | None:
    """A fee's refund and a check's deposit keep their type, so then it gives no side."""
    kind = _kind(fields)
    is_turned = speaks_of_a_reversal(line.text) or (kind == "CHECK" and side_told(line.text) == 1)
    return None if is_turned and kind not in ("CREDIT", "DEBIT", "DIRECTDEBIT") else _SIDES.get(kind)


def _code(fields: _Fields, line: BankLine) -> str:
    credit, debit = _CODES.get(_kind(fields), ("", ""))
    return credit if line.cents > 0 else debit
