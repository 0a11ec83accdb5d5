"""A line of the bank's statements, and what its code and its words say about it."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from domain.bank.invoice_numbers import Quote, quotes_in
from domain.inputs.rows import Direction
from domain.money import Cents

BAI2 = "bai2"  # The form of a line from a final BAI2 statement, which has the whole of its day.

LOAN_CODES = range(721, 729)  # BAI2's, for what is credited to a loan.

# BAI2's general and ACH codes, its returned items, and a bank's own.
_ACH_CODES = (
    range(100, 110),
    range(140, 170),
    range(250, 270),
    range(399, 410),
    range(445, 470),
    range(699, 700),
    range(900, 1000),
)
_RETURN_CODES = ("168", "257", "266")
_FEE_CODES = ("354", "398", "564", "654", "661", "698", *map(str, LOAN_CODES))  # Interest, fees and the like.
# OUR, SHA and BEN only say who bears a wire's charges.
_FEE = re.compile(r"\b(FEES?|CHARGES?|CHGS?|CHRG|COMMISSION|INTEREST)\b(?![=:/ ]+(OUR|SHA|BEN)\b)")
_RETURN = re.compile(r"\bRETURN|\bRTN\b|\bREJECT")
_NOT_ACH = re.compile(r"\b(WIRE|FEDWIRE|CHECK|SWEEP|ZBA)\b")
_MASK = re.compile(r"^[Xx*•.…][Xx*•.…\s-]*")
_ENTRY = re.compile(r"QD([0-9]{7,9})(?![0-9])")


class BankLine(NamedTuple):
    account: str  # As its file labels it. Blank if the file does not say.
    day: date
    direction: Direction
    amount: Cents
    code: str = ""  # BAI2's type code.
    reference: str = ""  # The bank's.
    customer_reference: str = ""
    text: str = ""  # With a line break where the bank continued it.
    form: str = ""  # The kind of statement. Two kinds word the same line differently.
    file: str = ""
    row: int = 0

    @property
    def cents(self) -> Cents:
        return self.signed(self.amount)

    def signed(self, part: Cents) -> Cents:
        return part if self.direction is Direction.RECEIVED else -part

    @property
    def words(self) -> str:
        return " ".join(f"{self.text} {self.customer_reference} {self.reference}".split())

    @property
    def readings(self) -> set[str]:
        """In capitals. A continuation may break a word, or stand for a space."""
        whole = f"{self.reference} | {self.customer_reference} | {self.text}".upper()
        if "\n" not in whole:
            return {whole}
        return {whole.replace("\n", " "), whole.replace("\n", ""), re.sub(r" *\n *", "", whole)}

    @property
    def quotes(self) -> set[Quote]:
        return {quote for text in self.readings for quote in quotes_in(text)}

    @property
    def entries_named(self) -> set[int]:
        """The entries of pay runs whose identifications it has."""
        return {found for text in self.readings for found in entries_named_in(text)}

    @property
    def may_be_ach(self) -> bool:
        """A wire, a check, a sweep or a fee is no part of a pay run, whatever its amount."""
        if re.fullmatch("[0-9]{3}", self.code):
            return any(int(self.code) in codes for codes in _ACH_CODES)
        return self.mentions("ACH") or not _NOT_ACH.search(self.words.upper())

    @property
    def has_a_fees_code(self) -> bool:
        return self.code in _FEE_CODES

    @property
    def speaks_of_a_fee(self) -> bool:
        return self.has_a_fees_code or bool(_FEE.search(self.words.upper()))

    @property
    def speaks_of_a_return(self) -> bool:
        return self.code in _RETURN_CODES or bool(_RETURN.search(self.words.upper()))

    def mentions(self, word: str) -> bool:
        """As a whole word. Leading zeros do not count."""
        whole = rf"(?<![0-9A-Z])0*{re.escape(word.upper())}(?![0-9A-Z])"
        return any(word.upper() in text and re.search(whole, text) for text in self.readings)


class BankStatement(NamedTuple):
    """One account's part of one file. Equal lines within it all count."""

    account: str
    lines: Sequence[BankLine]
    balances: Mapping[date, Cents]  # At the end of the day.
    file: str  # No other file of its delivery has this name.
    whole_day: date | None = None  # If it should have all of that day's lines.
    is_correction: bool = False


def entries_named_in(text: str) -> set[int]:
    return {int(found) for found in _ENTRY.findall(text.upper())}


def same_account(one: str, other: str) -> bool:
    """A bank's download may leave the number out, drop its leading zeros, or mask all but its last digits."""
    return not (one and other) or _stands_for(one, other) or _stands_for(other, one)


def _stands_for(label: str, number: str) -> bool:
    digits, whole = _digits(label), _digits(number)
    if _MASK.match(label):  # A zero that follows the mask is one of the last digits.
        return whole.zfill(len(digits)).endswith(digits)
    return not _MASK.match(number) and digits.lstrip("0") == whole.lstrip("0")


def _digits(account: str) -> str:
    return re.sub(r"[\s-]", "", _MASK.sub("", account)).upper()
