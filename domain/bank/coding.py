"""A person's rule for lines that are no member's, such as fees and interest."""

import re
from typing import NamedTuple

from domain.bank.lines import BankLine
from domain.inputs.rows import Direction
from domain.money import Cents

_WITH_A_DIGIT = re.compile(r"[^\s=:]*[0-9][^\s=:]*")


class CodingRule(NamedTuple):
    direction: Direction
    code: str
    wording: str
    up_to: Cents
    account: str
    actor: str

    def covers(self, line: BankLine) -> bool:
        is_alike = (line.direction, line.code) == (self.direction, self.code)
        return is_alike and line.amount <= self.up_to and wording_of(line) == self.wording


def wording_of(line: BankLine) -> str:
    """Its text, with a mark for each date, number or reference, since those differ from one month to the next."""
    return " ".join(_WITH_A_DIGIT.sub("#", line.text.upper()).split())
