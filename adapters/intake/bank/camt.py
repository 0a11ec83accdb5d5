"""ISO 20022 statements, camt.053, in any version. No document type is allowed, so no entity is ever looked up."""

import io
import re
from collections.abc import Iterator
from datetime import date, datetime
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from adapters.intake.bank.downloads.cells import cents_in
from adapters.intake.bank.reading import (
    FETCH_AGAIN,
    LONGEST_ACCOUNT,
    LONGEST_REFERENCE,
    Found,
    joined,
    posting_day,
    quoting,
)
from adapters.intake.bank.sides import side_of_code
from adapters.intake.cells.columns import Context
from adapters.intake.cells.numbers import Marks
from adapters.intake.faults import Fault, FaultError, printable
from domain.bank.lines import BankLine, BankStatement
from domain.inputs.rows import Direction
from domain.money import Cents, dollars

_SIDES = {"CRDT": 1, "DBIT": -1}
_NOT_BOOKED = ("PDNG", "INFO", "FUTR")
_OPENING, _CLOSING = ("OPBD", "PRCD"), ("CLBD",)
# BAI2's codes for a credit and a debit of these kinds, so that a fee never passes for a payment.
_CODES = dict.fromkeys(("CHRG", "FEES", "COMM"), ("398", "698")) | {"INTR": ("354", "654"), "RRTN": ("257", "")}
_REMARKS = (
    *("RmtInf/Ustrd", "RmtInf/Strd/RfrdDocInf/Nb", "RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Strd/AddtlRmtInf"),
    *("AddtlTxInf", "RtrInf/AddtlInf"),
)
_DEEPEST = 100
_MOST_ELEMENTS = 1_000_000  # That are kept at a time. An entry is let go once it is read.


def read_camt(name: str, text: str, context: Context) -> Found:
    """A line's row is its place among the file's entries."""
    reader = _Reader(name, Context(context.today, Marks.POINT, zone=context.zone))
    try:
        for element, parent in _finished_elements(name, text):
            if element.tag == "Ntry":
                reader.read_entry(element, parent)
            elif element.tag == "Stmt":
                reader.read_statement(element)
    except DefusedXmlException:
        raise FaultError(Fault("has a document type or an entity, which no statement needs", name)) from None
    except ParseError as error:
        raise FaultError(Fault(f"is cut off or damaged: {error}. {FETCH_AGAIN}", name)) from None
    if not reader.statements_read:
        raise FaultError(Fault("is camt.053, and has no statement", name))
    return reader.found


def _finished_elements(name: str, text: str) -> Iterator[tuple[Element, Element]]:
    """Each entry and statement with its parent, and with no namespace, since that differs from version to version."""
    parents, kept = [Element("")], 0
    for event, element in iterparse(io.StringIO(text), ("start", "end"), forbid_dtd=True):
        if event == "start":
            element.tag = element.tag.rpartition("}")[2]
            parents.append(element)
            kept += 1
            if len(parents) > _DEEPEST or kept > _MOST_ELEMENTS:
                raise FaultError(Fault("is over the limit of XML that one entry or statement may have", name))
            continue
        parents.pop()
        if element.tag in ("Ntry", "Stmt"):
            yield element, parents[-1]
            kept -= sum(1 for _ in element.iter()) - 1
            element.clear()
            kept -= element.tag == "Ntry"


class _Reader:
    def __init__(self, name: str, context: Context) -> None:
        self.found, self.statements_read = Found(), 0
        self._name, self._context, self._row = name, context, 0
        self._lines: list[BankLine] = []
        self._entries, self._currencies = 0, set[str]()

    def read_entry(self, entry: Element, parent: Element) -> None:
        self._row += 1
        self._entries += 1
        state = _text(entry, "Sts/Cd") or _text(entry, "Sts")
        if parent.tag != "Stmt":
            raise self._fault("is an entry that belongs to no statement")
        if state in _NOT_BOOKED:
            self.found.warnings.append(Fault("is not posted at the bank, and is skipped", self._name, self._row))
        elif state != "BOOK":
            raise self._fault("is no state that is known", "Sts", state)
        elif cents := self._cents(entry):
            self._lines.append(self._line(entry, cents))

    def read_statement(self, statement: Element) -> None:
        account = _text(statement, "Acct/Id/Othr/Id") or _text(statement, "Acct/Id/IBAN")
        account = printable(account)[:LONGEST_ACCOUNT]
        lines = [line._replace(account=account) for line in self._lines]
        opening, closing = self._balance(statement, _OPENING), self._balance(statement, _CLOSING)
        self._check_count(statement, account)
        if opening and closing and (lacking := closing[1] - opening[1] - sum(line.cents for line in lines)):
            message = f"has balances for account {account} that are {dollars(abs(lacking))} from what its entries give"
            raise FaultError(Fault(f"{message}. {FETCH_AGAIN}", self._name))
        currencies = self._currencies | {_text(statement, "Acct/Ccy").upper()} - {""}
        if "USD" in currencies and len(currencies) > 1:
            raise FaultError(Fault(f"has both dollars and another currency in account {account}", self._name))
        if currencies - {"USD"}:
            message = f"skips account {account}, which is in {printable(min(currencies)[:9])}"
            self.found.warnings.append(Fault(message, self._name))
        else:
            self.found.statements.append(BankStatement(account, lines, dict([closing] if closing else []), self._name))
        self._lines, self._entries, self._currencies = [], 0, set()
        self.statements_read += 1

    def _line(self, entry: Element, cents: Cents) -> BankLine:
        """A batch is one line, as it is on the account, with the remarks of all its payments."""
        details = entry.findall("NtryDtls/TxDtls")
        party = "RltdPties/Dbtr" if cents > 0 else "RltdPties/Cdtr"
        paths = (f"{party}/Nm", f"{party}/Pty/Nm", *_REMARKS)
        remarks = (found.text or "" for each in details for path in paths for found in each.iterfind(path))
        others = (found.text for each in details for found in each.iter() if found.text and found.tag != "EndToEndId")
        own_references = (_text(each, "Refs/EndToEndId") or _text(each, "Refs/ChqNb") for each in details)
        reference = _text(entry, "AcctSvcrRef") or (len(details) == 1 and _text(details[0], "Refs/AcctSvcrRef")) or ""
        return BankLine(
            account="",
            day=self._day(entry, "BookgDt" if entry.find("BookgDt") is not None else "ValDt"),
            direction=Direction.RECEIVED if cents > 0 else Direction.PAID,
            amount=abs(cents),
            code=_code(entry, cents),
            reference=printable(reference)[:LONGEST_REFERENCE],
            customer_reference=joined(each for each in own_references if each != "NOTPROVIDED")[:LONGEST_REFERENCE],
            text=joined([_text(entry, "AddtlNtryInf"), *remarks, *quoting(others)]),
            form="camt.053",
            file=self._name,
            row=self._row,
        )

    def _check_count(self, statement: Element, account: str) -> None:
        """A summary may count the pending entries or not. On one page of several, it is of them all."""
        stated = _text(statement, "TxsSummry/TtlNtries/NbOfNtries")
        has_both_balances = self._balance(statement, _OPENING) and self._balance(statement, _CLOSING)
        is_a_page = statement.find("StmtPgntn") is not None or "ITBD" in _kinds_of_balance(statement)
        if stated and not (has_both_balances or is_a_page or stated in map(str, (self._entries, len(self._lines)))):
            message = f"counts {printable(stated[:20])} entries in account {account}, which has {self._entries}"
            raise FaultError(Fault(f"{message}. {FETCH_AGAIN}", self._name))

    def _balance(self, statement: Element, kinds: tuple[str, ...]) -> tuple[date, Cents] | None:
        """A statement of several days may give each day's. Then the first opens it, and the last closes it."""
        balances = zip(statement.iterfind("Bal"), _kinds_of_balance(statement), strict=True)
        choose = min if kinds is _OPENING else max
        own = (balance for balance, kind in balances if kind in kinds)
        found = choose(own, key=lambda balance: self._day(balance, "Dt"), default=None)
        return None if found is None else (self._day(found, "Dt"), self._cents(found))

    def _cents(self, element: Element) -> Cents:
        """A reversal's indicator already gives the side on which it is booked."""
        amount, side = element.find("Amt"), _text(element, "CdtDbtInd")
        text = _text(element, "Amt")
        if amount is None or not re.fullmatch(r"[0-9]*\.?[0-9]*", text):
            raise self._fault("is not an amount with no sign", "Amt", text)
        if side not in _SIDES:
            raise self._fault("is neither CRDT nor DBIT", "CdtDbtInd", side)
        self._currencies.add(amount.get("Ccy", "USD").upper())
        try:
            return _SIDES[side] * cents_in(text, self._context)
        except ValueError as error:
            raise self._fault(str(error), "Amt", text) from None

    def _day(self, element: Element, tag: str) -> date:
        day, moment = _text(element, f"{tag}/Dt"), _text(element, f"{tag}/DtTm")
        try:
            if not (day or moment).startswith(("19", "20")):
                raise ValueError
            return (
                date.fromisoformat(day[:10]) if day else posting_day(datetime.fromisoformat(moment), self._context.zone)
            )
        except ValueError:
            raise self._fault("is not a date", tag, day or moment) from None

    def _fault(self, message: str, tag: str = "", value: str | None = None) -> FaultError:
        return FaultError(Fault(message, self._name, self._row or None, tag, value))


def _kinds_of_balance(statement: Element) -> list[str]:
    return [_text(balance, "Tp/CdOrPrtry/Cd") or _text(balance, "Tp/Cd") for balance in statement.iterfind("Bal")]


def _code(entry: Element, cents: Cents) -> str:
    """An American bank often gives BAI2's code as its own."""
    own = _text(entry, "BkTxCd/Prtry/Cd")
    if "BAI" in _text(entry, "BkTxCd/Prtry/Issr").upper() and side_of_code(own) == (1 if cents > 0 else -1):
        return own
    credit, debit = _CODES.get(_text(entry, "BkTxCd/Domn/Fmly/SubFmlyCd"), ("", ""))
    return credit if cents > 0 else debit


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()
