"""Who may use the console and the API."""

import re
import secrets
from datetime import timedelta
from functools import cache
from typing import NamedTuple

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from adapters.database.books import Books
from adapters.database.operations.access import Access, SecretKind
from adapters.database.operations.audit import SYSTEM, AuditLog
from adapters.errors import NotFoundError, RefusedError, WrongCallError
from worker.installation import Installation

OPERATOR = "operator"
SESSION_LASTS, LINK_LASTS, LOCKOUT = timedelta(hours=12), timedelta(hours=24), timedelta(minutes=15)
FAILURES_PER_NAME, FAILURES_PER_ADDRESS = 5, 30
SHORTEST_PASSWORD = 12
_FIRST_USER = ""  # The holder of the link that creates the first operator.

_hasher = PasswordHasher()


class Principal(NamedTuple):
    name: str
    role: str

    @property
    def may_act(self) -> bool:
        return self.role == OPERATOR


class SignInError(RefusedError):
    pass


class LockedOutError(SignInError):
    pass


def add_user(installation: Installation, name: str, role: str, password: str | None, actor: str) -> str | None:
    """Add a user, or start one afresh. Without a password, returns the secret of a link that sets one."""
    name, hashed = _checked_name(name), None if password is None else _hashed(password)
    with installation.database.write() as books:
        access = books.open(Access)
        access.put_user(name, role, hashed)
        books.open(AuditLog).add(actor, "add user", name, role)
        return None if hashed else access.issue(SecretKind.LINK, name, LINK_LASTS)


def revoke_user(installation: Installation, name: str, actor: str) -> None:
    with installation.database.write() as books:
        access, audit = books.open(Access), books.open(AuditLog)
        user = access.users().get(name.lower())
        if user is None:
            raise NotFoundError(f"There is no user {name}.")
        access.put_user(user.name, user.role, None, revoked=True)
        for token in access.tokens().values():
            if token.owner == user.name:
                access.revoke_token(token.name)
        audit.add(actor, "revoke user", user.name)


def add_token(installation: Installation, name: str, role: str, owner: str | None, actor: str) -> str:
    name, owner = _checked_name(name), owner and owner.lower()
    with installation.database.write() as books:
        access, audit = books.open(Access), books.open(AuditLog)
        if name in access.tokens():
            raise RefusedError(f"There is already a token {name}, and the audit log knows it. Choose another name.")
        user = access.users().get(owner or "")
        if owner and (user is None or user.revoked):
            raise NotFoundError(f"There is no user {owner}.")
        audit.add(actor, "add token", name, role)
        return access.add_token(name, role, owner)


def revoke_token(installation: Installation, name: str, actor: str) -> None:
    with installation.database.write() as books:
        access, audit = books.open(Access), books.open(AuditLog)
        if name.lower() not in access.tokens():
            raise NotFoundError(f"There is no token {name}.")
        access.revoke_token(name.lower())
        audit.add(actor, "revoke token", name.lower())


def first_link(installation: Installation) -> str | None:
    """The secret of a link that creates an operator, for as long as there has never been a user."""
    with installation.database.write() as books:
        access = books.open(Access)
        return None if access.users() else access.issue(SecretKind.LINK, _FIRST_USER, LINK_LASTS)


def link_holder(installation: Installation, secret: str) -> str:
    with installation.database.read() as books:
        return _link_holder(books, secret)


def use_link(installation: Installation, secret: str, name: str, password: str) -> str:
    """Set the password, and return a session's secret."""
    link_holder(installation, secret)  # Before the costly hash.
    hashed = _hashed(password)
    with installation.database.write() as books:
        access, audit = books.open(Access), books.open(AuditLog)
        holder = _link_holder(books, secret)
        name, role = (holder, access.users()[holder].role) if holder else (_checked_name(name), OPERATOR)
        access.spend(secret)
        access.put_user(name, role, hashed)
        audit.add(name, "set password", name, role)
        return access.issue(SecretKind.SESSION, name, SESSION_LASTS)


def sign_in(installation: Installation, name: str, password: str, address: str) -> str:
    """An attempt counts as failed until it succeeds, so that many at once cannot slip past the limit."""
    name, attempt = name.strip().lower(), secrets.token_hex()
    limits = {f"name {name}": FAILURES_PER_NAME, f"address {address}": FAILURES_PER_ADDRESS}
    with installation.database.write() as books:
        access = books.open(Access)
        if any(access.attempts(key, LOCKOUT) >= most for key, most in limits.items()):
            raise LockedOutError("Too many attempts. Try again in 15 minutes.")
        for key in limits:
            access.note_attempt(key, attempt)
        user = access.users().get(name)
    stored = user.password_hash if user else None
    matches = _matches(stored or _decoy(), password)
    with installation.database.write() as books:
        access, audit = books.open(Access), books.open(AuditLog)
        if user and stored and matches and access.users()[name].password_hash == stored:
            access.forget_attempt(attempt)
            audit.add(name, "sign in", name)
            return access.issue(SecretKind.SESSION, name, SESSION_LASTS)
        if user:
            audit.add(SYSTEM, "refuse sign-in", name)
    raise SignInError("That name and password do not match.")


def sign_out(installation: Installation, secret: str, name: str) -> None:
    with installation.database.write() as books:
        books.open(Access).spend(secret)
        books.open(AuditLog).add(name, "sign out", name)


def session_holder(installation: Installation, secret: str) -> Principal | None:
    with installation.database.read() as books:
        access = books.open(Access)
        session = access.find(SecretKind.SESSION, secret)
        return Principal(session.holder, access.users()[session.holder].role) if session else None


def token_holder(installation: Installation, secret: str) -> Principal | None:
    """A user's token acts as that user, and can do no more than the user can."""
    with installation.database.read() as books:
        access = books.open(Access)
        token = access.token(secret)
        if token is None or token.owner is None:
            return Principal(f"token {token.name}", token.role) if token else None
        return Principal(token.owner, access.users()[token.owner].role if token.role == OPERATOR else token.role)


def _link_holder(books: Books, secret: str) -> str:
    access = books.open(Access)
    link = access.find(SecretKind.LINK, secret)
    if link is None or (link.holder == _FIRST_USER and access.users()):
        raise NotFoundError("This link has been used, or has expired. `quarterday user add` makes a new one.")
    return str(link.holder)


def _checked_name(name: str) -> str:
    name = name.strip().lower()
    if not re.fullmatch(r"[a-z0-9][a-z0-9._@-]{0,63}", name) or name in (SYSTEM, "inbox"):
        raise WrongCallError("A name has up to 64 letters, digits, dots, hyphens and @, and is not the system's own.")
    return name


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= 1000:
        raise WrongCallError(f"A password needs at least {SHORTEST_PASSWORD} characters.")
    return _hasher.hash(password.encode(errors="replace"))


def _matches(stored: str, password: str) -> bool:
    try:
        return _hasher.verify(stored, password.encode(errors="replace"))
    except VerificationError:
        return False


@cache
def _decoy() -> str:
    """So that an unknown name takes as long to refuse as a known one."""
    return _hasher.hash(secrets.token_hex())
