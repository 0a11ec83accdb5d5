"""How long a session lasts. Its row expires when it has been idle too long, and holds the latest that it can end."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Row

from adapters import clock
from adapters.database.operations.access import Access, SecretKind
from worker.installation import Installation

SESSION_LASTS, IDLE_LIMIT = timedelta(hours=12), timedelta(minutes=30)
_RENEWED_EVERY = timedelta(seconds=30)  # So that most pages need no write.


def new_session(access: Access, name: str) -> str:
    return access.issue(SecretKind.SESSION, name, IDLE_LIMIT, (clock.now() + SESSION_LASTS).isoformat().encode())


def is_due_for_renewal(session: Row[Any]) -> bool:
    return bool(abs(_idle_until(session, clock.now()) - session.expires_at) >= _RENEWED_EVERY)


def renew(installation: Installation, secret: str) -> None:
    """As of now, however long the write lock then takes."""
    now = clock.now()
    with installation.database.read() as books:
        session = books.open(Access).find(SecretKind.SESSION, secret)
    if session:
        with installation.database.write() as books:
            books.open(Access).renew(secret, _idle_until(session, now), _latest_end(session).isoformat().encode())


def _idle_until(session: Row[Any], now: datetime) -> datetime:
    return min(now + IDLE_LIMIT, _latest_end(session))


def _latest_end(session: Row[Any]) -> datetime:
    """A session of release 1.1.0 has only its expiry."""
    return datetime.fromisoformat(session.content.decode()) if session.content else session.expires_at
