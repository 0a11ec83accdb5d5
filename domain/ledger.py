"""Posted records, the balances that they must keep, and the hash that seals them."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import StrEnum
from operator import add
from typing import NamedTuple

from domain.inputs import CASH_ITEMS
from domain.money import Cents, dollars
from domain.participation import BrokenInvariantError
from domain.positions import NO_CASH, Cash
from domain.settlement import Settlement

FIRST_HASH = "0" * 64


class Reason(StrEnum):
    TRUE_UP = "true_up"
    REAPPORTIONMENT = "reapportionment"
    ACTIVITY = "activity"
    INSOLVENCY = "insolvency"
    OPENING = "opening"  # Settled by the old system: nobody is billed or paid.


# These only move cash between carriers.
TRANSFERS = (Reason.TRUE_UP, Reason.REAPPORTIONMENT, Reason.INSOLVENCY)


class Record(NamedTuple):
    policy_year: int
    reason: str
    carrier: str
    payee: str
    premium: Cents
    losses_paid: Cents
    servicing_allowance: Cents
    commissions: Cents
    other_expenses: Cents
    other_income: Cents
    amount: Cents

    @property
    def identity(self) -> tuple[object, ...]:
        return tuple(self)[: _CASH.start]

    @property
    def cash(self) -> Cash:
        return self[_CASH]  # type: ignore[return-value]


_CASH = slice(-len(CASH_ITEMS) - 1, -1)
_OPENING = Reason.OPENING.value
_LINE = "\t".join(["%s"] * len(Record._fields)) + "\n"


def total(records: Sequence[Record]) -> Cash:
    return tuple(map(sum, list(zip(*records, strict=True))[_CASH])) or NO_CASH


def check_balance(policy_year: int, records: Sequence[Record], before: Cash, after: Cash) -> None:
    """A run's records must take the carriers' total from the pool's results before to its results after."""
    for reason in TRANSFERS:
        if total([record for record in records if record.reason == reason]) != NO_CASH:
            raise BrokenInvariantError(f"policy year {policy_year}: {reason} does not sum to zero")
    for item, carriers, pool in zip(CASH_ITEMS, map(add, before, total(records)), after, strict=True):
        if carriers != pool:
            raise BrokenInvariantError(
                f"policy year {policy_year}: the carriers' {item} comes to {dollars(carriers)}, "
                f"and the pool's is {dollars(pool)}"
            )


class Seal:
    """A run's hash: SHA-256 over lines of tab-separated text, as docs/architecture.md lays out."""

    def __init__(self, previous_hash: str, rules: int, settlement: Settlement) -> None:
        self.records = 0
        self.amount: Cents = 0
        self.nets: dict[str, Cents] = defaultdict(int)  # By carrier: the cash that is to change hands.
        kind = "reversal" if settlement.reversal else "opening" if settlement.opening else "settlement"
        lines = [f"{previous_hash}\t{rules}\t{settlement.quarter}\t{kind}\n"]
        used = (version for each in (settlement, *settlement.restated) for version in each.inputs)
        lines += [f"{v.table}\t{v.key}\t{v.quarter}\t{v.checksum}\n" for v in used]
        self._hash = hashlib.sha256("".join(lines).encode())

    def add(self, records: Iterable[Record]) -> None:
        batch = list(records)
        self.records += len(batch)
        self.amount += sum(record.amount for record in batch)
        for record in batch:
            if record.reason != _OPENING:
                self.nets[record.carrier] += record.amount
        self._hash.update("".join([_LINE % record for record in batch]).encode())

    @property
    def hash(self) -> str:
        return self._hash.hexdigest()
