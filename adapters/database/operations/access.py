"""Users, and the secrets that stand for them. Only a secret's hash is ever stored."""

import hashlib
import secrets
from collections.abc import Iterable
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any

from sqlalchemy import Row, select

from adapters import clock
from adapters.database.schema import passes, second_factors, sign_in_attempts, tokens, users
from adapters.database.store import Store


class SecretKind(StrEnum):
    """Short-lived secrets."""

    SESSION = "session"
    LINK = "link"  # Sets a password, once.
    HALF_SESSION = "half session"  # The password was right, and the code is still to come.
    ENROLMENT = "enrolment"  # Holds an authenticator's key until its first code proves it.
    UPLOAD = "upload"  # Holds files between their preview and their delivery.
    PROPOSAL = "proposal"  # Holds a change to a setting until a second person approves it.
    ANSWER = "answer"  # Holds what a request was first answered, in case it comes again.


def digest(secret: str) -> str:
    """Enough for 256 random bits. A password needs Argon2."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Access(Store):
    def users(self) -> dict[str, Row[Any]]:
        return {row.name: row for row in self._connection.execute(select(users).order_by(users.c.name))}

    def user(self, name: str) -> Row[Any] | None:
        # PostgreSQL refuses a NUL or half a surrogate pair, even in a query.
        return self._connection.execute(select(users).filter_by(name=name)).first() if name.isprintable() else None

    def update_user(self, name: str, **values: object) -> None:
        self._connection.execute(users.update().filter_by(name=name).values(values))

    def put_user(
        self, name: str, role: str, password_hash: str | None, revoked: bool = False, carriers: str | None = None
    ) -> None:
        """This also ends the user's sessions and links. Their address and their second factor stay."""
        values = {"role": role, "password_hash": password_hash, "revoked": revoked, "carriers": carriers}
        if self.user(name):
            self.update_user(name, **values)
        else:
            self._connection.execute(users.insert().values(name=name, **values))
        self.end_sessions(name)

    def end_sessions(self, name: str) -> None:
        self._connection.execute(passes.delete().filter_by(holder=name))

    def end_passes(self, kind: SecretKind, name: str) -> None:
        self._connection.execute(passes.delete().filter_by(kind=kind.value, holder=name))

    def second_factor(self, name: str) -> Row[Any] | None:
        return self._connection.execute(select(second_factors).filter_by(name=name)).first()

    def put_second_factor(self, name: str, secret: str, counter: int, recovery_codes: Iterable[str]) -> None:
        self.remove_second_factor(name)
        values = {"secret": secret, "counter": counter, "recovery_codes": " ".join(recovery_codes)}
        self._connection.execute(second_factors.insert().values(name=name, **values))

    def remove_second_factor(self, name: str) -> None:
        self._connection.execute(second_factors.delete().filter_by(name=name))

    def tokens(self) -> dict[str, Row[Any]]:
        return {row.name: row for row in self._connection.execute(select(tokens).order_by(tokens.c.name))}

    def add_token(self, name: str, role: str, owner: str | None, carriers: str | None) -> str:
        values = {"role": role, "owner": owner, "digest": "", "created_at": clock.now(), "revoked": False}
        self._connection.execute(tokens.insert().values(name=name, carriers=carriers, **values))
        return self.renew_token(name)

    def renew_token(self, name: str) -> str:
        secret = f"qd_{secrets.token_urlsafe(32)}"
        self._connection.execute(tokens.update().filter_by(name=name).values(digest=digest(secret)))
        return secret

    def revoke_token(self, name: str) -> None:
        self._connection.execute(tokens.update().filter_by(name=name).values(revoked=True))

    def token(self, secret: str) -> Row[Any] | None:
        return self._connection.execute(select(tokens).filter_by(digest=digest(secret), revoked=False)).first()

    def issue(self, kind: SecretKind, holder: str, lasting: timedelta, content: bytes = b"") -> str:
        secret = secrets.token_urlsafe(32)
        self.keep(kind, secret, holder, lasting, content)
        return secret

    def keep(self, kind: SecretKind, secret: str, holder: str, lasting: timedelta, content: bytes) -> None:
        """Under a secret that the caller has chosen."""
        now = clock.now()
        self._connection.execute(passes.delete().where(passes.c.expires_at <= now))
        values = {"kind": kind.value, "holder": holder, "expires_at": now + lasting, "content": content}
        self._connection.execute(passes.insert().values(digest=digest(secret), **values))

    def find(self, kind: SecretKind, secret: str) -> Row[Any] | None:
        query = (
            select(passes).filter_by(digest=digest(secret), kind=kind.value).where(passes.c.expires_at > clock.now())
        )
        return self._connection.execute(query).first()

    def digests(self, kind: SecretKind) -> list[str]:
        """Of those that still work."""
        query = select(passes.c.digest).filter_by(kind=kind.value).where(passes.c.expires_at > clock.now())
        return sorted(self._connection.scalars(query))

    def renew(self, secret: str, until: datetime, content: bytes) -> None:
        self._connection.execute(
            passes.update().filter_by(digest=digest(secret)).values(expires_at=until, content=content)
        )

    def spend(self, secret: str) -> None:
        self._connection.execute(passes.delete().filter_by(digest=digest(secret)))

    def attempts(self, key: str, within: timedelta) -> list[datetime]:
        """Oldest first."""
        query = select(sign_in_attempts.c.at).filter_by(key=digest(key)).order_by(sign_in_attempts.c.at)
        return list(self._connection.scalars(query.where(sign_in_attempts.c.at >= clock.now() - within)))

    def note_attempt(self, key: str, attempt: str, within: timedelta) -> None:
        self._connection.execute(sign_in_attempts.delete().where(sign_in_attempts.c.at < clock.now() - within))
        self._connection.execute(sign_in_attempts.insert().values(key=digest(key), attempt=attempt, at=clock.now()))

    def forget_attempts_under(self, key: str) -> None:
        """Under their other keys too."""
        attempts = list(self._connection.scalars(select(sign_in_attempts.c.attempt).filter_by(key=digest(key))))
        self._connection.execute(sign_in_attempts.delete().where(sign_in_attempts.c.attempt.in_(attempts)))

    def forget_attempt(self, attempt: str) -> None:
        self._connection.execute(sign_in_attempts.delete().filter_by(attempt=attempt))
