"""Each message to a member, from when it is asked for until the mail server has taken or refused it."""

from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple
from uuid import uuid4

from sqlalchemy import Executable, func, select

from adapters import clock
from adapters.database.schema import mailings, next_id
from adapters.database.store import Store


class MailKind(StrEnum):
    STATEMENT = "statement"
    REMINDER = "reminder"


class MailState(StrEnum):
    QUEUED = "queued"
    SENT = "sent"
    REFUSED = "refused"
    DROPPED = "dropped"  # It was no longer wanted when its turn came.


class Mailing(NamedTuple):
    id: int
    closing: int
    kind: MailKind
    invoice: str
    carrier: str  # Whose address it is.
    address: str
    message_id: str
    actor: str
    requested_at: datetime
    state: MailState
    attempts: int
    finished_at: datetime | None
    reply: str


_QUEUED = mailings.c.state == MailState.QUEUED.value


class Mailings(Store):
    def add(self, closing: int, kind: MailKind, to: Sequence[tuple[str, str, str]], domain: str, actor: str) -> None:
        """`to` gives each one's invoice, carrier and address."""
        alike = {"closing": closing, "kind": kind.value, "actor": actor, "requested_at": clock.now()}
        alike |= {"state": MailState.QUEUED.value, "attempts": 0, "reply": ""}
        rows = [
            {"id": number, "invoice": invoice, "carrier": carrier, "address": address, **alike}
            | {"message_id": f"<{uuid4().hex}@{domain}>"}
            for number, (invoice, carrier, address) in enumerate(to, next_id(self._connection, mailings))
        ]
        self._connection.execute(mailings.insert(), rows)

    def all(self) -> list[Mailing]:
        return self._found(select(mailings).order_by(mailings.c.id))

    def of(self, closing: int, kind: MailKind) -> list[Mailing]:
        return self._found(select(mailings).filter_by(closing=closing, kind=kind.value).order_by(mailings.c.id))

    def with_refusals(self) -> Sequence[tuple[int, str]]:
        """The closings and kinds."""
        query = select(mailings.c.closing, mailings.c.kind).filter_by(state=MailState.REFUSED.value).distinct()
        return sorted(map(tuple, self._connection.execute(query)))

    def queued(self) -> int:
        return self._connection.scalar(select(func.count()).where(_QUEUED)) or 0

    def next_queued(self, after: int) -> Mailing | None:
        query = select(mailings).where(_QUEUED, mailings.c.id > after).order_by(mailings.c.id).limit(1)
        return next(iter(self._found(query)), None)

    def note(self, mailing: Mailing, state: MailState, reply: str = "") -> None:
        values = {"state": state.value, "attempts": mailing.attempts + 1, "reply": reply}
        finished_at = None if state is MailState.QUEUED else clock.now()
        unsent = mailings.update().where(mailings.c.id == mailing.id, mailings.c.state != MailState.SENT.value)
        self._connection.execute(unsent.values(finished_at=finished_at, **values))

    def _found(self, query: Executable) -> list[Mailing]:
        found = map(Mailing._make, self._connection.execute(query))
        return [each._replace(kind=MailKind(each.kind), state=MailState(each.state)) for each in found]
