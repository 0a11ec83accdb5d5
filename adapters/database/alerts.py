"""The outbox. An alert is written in the transaction of its event, so a crash cannot lose it."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, func, select

from adapters import clock
from adapters.database.access import digest
from adapters.database.schema import alerts, next_id


class Outbox:
    """It has a row for each destination, known by a hash of its URL since that may hold a password."""

    def __init__(self, connection: Connection, urls: Sequence[str]) -> None:
        self._connection = connection
        self._destinations = [digest(url) for url in urls]

    def add(self, title: str, body: str) -> None:
        for destination in self._destinations:
            values = {"destination": destination, "title": title, "body": body, "attempts": 0, "due_at": clock.now()}
            self._connection.execute(alerts.insert().values(id=next_id(self._connection, alerts), **values))

    def has(self, title: str) -> bool:
        return self._connection.execute(select(alerts.c.id).filter_by(title=title).limit(1)).first() is not None

    def due(self, url: str) -> Row[Any] | None:
        """The oldest unsent alert, if its time has come. Later ones wait behind it, and so keep their order."""
        query = select(alerts).filter_by(destination=digest(url)).where(alerts.c.due_at.is_not(None))
        oldest = self._connection.execute(query.order_by(alerts.c.id).limit(1)).first()
        return oldest if oldest and oldest.due_at <= clock.now() else None

    def defer(self, alert: int, attempts: int, until: datetime | None) -> None:
        """None means that it has been sent."""
        self._connection.execute(alerts.update().filter_by(id=alert).values(attempts=attempts, due_at=until))

    def unsent(self) -> int:
        waiting = alerts.c.due_at.is_not(None), alerts.c.destination.in_(self._destinations)
        return self._connection.scalar(select(func.count()).where(*waiting)) or 0
