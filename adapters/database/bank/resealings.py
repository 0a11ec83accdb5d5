"""Sealed texts under a newer key. The first copy of each stays as it was, since the audit chain covers it."""

import hashlib
from collections.abc import Mapping

from sqlalchemy import select

from adapters.database.schema import next_id, resealings
from adapters.database.store import Store


class Resealings(Store):
    def add(self, newer: Mapping[str, str]) -> None:
        """By the text that was first stored."""
        self._append(resealings, [{"original": _digest(first), "sealed": text} for first, text in newer.items()])

    def count(self) -> int:
        return next_id(self._connection, resealings) - 1

    def newest(self, first: str) -> str:
        query = select(resealings.c.sealed).filter_by(original=_digest(first)).order_by(resealings.c.id.desc())
        return self._connection.scalar(query.limit(1)) or first


def _digest(sealed: str) -> str:
    return hashlib.sha256(sealed.encode()).hexdigest()
