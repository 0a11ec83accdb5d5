"""Background work that keeps failing. It is kept here so that every process can show it."""

from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, select

from adapters import clock
from adapters.database.schema import stalls
from adapters.database.store import Store


class Stall(NamedTuple):
    source: str  # The process or the inbox that has it.
    subject: str
    cause: str
    next_step: str
    note: str  # For its source to read back.
    expires_at: datetime  # Its source keeps moving this on, so one whose source has gone is not shown for ever.


class Stalls(Store):
    def put(self, stall: Stall) -> None:
        self.remove(stall.source, stall.subject)
        self._connection.execute(stalls.delete().where(stalls.c.expires_at < clock.now() - timedelta(days=365)))
        self._connection.execute(stalls.insert().values(stall._asdict()))

    def remove(self, source: str, subject: str) -> None:
        self._connection.execute(stalls.delete().filter_by(source=source, subject=subject))

    def of(self, source: str) -> list[Stall]:
        """Expired ones too."""
        return self._where(stalls.c.source == source)

    def current(self) -> dict[str, Stall]:
        """One for each subject, however many processes have it."""
        return {stall.subject: stall for stall in self._where(stalls.c.expires_at > clock.now())}

    def _where(self, condition: ColumnElement[bool]) -> list[Stall]:
        query = select(stalls).where(condition).order_by(stalls.c.subject)
        return list(map(Stall._make, self._connection.execute(query)))
