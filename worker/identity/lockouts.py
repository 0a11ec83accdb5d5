"""Limits how often a name, or a network address, may try."""

import secrets
from collections.abc import Mapping
from datetime import datetime, timedelta

from adapters.database.operations.access import Access
from adapters.errors import RefusedError

LOCKOUT = timedelta(minutes=15)
FAILURES_PER_NAME, FAILURES_PER_ADDRESS = 5, 30
LINKS_PER_NAME, LINKS_PER_ADDRESS = 3, 10


class SignInError(RefusedError):
    pass


class LockedOutError(SignInError):
    pass


def note_attempt(access: Access, name: str, address: str) -> str:
    """An attempt counts as failed until it succeeds, so that many at once cannot slip past the limit."""
    return _note(access, {_key_of(name): FAILURES_PER_NAME, f"address {address}": FAILURES_PER_ADDRESS})


def note_request_for_a_link(access: Access, name: str, address: str) -> None:
    """These are counted apart, so that nobody can be locked out by them."""
    _note(access, {f"link for {name}": LINKS_PER_NAME, f"link from {address}": LINKS_PER_ADDRESS})


def locked_until(access: Access, name: str) -> datetime | None:
    failures = access.attempts(_key_of(name), LOCKOUT)
    return failures[-FAILURES_PER_NAME] + LOCKOUT if len(failures) >= FAILURES_PER_NAME else None


def lift(access: Access, name: str) -> None:
    access.forget_attempts_under(_key_of(name))


def _note(access: Access, limits: Mapping[str, int]) -> str:
    if any(len(access.attempts(key, LOCKOUT)) >= most for key, most in limits.items()):
        raise LockedOutError("Too many attempts. Try again in 15 minutes.")
    attempt = secrets.token_hex()
    for key in limits:
        access.note_attempt(key, attempt, LOCKOUT)
    return attempt


def _key_of(name: str) -> str:
    return f"name {name}"
