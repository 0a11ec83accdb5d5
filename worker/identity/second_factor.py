"""Setting an authenticator up, and turning it off."""

from datetime import timedelta
from typing import NamedTuple

import pyotp

from adapters.database.books import Books
from adapters.database.operations.access import Access, SecretKind
from adapters.database.operations.audit import AuditLog
from adapters.errors import RefusedError, WrongCallError
from worker.identity.access import proved
from worker.identity.codes import counter_of, key_to_store, new_recovery_codes, opened_key, recovery_hash
from worker.identity.sessions import new_session
from worker.installation import Installation

_ENROLMENT_LASTS = timedelta(minutes=15)


class Enrolment(NamedTuple):
    ticket: str
    key: str
    uri: str


def begin(installation: Installation, name: str, password: str, code: str, address: str) -> str:
    """Returns a ticket. Replacing an authenticator takes a code from the old one."""
    with proved(installation, name, password, address, code) as books:
        key = key_to_store(books, name, pyotp.random_base32())
        return books.open(Access).issue(SecretKind.ENROLMENT, name, _ENROLMENT_LASTS, key.encode())


def enrolment(installation: Installation, name: str, ticket: str) -> Enrolment:
    with installation.database.read() as books:
        key = _key(books, name, ticket)
        return Enrolment(ticket, key, pyotp.TOTP(key).provisioning_uri(name=name, issuer_name="Quarterday"))


def confirm(installation: Installation, name: str, ticket: str, code: str) -> tuple[str, list[str]]:
    """Ends the user's sessions. Returns a new one's secret, and the recovery codes."""
    counter = counter_of(enrolment(installation, name, ticket).key, code)
    if counter is None:
        raise WrongCallError("That code is wrong. Check that the app has this key, and that its clock is right.")
    recovery_codes = new_recovery_codes()
    hashes = list(map(recovery_hash, recovery_codes))  # They are slow, so they are made before the lock is taken.
    with installation.database.write() as books:
        access = books.open(Access)
        access.put_second_factor(name, key_to_store(books, name, _key(books, name, ticket)), counter, hashes)
        access.end_sessions(name)
        books.open(AuditLog).add(name, "set up authenticator", name)
        return new_session(access, name), recovery_codes


def turn_off(installation: Installation, name: str, password: str, code: str, address: str) -> None:
    with proved(installation, name, password, address, code) as books:
        access = books.open(Access)
        if access.users()[name].role in books.settings.totp_roles:
            raise RefusedError("Your role must use an authenticator.")
        access.remove_second_factor(name)
        books.open(AuditLog).add(name, "turn off authenticator", name)


def _key(books: Books, name: str, ticket: str) -> str:
    found = books.open(Access).find(SecretKind.ENROLMENT, ticket)
    if found is None or found.holder != name:
        raise RefusedError("That took too long. Begin again from your account's page.")
    return opened_key(books, name, found.content.decode())
