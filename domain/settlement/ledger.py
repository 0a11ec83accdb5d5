"""Posted records, the balances that they must keep, and the hash that covers them."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import StrEnum
from itertools import groupby, repeat
from operator import itemgetter, sub
from typing import Any, NamedTuple

from domain.errors import BrokenInvariantError
from domain.inputs.rows import CASH_ITEMS
from domain.money import Cents, dollars
from domain.settlement.history import Settlement
from domain.settlement.positions import NO_CASH, Cash, Positions, summed

FIRST_HASH = "0" * 64


class Reason(StrEnum):
    TRUE_UP = "true_up"
    REAPPORTIONMENT = "reapportionment"
    ACTIVITY = "activity"
    INSOLVENCY = "insolvency"
    WRITE_OFF = "write_off"
    RECOVERY = "recovery"
    COMMUTATION = "commutation"
    SERVICING = "servicing"
    OPENING = "opening"  # Settled by the old system: nobody is billed or paid.


CLOSEOUTS = (Reason.WRITE_OFF, Reason.RECOVERY, Reason.COMMUTATION)
# These only move cash between carriers.
TRANSFERS = (Reason.TRUE_UP, Reason.REAPPORTIONMENT, Reason.INSOLVENCY, *CLOSEOUTS)

# A servicing carrier's opening has this for its payee, which tells it from the same carrier's opening as a member.
SERVICING_OPENING = "servicing"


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
        return self[:4]

    @property
    def cash(self) -> Cash:
        return self[4:-1]


class Batch(NamedTuple):
    """The records of one policy year and reason, as columns. Making an object of each would double a run's time."""

    policy_year: int
    reason: str
    carriers: Sequence[str]
    payees: Sequence[str]
    items: Sequence[Sequence[Cents]]
    amounts: Sequence[Cents]

    @staticmethod
    def of_change(policy_year: int, reason: Reason, change: Positions, payees: Mapping[str, str]) -> "Batch":
        moved = change.without_zeros()
        paid_to = [payees.get(carrier, carrier) for carrier in moved.carriers] if payees else moved.carriers
        return Batch(policy_year, reason.value, moved.carriers, paid_to, moved.columns, moved.amounts)

    @staticmethod
    def of_records(records: Iterable[Sequence[Any]]) -> Iterator["Batch"]:
        for (policy_year, reason), alike in groupby(records, itemgetter(0, 1)):
            _, _, carriers, payees, *items, amounts = zip(*alike, strict=True)
            yield Batch(policy_year, reason, carriers, payees, items, amounts)

    @property
    def total(self) -> Cash:
        return tuple(map(sum, self.items))

    @property
    def servicing_total(self) -> Cash:
        """The servicing carriers' part of the total."""
        if self.reason == Reason.OPENING:
            return summed(record.cash for record in self.records() if record.payee == SERVICING_OPENING)
        return self.total if self.reason == Reason.SERVICING else NO_CASH

    @property
    def members_total(self) -> Cash:
        return tuple(map(sub, self.total, self.servicing_total))

    @property
    def columns(self) -> list[Sequence[Any]]:
        return [self.carriers, self.payees, *self.items, self.amounts]

    def records(self) -> Iterator[Record]:
        alike = repeat(self.policy_year), repeat(self.reason)
        return map(Record, *alike, *self.columns)


def interleaved(columns: Sequence[Sequence[Any]]) -> list[Any]:
    """Their cells, one row after another."""
    cells: list[Any] = [None] * (len(columns) * len(columns[0]))
    for position, column in enumerate(columns):
        cells[position :: len(columns)] = column
    return cells


def check_servicing(policy_year: int, batches: Sequence[Batch], before: Cash, after: Cash) -> None:
    if summed([before, *(batch.servicing_total for batch in batches)]) != after:
        raise BrokenInvariantError(f"policy year {policy_year}: the servicing carriers do not offset the members")


def check_balance(policy_year: int, batches: Sequence[Batch], before: Cash, after: Cash) -> None:
    """A run's records must take the members' total from the pool's results before to its results after."""
    totals = [(batch.reason, batch.members_total) for batch in batches]
    for transfer in TRANSFERS:
        if summed(total for reason, total in totals if reason == transfer) != NO_CASH:
            raise BrokenInvariantError(f"policy year {policy_year}: {transfer} does not sum to zero")
    for item, carriers, pool in zip(CASH_ITEMS, summed([before, *(total for _, total in totals)]), after, strict=True):
        if carriers != pool:
            raise BrokenInvariantError(
                f"policy year {policy_year}: the carriers' {item} comes to {dollars(carriers)}, "
                f"and the pool's is {dollars(pool)}"
            )


class RunDigest:
    """A run's hash: SHA-256 over lines of tab-separated text, as docs/architecture.md lays out."""

    def __init__(self, previous_hash: str, rules: int, settlement: Settlement) -> None:
        self.records = 0
        self.amount: Cents = 0
        self.nets: dict[str, Cents] = defaultdict(int)  # By carrier: the cash that is to change hands.
        kind = "reversal" if settlement.reversal else "opening" if settlement.opening else "settlement"
        lines = [f"{previous_hash}\t{rules}\t{settlement.quarter}\t{kind}\n"]
        used = settlement.every_input
        lines += [f"{v.table}\t{v.key}\t{v.quarter}\t{v.checksum}" + "\tamends" * v.amends + "\n" for v in used]
        self._hash = hashlib.sha256("".join(lines).encode())

    def add(self, batch: Batch) -> None:
        self.records += len(batch.carriers)
        self.amount += sum(batch.amounts)
        if batch.reason != Reason.OPENING:
            nets = self.nets
            for carrier, amount in zip(batch.carriers, batch.amounts, strict=True):
                nets[carrier] += amount
        alike = f"{batch.policy_year}\t{batch.reason}\t".replace("%", "%%")
        line = alike + "\t".join(["%s"] * len(batch.columns)) + "\n"
        self._hash.update((line * len(batch.carriers) % tuple(interleaved(batch.columns))).encode())

    def add_lines(self, text: str) -> None:
        """For the hash alone, from records that are already in its form."""
        self._hash.update(text.encode())

    @property
    def hash(self) -> str:
        return self._hash.hexdigest()
