"""Finds payments and memos, and says which are voided and which wait for approval. They themselves are versions."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Row, func, select, true

from adapters import clock
from adapters.database.audit_chain import AuditChain
from adapters.database.bulk import plain_rows, rows_among
from adapters.database.inputs.version_index import payment_versions
from adapters.database.schema import deliveries, next_id, payment_holds, payment_links, versions, voids, withdrawals
from adapters.database.settlement.runs import State, next_run_id
from adapters.database.store import Store
from domain.controls.control import ControlFailure
from domain.inputs.rows import REFERENCED_TABLES, Table
from domain.inputs.versions import UNDATED, Version
from domain.quarter import Quarter

_KEYS = select(versions.c.input_table, versions.c.key)
_REFERENCES = select(versions.c.key).filter_by(input_table=Table.PAYMENTS.value)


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
    def versions(self, references: Collection[str]) -> list[Version]:
        """Every payment and memo that was ever delivered under one of these references."""
        return payment_versions(self._connection, references)

    def references_numbered(self, numbers: Collection[int]) -> set[str]:
        return _of_payments(rows_among(self._connection, _KEYS, versions.c.id, numbers))

    def references_dated(self, first: Quarter = UNDATED, last: Quarter | None = None) -> set[str]:
        is_dated = versions.c.quarter >= str(first), versions.c.quarter <= str(last) if last else true()
        query = select(versions.c.key).where(versions.c.input_table.in_(list(map(str, REFERENCED_TABLES))), *is_dated)
        return set(self._connection.scalars(query))

    def references_of_memos(self) -> set[str]:
        return set(self._connection.scalars(select(versions.c.key).filter_by(input_table=Table.MEMOS.value)))

    def references_in(self, delivery: int) -> set[str]:
        return _of_payments(plain_rows(self._connection, _KEYS.filter_by(delivery=delivery)))

    def newest_references(self, most: int) -> list[str]:
        return list(self._connection.scalars(_REFERENCES.order_by(versions.c.id.desc()).limit(most)))

    def references_changed_after(self, link: int) -> set[str]:
        """Those that were delivered, voided, withdrawn or linked since that link of the audit chain."""
        is_new_link = payment_links.c.id.in_(AuditChain.keys_after(link, payment_links.name))
        voided = select(voids.c.number).where(voids.c.id.in_(AuditChain.keys_after(link, voids.name)))
        conditions = (
            versions.c.id.in_(AuditChain.keys_after(link, versions.name)),
            versions.c.id.in_(voided),
            versions.c.id.in_(select(payment_links.c.payment).where(is_new_link)),
            versions.c.delivery.in_(AuditChain.keys_after(link, withdrawals.name)),
        )
        return _of_payments(row for each in conditions for row in plain_rows(self._connection, _KEYS.where(each)))

    def repeated_references(self) -> set[str]:
        """Those that were delivered more than once."""
        return set(self._connection.scalars(_REFERENCES.group_by(versions.c.key).having(func.count() > 1)))

    def counts_by_delivery(self) -> dict[int, Counter[Quarter]]:
        """How many payments each delivery holds for each quarter."""
        query = select(versions.c.delivery, versions.c.quarter, func.count()).filter_by(
            input_table=Table.PAYMENTS.value
        )
        found: dict[int, Counter[Quarter]] = defaultdict(Counter)
        for delivery, quarter, count in self._connection.execute(
            query.group_by(versions.c.delivery, versions.c.quarter)
        ):
            found[delivery][Quarter.parse(quarter)] = count
        return found

    def void(self, number: int, actor: str) -> None:
        self._append(
            voids, [{"number": number, "actor": actor, "after_delivery": next_id(self._connection, deliveries) - 1}]
        )

    def voids(self) -> dict[int, int]:
        """Each payment that has been voided, with the last delivery that had come by then."""
        is_lifted = select(payment_links.c.id).filter_by(payment=voids.c.number, lifts_void=voids.c.id).exists()
        query = select(voids.c.number, voids.c.after_delivery).where(~is_lifted)
        return dict(self._connection.execute(query.order_by(voids.c.id)).all())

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


def _of_payments(rows: Iterable[tuple[Any, ...]]) -> set[str]:
    """The table is checked here, since SQLite would otherwise choose its index and read every payment."""
    return {key for table, key in rows if table in REFERENCED_TABLES}
