"""What the bank's lines were matched to before there were links. Only the upgrade reads it."""

import json
from typing import NamedTuple

from sqlalchemy import select

from adapters.database.schema import bank_matches, voids
from adapters.database.store import Store
from domain.money import Cents


class Part(NamedTuple):
    amount: Cents
    payment: str | None = None  # Its digest. None if this part is ignored.
    entry: int | None = None  # Of a pay run.
    twin: str | None = None


class Match(NamedTuple):
    parts: list[Part]
    actor: str
    reason: str


class EarlierMatches(Store):
    def by_line(self) -> dict[int, Match]:
        """The last of each."""
        rows = self._connection.execute(select(bank_matches).order_by(bank_matches.c.id))
        return {row.line: Match([Part(*part) for part in json.loads(row.parts)], row.actor, row.reason) for row in rows}

    def voids(self) -> dict[int, list[int]]:
        """The ids of each payment's voids."""
        found: dict[int, list[int]] = {}
        for void, number in self._connection.execute(select(voids.c.id, voids.c.number).order_by(voids.c.id)):
            found.setdefault(number, []).append(void)
        return found
