"""Hashing and checking passwords."""

import secrets
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from adapters.errors import WrongCallError

SHORTEST_PASSWORD = 12

_hasher = PasswordHasher()


def hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= 1000:
        raise WrongCallError(f"A password needs at least {SHORTEST_PASSWORD} characters.")
    return _hasher.hash(password.encode(errors="replace"))


def matches(stored: str | None, password: str) -> bool:
    try:
        return _hasher.verify(stored or _decoy(), password.encode(errors="replace"))
    except VerificationError:
        return False


@cache
def _decoy() -> str:
    """So that an unknown name takes as long to refuse as a known one."""
    return _hasher.hash(secrets.token_hex())
