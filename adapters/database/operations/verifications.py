"""The verifications that people have asked for in the console, and what each found."""

import json
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import select

from adapters import clock
from adapters.database.schema import next_id, verifications
from adapters.database.store import Store


@dataclass(frozen=True)
class Verdict:
    runs: int
    records: int
    last_hash: str  # Empty if the runs could not be read.
    problems: list[str]


class Verification(NamedTuple):
    id: int
    actor: str
    requested_at: datetime
    finished_at: datetime | None
    verdict: Verdict | None


class Verifications(Store):
    def add(self, actor: str) -> int:
        number = next_id(self._connection, verifications)
        self._connection.execute(verifications.insert().values(id=number, actor=actor, requested_at=clock.now()))
        return number

    def finish(self, number: int, verdict: Verdict) -> None:
        found = {"finished_at": clock.now(), "result": json.dumps(asdict(verdict))}
        self._connection.execute(verifications.update().filter_by(id=number).values(found))

    def latest(self, finished: bool = False) -> Verification | None:
        query = select(verifications).order_by(verifications.c.id.desc()).limit(1)
        query = query.where(verifications.c.result.is_not(None)) if finished else query
        for number, actor, requested_at, finished_at, result in self._connection.execute(query):
            return Verification(number, actor, requested_at, finished_at, result and Verdict(**json.loads(result)))
        return None
