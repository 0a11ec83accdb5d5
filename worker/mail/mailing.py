"""Hands the queued mail to the server, one message at a time.

Each is marked as soon as the server has taken it, so a crash repeats at most the one in hand.
"""

from datetime import datetime, timedelta
from email.message import EmailMessage
from pathlib import PurePosixPath

from adapters import clock
from adapters.database.billing.issued_files import IssuedFiles
from adapters.database.billing.mailings import Mailing, Mailings, MailKind, MailState
from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import AuditLog
from adapters.database.settlement.steps import Steps, Task
from adapters.errors import RefusedError
from adapters.exports.letters import message, reminder_letter, statement_letter
from adapters.exports.wording import counted
from adapters.mail.addresses import named, read_sender
from adapters.mail.server import MailServer, MessageRefusedError
from worker.accounts.member_accounts import MemberAccounts
from worker.installation import Installation
from worker.leases import Progress, leased
from worker.mail.sending import MAIL_STEP, issued_bills, issued_name, not_set_up, overdue

MOST_TRIES = 3


def mail_step(installation: Installation, _step: int) -> str:
    with installation.database.write() as books:
        if why_not := not_set_up(books):
            raise RefusedError(why_not)
        # If its lease runs out and another worker takes over, this time changes, and this worker stops.
        books.open(Steps).update(Task.MAIL, MAIL_STEP, started_at=(turn := clock.now()))
        queued = books.open(Mailings).queued()
    server = MailServer(installation.settings.smtp_url or "")
    with leased(installation, Task.MAIL, MAIL_STEP, "message") as show, server:
        done = _send_each(installation, server, turn, lambda count, _: show(count, max(count, queued)))
    with installation.database.write() as books:
        return _end_turn(books, turn, done, installation.settings.retry_seconds)


def _send_each(installation: Installation, server: MailServer, turn: datetime, show: Progress) -> list[MailState]:
    composer, last, done = _Composer(), 0, list[MailState]()
    while True:
        with installation.database.read() as books:
            mailing = books.open(Mailings).next_queued(last) if _has_turn(books, turn) else None
            if mailing is None:
                return done
            mail = composer.compose(books, mailing)
        state, reply = _hand_over(server, mailing, mail)
        with installation.database.write() as books:
            books.open(Mailings).note(mailing, state, reply)
            if _has_turn(books, turn):  # Progress was made, so earlier crashes no longer count toward giving up.
                books.open(Steps).update(Task.MAIL, MAIL_STEP, attempts=1)
        last = mailing.id
        done.append(state)
        show(len(done), 0)


def _hand_over(server: MailServer, mailing: Mailing, mail: EmailMessage | str) -> tuple[MailState, str]:
    if isinstance(mail, str):
        return MailState.DROPPED, mail
    try:
        server.send(mail, mail["From"].addresses[0].addr_spec, mailing.address)
    except MessageRefusedError as refusal:
        is_final = refusal.is_final or mailing.attempts + 1 >= MOST_TRIES
        return MailState.REFUSED if is_final else MailState.QUEUED, str(refusal)
    return MailState.SENT, ""


def _end_turn(books: Books, turn: datetime, done: list[MailState], pause_seconds: float) -> str:
    steps, outcome = books.open(Steps), f"sent {counted(done.count(MailState.SENT), 'message')}"
    if refused := done.count(MailState.REFUSED):
        body = "The console's home page lists the addresses."
        books.open(Outbox).add(Severity.WARNING, f"The mail server refused {counted(refused, 'message')}", body)
    if _has_turn(books, turn) and books.open(Mailings).queued():
        due_at = clock.now() + timedelta(seconds=pause_seconds)
        steps.update(Task.MAIL, MAIL_STEP, attempts=1, due_at=due_at, outcome="some will be tried again")
    elif _has_turn(books, turn):
        steps.finish(Task.MAIL, MAIL_STEP, outcome)
    return outcome


def _has_turn(books: Books, turn: datetime) -> bool:
    step = books.open(Steps).get(Task.MAIL, MAIL_STEP)
    return bool(step and step.due_at and step.started_at == turn)


class _Composer:
    """Works the accounts out once, and again only after something has happened that the audit log records."""

    def __init__(self) -> None:
        self._known_at: tuple[int, int, MailKind] | None = None

    def compose(self, books: Books, mailing: Mailing) -> EmailMessage | str:
        """The message, or why it is no longer wanted."""
        self._refresh(books, mailing)
        member, (_, bill) = self._members.get(mailing.carrier), self._bills[mailing.invoice]
        if member is None or mailing.address not in member.emails:
            return "The member no longer has this address."
        if mailing.kind is MailKind.STATEMENT:
            letter, forms = statement_letter(bill), ["pdf", "xlsx"]
        elif late := self._late.get(mailing.invoice):
            bill = bill._replace(billing=books.settings.billing)  # The pool may have changed its bank since.
            letter, forms = reminder_letter(bill, late.still_due, late.overdue, books.settings.today), ["pdf"]
        else:
            return "It is no longer overdue."
        names = (issued_name(mailing.invoice, form) for form in forms)
        files = [(PurePosixPath(name).name, books.open(IssuedFiles).get(mailing.closing, name)) for name in names]
        sender = read_sender(books.settings.mail_from)
        sender = named(sender.display_name or bill.billing.pool_name, sender.addr_spec)
        to, attached = named(member.legal_name, mailing.address), [(name, data) for name, data in files if data]
        return message(letter, sender, to, mailing.message_id, clock.now(), attached)

    def _refresh(self, books: Books, mailing: Mailing) -> None:
        now = books.open(AuditLog).last_id(), mailing.closing, mailing.kind
        if now != self._known_at:
            accounts = MemberAccounts(books)
            closing = next(each for each in books.closed.values() if each.id == mailing.closing)
            self._known_at, self._members = now, accounts.roster.directory.today
            self._bills = issued_bills(accounts, closing)
            self._late = overdue(accounts, closing) if mailing.kind is MailKind.REMINDER else {}
