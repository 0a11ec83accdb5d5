"""A run's records, summed as the book takes them: by kind, payee and carrier."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import add

from domain.book.entries import OF_RUNS, Kind
from domain.money import Cents
from domain.settlement.ledger import Batch, Reason

_KINDS: dict[str, Kind] = {
    Reason.SERVICING: Kind.SERVICING,
    Reason.WRITE_OFF: Kind.WRITE_OFF,
    Reason.RECOVERY: Kind.RECOVERY,
    Reason.COMMUTATION: Kind.COMMUTATION,
}


@dataclass(slots=True)
class PayeeShare:
    kind: Kind
    payee: str
    first_record: int
    items: Sequence[Cents]
    amounts: dict[str, Cents]  # By carrier.


class RunShares:
    """Most batches are for the same carriers, so they are added a column at a time."""

    def __init__(self, first_record: int) -> None:
        self._next_record = first_record
        self._sums: dict[tuple[Kind, tuple[str, ...], tuple[str, ...]], tuple[int, list[Sequence[Cents]]]] = {}

    def add(self, batch: Batch) -> None:
        first_record = self._next_record
        self._next_record += len(batch.carriers)
        if batch.reason == Reason.OPENING:
            return
        key = _KINDS.get(batch.reason, Kind.SETTLEMENT), tuple(batch.payees), tuple(batch.carriers)
        columns = [batch.amounts, *batch.items]
        if key in self._sums:
            first_record, sums = self._sums[key]
            columns = [list(map(add, so_far, column)) for so_far, column in zip(sums, columns, strict=True)]
        self._sums[key] = first_record, columns

    @property
    def has_write_offs(self) -> bool:
        """Or recoveries."""
        return any(kind in (Kind.WRITE_OFF, Kind.RECOVERY) for kind, _, _ in self._sums)

    def by_payee(self) -> list[PayeeShare]:
        """In order of kind, and then of payee."""
        shares: dict[Kind, dict[str, PayeeShare]] = {kind: {} for kind in OF_RUNS}
        for (kind, payees, carriers), (first_record, columns) in self._sums.items():
            rows = zip(payees, carriers, *columns, strict=True)
            for record, (payee, carrier, amount, *items) in enumerate(rows, first_record):
                share = shares[kind].get(payee)
                if share is None:
                    shares[kind][payee] = PayeeShare(kind, payee, record, items, {carrier: amount})
                else:
                    share.items = list(map(add, share.items, items))
                    share.amounts[carrier] = share.amounts.get(carrier, 0) + amount
        return [of_kind[payee] for of_kind in shares.values() for payee in sorted(of_kind)]
