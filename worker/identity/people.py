"""Adding, resetting and revoking users and tokens."""

import json
import re
from collections.abc import Collection
from datetime import timedelta
from enum import StrEnum
from typing import Any

from sqlalchemy import Row

from adapters.database.bank.details import BankDetails
from adapters.database.books import Books
from adapters.database.operations.access import Access, SecretKind
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import SYSTEM, AuditLog
from adapters.errors import NotFoundError, RefusedError, WrongCallError
from adapters.mail.addresses import read_address
from domain.controls.control import listed
from worker.accounts.directory import Directory
from worker.bank import member_details
from worker.identity import lockouts
from worker.identity.passwords import hashed

LINK_LASTS = timedelta(hours=24)


class Role(StrEnum):
    """From the least that a person can do to the most."""

    MEMBER = "member"
    VIEWER = "viewer"
    OPERATOR = "operator"
    ADMINISTRATOR = "administrator"

    def includes(self, other: "Role") -> bool:
        return list(Role).index(self) >= list(Role).index(other)


def add_user(
    books: Books,
    name: str,
    role: str,
    password: str | None,
    actor: str,
    may_exist: bool = True,
    carriers: Collection[str] = (),
) -> str:
    """Add a user, or give one a new role and password. Returns the name as it is stored."""
    name = checked_name(name)
    access, password_hash = books.open(Access), None if password is None else hashed(password, name)
    if not may_exist and (user := access.user(name)) and not user.revoked:
        raise RefusedError(f"There is already a user {name}.", "name")
    tied = _tied(books, role, carriers)
    access.put_user(name, Role(role).value, password_hash, carriers=tied)
    lockouts.lift(access, name)
    books.open(AuditLog).add(actor, "add user", name, described(role, tied))
    if not Role(role).includes(Role.OPERATOR):
        _end_proposals(books, name, actor)
    return name


def reset_user(books: Books, name: str, actor: str, ends_tokens: bool) -> str:
    """End the user's password, sessions and any lockout. Their authenticator stays. Returns the stored name."""
    access = books.open(Access)
    user = _live_user(access, name)
    access.put_user(user.name, user.role, None, carriers=user.carriers)
    lockouts.lift(access, user.name)
    books.open(AuditLog).add(actor, "reset user", user.name)
    for token in tokens_of(access, user.name) if ends_tokens else ():
        revoke_token(books, token, actor)
    return str(user.name)


def new_link(books: Books, name: str, site: str) -> str:
    """It sets the user's password."""
    return welcome_link(site, books.open(Access).issue(SecretKind.LINK, name, LINK_LASTS))


def welcome_link(site: str, secret: str) -> str:
    return f"{site.rstrip('/')}/welcome/{secret}"


def address_of(user: Row[Any]) -> str | None:
    """The one that a link was last mailed to, or else the user's name, if that is an address."""
    try:
        return user.email or read_address(user.name)
    except ValueError:
        return None


def remove_authenticator(books: Books, name: str, actor: str) -> None:
    """A caller who says that their phone is lost may be a stranger, so others are told."""
    access = books.open(Access)
    user = _live_user(access, name)
    if access.second_factor(user.name) is None:
        raise NotFoundError(f"{user.name} has no authenticator.")
    access.remove_second_factor(user.name)
    access.end_sessions(user.name)
    books.open(AuditLog).add(actor, "remove authenticator", user.name)
    books.open(Outbox).add(Severity.WARNING, f"The authenticator of {user.name} was removed", f"By {actor}.")


def unlock(books: Books, name: str, actor: str) -> None:
    access = books.open(Access)
    user = _live_user(access, name)
    if lockouts.locked_until(access, user.name) is None:
        raise RefusedError(f"{user.name} is not locked out.")
    lockouts.lift(access, user.name)
    books.open(AuditLog).add(actor, "unlock user", user.name)


def tokens_of(access: Access, name: str) -> list[str]:
    return [token.name for token in access.tokens().values() if token.owner == name and not token.revoked]


def change_role(books: Books, name: str, role: Role, actor: str, carriers: Collection[str] = ()) -> None:
    access = books.open(Access)
    user = _live_user(access, name)
    tied = _tied(books, role, carriers)
    if (user.role, user.carriers) != (role, tied):
        access.update_user(user.name, role=role.value, carriers=tied)
        how = f"from {described(user.role, user.carriers)} to {described(role, tied)}"
        books.open(AuditLog).add(actor, "change role", user.name, how)
    if not role.includes(Role.ADMINISTRATOR):
        access.end_passes(SecretKind.PROPOSAL, user.name)
    if not role.includes(Role.OPERATOR):
        _end_proposals(books, user.name, actor)


def revoke_user(books: Books, name: str, actor: str) -> None:
    access, audit = books.open(Access), books.open(AuditLog)
    user = access.user(name.lower())
    if user is None:
        raise NotFoundError(f"There is no user {name}.")
    access.put_user(user.name, user.role, None, revoked=True)
    access.update_user(user.name, email=None)
    access.remove_second_factor(user.name)
    for token in tokens_of(access, user.name):
        access.revoke_token(token)
    audit.add(actor, "revoke user", user.name)
    _end_proposals(books, user.name, actor)


def _end_proposals(books: Books, name: str, actor: str) -> None:
    """Someone who is no longer trusted must not be the first of two people."""
    for carrier, proposal in books.open(BankDetails).proposed().items():
        if proposal.actor.lower() == name:
            member_details.reject(books, carrier, actor, f"{name} proposed them, and may no longer do so")


def add_token(books: Books, name: str, role: str, owner: str | None, actor: str, carriers: Collection[str] = ()) -> str:
    name = checked_name(name)
    access, audit = books.open(Access), books.open(AuditLog)
    if name in access.tokens():
        raise RefusedError(f"There is already a token {name}, and the audit log knows it. Choose another name.", "name")
    user = _live_user(access, owner, "user") if owner else None
    if role == Role.ADMINISTRATOR and (user is None or user.role != Role.ADMINISTRATOR):
        raise WrongCallError("An administrator's token must act as a user who is an administrator.", "user")
    owner = user.name if user else None
    tied = _tied(books, role, carriers)
    audit.add(actor, "add token", name, described(role, tied) + (f", acting as {owner}" if owner else ""))
    return access.add_token(name, Role(role).value, owner, tied)


def reset_token(books: Books, name: str, actor: str) -> str:
    """A new secret under the same name. The old one stops working."""
    access = books.open(Access)
    token = access.tokens().get(name.lower())
    if token is None or token.revoked:
        raise NotFoundError(f"There is no token {name}.")
    books.open(AuditLog).add(actor, "reset token", token.name)
    return access.renew_token(token.name)


def revoke_token(books: Books, name: str, actor: str) -> None:
    access, audit = books.open(Access), books.open(AuditLog)
    if name.lower() not in access.tokens():
        raise NotFoundError(f"There is no token {name}.")
    access.revoke_token(name.lower())
    audit.add(actor, "revoke token", name.lower())


def carriers_of(stored: str | None) -> frozenset[str]:
    return frozenset(json.loads(stored or "[]"))


def described(role: str, stored: str | None) -> str:
    return f"{role} for {', '.join(sorted(carriers_of(stored)))}" if stored else str(role)


def _tied(books: Books, role: str, carriers: Collection[str]) -> str | None:
    """A member's carriers, as they are stored."""
    if bool(carriers) != (role == Role.MEMBER):
        raise WrongCallError("A member needs at least one carrier, and no other role takes any.", "carriers")
    known = {*books.workings.names(books.newest), *Directory(books).today} if carriers else set()
    if known and (unknown := {*carriers} - known):
        raise NotFoundError(
            f"Neither the premiums nor the members table knows {listed(unknown)}. Check the code.", "carriers"
        )
    return json.dumps(sorted({*carriers})) if carriers else None


def checked_name(name: str) -> str:
    name = name.strip().lower()
    if not re.fullmatch(r"[a-z0-9][a-z0-9._@+'-]{0,63}", name) or name in (SYSTEM, "inbox"):
        raise WrongCallError(
            "A name has up to 64 letters, digits and the marks . _ - + ' @, and is not the system's own.", "name"
        )
    return name


def _live_user(access: Access, name: str, field: str = "") -> Row[Any]:
    user = access.user(name.lower())
    if user is None or user.revoked:
        raise NotFoundError(f"There is no user {name}.", field)
    return user
