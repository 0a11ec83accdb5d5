"""The sum of the legs, kept so that no balance is added up from all history."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from operator import attrgetter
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
    return _owed(totals, kinds, attrgetter("payee"))


def owed_by_carrier(totals: Iterable[Total], kinds: Collection[str] = tuple(Kind)) -> Counter[tuple[str, Side]]:
    """What the pool owes for each carrier, in whichever account that is kept."""
    return _owed(totals, kinds, attrgetter("carrier"))


def _owed(totals: Iterable[Total], kinds: Collection[str], whose: Callable[[Total], str]) -> Counter[tuple[str, Side]]:
    owed = Counter[tuple[str, Side]]()
    for total in totals:
        if (code := whose(total)) and total.kind in kinds:
            owed[code, SIDE_OF[total.account]] -= total.debit
    return owed
