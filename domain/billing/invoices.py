"""Invoices, whom they are for, and the payments that quote them. A positive amount is paid by the pool."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import repeat
from typing import NamedTuple

from domain.billing.accounts import Account
from domain.inputs.rows import Payment
from domain.money import Cents, apportion
from domain.quarter import Quarter

_NUMBER = re.compile(r"(?<![0-9])([0-9]{4}Q[1-4])-(.+)")


class Invoice(NamedTuple):
    """It is for the member's whole balance, so it takes the place of those before it."""

    carrier: str
    name: str
    group: str
    balance: Cents
    is_insolvent: bool

    @property
    def amount(self) -> Cents:
        return 0 if self.is_insolvent else self.balance


class Party(NamedTuple):
    """One member, or the members of a group that are billed together."""

    members: tuple[str, ...]
    group: str = ""
    is_part: bool = False  # The invoice has other members too.

    def within(self, carriers: Collection[str] | None) -> "Party":
        own = tuple(member for member in self.members if carriers is None or member in carriers)
        return self if own == self.members else Party(own, self.group, is_part=True)

    @property
    def label(self) -> str:
        return f"group-{self.group}" if self.group else self.members[0]

    def invoice_number(self, quarter: Quarter) -> str:
        return f"{quarter}-{self.label}"

    def total(self, amounts: Mapping[str, Cents]) -> Cents:
        return sum(map(amounts.get, self.members, repeat(0)))

    def account(self, accounts: Mapping[str, Account]) -> Account:
        return Account.total(accounts[code] for code in self.members if code in accounts)


def parties(members: Iterable[str], groups: Mapping[str, str], insolvent: Collection[str]) -> list[Party]:
    """An insolvent member stands alone, since its balance is its estate's."""
    found: dict[tuple[str, str], list[str]] = defaultdict(list)
    for member in sorted(members):
        group = "" if member in insolvent else groups.get(member, "")
        found[group, "" if group else member].append(member)
    return [Party(tuple(codes), group) for (group, _), codes in found.items()]


def quoted_number(text: str) -> tuple[Quarter, list[str]] | None:
    """The quarter of the invoice that a text quotes, and what its label may be, longest first, in capitals.

    A reference may go on after the number, as in 2026Q1-11111/2.
    """
    match = _NUMBER.search(text)
    if match is None:
        return None
    rest = match[2]
    ends = [end for end in range(len(rest), 0, -1) if not rest[end : end + 1].isalnum()]
    return Quarter.parse(match[1]), [rest[:end] for end in ends]


def spread(payment: Payment, *unpaid: Mapping[str, Cents]) -> dict[str, Cents]:
    """Clears the same part of each member's unpaid amount, one set of members after another.

    Any excess stays with the member that the payment names. Each share is the effect on that member's balance.
    """
    sign = 1 if payment.cents > 0 else -1
    left, parts = payment.amount, Counter[str]()
    for members in unpaid:
        owed = {member: -sign * cents for member, cents in members.items() if cents}
        covered = min(left, sum(owed.values()))
        if covered > 0:
            parts.update(apportion(covered, owed))
            left -= covered
    parts[payment.carrier] += left
    return {member: sign * cents for member, cents in sorted(parts.items()) if cents}
