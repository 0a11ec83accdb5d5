"""Each message, from when it is asked for until the mail server has taken or refused it."""

from collections.abc import Sequence
from datetime import UTC, datetime
from enum import StrEnum
from typing import NamedTuple
from uuid import uuid4

from sqlalchemy import Executable, func, or_, select

from adapters import clock
from adapters.database.schema import mailings, next_id
from adapters.database.store import Store

UNTIL_RESUMED = datetime(9000, 1, 1, tzinfo=UTC)  # The next try of a message that waits for a person.


class MailKind(StrEnum):
    STATEMENT = "statement"
    REMINDER = "reminder"
    INVITATION = "invitation"  # An administrator's link that sets a password.
    RESET = "reset"  # The link that a member asks for itself.
    TEST = "test"


class MailState(StrEnum):
    QUEUED = "queued"
    SENDING = "sending"  # The server may take it at any moment, so it is never tried again.
    SENT = "sent"
    UNKNOWN = "unknown"
    REFUSED = "refused"
    DROPPED = "dropped"  # It was no longer wanted when its turn came.


class Addressee(NamedTuple):
    address: str
    invoice: str = ""
    carrier: str = ""
    user_name: str | None = None


class Mailing(NamedTuple):
    id: int
    closing: int | None  # Of a statement or a reminder.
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
    user_name: str | None
    tried_at: datetime | None
    deferred_since: datetime | None
    next_try_at: datetime | None  # None is at once.

    @property
    def awaits_a_person(self) -> bool:
        return self.next_try_at == UNTIL_RESUMED


_QUEUED = mailings.c.state == MailState.QUEUED.value
_SENDING = mailings.c.state == MailState.SENDING.value
_IN_ORDER = select(mailings).order_by(mailings.c.id)


class Mailings(Store):
    def add(self, closing: int | None, kind: MailKind, to: Sequence[Addressee], domain: str, actor: str) -> None:
        alike = {"closing": closing, "kind": kind.value, "actor": actor, "requested_at": clock.now()}
        alike |= {"state": MailState.QUEUED.value, "attempts": 0, "reply": ""}
        rows = [
            {"id": number, "message_id": f"<{uuid4().hex}@{domain}>", **addressee._asdict(), **alike}
            for number, addressee in enumerate(to, next_id(self._connection, mailings))
        ]
        self._connection.execute(mailings.insert(), rows)

    def all(self) -> list[Mailing]:
        return self._found(_IN_ORDER)

    def of(self, closing: int, kind: MailKind) -> list[Mailing]:
        return self._found(_IN_ORDER.filter_by(closing=closing, kind=kind.value))

    def in_state(self, *states: MailState) -> list[Mailing]:
        return self._found(_IN_ORDER.where(mailings.c.state.in_([state.value for state in states])))

    def last_to_each_user(self) -> dict[str | None, Mailing]:
        return {each.user_name: each for each in self._found(_IN_ORDER.where(mailings.c.user_name.is_not(None)))}

    def last_sent_to(self, address: str) -> int:
        """Its id, or zero."""
        query = select(func.max(mailings.c.id)).filter_by(address=address, state=MailState.SENT.value)
        return self._connection.scalar(query) or 0

    def last_success(self) -> datetime | None:
        query = select(func.max(mailings.c.tried_at)).filter_by(state=MailState.SENT.value)
        latest: datetime | None = self._connection.scalar(query)
        return latest

    def failed_since_the_last_success(self) -> list[Mailing]:
        """Those that are still to go."""
        success = self.last_success()
        is_later = mailings.c.tried_at > success if success else mailings.c.tried_at.is_not(None)
        return self._found(_IN_ORDER.where(_QUEUED | _SENDING, is_later, mailings.c.deferred_since.is_not(None)))

    def queued(self) -> int:
        return self._connection.scalar(select(func.count()).where(_QUEUED)) or 0

    def next_due(self) -> Mailing | None:
        """The one that has gone untried the longest, so that none blocks another. Someone is waiting for a link."""
        is_due = or_(mailings.c.next_try_at.is_(None), mailings.c.next_try_at <= clock.now())
        order = mailings.c.tried_at.nulls_first(), mailings.c.closing.is_not(None), mailings.c.id
        return next(iter(self._found(select(mailings).where(_QUEUED, is_due).order_by(*order).limit(1))), None)

    def tries_after(self, moment: datetime) -> list[datetime]:
        query = select(mailings.c.tried_at).where(mailings.c.tried_at > moment).order_by(mailings.c.tried_at)
        return list(self._connection.scalars(query))

    def begin_sending(self, mailing: Mailing) -> bool:
        """False if another worker has dealt with it."""
        update = mailings.update().where(mailings.c.id == mailing.id, _QUEUED)
        values = {"state": MailState.SENDING.value, "tried_at": clock.now()}
        return bool(self._connection.execute(update.values(values)).rowcount)

    def note(self, mailing: Mailing, state: MailState, reply: str = "", next_try_at: datetime | None = None) -> None:
        """`mailing` has the state in which this worker left it. A row that another has moved on stays as it is."""
        now = clock.now()
        values = {"state": state.value, "attempts": mailing.attempts + 1, "reply": reply, "next_try_at": next_try_at}
        values["finished_at"] = None if state is MailState.QUEUED else now
        values["deferred_since"] = (mailing.deferred_since or now) if next_try_at else None
        if state is not MailState.DROPPED:
            values["tried_at"] = now
        # Only the worker that began to send it can know what became of one that has since been called unknown.
        was = [mailing.state, MailState.UNKNOWN] if mailing.state is MailState.SENDING else [mailing.state]
        update = mailings.update().where(mailings.c.id == mailing.id, mailings.c.state.in_([s.value for s in was]))
        self._connection.execute(update.values(values))

    def give_up_those_in_hand(self, reply: str) -> int:
        values = {"state": MailState.UNKNOWN.value, "reply": reply, "finished_at": clock.now()}
        return self._connection.execute(mailings.update().where(_SENDING).values(values)).rowcount

    def mark_sent(self, mailing: Mailing, reply: str) -> None:
        update = mailings.update().filter_by(id=mailing.id)
        self._connection.execute(update.values(state=MailState.SENT.value, reply=reply))

    def postpone_all(self, until: datetime) -> None:
        is_sooner = or_(mailings.c.next_try_at.is_(None), mailings.c.next_try_at < until)
        self._connection.execute(mailings.update().where(_QUEUED, is_sooner).values(next_try_at=until))

    def start_afresh(self) -> None:
        """All that wait are due at once, and have their days of tries before them."""
        fresh = {"deferred_since": None, "next_try_at": None}
        self._connection.execute(mailings.update().where(_QUEUED).values(fresh))

    def _found(self, query: Executable) -> list[Mailing]:
        found = map(Mailing._make, self._connection.execute(query))
        return [each._replace(kind=MailKind(each.kind), state=MailState(each.state)) for each in found]
