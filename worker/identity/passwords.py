"""Hashing and checking passwords."""

import re
import secrets
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from adapters.errors import WrongCallError

SHORTEST_PASSWORD = 12
_LOWEST_SCORE = 3  # By zxcvbn, that is a hundred million guesses.
_MOST_JUDGED = 72  # Characters, which is its limit.

_hasher = PasswordHasher()


def hashed(password: str, name: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= 1000:
        raise WrongCallError(f"A password needs at least {SHORTEST_PASSWORD} characters.")
    if _is_easy_to_guess(password, name):
        raise WrongCallError("That password is common, or easy to guess. A few unrelated words make a good one.")
    return slow_hash(password)


def slow_hash(secret: str) -> str:
    return _hasher.hash(secret.encode(errors="replace"))


def matches(stored: str | None, password: str) -> bool:
    try:
        return _hasher.verify(stored or _decoy(), password.encode(errors="replace"))
    except VerificationError:
        return False


@cache
def _decoy() -> str:
    """So that an unknown name takes as long to refuse as a known one."""
    return _hasher.hash(secrets.token_hex())


def _is_easy_to_guess(password: str, name: str) -> bool:
    from zxcvbn import zxcvbn  # Its lists are slow to import.

    own_words = [name, *re.findall(r"[^\W_]+", name), "quarterday"]
    return bool(zxcvbn(password[:_MOST_JUDGED], own_words)["score"] < _LOWEST_SCORE)
