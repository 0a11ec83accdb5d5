"""Stored versions, without their rows, as one transaction sees them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import starmap
from typing import Any

from sqlalchemy import ColumnElement, Connection, and_, bindparam, func, select, union

from adapters.database.bulk import plain_rows, rows_among
from adapters.database.schema import versions, withdrawals
from domain.inputs.rows import REFERENCED_TABLES, Table
from domain.inputs.versions import Version, that_count
from domain.quarter import Quarter

_TABLES = {table.value: table for table in Table}
_HEADINGS = [column for column in versions.c if column.name != "content"]
_OF_TABLES = versions.c.input_table.in_(bindparam("tables", expanding=True))
_BY_ID = select(*_HEADINGS).where(versions.c.id.in_(bindparam("ids", expanding=True)))
_ALL = select(*_HEADINGS).where(_OF_TABLES)


def _recent() -> ColumnElement[bool]:
    """Amendments, and whole versions dated from a quarter on, or in the last quarter before it that has the key."""
    since = bindparam("since", type_=versions.c.quarter.type)
    kept = versions.c.delivery.not_in(select(withdrawals.c.delivery))
    key = versions.c.input_table, versions.c.key
    last = select(*key, func.max(versions.c.quarter).label("quarter")).where(
        _OF_TABLES, kept, ~versions.c.amends, versions.c.quarter < since
    )
    found = last.group_by(*key).subquery()
    older = select(versions.c.id).join(found, and_(*(versions.c[column.name] == column for column in found.c)))
    amendments = select(versions.c.id).where(_OF_TABLES, versions.c.amends)
    return versions.c.id.in_(
        union(older, select(versions.c.id).where(_OF_TABLES, versions.c.quarter >= since), amendments)
    )


_RECENT = select(*_HEADINGS).where(_recent())


class VersionIndex:
    """The versions of some tables. With `since`, only those that can be in force from that quarter on."""

    def __init__(
        self, connection: Connection, tables: Collection[Table], since: Quarter | None, withdrawn: Mapping[int, int]
    ) -> None:
        self.withdrawn = withdrawn
        self._connection = connection
        self._parameters = {"tables": [table.value for table in tables]} | ({"since": str(since)} if since else {})

    @cached_property
    def catalog(self) -> dict[int, Version]:
        """Withdrawn ones included."""
        query = _RECENT if "since" in self._parameters else _ALL
        return {version.id: version for version in _versions(plain_rows(self._connection, query, self._parameters))}

    @cached_property
    def received(self) -> list[Version]:
        """Those that have not been withdrawn, duplicates included."""
        return [version for version in self.catalog.values() if version.delivery not in self.withdrawn]

    @cached_property
    def versions(self) -> list[Version]:
        """Those that count."""
        return that_count(self.catalog.values(), self.withdrawn)


def versions_by_id(connection: Connection, ids: Collection[int]) -> list[Version]:
    return _versions(plain_rows(connection, _BY_ID, {"ids": list(ids)}))


def versions_in(connection: Connection, delivery: int, tables: Collection[Table] = ()) -> list[Version]:
    """Of these tables, or else of all."""
    query = select(*_HEADINGS).filter_by(delivery=delivery)
    return _versions(
        plain_rows(connection, query.where(versions.c.input_table.in_(list(map(str, tables)))) if tables else query)
    )


def page_of_versions(connection: Connection, delivery: int, start: int, count: int) -> tuple[int, list[Version]]:
    """How many a delivery holds, and some of them. One delivery can hold a pool's whole history of payments."""
    in_all = connection.scalar(select(func.count()).select_from(versions).filter_by(delivery=delivery)) or 0
    query = select(*_HEADINGS).filter_by(delivery=delivery).order_by(versions.c.id)
    return in_all, _versions(plain_rows(connection, query.offset(start).limit(count)))


def rival_versions(connection: Connection) -> list[Version]:
    """Those that share their table, key and quarter with another."""
    names = "input_table", "key", "quarter"
    key = [versions.c[name] for name in names]
    shared = select(*key).group_by(*key).having(func.count() > 1).subquery()
    query = select(*_HEADINGS).join(shared, and_(*(versions.c[name] == shared.c[name] for name in names)))
    return _versions(plain_rows(connection, query))


def payment_versions(connection: Connection, references: Collection[str]) -> list[Version]:
    """Every payment and memo that was ever delivered under one of these references."""
    query = select(*_HEADINGS).where(versions.c.input_table.in_(list(map(str, REFERENCED_TABLES))))
    return _versions(rows_among(connection, query, versions.c.key, references))


def _versions(rows: Iterable[Sequence[Any]]) -> list[Version]:
    return sorted(starmap(_version, rows))


def _version(
    version: int, delivery: int, table: str, key: str, quarter: str, digest: str, checksum: str, again: int, amends: int
) -> Version:
    dated = Quarter.parse(quarter)
    return Version(version, delivery, _TABLES[table], key, dated, digest, checksum, bool(again), bool(amends))
