"""An authenticator's codes, and recovery codes. Each works once."""

import hmac
import secrets

import pyotp

from adapters import clock
from adapters.database.books import Books
from adapters.database.operations.access import Access, digest
from adapters.database.operations.audit import AuditLog

_STEP_SECONDS = 30
_RECOVERY_CODES = 10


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
    counter, unused = counter_of(factor.secret, code), factor.recovery_codes.split()
    if counter is not None and counter > factor.counter:
        access.put_second_factor(name, factor.secret, counter, unused)
        return True
    if recovery_digest(code) not in unused:
        return False
    unused.remove(recovery_digest(code))
    access.put_second_factor(name, factor.secret, factor.counter, unused)
    books.open(AuditLog).add(name, "use recovery code", name, f"{len(unused)} left")
    return True


def new_recovery_codes() -> list[str]:
    """Of 80 bits each, so that a plain hash keeps them safe."""
    return ["-".join(secrets.token_hex(2) for _ in range(5)) for _ in range(_RECOVERY_CODES)]


def recovery_digest(code: str) -> str:
    return digest(_bare(code))


def _bare(code: str) -> str:
    return "".join(code.lower().replace("-", " ").split())
