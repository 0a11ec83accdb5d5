"""Who did what, when and why."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Row, func, select

from adapters import clock
from adapters.database.schema import audit, next_id
from adapters.database.store import Store

SYSTEM = "quarterday"
BY_ITSELF = ""  # In place of an actor, where it matters that no person decided. A person could be called the other.


@dataclass(frozen=True)
class AuditSelection:
    actor: str | None = None
    action: str | None = None
    since: datetime | None = None
    before: datetime | None = None
    subject: str | None = None
    after_id: int = 0

    def conditions(self) -> Iterator[ColumnElement[bool]]:
        if self.actor:
            yield func.lower(audit.c.actor) == func.lower(self.actor)
        if self.action:
            yield audit.c.action == self.action.lower()
        if self.subject:
            yield audit.c.subject == self.subject
        if self.after_id:
            yield audit.c.id > self.after_id
        if self.since:
            yield audit.c.at >= self.since
        if self.before:
            yield audit.c.at < self.before


class AuditLog(Store):
    def add(self, actor: str, action: str, subject: str, reason: str = "") -> None:
        self._append(
            audit, [{"at": clock.now(), "actor": actor, "action": action, "subject": subject, "reason": reason}]
        )

    def entries(self, action: str | None = None) -> Iterator[Row[Any]]:
        return self.selected(AuditSelection(action=action))

    def selected(self, selection: AuditSelection) -> Iterator[Row[Any]]:
        query = select(audit).where(*selection.conditions()).order_by(audit.c.id)
        yield from self._connection.execute(query.execution_options(yield_per=1000))

    def last_times(self, action: str) -> dict[str, datetime]:
        """By subject."""
        latest = select(func.max(audit.c.id)).filter_by(action=action).group_by(audit.c.subject)
        rows = self._connection.execute(select(audit.c.subject, audit.c.at).where(audit.c.id.in_(latest)))
        return {row.subject: row.at for row in rows}

    def last_id(self) -> int:
        return next_id(self._connection, audit) - 1

    def distinct(self, column: str) -> list[str]:
        return sorted(self._connection.scalars(select(audit.c[column]).distinct()))
