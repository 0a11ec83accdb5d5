"""Pay runs, their entries, what has happened to them, and the entries that came back."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, select, true

from adapters import clock
from adapters.database.bulk import rows_among
from adapters.database.schema import ach_returns, pay_entries, pay_run_events, pay_runs, withdrawals
from adapters.database.store import Store
from domain.money import Cents


class RunAction(StrEnum):
    """Each happens to a run at most once."""

    APPROVE = "approve"
    FETCH = "fetch"
    CANCEL = "cancel"


class Payout(NamedTuple):
    invoice: str
    carrier: str  # Whose account it goes to.
    members: tuple[str, ...]
    name: str
    amount: Cents
    details: int


class LeftOut(NamedTuple):
    invoice: str
    carrier: str
    name: str
    amount: Cents
    why: str


class PayEntry(NamedTuple):
    id: int
    run: int
    payout: Payout


class RunEvent(NamedTuple):
    actor: str
    at: datetime


class RunTimes(NamedTuple):
    run: int
    prepared_at: datetime
    approved_at: datetime
    cancelled_at: datetime | None

    def was_in_force(self, at: datetime) -> bool:
        """Whether it had been approved by then, and not cancelled."""
        was_cancelled = self.cancelled_at is not None and self.cancelled_at < at
        return self.approved_at < at and not was_cancelled


class Return(NamedTuple):
    """What a return file says of an entry. Its code tells whether any cash came back."""

    entry: int
    delivery: int
    code: str
    day: date


@dataclass(frozen=True)
class PayRun:
    id: int
    prepared: RunEvent
    entries: list[PayEntry]
    left_out: list[LeftOut]
    events: dict[RunAction, RunEvent]
    effective: date | None

    @property
    def is_cancelled(self) -> bool:
        return RunAction.CANCEL in self.events

    @property
    def is_fetched(self) -> bool:
        return RunAction.FETCH in self.events

    @property
    def total(self) -> Cents:
        return sum(entry.payout.amount for entry in self.entries)


class PayRuns(Store):
    def add(self, actor: str, payouts: Sequence[Payout], left_out: Sequence[LeftOut]) -> int:
        (run,) = self._append(
            pay_runs, [{"prepared_by": actor, "left_out": json.dumps(left_out), "prepared_at": clock.now()}]
        )
        attempts = Counter(self._connection.scalars(select(pay_entries.c.invoice)))
        rows = [
            p._asdict() | {"run": run, "members": json.dumps(p.members), "attempt": attempts[p.invoice]}
            for p in payouts
        ]
        self._append(pay_entries, rows)
        return run

    def note(self, run: int, action: RunAction, actor: str, effective: date | None = None, sealed: str = "") -> None:
        event = {"run": run, "action": action.value, "actor": actor, "at": clock.now()}
        self._append(pay_run_events, [{**event, "effective": str(effective or ""), "sealed": sealed}])

    def add_returns(self, returns: Sequence[Return]) -> None:
        self._append(ach_returns, [each._asdict() | {"day": str(each.day)} for each in returns])

    def exist(self) -> bool:
        return self._connection.scalar(select(pay_runs.c.id).limit(1)) is not None

    def all(self, numbers: Collection[int] | None = None) -> dict[int, PayRun]:
        """Those with these numbers, or else every one."""

        def is_wanted(run: ColumnElement[Any]) -> ColumnElement[bool]:
            return true() if numbers is None else run.in_(numbers)

        runs = self._connection.execute(select(pay_runs).where(is_wanted(pay_runs.c.id)).order_by(pay_runs.c.id)).all()
        if not runs:
            return {}
        entries = defaultdict(list)
        of_runs = select(pay_entries).where(is_wanted(pay_entries.c.run))
        for row in self._connection.execute(of_runs.order_by(pay_entries.c.id)):
            payout = Payout(row.invoice, row.carrier, tuple(json.loads(row.members)), row.name, row.amount, row.details)
            entries[row.run].append(PayEntry(row.id, row.run, payout))
        events, effective = defaultdict[int, dict[RunAction, RunEvent]](dict), dict[int, date]()
        without_files = select(*(column for column in pay_run_events.c if column.name != "sealed"))
        for row in self._connection.execute(without_files.where(is_wanted(pay_run_events.c.run))):
            events[row.run][RunAction(row.action)] = RunEvent(row.actor, row.at)
            if row.effective:
                effective[row.run] = date.fromisoformat(row.effective)
        return {
            row.id: PayRun(
                id=row.id,
                prepared=RunEvent(row.prepared_by, row.prepared_at),
                entries=entries[row.id],
                left_out=[LeftOut(*each) for each in json.loads(row.left_out)],
                events=events[row.id],
                effective=effective.get(row.id),
            )
            for row in runs
        }

    def effective_between(self, first: date, last: date) -> set[int]:
        is_within = pay_run_events.c.effective.between(first.isoformat(), last.isoformat())
        return set(self._connection.scalars(select(pay_run_events.c.run).where(is_within)))

    def holding(self, entries: Collection[int]) -> set[int]:
        return {run for (run,) in rows_among(self._connection, select(pay_entries.c.run), pay_entries.c.id, entries)}

    def runs_paying(self, invoice: str, amount: Cents) -> list[RunTimes]:
        """The runs that were ever approved, and have an entry of that amount for that invoice."""
        runs = select(pay_runs.c.id, pay_runs.c.prepared_at).join(pay_entries).filter_by(invoice=invoice, amount=amount)
        found = []
        for run, prepared_at in self._connection.execute(runs.order_by(pay_runs.c.id)).all():
            events = select(pay_run_events.c.action, pay_run_events.c.at).filter_by(run=run)
            times = {RunAction(action): at for action, at in self._connection.execute(events)}
            if RunAction.APPROVE in times:
                found.append(RunTimes(run, prepared_at, times[RunAction.APPROVE], times.get(RunAction.CANCEL)))
        return found

    def sealed_file(self, run: int) -> str:
        query = select(pay_run_events.c.sealed).filter_by(run=run, action=RunAction.APPROVE.value)
        return str(self._connection.scalars(query).one())

    def returns(self) -> list[Return]:
        """Those whose files are in force, as they were delivered."""
        return self._returns(ach_returns.c.delivery.not_in(select(withdrawals.c.delivery)))

    def withdrawn_returns(self) -> list[Return]:
        return self._returns(ach_returns.c.delivery.in_(select(withdrawals.c.delivery)))

    def _returns(self, condition: ColumnElement[bool]) -> list[Return]:
        rows = self._connection.execute(select(ach_returns).where(condition).order_by(ach_returns.c.id))
        return [Return(row.entry, row.delivery, row.code, date.fromisoformat(row.day)) for row in rows]

    def entries_returned_in(self, deliveries: Collection[int]) -> set[int]:
        rows = rows_among(self._connection, select(ach_returns.c.entry), ach_returns.c.delivery, deliveries)
        return {entry for (entry,) in rows}
