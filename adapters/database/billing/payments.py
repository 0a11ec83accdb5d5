"""Which payments are booked or voided, and which wait for approval. The payments themselves are versions."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Row, select, true

from adapters import clock
from adapters.database.schema import deliveries, next_id, payment_entries, payment_holds, voids
from adapters.database.settlement.runs import State, next_run_id
from adapters.database.store import Store
from domain.billing.entries import Entry
from domain.controls.control import ControlFailure
from domain.quarter import Quarter


class PaymentChange(NamedTuple):
    number: int
    sign: int  # 1 books the payment, and -1 takes it back.
    failures: tuple[ControlFailure, ...] = ()


@dataclass(frozen=True)
class PaymentHold:
    """It is numbered with the runs, and is listed and approved like one."""

    id: int
    quarter: Quarter
    state: State  # Running, while it waits for a run that may explain its payments.
    changes: list[PaymentChange]
    makers: list[str]
    approved_by: str | None
    posted_at: datetime | None

    @property
    def failures(self) -> list[ControlFailure]:
        return [failure for change in self.changes for failure in change.failures]


class Payments(Store):
    def entries(self) -> list[Entry]:
        return list(self._appended.read(payment_entries.name, select(payment_entries), _entry).values())

    def are_booked(self) -> bool:
        return next_id(self._connection, payment_entries) > 1

    def add_entries(self, entries: Sequence[Entry]) -> None:
        now = clock.now()
        rows = [
            {"number": e.number, "sign": e.sign, "closings": e.closings, "recorded_at": now}
            | {"day": e.day.isoformat(), "shares": json.dumps(dict(e.shares)), "invoice": e.invoice}
            for e in entries
        ]
        self._append(payment_entries, rows)

    def void(self, number: int, actor: str) -> None:
        self._append(
            voids, [{"number": number, "actor": actor, "after_delivery": next_id(self._connection, deliveries) - 1}]
        )

    def voids(self) -> dict[int, int]:
        """Each payment that has been voided, with the last delivery that had come by then."""
        return dict(self._connection.execute(select(voids.c.number, voids.c.after_delivery).order_by(voids.c.id)).all())

    def add_hold(self, quarter: Quarter, changes: Sequence[PaymentChange], makers: Iterable[str]) -> PaymentHold:
        hold = PaymentHold(
            next_run_id(self._connection), quarter, State.RUNNING, list(changes), sorted({*makers}), None, None
        )
        stored = {"quarter": str(quarter), "changes": json.dumps(changes), "makers": json.dumps(hold.makers)}
        self._connection.execute(payment_holds.insert().values(id=hold.id, state=hold.state.value, **stored))
        return hold

    def decide(self, hold: int, state: State, changes: Sequence[PaymentChange], approved_by: str | None = None) -> None:
        values = {"changes": json.dumps(changes), "posted_at": clock.now() if state is State.POSTED else None}
        update = payment_holds.update().filter_by(id=hold)
        self._connection.execute(update.values(state=state.value, approved_by=approved_by, **values))
        if state is State.POSTED:
            self._chain.add(payment_holds.name, hold)

    def hold(self, number: int) -> PaymentHold | None:
        return next(iter(self._holds(payment_holds.c.id == number)), None)

    def holds(self, *states: State) -> list[PaymentHold]:
        """In these states, or else in any."""
        return self._holds(payment_holds.c.state.in_([state.value for state in states]) if states else true())

    def _holds(self, condition: ColumnElement[bool]) -> list[PaymentHold]:
        rows = self._connection.execute(select(payment_holds).where(condition).order_by(payment_holds.c.id))
        return list(map(_hold, rows))


def _hold(row: Row[Any]) -> PaymentHold:
    changes = [
        PaymentChange(number, sign, tuple(map(ControlFailure._make, failures)))
        for number, sign, failures in json.loads(row.changes)
    ]
    quarter, makers = Quarter.parse(row.quarter), json.loads(row.makers)
    return PaymentHold(row.id, quarter, State(row.state), changes, makers, row.approved_by, row.posted_at)


def _entry(_id: int, number: int, sign: int, closings: int, day: str, shares: str, invoice: str, at: datetime) -> Entry:
    parts = () if shares == "{}" else tuple(json.loads(shares).items())
    return Entry(number, sign, date.fromisoformat(day), at.date(), closings, parts, invoice)
