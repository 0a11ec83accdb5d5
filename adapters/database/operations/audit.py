"""Who did what, when and why."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Row, select

from adapters import clock
from adapters.database.schema import audit, next_id
from adapters.database.store import Store

SYSTEM = "quarterday"


class AuditLog(Store):
    def add(self, actor: str, action: str, subject: str, reason: str = "") -> None:
        entry = {"actor": actor, "action": action, "subject": subject, "reason": reason}
        number = next_id(self._connection, audit)
        self._connection.execute(audit.insert().values(id=number, at=clock.now(), **entry))
        self._chain.add(audit.name, number)

    def approvals(self) -> set[tuple[str, str]]:
        """Who approved what."""
        rows = self._connection.execute(select(audit.c.actor, audit.c.subject).filter_by(action="approve"))
        return {(actor, subject) for actor, subject in rows}

    def entries(self) -> Iterator[Row[Any]]:
        yield from self._connection.execute(select(audit).order_by(audit.c.id).execution_options(yield_per=1000))
