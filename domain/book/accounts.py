"""The book's accounts, and the place in them where each carrier's balance is kept.

The six cash items are accounts too, under their own names.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from domain.inputs.rows import CASH_ITEMS
from domain.money import Cents

MEMBERS = "members"
SERVICING = "servicing"
ESTATES = "estates"
ESTATES_SERVICING = "estates_servicing"
IN_TRANSIT = "in_transit"
OPENING_BALANCES = "opening_balances"
MEMO_CHARGES = "memo_charges"
MEMO_CREDITS = "memo_credits"
LATE_INTEREST = "late_interest"
UNMATCHED = "unmatched"
IGNORED = "ignored"
# These two have an account for each name, as in bank:1234 and other:Bank Fees.
BANK = "bank"
OTHER = "other"

# In the order of a trial balance.
ACCOUNTS = (
    *(BANK, IN_TRANSIT, UNMATCHED, IGNORED),
    *(MEMBERS, SERVICING, ESTATES, ESTATES_SERVICING, OPENING_BALANCES),
    *CASH_ITEMS,
    *(MEMO_CHARGES, MEMO_CREDITS, LATE_INTEREST),
    OTHER,
)


def sub_account(account: str, name: str) -> str:
    return f"{account}:{name}" if name else account


def split_account(key: str) -> tuple[str, str]:
    """The account, and the name within it."""
    account, _, name = key.partition(":")
    return account, name


class Side(StrEnum):
    """A servicing carrier has a balance on each."""

    MEMBER = "member"
    SERVICING = "servicing"


SIDE_OF = {MEMBERS: Side.MEMBER, ESTATES: Side.MEMBER, SERVICING: Side.SERVICING, ESTATES_SERVICING: Side.SERVICING}

# Cents by carrier and side. A positive amount is owed by the pool.
Amounts = Mapping[tuple[str, Side], Cents]


class Sides(NamedTuple):
    member: Cents = 0
    servicing: Cents = 0

    @property
    def net(self) -> Cents:
        return self.member + self.servicing

    @staticmethod
    def of(amounts: Amounts, carriers: Iterable[str]) -> "Sides":
        member = servicing = 0
        for carrier in carriers:
            member += amounts.get((carrier, Side.MEMBER), 0)
            servicing += amounts.get((carrier, Side.SERVICING), 0)
        return Sides(member, servicing)


def by_carrier(amounts: Amounts) -> Counter[str]:
    """Both sides together."""
    totals = Counter[str]()
    for (carrier, _), cents in amounts.items():
        totals[carrier] += cents
    return totals


class Place(NamedTuple):
    """Whose account holds a carrier's balance, and whether that payee is insolvent."""

    payee: str
    is_estate: bool = False

    def account(self, side: Side) -> str:
        if side is Side.SERVICING:
            return ESTATES_SERVICING if self.is_estate else SERVICING
        return ESTATES if self.is_estate else MEMBERS


@dataclass(frozen=True)
class Places:
    """A carrier that is not listed is solvent, and has its own account."""

    listed: Mapping[str, Place] = field(default_factory=dict)

    def of(self, carrier: str) -> Place:
        return self.listed.get(carrier) or Place(carrier)

    def payee(self, carrier: str) -> str:
        return self.listed[carrier].payee if carrier in self.listed else carrier

    @cached_property
    def merged(self) -> set[str]:
        return {carrier for carrier, place in self.listed.items() if place.payee != carrier}

    @cached_property
    def estates(self) -> set[str]:
        return {carrier for carrier, place in self.listed.items() if place.is_estate}

    def remaining(self, members: Sequence[str]) -> Sequence[str]:
        """A group's members that have not merged into a carrier outside it. If none is left, all of its members."""
        return [member for member in members if self.payee(member) in members] or members

    def paid_for_by(self, *payees: str) -> set[str]:
        """The carriers whose balances are in these accounts."""
        return {carrier for carrier in (*payees, *self.merged) if self.payee(carrier) in payees}
