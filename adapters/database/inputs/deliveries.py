"""Deliveries, their bytes and their versions."""

import hashlib
import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Row, select

from adapters import clock
from adapters.database.audit_chain import AuditChain
from adapters.database.inputs.row_store import checksum, encode_rows
from adapters.database.inputs.version_index import page_of_versions, rival_versions, versions_in
from adapters.database.schema import deliveries, delivery_files, next_id, versions, withdrawals
from adapters.database.store import Store
from adapters.errors import NotFoundError, see_report
from adapters.intake.faults import Fault
from adapters.intake.files.delivered_files import DeliveredFiles, File
from domain.inputs.rows import Table
from domain.inputs.versions import Draft, Version


@dataclass(frozen=True)
class Delivery:
    id: int
    name: str
    received_at: datetime
    actor: str
    faults: list[Fault]
    notices: list[str]

    def state(self, is_withdrawn: bool) -> str:
        return "withdrawn" if is_withdrawn else "rejected" if self.faults else "accepted"


class Withdrawal(NamedTuple):
    actor: str
    at: datetime
    after_delivery: int  # The last that had come by then.


class Deliveries(Store):
    def next_id(self) -> int:
        return next_id(self._connection, deliveries)

    def next_version_id(self) -> int:
        return next_id(self._connection, versions)

    def add(self, delivered: DeliveredFiles, actor: str, faults: Sequence[Fault], notices: Sequence[str]) -> Delivery:
        delivery = Delivery(self.next_id(), delivered.name, clock.now(), actor, list(faults), list(notices))
        stored = vars(delivery) | {"faults": json.dumps(faults), "notices": json.dumps(notices)}
        self._connection.execute(deliveries.insert().values(stored))
        for position, (name, content) in enumerate(delivered.files, 1):
            file = {"name": name, "content": content, "sha256": hashlib.sha256(content).hexdigest()}
            self._connection.execute(delivery_files.insert().values(delivery=delivery.id, position=position, **file))
        self._chain.add(deliveries.name, delivery.id)
        self._chain.add(delivery_files.name, delivery.id)
        return delivery

    def add_versions(self, delivery: int, drafts: Sequence[Draft], again: bool) -> list[Version]:
        """These may be added before their delivery's own row, whose notices depend on them."""
        added, rows = [], []
        for version_id, draft in enumerate(drafts, self.next_version_id()):
            content = encode_rows(draft)
            where = version_id, delivery, draft.table, draft.key, draft.quarter
            version = Version(*where, draft.digest, checksum(content), again, draft.amends)
            stored = version._asdict() | {"quarter": str(draft.quarter), "content": content}
            stored["input_table"] = str(stored.pop("table"))
            del stored["joined"]
            added.append(version)
            rows.append(stored)
        self._connection.execute(versions.insert(), rows)
        self._chain.add(versions.name, added[0].id, added[-1].id)
        return added

    def get(self, delivery: int) -> Delivery:
        row = self._connection.execute(select(deliveries).where(deliveries.c.id == delivery)).first()
        if row is None:
            raise NotFoundError(f"There is no delivery {delivery}.", next_step=see_report("deliveries"))
        return _delivery(row)

    def all(self, after: int = 0) -> list[Delivery]:
        return self._where(deliveries.c.id > after)

    def rejected(self) -> list[Delivery]:
        """Without those that have been dismissed."""
        return self._where(deliveries.c.faults != "[]", deliveries.c.id.not_in(select(withdrawals.c.delivery)))

    def _where(self, *conditions: ColumnElement[bool]) -> list[Delivery]:
        query = select(deliveries).where(*conditions).order_by(deliveries.c.id)
        return list(map(_delivery, self._connection.execute(query)))

    def file_names(self, delivery: int) -> list[str]:
        query = select(delivery_files.c.name).where(delivery_files.c.delivery == delivery)
        return list(self._connection.scalars(query.order_by(delivery_files.c.position)))

    def came_again(self, delivery: int) -> bool:
        """Whether every one of its files was later accepted just as it is, as when a question about it is answered."""
        own = set(self._connection.scalars(select(delivery_files.c.sha256).filter_by(delivery=delivery)))
        accepted = select(deliveries.c.id).where(deliveries.c.id > delivery, deliveries.c.faults == "[]")
        later = select(delivery_files.c.sha256).where(delivery_files.c.delivery.in_(accepted))
        return bool(own) and own <= set(self._connection.scalars(later))

    def file(self, delivery: int, position: int) -> File:
        query = select(delivery_files.c.name, delivery_files.c.content).filter_by(delivery=delivery, position=position)
        row = self._connection.execute(query).first()
        if row is None:
            raise NotFoundError(f"Delivery {delivery} has no file {position}.")
        return File(*row)

    def altered_files(self) -> Iterator[tuple[int, str]]:
        query = select(delivery_files).execution_options(yield_per=1)
        for row in self._connection.execute(query):
            if not isinstance(row.content, bytes) or hashlib.sha256(row.content).hexdigest() != row.sha256:
                yield row.delivery, row.name

    def versions(self, delivery: int, tables: Collection[Table] = ()) -> list[Version]:
        return versions_in(self._connection, delivery, tables)

    def versions_from(self, first_delivery: int, tables: Collection[Table]) -> list[Version]:
        """Those of this delivery and of every later one."""
        return [
            version for number in range(first_delivery, self.next_id()) for version in self.versions(number, tables)
        ]

    def page_of_versions(self, delivery: int, start: int, count: int) -> tuple[int, list[Version]]:
        return page_of_versions(self._connection, delivery, start, count)

    def rival_versions(self) -> list[Version]:
        return rival_versions(self._connection)

    def holding(self, table: Table) -> set[int]:
        return set(self._connection.scalars(select(versions.c.delivery).filter_by(input_table=table.value).distinct()))

    def tables_delivered_after(self, link: int) -> set[Table]:
        """Since that link of the audit chain."""
        is_new = versions.c.id.in_(AuditChain.keys_after(link, versions.name))
        return set(map(Table, set(self._connection.scalars(select(versions.c.input_table).where(is_new)))))

    def withdraw(self, delivery: int, actor: str) -> None:
        withdrawal = Withdrawal(actor, clock.now(), self.next_id() - 1)
        self._connection.execute(withdrawals.insert().values(delivery=delivery, **withdrawal._asdict()))
        self._chain.add(withdrawals.name, delivery)

    def withdrawals(self) -> dict[int, Withdrawal]:
        return {delivery: Withdrawal(*rest) for delivery, *rest in self._connection.execute(select(withdrawals))}

    def withdrawn(self) -> dict[int, int]:
        """Each withdrawn delivery, with the last delivery that had come by then."""
        return dict(self._connection.execute(select(withdrawals.c.delivery, withdrawals.c.after_delivery)).all())


def _delivery(row: Row[Any]) -> Delivery:
    faults = [Fault(*fault) for fault in json.loads(row.faults)]
    return Delivery(row.id, row.name, row.received_at, row.actor, faults, json.loads(row.notices))
