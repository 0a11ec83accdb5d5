"""Who did what, when and why."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, Row, select

from adapters import clock
from adapters.database.schema import audit, next_id

SYSTEM = "quarterday"


class AuditLog:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def add(self, actor: str, action: str, subject: str, reason: str = "") -> None:
        entry = {"actor": actor, "action": action, "subject": subject, "reason": reason}
        self._connection.execute(audit.insert().values(id=next_id(self._connection, audit), at=clock.now(), **entry))

    def entries(self) -> Iterator[Row[Any]]:
        yield from self._connection.execute(select(audit).order_by(audit.c.id).execution_options(yield_per=1000))
