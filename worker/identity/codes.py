"""An authenticator's codes, and recovery codes. Each works once."""

import hmac
import secrets

import pyotp

from adapters import clock
from adapters.database.books import Books
from adapters.database.operations.access import Access, digest
from adapters.database.operations.audit import AuditLog
from adapters.errors import RefusedError
from adapters.sealing import seal, unseal
from worker.identity.lockouts import SignInError
from worker.identity.passwords import matches, slow_hash

_STEP_SECONDS = 30
_RECOVERY_CODES, _RECOVERY_LENGTH = 10, 20
_SEALED = "sealed:"


def counter_of(secret: str, code: str) -> int | None:
    """The step that the code is for. A clock may be a step out either way."""
    now, typed = int(clock.now().timestamp()) // _STEP_SECONDS, _bare(code).encode(errors="replace")
    steps = (
        step for step in (now + 1, now, now - 1) if hmac.compare_digest(pyotp.HOTP(secret).at(step).encode(), typed)
    )
    return next(steps, None)


def use_code(books: Books, name: str, code: str) -> bool:
    """Call under the write lock, so that two requests cannot both use one code."""
    access = books.open(Access)
    factor = access.second_factor(name)
    if factor is None:
        return False
    unused = factor.recovery_codes.split()
    if len(_bare(code)) == _RECOVERY_LENGTH:  # This needs no key, so it works even if that is lost.
        used = next((stored for stored in unused if _is_hash_of(stored, code)), None)
        if used is None:
            return False
        unused.remove(used)
        access.put_second_factor(name, factor.secret, factor.counter, map(_hardened, unused))
        books.open(AuditLog).add(name, "use recovery code", name, f"{len(unused)} left")
        return True
    key = opened_key(books, name, factor.secret)
    counter = counter_of(key, code)
    if counter is None or counter <= factor.counter:
        return False
    access.put_second_factor(name, key_to_store(books, name, key), counter, map(_hardened, unused))
    return True


def key_to_store(books: Books, name: str, key: str) -> str:
    keys = books.settings.bank_key
    return _SEALED + seal(keys, key_subject(name), key) if keys else key


def opened_key(books: Books, name: str, stored: str) -> str:
    if not stored.startswith(_SEALED):
        return stored
    try:
        return unseal(books.settings.bank_key, key_subject(name), stored.removeprefix(_SEALED))
    except RefusedError:
        raise SignInError("The server's bank_key does not open your authenticator. Use a recovery code.") from None


def key_subject(name: str) -> str:
    return f"the authenticator of {name}"


def new_recovery_codes() -> list[str]:
    return ["-".join(secrets.token_hex(2) for _ in range(_RECOVERY_LENGTH // 4)) for _ in range(_RECOVERY_CODES)]


def recovery_hash(code: str) -> str:
    return _hardened(digest(_bare(code)))


def _hardened(stored: str) -> str:
    """Release 1.1.0 stored only the quick hash. The slow one is taken of that, so it needs no code."""
    return stored if stored.startswith("$") else slow_hash(stored)


def _is_hash_of(stored: str, code: str) -> bool:
    quick = digest(_bare(code))
    return matches(stored, quick) if stored.startswith("$") else hmac.compare_digest(stored, quick)


def _bare(code: str) -> str:
    return "".join(code.lower().replace("-", " ").split())
