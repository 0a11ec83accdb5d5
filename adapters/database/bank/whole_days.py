"""The days of which a statement should have every line."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from sqlalchemy import select

from adapters.database.bank.statements import BankFile
from adapters.database.bulk import rows_among
from adapters.database.schema import whole_days, withdrawals
from adapters.database.store import Store


class WholeDay(NamedTuple):
    file: BankFile
    account: str  # As its file labels it.
    day: date


class WholeDays(Store):
    def add(self, days: Iterable[WholeDay]) -> None:
        rows = [
            {"delivery": file.delivery, "file": file.name, "account": account, "day": str(day)}
            for file, account, day in days
        ]
        self._append(whole_days, rows)

    def on(self, days: Collection[date]) -> list[WholeDay]:
        """Those of statements in force, as they were delivered."""
        query = select(whole_days).where(whole_days.c.delivery.not_in(select(withdrawals.c.delivery)))
        rows = sorted(rows_among(self._connection, query, whole_days.c.day, list(map(str, days))))
        return [
            WholeDay(BankFile(delivery, name), account, date.fromisoformat(day))
            for _, delivery, name, account, day in rows
        ]
