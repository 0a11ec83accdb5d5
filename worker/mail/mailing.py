"""Hands the queued mail to the server, one message at a time.

A message is marked just before the server can take it, and again as soon as it has. So none ever goes twice by itself:
after a crash, the one in hand is shown as unknown.
"""

from collections import Counter
from datetime import datetime, timedelta

from adapters import clock
from adapters.database.billing.mailings import UNTIL_RESUMED, Mailing, Mailings, MailKind, MailState
from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.settlement.steps import Steps, Task
from adapters.errors import RefusedError
from adapters.exports.wording import counted
from adapters.mail import replies
from adapters.mail.addresses import read_sender
from adapters.mail.server import MailServer
from worker.installation import Installation
from worker.leases import Progress, leased
from worker.mail.composing import Composer
from worker.mail.queue import MAIL_STEP, TRIED_FOR, not_set_up

# As multiples of retry_seconds. By default they are a minute and an hour.
_FIRST_PAUSE, _LONGEST_PAUSE = 12, 720
_MINUTE = timedelta(minutes=1)
_MOST_IN_A_ROW = 3  # Refusals of the sender. One alone may be about its own message, and must not hold up the rest.


class _OvertakenError(Exception):
    """Another worker has the turn."""


def mail_step(installation: Installation, _step: int) -> str:
    with installation.database.write() as books:
        if why_not := not_set_up(books):
            raise RefusedError(why_not)
        turn = _Turn(installation, books)
    server = MailServer(installation.settings.smtp_url or "", installation.settings.smtp_client)
    try:
        with leased(installation, Task.MAIL, MAIL_STEP, "message") as show, server:
            turn.send_each(server, show)
    finally:
        with installation.database.write() as books:
            turn.raise_alerts(books)
    with installation.database.write() as books:
        return turn.end(books)


class _Turn:
    def __init__(self, installation: Installation, books: Books) -> None:
        self._installation, self._composer = installation, Composer(installation)
        self._sender = read_sender(books.settings.mail_from).addr_spec
        # If its lease runs out and another worker takes over, this time changes, and this worker stops.
        self._began = clock.now()
        books.open(Steps).update(Task.MAIL, MAIL_STEP, started_at=self._began)
        mailings = books.open(Mailings)
        lost = mailings.give_up_those_in_hand("Its worker stopped before the server's answer was stored.")
        self._done, self._queued = Counter({MailState.UNKNOWN: lost}), mailings.queued()

    def send_each(self, server: MailServer, show: Progress) -> None:
        while mailing := self._next():
            try:
                self._hand_over(server, mailing)
            except _OvertakenError:
                return
            show(self._done.total(), max(self._done.total(), self._queued))

    def raise_alerts(self, books: Books) -> None:
        outbox, body = books.open(Outbox), "The report of mailings lists them."
        if refused := self._done[MailState.REFUSED]:
            outbox.add(Severity.WARNING, f"The mail server refused {counted(refused, 'message')}", body)
        if unknown := self._done[MailState.UNKNOWN]:
            outbox.add(Severity.WARNING, f"{counted(unknown, 'message')} may or may not have gone", body)

    def end(self, books: Books) -> str:
        steps, mailings = books.open(Steps), books.open(Mailings)
        outcome = f"sent {counted(self._done[MailState.SENT], 'message')}"
        if not self._is_ours(books):
            return outcome
        queued = mailings.in_state(MailState.QUEUED)
        if mailings.next_due():
            due_at, pace = _room_at(books), f"going at {counted(books.settings.mail_per_minute, 'message')} a minute"
            steps.update(Task.MAIL, MAIL_STEP, attempts=1, due_at=due_at or clock.now(), outcome=pace if due_at else "")
        elif put_off := [each.next_try_at or clock.now() for each in queued if not each.awaits_a_person]:
            steps.rest(Task.MAIL, MAIL_STEP, min(put_off), outcome)
        elif queued:
            raise RefusedError(queued[0].reply)
        else:
            steps.finish(Task.MAIL, MAIL_STEP, outcome)
        return outcome

    def _next(self) -> Mailing | None:
        with self._installation.database.read() as books:
            may_go = self._is_ours(books) and _room_at(books) is None
            return books.open(Mailings).next_due() if may_go else None

    def _hand_over(self, server: MailServer, mailing: Mailing) -> None:
        def mark() -> None:
            nonlocal mailing
            with self._installation.database.write() as books:
                if not (self._is_ours(books) and books.open(Mailings).begin_sending(mailing)):
                    raise _OvertakenError
            mailing = mailing._replace(state=MailState.SENDING)

        message = self._composer.compose(mailing)
        if isinstance(message, str):
            self._note(mailing, MailState.DROPPED, message)
            return
        try:
            server.send(message, self._sender, mailing.address, mark)
        except (replies.ServerBusyError, replies.MessageDeferredError) as error:
            self._put_off(mailing, error)
        except RefusedError as error:
            self._hold_back(mailing, error)
        except replies.MessageRefusedError as error:
            self._note(mailing, MailState.REFUSED, str(error))
        except replies.OutcomeUnknownError as error:
            self._note(mailing, MailState.UNKNOWN, str(error))
        else:
            self._note(mailing, MailState.SENT)

    def _put_off(self, mailing: Mailing, error: Exception) -> None:
        """The pause is the time since the trouble began, plus the first pause. So each is twice the one before."""
        is_of_all, now = isinstance(error, replies.ServerBusyError), clock.now()
        so_far = now - ((self._busy_since() if is_of_all else mailing.deferred_since) or now)
        unit = timedelta(seconds=self._installation.settings.retry_seconds)
        if so_far < TRIED_FOR:
            until = now + min(so_far + _FIRST_PAUSE * unit, _LONGEST_PAUSE * unit)
            self._note(mailing, MailState.QUEUED, str(error), until, is_of_all)
        elif is_of_all:
            self._note(mailing, MailState.QUEUED, str(error))
            raise RefusedError(f"No mail has gone for {TRIED_FOR.days} days. {error}")
        else:
            self._note(mailing, MailState.REFUSED, f"It was put off for {TRIED_FOR.days} days: {error}")

    def _hold_back(self, mailing: Mailing, error: RefusedError) -> None:
        """For a refusal of the sender or of the sign-in. A test has then done its job, and is not kept."""
        if mailing.kind is MailKind.TEST:
            self._note(mailing, MailState.REFUSED, str(error))
            return
        self._note(mailing, MailState.QUEUED, str(error), UNTIL_RESUMED)
        with self._installation.database.read() as books:
            in_a_row = sum(each.awaits_a_person for each in books.open(Mailings).failed_since_the_last_success())
        if in_a_row >= _MOST_IN_A_ROW or not isinstance(error, replies.SenderRefusedError):
            raise error

    def _busy_since(self) -> datetime | None:
        with self._installation.database.read() as books:
            mailings = books.open(Mailings)
            firsts = (each.deferred_since for each in mailings.failed_since_the_last_success())
            first = min(filter(None, firsts), default=None)
            return first and max(first, mailings.last_success() or first)

    def _note(
        self,
        mailing: Mailing,
        state: MailState,
        reply: str = "",
        until: datetime | None = None,
        is_of_all: bool = False,
    ) -> None:
        with self._installation.database.write() as books:
            books.open(Mailings).note(mailing, state, reply, until)
            if until and is_of_all:
                books.open(Mailings).postpone_all(until)
            if self._is_ours(books):  # Progress was made, so earlier crashes no longer count toward giving up.
                books.open(Steps).update(Task.MAIL, MAIL_STEP, attempts=1)
        self._done[state] += 1

    def _is_ours(self, books: Books) -> bool:
        step = books.open(Steps).get(Task.MAIL, MAIL_STEP)
        return bool(step and step.due_at and step.started_at == self._began)


def _room_at(books: Books) -> datetime | None:
    """When the pace next allows a message. None if it does now."""
    most = books.settings.mail_per_minute
    tries = books.open(Mailings).tries_after(clock.now() - _MINUTE) if most else []
    return tries[-most] + _MINUTE if most and len(tries) >= most else None
