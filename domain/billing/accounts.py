"""A member's account for one quarter. A positive balance is owed by the pool to the member."""

from collections.abc import Iterable
from operator import sub
from typing import NamedTuple

from domain.money import Cents
from domain.settlement.positions import summed


class Account(NamedTuple):
    brought_forward: Cents = 0
    transferred: Cents = 0  # To or from a successor.
    adjustments: Cents = 0
    payments: Cents = 0
    opening_balance: Cents = 0
    memos: Cents = 0
    interest: Cents = 0  # Less what was waived.

    @staticmethod
    def total(accounts: Iterable["Account"]) -> "Account":
        return Account(*summed(accounts, len(Account._fields)))

    @property
    def carried_forward(self) -> Cents:
        return sum(self)

    def less(self, part: "Account") -> "Account":
        return Account(*map(sub, self, part))
