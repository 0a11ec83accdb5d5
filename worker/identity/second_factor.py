"""Setting an authenticator up, and turning it off."""

from datetime import timedelta
from typing import NamedTuple

import pyotp

from adapters.database.operations.access import Access, SecretKind
from adapters.database.operations.audit import AuditLog
from adapters.errors import RefusedError, WrongCallError
from worker.identity.access import SESSION_LASTS, proved
from worker.identity.codes import counter_of, new_recovery_codes, recovery_digest
from worker.installation import Installation

_ENROLMENT_LASTS = timedelta(minutes=15)


class Enrolment(NamedTuple):
    ticket: str
    key: str
    uri: str


def begin(installation: Installation, name: str, password: str, code: str, address: str) -> str:
    """Returns a ticket. Replacing an authenticator takes a code from the old one."""
    with proved(installation, name, password, address, code) as books:
        return books.open(Access).issue(SecretKind.ENROLMENT, name, _ENROLMENT_LASTS, pyotp.random_base32().encode())


def enrolment(installation: Installation, name: str, ticket: str) -> Enrolment:
    with installation.database.read() as books:
        key = _key(books.open(Access), name, ticket)
        return Enrolment(ticket, key, pyotp.TOTP(key).provisioning_uri(name=name, issuer_name="Quarterday"))


def confirm(installation: Installation, name: str, ticket: str, code: str) -> tuple[str, list[str]]:
    """Ends the user's sessions. Returns a new one's secret, and the recovery codes."""
    with installation.database.write() as books:
        access, recovery_codes = books.open(Access), new_recovery_codes()
        key = _key(access, name, ticket)
        counter = counter_of(key, code)
        if counter is None:
            raise WrongCallError("That code is wrong. Check that the app has this key, and that its clock is right.")
        access.put_second_factor(name, key, counter, map(recovery_digest, recovery_codes))
        access.end_sessions(name)
        books.open(AuditLog).add(name, "set up authenticator", name)
        return access.issue(SecretKind.SESSION, name, SESSION_LASTS), recovery_codes


def turn_off(installation: Installation, name: str, password: str, code: str, address: str) -> None:
    with proved(installation, name, password, address, code) as books:
        access = books.open(Access)
        if access.users()[name].role in books.settings.totp_roles:
            raise RefusedError("Your role must use an authenticator.")
        access.remove_second_factor(name)
        books.open(AuditLog).add(name, "turn off authenticator", name)


def _key(access: Access, name: str, ticket: str) -> str:
    found = access.find(SecretKind.ENROLMENT, ticket)
    if found is None or found.holder != name:
        raise RefusedError("That took too long. Begin again from your account's page.")
    return str(found.content.decode())
