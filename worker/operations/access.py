"""Signing in, and who a session or a token stands for."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import NamedTuple

from adapters.database.books import Books
from adapters.database.operations.access import Access, SecretKind
from adapters.database.operations.audit import SYSTEM, AuditLog
from adapters.errors import NotFoundError, RefusedError
from worker.installation import Installation
from worker.operations.passwords import hashed, matches
from worker.operations.people import LINK_LASTS, Role, checked_name

SESSION_LASTS, LOCKOUT = timedelta(hours=12), timedelta(minutes=15)
FAILURES_PER_NAME, FAILURES_PER_ADDRESS = 5, 30
_FIRST_USER = ""  # The holder of the link that creates the first administrator.


class Principal(NamedTuple):
    name: str
    role: str

    @property
    def may_act(self) -> bool:
        return self.role in (Role.OPERATOR, Role.ADMINISTRATOR)

    @property
    def may_administer(self) -> bool:
        return self.role == Role.ADMINISTRATOR


class SignInError(RefusedError):
    pass


class LockedOutError(SignInError):
    pass


def first_link(installation: Installation) -> str | None:
    """The secret of a link that creates an administrator, for as long as there has never been a user."""
    with installation.database.write() as books:
        access = books.open(Access)
        return None if access.users() else access.issue(SecretKind.LINK, _FIRST_USER, LINK_LASTS)


def link_holder(installation: Installation, secret: str) -> str:
    with installation.database.read() as books:
        return _link_holder(books, secret)


def use_link(installation: Installation, secret: str, name: str, password: str) -> str:
    """Set the password, and return a session's secret."""
    link_holder(installation, secret)  # Before the costly hash.
    password_hash = hashed(password)
    with installation.database.write() as books:
        access, audit = books.open(Access), books.open(AuditLog)
        holder = _link_holder(books, secret)
        name, role = (holder, access.users()[holder].role) if holder else (checked_name(name), Role.ADMINISTRATOR.value)
        access.spend(secret)
        access.put_user(name, role, password_hash)
        audit.add(name, "set password", name, role)
        return access.issue(SecretKind.SESSION, name, SESSION_LASTS)


def sign_in(installation: Installation, name: str, password: str, address: str) -> str:
    name = name.strip().lower()
    with _proved(installation, name, password, address) as books:
        books.open(AuditLog).add(name, "sign in", name)
        return books.open(Access).issue(SecretKind.SESSION, name, SESSION_LASTS)


def change_password(installation: Installation, name: str, old: str, new: str, address: str) -> str:
    """Ends the user's sessions, and returns a new one's secret."""
    password_hash = hashed(new)
    with _proved(installation, name, old, address) as books:
        access = books.open(Access)
        access.update_user(name, password_hash=password_hash)
        access.end_sessions(name)
        books.open(AuditLog).add(name, "change password", name)
        return access.issue(SecretKind.SESSION, name, SESSION_LASTS)


def sign_out(installation: Installation, secret: str, name: str) -> None:
    with installation.database.write() as books:
        books.open(Access).spend(secret)
        books.open(AuditLog).add(name, "sign out", name)


def session_holder(installation: Installation, secret: str) -> Principal | None:
    with installation.database.read() as books:
        access = books.open(Access)
        session = access.find(SecretKind.SESSION, secret)
        user = access.user(session.holder) if session else None
        return Principal(user.name, user.role) if user else None


def token_holder(installation: Installation, secret: str) -> Principal | None:
    """A user's token acts as that user, and can do no more than the user can."""
    with installation.database.read() as books:
        access = books.open(Access)
        token = access.token(secret)
        if token is None or token.owner is None:
            return Principal(f"token {token.name}", token.role) if token else None
        return Principal(token.owner, min(token.role, access.users()[token.owner].role, key=list(Role).index))


@contextmanager
def _proved(installation: Installation, name: str, password: str, address: str) -> Iterator[Books]:
    """A transaction for one who knows the password.

    An attempt counts as failed until it succeeds, so that many at once cannot slip past the limit.
    """
    attempt, limits = (
        secrets.token_hex(),
        {f"name {name}": FAILURES_PER_NAME, f"address {address}": FAILURES_PER_ADDRESS},
    )
    with installation.database.write() as books:
        access = books.open(Access)
        if any(access.attempts(key, LOCKOUT) >= most for key, most in limits.items()):
            raise LockedOutError("Too many attempts. Try again in 15 minutes.")
        for key in limits:
            access.note_attempt(key, attempt)
        user = access.user(name)
    is_right = matches(user.password_hash if user else None, password)
    with installation.database.write() as books:
        access = books.open(Access)
        if is_right and access.user(name) == user:
            access.forget_attempt(attempt)
            yield books
            return
        if user:
            books.open(AuditLog).add(SYSTEM, "refuse sign-in", name)
    raise SignInError("That name and password do not match.")


def _link_holder(books: Books, secret: str) -> str:
    access = books.open(Access)
    link = access.find(SecretKind.LINK, secret)
    if link is None or (link.holder == _FIRST_USER and access.users()):
        raise NotFoundError("This link has been used, or has expired. An administrator can make a new one.")
    return str(link.holder)
