"""BAI2 statements. Every control total and count is checked before any line is used."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from adapters.intake.bank.bai2_records import Fields, Record, ways_to_divide
from adapters.intake.bank.reading import FETCH_AGAIN, LONGEST_ACCOUNT, LONGEST_REFERENCE, Found
from adapters.intake.bank.sides import is_a_subtotal, is_a_total_or_balance, side_of_code
from adapters.intake.faults import MOST_FAULTS, Fault, FaultError, printable
from adapters.intake.limits import MOST_DOLLARS
from domain.bank.lines import BAI2, BankLine, BankStatement
from domain.inputs.rows import Direction
from domain.money import Cents, dollars

_CLOSING_BALANCE = "015"
_DELETION, _CORRECTION, _TEST = "2", "3", "4"
_INTERIM = ("1", "3")


@dataclass
class _Account:
    lines: list[BankLine] = field(default_factory=list)
    closing: Cents | None = None


def read_bai2(name: str, text: str) -> Found:
    faults = []
    for records in ways_to_divide(text):
        parser = _Parser(name, records)
        try:
            return parser.read()
        except FaultError as error:
            faults.append((parser.reached, error.fault))
    raise FaultError(max(faults, key=lambda each: each[0])[1])


class _Parser:
    def __init__(self, name: str, records: Iterator[Record]) -> None:
        self._name, self._records, self._next = name, records, next(records, None)
        self._statements: dict[tuple[str, date], list[BankStatement]] = {}
        self._warnings: list[Fault] = []
        self.reached = 0  # How many records have been read, continuations included.

    def read(self) -> Found:
        """A download may hold several files, one after another."""
        while self._next:
            before, totals = self.reached, []
            self._take("01", "a file header")
            while self._is_next("02"):
                totals.append(self._group())
            self._check("99", "the file", sum(totals), len(totals), before)
        return Found([each for own in self._statements.values() for each in own], warnings=self._warnings)

    def _group(self) -> int:
        before, fields = self.reached, self._take("02", "a group")
        _, _, status, day = fields.text(), fields.text(), fields.text(), fields.day()
        _, currency, modifier = fields.text(), fields.text(), fields.text()
        accounts, totals = dict[str, _Account](), []
        while self._is_next("03"):
            totals.append(self._account(day, currency, accounts))
        self._check("98", "the group", sum(totals), len(totals), before)
        if status == _DELETION and not totals:
            raise fields.fault(f"deletes what the bank reported for {day}. Withdraw that day's statement instead")
        if status == _TEST:
            self._warn(fields.fault("is marked as a test, and is skipped"))
        elif modifier in _INTERIM:
            message = f"is an interim report of {day}, and is skipped. Its lines count once a final statement has them"
            self._warn(fields.fault(message))
        elif status == _DELETION:
            self._delete(fields, day, accounts)
        else:
            self._keep(day, accounts, is_correction=status == _CORRECTION)
        return sum(totals)

    def _keep(self, day: date, accounts: dict[str, _Account], is_correction: bool) -> None:
        for label, account in accounts.items():
            earlier = self._statements.setdefault((label, day), [])
            closing = {} if account.closing is None else {day: account.closing}
            if closing and earlier and earlier[-1].balances:  # A repeated balance replaces the first.
                earlier[-1] = earlier[-1]._replace(balances={})
            earlier.append(BankStatement(label, account.lines, closing, self._name, day, is_correction))

    def _delete(self, fields: Fields, day: date, accounts: dict[str, _Account]) -> None:
        """A deletion corrects its own accounts' day to no lines at all."""
        for label in accounts:
            self._statements[label, day] = [BankStatement(label, [], {}, self._name, day, is_correction=True)]
            self._warn(fields.fault(f"deletes what the bank reported for account {label} on {day}"))

    def _account(self, day: date, currency: str, accounts: dict[str, _Account]) -> int:
        before, fields = self.reached, self._take("03", "an account")
        label, currency = fields.text(), (fields.text() or currency or "USD").upper()
        if not 0 < len(label) <= LONGEST_ACCOUNT:
            raise fields.fault("is not an account's number", label)
        account = accounts.setdefault(label, _Account()) if currency == "USD" else _Account()
        total = self._summaries(fields, account)
        while self._is_next("16"):
            total += self._detail(label, day, account)
        self._check("49", f"account {label}", total, None, before)
        if currency != "USD":
            self._warn(fields.fault(f"skips account {label}, which is in {currency[:9]}"))
        return total

    def _summaries(self, fields: Fields, account: _Account) -> int:
        total = 0
        while fields:
            if code := fields.text():  # Some banks leave a field too many.
                amount = fields.amount("an amount in cents", signed=True)
                total += amount or 0
                if code == _CLOSING_BALANCE and amount is not None and abs(amount) <= 100 * MOST_DOLLARS:
                    account.closing = amount
                fields.text()
                fields.skip_funds_type()
        return total

    def _detail(self, label: str, day: date, account: _Account) -> int:
        row, fields = self._next.row if self._next else 0, self._take("16", "a detail")
        code, amount = fields.text(), fields.amount("an amount in cents, with no sign or point")
        fields.skip_funds_type()
        reference, customer_reference = fields.text()[:LONGEST_REFERENCE], fields.text()[:LONGEST_REFERENCE]
        text = fields.rest()
        is_named_a_total = text.lower().startswith("total") or not (text or reference)
        if not amount:
            self._warn(fields.fault("has no amount, and is skipped"))
        elif amount > 100 * MOST_DOLLARS:
            raise fields.fault(f"is over the limit of {MOST_DOLLARS:,} dollars", dollars(amount))
        elif (len(code) == 3 and is_a_total_or_balance(code)) or (is_a_subtotal(code) and is_named_a_total):
            self._warn(fields.fault("is the code of a total or a balance, so its record is skipped", code))
        elif side := side_of_code(code):
            direction = Direction.RECEIVED if side > 0 else Direction.PAID
            line = BankLine(label, day, direction, amount, code, reference, customer_reference, text)
            account.lines.append(line._replace(form=BAI2, file=self._name, row=row))
        else:
            raise fields.fault("is a type code for neither a credit nor a debit", code)
        return amount or 0

    def _check(self, code: str, what: str, total: int, parts: int | None, before: int) -> None:
        fields = self._take(code, f"the trailer of {what}")
        if (stated := fields.amount("a control total", signed=True) or 0) != total:
            raise fields.fault(
                f"gives {what} a control total of {dollars(stated)}, and its amounts add up to {dollars(total)}. "
                + FETCH_AGAIN
            )
        counts = {} if parts is None else {"groups" if code == "99" else "accounts": parts}
        for things, found in (counts | {"records": self.reached - before}).items():
            if (stated := fields.count()) != found:
                raise fields.fault(f"counts {stated} {things} in {what}, which has {found}. {FETCH_AGAIN}")
        if (rest := fields.rest()).count(",") > 1:  # It may be a whole further file, which must not be lost.
            raise fields.fault(f"stands after the trailer of {what}", rest)

    def _warn(self, warning: FaultError) -> None:
        if len(self._warnings) <= MOST_FAULTS:
            self._warnings.append(warning.fault)

    def _is_next(self, code: str) -> bool:
        return self._next is not None and self._next.code == code

    def _take(self, code: str, what: str) -> Fields:
        record = self._next
        if record is None:
            raise FaultError(Fault(f"ends before {what}, so it is cut off. {FETCH_AGAIN}", self._name))
        if record.code != code:
            message = f"has a record {printable(record.code[:9])} where {what} belongs"
            raise FaultError(Fault(message, self._name, record.row))
        self._next = next(self._records, None)
        self.reached += len(record.parts)
        return Fields(self._name, record)
