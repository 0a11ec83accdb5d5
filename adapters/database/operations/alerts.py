"""The outbox. An alert is written in the transaction of its event, so a crash cannot lose it."""

from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import Row, func, select

from adapters import clock
from adapters.database.operations.access import digest
from adapters.database.schema import alerts, next_id
from adapters.database.store import Store

_UNSENT = alerts.c.due_at.is_not(None)


class Severity(StrEnum):
    """In Apprise's words."""

    SUCCESS = "success"
    WARNING = "warning"  # A person has something to decide or deliver.
    FAILURE = "failure"  # Work has stopped.


class Outbox(Store):
    """It has a row for each destination, known by a hash of its URL since that may hold a password."""

    @property
    def _destinations(self) -> list[str]:
        return [digest(url) for url in dict.fromkeys(self._settings.alert_urls)]

    def add(self, severity: Severity, title: str, body: str) -> None:
        if self._destinations:
            self._add(self._destinations, next_id(self._connection, alerts), severity.value, title, body)

    def has(self, title: str) -> bool:
        return self._connection.execute(select(alerts.c.id).filter_by(title=title).limit(1)).first() is not None

    def due(self, url: str, after: int) -> Row[Any] | None:
        """The first after that id whose time has come. One that waits to be tried again holds up no other."""
        query = select(alerts).filter_by(destination=digest(url)).where(alerts.c.due_at <= clock.now())
        return self._connection.execute(query.where(alerts.c.id > after).order_by(alerts.c.id).limit(1)).first()

    def defer(self, alert: int, attempts: int, until: datetime | None) -> None:
        """None means that it has been sent."""
        self._connection.execute(alerts.update().filter_by(id=alert).values(attempts=attempts, due_at=until))

    def unsent(self, url: str | None = None, attempts: int = 0) -> int:
        """How many wait for this destination, or for any, and have been tried at least that often."""
        wanted = alerts.c.destination.in_([digest(url)] if url else self._destinations)
        return self._connection.scalar(select(func.count()).where(_UNSENT, wanted, alerts.c.attempts >= attempts)) or 0

    def orphans(self) -> Sequence[Row[Any]]:
        """The unsent alerts of URLs that are no longer set."""
        query = select(alerts).where(_UNSENT, alerts.c.destination.not_in(self._destinations))
        return self._connection.execute(query.order_by(alerts.c.id)).all()

    def readdress(self, orphan: Row[Any]) -> None:
        """To each destination that has no copy of its own."""
        served = set(self._connection.scalars(select(alerts.c.destination).filter_by(event=orphan.event)))
        lacking = [destination for destination in self._destinations if destination not in served]
        self._add(lacking, orphan.event, orphan.severity, orphan.title, orphan.body)
        self._connection.execute(alerts.delete().filter_by(id=orphan.id))

    def _add(self, destinations: Sequence[str], event: int, severity: str, title: str, body: str) -> None:
        alert = {"event": event, "severity": severity, "title": title, "body": body}
        for number, destination in enumerate(destinations, next_id(self._connection, alerts)):
            address = {"id": number, "destination": destination, "attempts": 0, "due_at": clock.now()}
            self._connection.execute(alerts.insert().values(alert | address))
