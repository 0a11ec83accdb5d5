"""Mails a user the link that sets their password."""

from adapters.database.billing.mailings import Addressee, Mailings, MailKind, MailState
from adapters.database.books import Books
from adapters.database.operations.access import Access
from adapters.database.operations.audit import SYSTEM, AuditLog
from worker.identity.lockouts import note_request_for_a_link
from worker.identity.people import Role, address_of
from worker.installation import Installation
from worker.mail.queue import enqueue, not_set_up


def invite(books: Books, name: str, address: str, actor: str) -> None:
    books.open(Access).update_user(name, email=address)
    books.open(AuditLog).add(actor, "invite user", name, address)
    enqueue(books, MailKind.INVITATION, [Addressee(address, user_name=name)], actor)


def ask_for_a_link(installation: Installation, name: str, network_address: str) -> None:
    """The caller learns nothing of whether the name exists.

    Only a member gets a link. Staff can move money, so access to their mailbox must not be enough to sign in.
    """
    name = name.strip().lower()
    with installation.database.write() as books:
        access = books.open(Access)
        note_request_for_a_link(access, name, network_address)
        user = access.user(name)
        address = address_of(user) if user and user.role == Role.MEMBER and not user.revoked else None
        queued = (each for each in books.open(Mailings).in_state(MailState.QUEUED) if each.kind is MailKind.RESET)
        if address and not not_set_up(books) and name not in (each.user_name for each in queued):
            books.open(AuditLog).add(SYSTEM, "mail link", name, address)
            enqueue(books, MailKind.RESET, [Addressee(address, user_name=name)], name)
