"""Writes each message when its turn comes, so that it has that day's addresses, details and amounts."""

from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import PurePosixPath

from adapters import clock
from adapters.database.billing.closings import Closing
from adapters.database.billing.issued_files import IssuedFiles
from adapters.database.billing.mailings import Mailing, MailKind
from adapters.database.books import Books
from adapters.database.operations.access import Access, SecretKind
from adapters.database.operations.audit import AuditLog
from adapters.exports import letters
from adapters.exports.letters import Letter, Today
from adapters.mail.addresses import named, read_sender
from domain.billing.invoices import Party
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.remittance import remittance_before
from worker.billing.standings import standings
from worker.identity.people import LINK_LASTS, address_of, welcome_link
from worker.installation import Installation
from worker.mail.sending import issued_bills, issued_name, overdue

RESET_LINK_LASTS = timedelta(hours=1)


class Composer:
    def __init__(self, installation: Installation) -> None:
        self._database = installation.database
        self._invoices: _Invoices | None = None

    def compose(self, mailing: Mailing) -> bytes | str:
        """The message, or why it is no longer wanted."""
        if mailing.user_name:
            with self._database.write() as books:
                return _with_a_link(books, mailing, mailing.user_name)
        with self._database.read() as books:
            if mailing.closing is None:
                return _message(books, mailing, letters.trial_letter(books.settings.billing))
            if self._invoices is None or self._invoices.known_at != _Invoices.key(books, mailing):
                self._invoices = _Invoices(books, mailing)
            return self._invoices.message(books, mailing)


class _Invoices:
    """One close's. They are worked out again only after something has happened that the audit log records."""

    def __init__(self, books: Books, mailing: Mailing) -> None:
        accounts, self.known_at = MemberAccounts(books), self.key(books, mailing)
        self._closing = next(each for each in books.closed.values() if each.id == mailing.closing)
        self._members, self._merging = accounts.roster.directory.today, accounts.merging()
        self._estates = accounts.insolvent()
        self._remittance_before = remittance_before(books, self._closing)
        self._bills = issued_bills(accounts, self._closing)
        self._last: Closing = books.issues[-1]
        self._due = {each.party: each.still_due for each in standings(accounts, self._last, books.settings.today)}
        self._late = overdue(accounts, self._closing) if mailing.kind is MailKind.REMINDER else {}

    @staticmethod
    def key(books: Books, mailing: Mailing) -> tuple[int, date, int | None, MailKind]:
        return books.open(AuditLog).last_id(), books.settings.today, mailing.closing, mailing.kind

    def message(self, books: Books, mailing: Mailing) -> bytes | str:
        member, (party, bill) = self._members.get(mailing.carrier), self._bills[mailing.invoice]
        if member is None or mailing.address not in member.emails:
            return "The member no longer has this address."
        today = self._today(books, party, bill.amount)
        if mailing.kind is MailKind.STATEMENT:
            letter, forms = letters.statement_letter(bill, today), ["pdf", "xlsx"]
        elif late := self._late.get(mailing.invoice):
            letter, forms = letters.reminder_letter(bill, today, late.still_due, late.overdue, late.disputed), ["pdf"]
        else:
            return "It is no longer overdue."
        names = (issued_name(mailing.invoice, form) for form in forms)
        files = [(PurePosixPath(name).name, books.open(IssuedFiles).get(self._closing.id, name)) for name in names]
        letter = letter.for_the_attention_of(member.billing_contact)
        # With several addresses, nothing says which is the contact's own.
        name = member.billing_contact if member.billing_contact and len(member.emails) == 1 else member.legal_name
        return _message(books, mailing, letter, name, [(name, data) for name, data in files if data])

    def _today(self, books: Books, party: Party, invoiced: int) -> Today:
        replaced_by = None if self._last.id == self._closing.id else self._last.quarter
        due = self._due.get(party, None if replaced_by else invoiced)
        # An estate's debt is held apart, and so is never due. A letter must not read as a release of it.
        is_held_apart = not self._estates.isdisjoint(party.members) and not due and bool(replaced_by or invoiced)
        is_sure = self._merging.isdisjoint(party.members) and not is_held_apart
        day, remittance = books.settings.today, books.settings.remittance
        return Today(day, remittance, self._remittance_before, due if is_sure else None, replaced_by)


def _with_a_link(books: Books, mailing: Mailing, name: str) -> bytes | str:
    """The link is made only now, since a secret is never stored."""
    access, is_a_reset = books.open(Access), mailing.kind is MailKind.RESET
    user = access.user(name)
    if user is None or user.revoked or address_of(user) != mailing.address:
        return "The user no longer has this address."
    is_stale = is_a_reset and clock.now() - mailing.requested_at > LINK_LASTS
    is_taken_up = not is_a_reset and user.password_hash
    if is_stale or is_taken_up:
        return "It is no longer needed."
    link = welcome_link(
        books.settings.console_url, access.issue(SecretKind.LINK, name, RESET_LINK_LASTS if is_a_reset else LINK_LASTS)
    )
    write = letters.reset_letter if is_a_reset else letters.invitation_letter
    return _message(books, mailing, write(books.settings.billing, name, link))


def _message(
    books: Books, mailing: Mailing, letter: Letter, name: str = "", files: Sequence[tuple[str, bytes]] = ()
) -> bytes:
    sender = read_sender(books.settings.mail_from)
    sender = named(sender.display_name or books.settings.pool_name, sender.addr_spec)
    return letters.message(letter, sender, named(name, mailing.address), mailing.message_id, clock.now(), files)
