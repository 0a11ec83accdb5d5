"""What the code on a return, or on a notification of change, calls for."""

from datetime import date
from enum import Enum, auto
from typing import NamedTuple

from domain.money import Cents

_ACCOUNT_FAILED = ("R02", "R03", "R04", "R12", "R13", "R14", "R15", "R16", "R20", "R28", "R32", "R34")
_DETAILS_CHANGED = ("C01", "C02", "C03", "C05", "C06", "C07")
_SAVINGS, _CHECKING = "32", "22"  # The transaction codes of a credit.


class AchReturn(NamedTuple):
    """A return, or a notification of change, which has no amount."""

    identification: str
    trace: str  # The original entry's.
    amount: Cents
    code: str
    day: date
    file: str
    row: int
    account: str = ""  # The last characters of its number, if they are not masked.
    name: str = ""
    corrected: str = ""  # The new details that a notification gives. They are never stored or shown as they are.

    def __repr__(self) -> str:
        return f"{self.code} for {self.trace}"


class Meaning(Enum):
    RETURNED = auto()  # The member was not paid.
    ACCOUNT_FAILED = auto()  # The same, and its bank details must not be used again.
    DUPLICATE = auto()  # Its bank got the entry twice, and sent the copy back. The first payment stands.
    DISPUTED = auto()  # An earlier return is dishonoured or contested. It is no new return.
    DETAILS_CHANGED = auto()  # The member was paid, and its bank gives other details for the next time.
    OTHER_CHANGE = auto()  # The same, for something that is no part of its details, such as a name.

    @property
    def brings_cash_back(self) -> bool:
        return self in (Meaning.RETURNED, Meaning.ACCOUNT_FAILED)

    @property
    def stops_the_details(self) -> bool:
        return self in (Meaning.ACCOUNT_FAILED, Meaning.DETAILS_CHANGED)


class Correction(NamedTuple):
    """Each part is None if it stays as it was."""

    routing: str | None = None
    number: str | None = None
    is_savings: bool | None = None


def is_a_change(code: str) -> bool:
    return code.startswith("C")


def meaning_of(code: str) -> Meaning:
    if is_a_change(code):
        return Meaning.DETAILS_CHANGED if code in _DETAILS_CHANGED else Meaning.OTHER_CHANGE
    if code == "R24":
        return Meaning.DUPLICATE
    if "R61" <= code <= "R77":
        return Meaning.DISPUTED
    return Meaning.ACCOUNT_FAILED if code in _ACCOUNT_FAILED else Meaning.RETURNED


def correction_in(code: str, corrected: str) -> Correction | None:
    """From a notification's 29 characters of corrected data. None if they cannot be read."""
    routing, rest = (corrected[:9], corrected[9:]) if code in ("C02", "C03", "C07") else (None, corrected)
    rest, is_savings = rest.strip(), None
    if code in ("C05", "C06", "C07"):
        if rest[-2:] not in (_SAVINGS, _CHECKING):
            return None
        rest, is_savings = rest[:-2].strip(), rest[-2:] == _SAVINGS
    has_number = code in ("C01", "C03", "C06", "C07")
    return Correction(routing, rest or None, is_savings) if bool(rest) == has_number else None
