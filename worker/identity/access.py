"""Signing in, and who a session or a token stands for."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, NamedTuple

from sqlalchemy import Row

from adapters.database.books import Books
from adapters.database.operations.access import Access, SecretKind
from adapters.database.operations.audit import SYSTEM, AuditLog
from adapters.errors import NotFoundError
from worker.identity.codes import use_code
from worker.identity.lockouts import SignInError, lift, note_attempt
from worker.identity.passwords import hashed, matches
from worker.identity.people import LINK_LASTS, Role, carriers_of, checked_name
from worker.identity.sessions import is_due_for_renewal, new_session
from worker.installation import Installation

_CODE_WITHIN = timedelta(minutes=5)
_WRONG_CODE = "That code is wrong, or has been used. Wait for the next one."
_FIRST_USER = ""  # The holder of the link that creates the first administrator.


class Principal(NamedTuple):
    name: str
    role: str
    carriers: frozenset[str] | None = None  # A member's, and None for staff.
    must_enrol: bool = False  # Its role needs a second factor, and it has none yet.
    is_person: bool = True  # False for a token that acts as no user.
    is_on_server: bool = False  # Whoever can run commands against the database is trusted fully.
    needs_renewal: bool = False  # Of its session.

    @property
    def is_member(self) -> bool:
        return self.carriers is not None

    @property
    def may_act(self) -> bool:
        return self.has_role(Role.OPERATOR)

    @property
    def may_administer(self) -> bool:
        return self.has_role(Role.ADMINISTRATOR)

    def has_role(self, role: Role) -> bool:
        """Or a higher one."""
        return Role(self.role).includes(role)


class WrongPasswordError(SignInError):
    pass


class ExpiredError(SignInError):
    pass


def first_link(installation: Installation) -> str | None:
    """The secret of a link that creates an administrator, for as long as there has never been a user."""
    with installation.database.write() as books:
        access = books.open(Access)
        return None if access.users() else access.issue(SecretKind.LINK, _FIRST_USER, LINK_LASTS)


def link_holder(installation: Installation, secret: str) -> str:
    with installation.database.read() as books:
        return _link_holder(books, secret)


def use_link(installation: Installation, secret: str, name: str, password: str) -> tuple[str, bool]:
    """Set the password, and sign in with it. A link never stands in for the second factor."""
    password_hash = hashed(password, link_holder(installation, secret) or name)
    with installation.database.write() as books:
        access, audit = books.open(Access), books.open(AuditLog)
        holder = _link_holder(books, secret)
        user = access.user(holder)
        name, role = (holder, user.role) if user else (checked_name(name), Role.ADMINISTRATOR.value)
        access.spend(secret)
        access.put_user(name, role, password_hash, carriers=user.carriers if user else None)
        if not access.second_factor(name):  # Otherwise each new link would buy more guesses at the code.
            lift(access, name)
        audit.add(name, "set password", name, role)
        return _after_the_password(books, name)


def sign_in(installation: Installation, name: str, password: str, address: str) -> tuple[str, bool]:
    """Returns a secret, and whether it only stands for the password, with a code still to come."""
    name = name.strip().lower()
    with proved(installation, name, password, address) as books:
        return _after_the_password(books, name)


def finish_sign_in(installation: Installation, half_session: str, code: str, address: str) -> str:
    """A wrong code counts toward the same limit as a wrong password."""
    with installation.database.write() as books:
        access = books.open(Access)
        half = access.find(SecretKind.HALF_SESSION, half_session)
        if half is None:
            raise ExpiredError("That took too long. Sign in again.")
        attempt = note_attempt(access, half.holder, address)
        if use_code(books, half.holder, code):
            access.forget_attempt(attempt)
            access.spend(half_session)
            return _begin_session(books, half.holder)
        books.open(AuditLog).add(SYSTEM, "refuse sign-in", half.holder, "a wrong code")
    raise SignInError(_WRONG_CODE)


def change_password(installation: Installation, name: str, old: str, new: str, address: str) -> str:
    """Ends the user's sessions, and returns a new one's secret."""
    password_hash = hashed(new, name)
    with proved(installation, name, old, address) as books:
        access = books.open(Access)
        access.update_user(name, password_hash=password_hash)
        access.end_sessions(name)
        books.open(AuditLog).add(name, "change password", name)
        return new_session(access, name)


def sign_out(installation: Installation, secret: str, name: str) -> None:
    with installation.database.write() as books:
        books.open(Access).spend(secret)
        books.open(AuditLog).add(name, "sign out", name)


def session_holder(installation: Installation, secret: str) -> Principal | None:
    with installation.database.read() as books:
        access = books.open(Access)
        session = access.find(SecretKind.SESSION, secret)
        user = access.user(session.holder) if session else None
        if session is None or user is None:
            return None
        must_enrol = user.role in books.settings.totp_roles and not access.second_factor(user.name)
        return Principal(user.name, user.role, _carriers(user), must_enrol, needs_renewal=is_due_for_renewal(session))


def token_holder(installation: Installation, secret: str) -> Principal | None:
    """A user's token acts as that user, and can do no more than the user can."""
    with installation.database.read() as books:
        access = books.open(Access)
        token = access.token(secret)
        if token is None:
            return None
        if token.owner is None:
            return Principal(f"token {token.name}", token.role, _carriers(token), is_person=False)
        owner = access.users()[token.owner]
        limits = [carriers for each in (token, owner) if (carriers := _carriers(each)) is not None]
        role = min(token.role, owner.role, key=list(Role).index)
        return Principal(owner.name, role, frozenset.intersection(*limits) if limits else None)


@contextmanager
def proved(
    installation: Installation, name: str, password: str, address: str, code: str | None = None
) -> Iterator[Books]:
    """A transaction for one who knows the password and, if a code is asked for, has the second factor."""
    with installation.database.write() as books:
        access = books.open(Access)
        attempt, user = note_attempt(access, name, address), access.user(name)
    is_right = matches(user.password_hash if user else None, password)
    with installation.database.write() as books:
        access = books.open(Access)
        is_right = is_right and access.user(name) == user
        # Someone who came in on the last recovery code has no other code to give.
        needs_code = code is not None and (factor := access.second_factor(name)) and factor.recovery_codes
        if is_right and (not needs_code or use_code(books, name, code or "")):
            access.forget_attempt(attempt)
            yield books
            return
        if user:
            books.open(AuditLog).add(SYSTEM, "refuse sign-in", name)
    raise SignInError(_WRONG_CODE) if is_right else WrongPasswordError("That name and password do not match.")


def _after_the_password(books: Books, name: str) -> tuple[str, bool]:
    access = books.open(Access)
    if access.second_factor(name):
        return access.issue(SecretKind.HALF_SESSION, name, _CODE_WITHIN), True
    return _begin_session(books, name), False


def _begin_session(books: Books, name: str) -> str:
    books.open(AuditLog).add(name, "sign in", name)
    return new_session(books.open(Access), name)


def _carriers(holder: Row[Any]) -> frozenset[str] | None:
    return carriers_of(holder.carriers) if holder.role == Role.MEMBER else None


def _link_holder(books: Books, secret: str) -> str:
    access = books.open(Access)
    link = access.find(SecretKind.LINK, secret)
    if link is None or (link.holder == _FIRST_USER and access.users()):
        raise NotFoundError("This link has been used, or has expired. Ask for a new one.")
    return str(link.holder)
