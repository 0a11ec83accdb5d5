"""Which of the pool's bank accounts each label in a file means."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import select

from adapters.database.schema import bank_labels
from adapters.database.store import Store


class Label(NamedTuple):
    label: str
    account: str  # An account goes by one of its labels.
    actor: str
    is_sure: bool = True  # Otherwise it stands as an account of its own, until a person says.


class BankLabels(Store):
    def add(self, labels: Sequence[Label]) -> None:
        self._append(bank_labels, [each._asdict() | {"is_sure": int(each.is_sure)} for each in labels])

    def all(self) -> dict[str, Label]:
        """The last word on each."""
        rows = self._connection.execute(select(bank_labels).order_by(bank_labels.c.id))
        return {row.label: Label(row.label, row.account, row.actor, bool(row.is_sure)) for row in rows}
