"""The sum of the legs, kept so that no balance is added up from all history."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

from domain.book.accounts import SIDE_OF, Side
from domain.book.entries import Entry, Kind
from domain.money import Cents
from domain.quarter import Quarter

TotalKey = tuple[Quarter, str, str, str, str]  # The quarter, the entry's kind, and a leg's account, payee and carrier.


class Total(NamedTuple):
    kind: str
    account: str
    payee: str
    carrier: str
    debit: Cents


def add_to_totals(totals: dict[TotalKey, Cents], entry: Entry) -> None:
    for account, debit, payee, carrier in entry.legs:
        key = entry.quarter, entry.kind, account, payee, carrier
        totals[key] = totals.get(key, 0) + debit


def owed_by_payee(totals: Iterable[Total], kinds: Collection[str] = tuple(Kind)) -> Counter[tuple[str, Side]]:
    """What the pool owes on each payee's account."""
    owed = Counter[tuple[str, Side]]()
    for kind, account, payee, _, debit in totals:
        if payee and kind in kinds:
            owed[payee, SIDE_OF[account]] -= debit
    return owed


def owed_by_carrier(totals: Iterable[Total], kinds: Collection[str] = tuple(Kind)) -> Counter[tuple[str, Side]]:
    """What the pool owes for each carrier, in whichever account that is kept."""
    owed = Counter[tuple[str, Side]]()
    for kind, account, _, carrier, debit in totals:
        if carrier and kind in kinds:
            owed[carrier, SIDE_OF[account]] -= debit
    return owed
