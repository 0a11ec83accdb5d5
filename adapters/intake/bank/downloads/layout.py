"""What each column of a bank's download is, and which way its signs go. It is learnt once, and then stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

# These stand as words for what a line shows in some other way, so that a person can say what that means.
BLANK = "blank"
NO_BALANCE = "no balance"
ENDS_WITH_PENDING = "ends with pending"
BEGINS_WITH_PROCESSING = "begins with processing"
AFTER_PENDING_ROWS = "after pending rows"


class Role(StrEnum):
    DATE = "date"
    AMOUNT = "amount"
    DEBIT = "debit"
    CREDIT = "credit"
    SIDE = "side"
    STATE = "state"
    REFERENCE = "reference"
    BALANCE = "balance"
    TEXT = "text"
    ACCOUNT = "account"
    CODE = "code"  # BAI2's type code.
    CURRENCY = "currency"
    OTHER = "other"  # It is still searched for an invoice's number.


FIGURES = (Role.AMOUNT, Role.DEBIT, Role.CREDIT)
MAY_REPEAT = (Role.TEXT, Role.STATE, Role.OTHER)


class Signs(StrEnum):
    DEBITS_NEGATIVE = "debits-negative"
    CREDITS_NEGATIVE = "credits-negative"
    UNSIGNED = "unsigned"  # A column or the balance gives the side, and a minus reverses it.


SIGNS_IN_WORDS = {
    Signs.DEBITS_NEGATIVE: "money out has a minus",
    Signs.CREDITS_NEGATIVE: "money in has a minus",
    Signs.UNSIGNED: "a column or the balance gives each side",
}


class Meaning(StrEnum):
    """Of a word in a column of sides or of states, or of a number in a label."""

    CREDIT = "credit"
    DEBIT = "debit"
    POSTED = "posted"
    PENDING = "pending"  # Or anything else that is not cash.
    ACCOUNT = "account"
    OTHER = "other"


class LayoutAnswer(NamedTuple):
    """What a person says of a layout. What they leave out stays as it was."""

    roles: Sequence[Role] = ()
    signs: Signs | None = None
    words: Mapping[str, Meaning] = {}

    @property
    def is_given(self) -> bool:
        return any(self)


@dataclass(frozen=True)
class BankLayout:
    key: str  # The same for every download that has these headings.
    headings: tuple[str, ...]  # Blank, for a download that has no header.
    roles: tuple[Role, ...]
    signs: Signs | None = None  # None until a file or a person has shown them.
    words: Mapping[str, Meaning] = field(default_factory=dict)
    is_answered: bool = False  # A person has confirmed it, so its columns are not worked out again.

    @cached_property
    def positions(self) -> dict[Role, int]:
        """Of the roles that only one column can have."""
        return {role: at for at, role in enumerate(self.roles) if role not in MAY_REPEAT}

    def role(self, position: int) -> Role:
        return self.roles[position] if position < len(self.roles) else Role.OTHER

    def name_of(self, position: int) -> str:
        return self.headings[position] or f"Column {position + 1}"

    def with_answer(self, answer: LayoutAnswer) -> "BankLayout":
        return replace(
            self,
            roles=tuple(answer.roles) or self.roles,
            signs=answer.signs or self.signs,
            words={**self.words, **{as_word(word): meaning for word, meaning in answer.words.items()}},
            is_answered=True,
        )


class UnsureError(Exception):
    """A download can be read in more than one way. The text completes a sentence that begins with the file's name."""

    def __init__(self, why: str, row: int | None = None, words: Mapping[str, Meaning] | None = None) -> None:
        super().__init__(why)
        self.row = row
        self.words = words or {}  # Those that need a meaning, each with the one that is proposed.


def as_word(cell: object) -> str:
    return " ".join(str(cell).replace("_", " ").casefold().split())[:100].strip() or BLANK


def fault_in(roles: Sequence[Role]) -> str | None:
    """Why no download could be read by these."""
    if repeated := [role for role in Role if role not in MAY_REPEAT and roles.count(role) > 1]:
        return f"Only one column can be the {repeated[0]}"
    if Role.DATE not in roles:
        return "One column must be the date"
    if [role for role in FIGURES if role in roles] not in ([Role.AMOUNT], [Role.DEBIT, Role.CREDIT]):
        return "Either one column is the amount, or two are the debit and the credit"
    return None
