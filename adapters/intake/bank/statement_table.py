"""A statement that was downloaded from the bank as a table: a date, a description, and an amount, with no carrier."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

from adapters.intake.bank.sides import side_column, side_of
from adapters.intake.cells.columns import Context, exact_cents
from adapters.intake.cells.dates import possible_dates, read_date
from adapters.intake.cells.numbers import judge_marks, looks_like_number
from adapters.intake.faults import Fault, FaultError, FaultLog, printable
from adapters.intake.files.sheet import BadCell, Cell, Line, Sheet, cell_name
from adapters.intake.layout.find_table import NOTES_TAB
from adapters.intake.layout.headers import Recogniser, plain
from adapters.intake.limits import MOST_DOLLARS
from domain.bank.lines import BankLine, BankStatement
from domain.inputs.rows import Direction
from domain.money import Cents

# Within a column, the first spelling that a file has is the one used.
_SPELLINGS = {
    "date": "postingdate postdate posteddate dateposted bookingdate asofdate asof date "
    "transactiondate valuedate effectivedate",
    "amount": "amount transactionamount amountusd netamount",
    "credit": "credit credits creditamount amountcredit creditamt deposit deposits depositamount moneyin paidin",
    "debit": "debit debits debitamount amountdebit debitamt withdrawal withdrawals withdrawalamount moneyout paidout",
    "balance": "balance runningbalance runningbal ledgerbalance",
    "account": "accountnumber accountno acctno accountid account",
    "reference": "bankreference bankref transactionid referencenumber reference ref checknumber",
    "code": "baicode baitypecode typecode",
    "status": "status",
    "currency": "currency",
}
_TEXT = re.compile(
    "(transaction|payment|additional|extended)?(description|details?|memo|text|narrative|addenda|information|info)[0-9]?"
    "|remittance(information|info)?|notes?|payee|payer|name|customerref(erence)?"
)
_MARKED = re.compile(r"(?i)(.*[0-9]) ?([CD])R\.?")
_BALANCE = re.compile(r"(?i)(beginning|opening|ending|closing|starting) (ledger|balance|available)(?!.*[0-9]Q[1-4]-)")
_NOT_POSTED = re.compile("pending|processing|scheduled|failed|cancell?ed|declined|rejected|returned|reversed|void")
_RETURN_REPORT = re.compile("return(reason|code).*")
_STAR_LAYOUT: list[Cell] = ["date", "amount", "", "checknumber", "description"]  # Of a download that has no header.
_WITHIN_LINES = 30


def bank_headers(cells: Sequence[Cell]) -> int:
    """How many headings a statement's header would have here, or none if it could not be one."""
    headings = [plain(cell) for cell in cells[:100] if isinstance(cell, str) and len(cell) < 60]
    found = {name for name, spellings in _SPELLINGS.items() if not {*spellings.split()}.isdisjoint(headings)}
    is_whole = "date" in found and ("amount" in found or {"credit", "debit"} <= found)
    return len(found) + 1 if is_whole and any(map(_TEXT.fullmatch, headings)) else 0


def find_header(sheet: Sheet, recogniser: Recogniser) -> Line | None:
    """A table of payments that lacks a column must be refused as that, and not taken for a statement."""
    for line in () if NOTES_TAB.search(sheet.tab) else sheet.lines[:_WITHIN_LINES]:
        if bank_headers(line.cells):
            header = recogniser.header(line.cells)
            named = {*header.names.values()}
            says_whose = "carrier" in named or any(re.search("member|carrier|naic", plain(str(c))) for c in line.cells)
            is_like_payments = {"reference", "direction"} <= named and not header.sides
            return None if says_whose or is_like_payments else line
    if sheet.lines and all(len(line.cells) <= 5 and line.cell(2) == "*" for line in sheet.lines):
        return Line(0, _STAR_LAYOUT)
    return None


class StatementTable:
    def __init__(self, sheet: Sheet, heading: Line, context: Context, fault_log: FaultLog) -> None:
        self._sheet, self._heading, self._context, self._fault_log = sheet, heading, context, fault_log
        headings = [plain(str(cell)) for cell in heading.cells]
        self._rows = [line for line in sheet.lines if line.number > heading.number and line.cells != heading.cells]
        first = {
            name: next((s for s in spellings.split() if s in headings), None) for name, spellings in _SPELLINGS.items()
        }
        self._at = {name: headings.index(spelling) for name, spelling in first.items() if spelling}
        if any(map(_RETURN_REPORT.fullmatch, headings)):
            raise FaultError(Fault("is a report of returns. Deliver the bank's NACHA return file instead", sheet.name))
        dated = [line for line in self._rows if possible_dates(self._cell(line, "date"))]
        self._is_signed = "debit" in self._at or any(
            re.search("(?i)[-\u2212(]|[CD]R", str(self._cell(line, "amount"))) for line in dated
        )
        self._side = side_column(headings, dated, self._at.get("code"), self._is_signed)
        self._texts = [at for at, text in enumerate(headings) if _TEXT.fullmatch(text) and at != self._side]
        figures = [self._at[name] for name in ("amount", "credit", "debit", "balance") if name in self._at]
        context.marks = judge_marks((line.cell(at) for line in self._rows for at in figures), sheet.delimiter)

    def statements(self) -> Iterator[BankStatement]:
        read: dict[str, list[tuple[BankLine, Cents | None]]] = defaultdict(list)
        for line in self._rows:
            try:
                if found := self._line(line):
                    read[found.account].append(
                        (found, self._cents(line, "balance") if self._cell(line, "balance") != "" else None)
                    )
            except FaultError as error:
                self._fault_log.fault(error.fault)
        if read and self._side is None and not self._is_signed:
            self._fault_log.warn(
                Fault("has no negative amount, so every line is read as money received", self._sheet.name)
            )
        for account, lines in read.items() or [("", [])]:
            yield BankStatement(account, [line for line, _ in lines], self._balances(lines), self._sheet.name)

    def _line(self, line: Line) -> BankLine | None:
        name, day = self._sheet.name, self._cell(line, "date")
        if self._sheet.delimiter and any(cell != "" for cell in line.cells[len(self._heading.cells) :]):
            raise FaultError(
                Fault(
                    f'has more cells than the header. Is there a "{self._sheet.delimiter}" in one?', name, line.number
                )
            )
        has_money = any(looks_like_number(self._cell(line, column)) for column in ("amount", "credit", "debit"))
        is_total = not possible_dates(day) and re.search(r"(?i)\b(sub)?totals?\b|\bbalance\b", line.text)
        status = _NOT_POSTED.search(f"{self._cell(line, 'status')} {day}".lower())
        is_balance = _BALANCE.match(self._text(line)) or re.fullmatch("0?[1-9][0-9]", str(self._cell(line, "code")))
        if status or is_total or is_balance or not (has_money or possible_dates(day)):
            why = f"is {status[0]} at the bank" if status else "is not a transaction"
            self._fault_log.warn(Fault(f"{why}, and is skipped", name, line.number, value=line.text))
            return None
        if str(self._cell(line, "currency")).upper() not in ("", "USD", "$"):
            raise self._fault(line, "currency", "is not dollars")
        try:
            when = read_date(day, self._context.zone)
        except ValueError as error:
            raise self._fault(line, "date", str(error)) from None
        cents = self._signed(line)
        details = (printable(str(self._cell(line, column)))[:200] for column in ("code", "reference"))
        account, direction = (
            printable(str(self._cell(line, "account")))[:60],
            Direction.RECEIVED if cents > 0 else Direction.PAID,
        )
        code, reference = details
        found = BankLine(
            account, when, direction, abs(cents), code, reference, "", self._text(line), "table", name, line.number
        )
        return found if cents else None

    def _signed(self, line: Line) -> Cents:
        if {"credit", "debit"} <= self._at.keys():
            credit, debit = (self._cents(line, c) if self._cell(line, c) != "" else 0 for c in ("credit", "debit"))
            if credit < 0 or (credit and debit) or self._cell(line, "credit") == self._cell(line, "debit") == "":
                raise self._fault(line, "credit", "needs an amount above zero, as either a credit or a debit")
            return credit - abs(debit)
        cents = self._cents(line, "amount")
        side = None if self._side is None else side_of(line.cell(self._side))
        if self._side is not None and side is None:
            heading = self._heading.cell(self._side)
            raise self._fault(line, "amount", f"has no sign, and its {heading} says neither credit nor debit")
        if side and side > 0 > cents:
            raise self._fault(line, "amount", "does not agree with the column that says credit or debit")
        return cents if side is None else side * abs(cents)

    def _cents(self, line: Line, column: str) -> Cents:
        cell = self._cell(line, column)
        try:
            if cell == "" or isinstance(cell, BadCell):
                raise ValueError(cell.problem if isinstance(cell, BadCell) else "is blank, and is required")
            marked = _MARKED.fullmatch(str(cell))
            exact = exact_cents(marked[1] if marked else cell, self._context)
            exact = -abs(exact) if marked and marked[2] in "Dd" else exact
            if abs(exact - round(exact)) * 1000 > 1 or abs(exact) > 100 * MOST_DOLLARS:
                raise ValueError("is not an amount in dollars and cents")
        except ValueError as error:
            raise self._fault(line, column, str(error)) from None
        return round(exact)

    def _balances(self, lines: list[tuple[BankLine, Cents | None]]) -> dict[date, Cents]:
        """A running balance checks every amount and its sign. The file may run forward or backward."""
        known = [(line, balance) for line, balance in lines if balance is not None]
        if len(known) < len(lines):
            return {}
        for ordered in (known, known[::-1]):
            if all(a + line.cents == b and before.day <= line.day for (before, a), (line, b) in pairwise(ordered)):
                return {line.day: balance for line, balance in ordered}
        self._fault_log.warn(
            Fault("has balances that do not follow from its amounts. Are lines missing?", self._sheet.name)
        )
        return {}

    def _text(self, line: Line) -> str:
        text = " ".join(str(line.cell(at)) for at in self._texts).strip()
        return printable(unicodedata.normalize("NFC", text))[:4000]

    def _cell(self, line: Line, column: str) -> Cell:
        return line.cell(self._at[column]) if column in self._at else ""

    def _fault(self, line: Line, column: str, message: str) -> FaultError:
        cell = cell_name(self._at[column], line.number) if self._sheet.lettered else ""
        return FaultError(
            Fault(message, self._sheet.name, line.number, column, str(self._cell(line, column)) or None, cell)
        )
