"""Encrypts what a backup must not give away, with a key that the database never sees."""

import base64
import hashlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

from adapters.errors import RefusedError, WrongCallError

if TYPE_CHECKING:
    from cryptography.fernet import MultiFernet


def check_key(keys: Sequence[str]) -> None:
    if not keys:
        raise WrongCallError("Bank details cannot be kept without the setting bank_key.")


def seal(keys: Sequence[str], subject: str, text: str) -> str:
    """The subject is sealed in, so that one member's details cannot be moved to another's row."""
    return _cipher(keys).encrypt(f"{subject}\0{text}".encode()).decode()


def unseal(keys: Sequence[str], subject: str, sealed: str) -> str:
    from cryptography.fernet import InvalidToken

    try:
        found, _, text = _cipher(keys).decrypt(sealed.encode()).decode().partition("\0")
    except InvalidToken:
        raise RefusedError(f"The setting bank_key does not open {subject}. Is it the key that sealed it?") from None
    if found != subject:
        raise RefusedError(f"What is stored as {subject} belongs to something else, so it was altered.")
    return text


def _cipher(keys: Sequence[str]) -> "MultiFernet":
    """The first key seals, and any opens."""
    from cryptography.fernet import Fernet, MultiFernet

    check_key(keys)
    return MultiFernet([Fernet(base64.urlsafe_b64encode(hashlib.sha256(key.encode()).digest())) for key in keys])
