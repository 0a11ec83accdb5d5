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

    def entries(self, action: str | None = None) -> Iterator[Row[Any]]:
        query = select(audit).filter_by(action=action) if action else select(audit)
        yield from self._connection.execute(query.order_by(audit.c.id).execution_options(yield_per=1000))
