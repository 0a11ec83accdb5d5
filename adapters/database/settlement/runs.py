"""Runs: each is one attempt to settle one quarter on one set of inputs."""

import json
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any

from pydantic_core import from_json
from sqlalchemy import ColumnElement, Connection, Row, func, select

from adapters import clock
from adapters.database.schema import next_id, payment_holds, run_nets, runs
from adapters.database.store import Store
from adapters.errors import NotFoundError, see_report
from domain.controls.control import ControlFailure
from domain.money import Cents
from domain.quarter import Quarter
from domain.settlement.history import Settlement
from domain.settlement.ledger import RunDigest


class State(StrEnum):
    RUNNING = "running"
    HELD = "held"
    FAILED = "failed"
    POSTED = "posted"
    SUPERSEDED = "superseded"


@dataclass(frozen=True)
class Run:
    id: int
    quarter: Quarter
    state: State
    rules: int
    reversal: bool
    opening: bool
    version_ids: tuple[int, ...]
    restated: list[tuple[str, list[int], bool]]  # Each one's quarter, version ids and whether it is the opening.
    opened_on: tuple[int, ...]
    previous_hash: str
    created_at: datetime
    failures: list[ControlFailure]
    approved_by: str | None
    posted_at: datetime | None
    first_record: int | None
    # A held run has these three as well: they are what an approval promises to post.
    records: int | None
    amount: Cents | None
    hash: str | None


def next_run_id(connection: Connection) -> int:
    """Held payments are numbered with the runs, so that `approve` takes either."""
    return max(next_id(connection, runs), next_id(connection, payment_holds))


class Runs(Store):
    def add(self, settlement: Settlement, previous_hash: str) -> Run:
        run = next_run_id(self._connection)
        self._connection.execute(
            runs.insert().values(
                id=run,
                quarter=str(settlement.quarter),
                state=State.RUNNING.value,
                rules=settlement.rules,
                reversal=settlement.reversal,
                opening=settlement.opening,
                inputs=json.dumps(settlement.version_ids),
                restated=json.dumps([(str(s.quarter), s.version_ids, s.opening) for s in settlement.restated]),
                opened_on=json.dumps(settlement.opened_on),
                previous_hash=previous_hash,
                created_at=clock.now(),
                trips="[]",
            )
        )
        return self.get(run)

    def get(self, run: int) -> Run:
        if found := self._where(runs.c.id == run):
            return found[0]
        raise NotFoundError(f"There is no run {run}.", next_step=see_report("runs"))

    def after(self, run: int = 0) -> list[Run]:
        return self._where(runs.c.id > run)

    def posted(self, known: list[Run]) -> list[Run]:
        """A posted run never changes, so those `known` are not read again if the last of them is still there."""
        is_posted = runs.c.state == State.POSTED.value
        newer = self._where(is_posted & (runs.c.id >= known[-1].id)) if known else []
        return known + newer[1:] if newer and newer[0] == known[-1] else self._where(is_posted)

    def last_posted_id(self) -> int:
        return self._connection.scalar(select(func.max(runs.c.id)).filter_by(state=State.POSTED.value)) or 0

    def in_state(self, state: State) -> list[Run]:
        return self._where(runs.c.state == state.value)

    def unfinished(self) -> Run | None:
        """There is never more than one."""
        return next(iter(self._where(runs.c.state.not_in([State.POSTED.value, State.SUPERSEDED.value]))), None)

    def set_state(self, run: int, state: State) -> None:
        self._update(run, state)

    def hold(self, run: int, run_digest: RunDigest, failures: list[ControlFailure]) -> None:
        self._update(run, State.HELD, trips=json.dumps(failures), **_figures(run_digest))
        self._keep_nets(run, run_digest)

    def approve(self, run: int, actor: str) -> None:
        self._update(run, State.RUNNING, approved_by=actor)

    def post(self, run: int, run_digest: RunDigest, first_record: int) -> None:
        self._update(run, State.POSTED, posted_at=clock.now(), first_record=first_record, **_figures(run_digest))
        self._chain.add(runs.name, run)
        self._keep_nets(run, run_digest)

    def nets(self, run: int) -> dict[str, Cents] | None:
        """By carrier, once it is held or posted."""
        content = self._connection.scalar(select(run_nets.c.content).filter_by(run=run))
        return None if content is None else dict(from_json(content))

    def _keep_nets(self, run: int, run_digest: RunDigest) -> None:
        if self.nets(run) is None:
            self._connection.execute(run_nets.insert().values(run=run, content=json.dumps(run_digest.nets)))

    def _update(self, run: int, state: State, **values: object) -> None:
        self._connection.execute(runs.update().where(runs.c.id == run).values(state=state.value, **values))

    def _where(self, condition: ColumnElement[bool]) -> list[Run]:
        return [_run(row) for row in self._connection.execute(select(runs).where(condition).order_by(runs.c.id))]


def _figures(run_digest: RunDigest) -> dict[str, object]:
    return {"records": run_digest.records, "amount": run_digest.amount, "hash": run_digest.hash}


def _run(row: Row[Any]) -> Run:
    values = row._asdict()
    values["version_ids"] = tuple(from_json(values.pop("inputs")))
    values["opened_on"] = tuple(from_json(row.opened_on))
    values["restated"], values["failures"] = (
        from_json(row.restated),
        [ControlFailure(*failure) for failure in from_json(values.pop("trips"))],
    )
    values["quarter"], values["state"] = Quarter.parse(row.quarter), State(row.state)
    return Run(**values)
