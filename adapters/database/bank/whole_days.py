"""The days of which a statement should have every line."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from sqlalchemy import select

from adapters.database.bank.statements import BankFile
from adapters.database.bulk import plain_rows
from adapters.database.schema import whole_days, withdrawals
from adapters.database.store import Store


class WholeDay(NamedTuple):
    file: BankFile
    account: str  # As its file labels it.
    day: date
    is_correction: bool


class WholeDays(Store):
    def add(self, days: Iterable[WholeDay]) -> None:
        rows = [
            {"delivery": delivery, "file": name, "account": account, "day": str(day), "is_correction": int(corrects)}
            for (delivery, name), account, day, corrects in days
        ]
        self._append(whole_days, rows)

    def between(self, first: date, last: date) -> list[WholeDay]:
        """Those of statements in force, as they were delivered."""
        query = select(whole_days).where(
            whole_days.c.day.between(first.isoformat(), last.isoformat()),
            whole_days.c.delivery.not_in(select(withdrawals.c.delivery)),
        )
        return [
            WholeDay(BankFile(delivery, name), account, date.fromisoformat(day), bool(corrects))
            for _, delivery, name, account, day, corrects in sorted(plain_rows(self._connection, query))
        ]

    def days_in(self, delivery: int | None = None) -> set[date]:
        """Of one delivery, even if it is withdrawn. Or else of all."""
        query = select(whole_days.c.day) if delivery is None else select(whole_days.c.day).filter_by(delivery=delivery)
        return set(map(date.fromisoformat, self._connection.scalars(query)))
