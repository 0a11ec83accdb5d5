"""The rows of each version, and the shares, factors and ratios that are calculated from them."""

import hashlib
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

from cachetools import LRUCache
from pydantic import TypeAdapter
from sqlalchemy import Connection, bindparam, select

from adapters.database import schema
from adapters.database.bulk import plain_rows, rows_among
from domain.errors import BrokenInvariantError
from domain.inputs.rows import ROW_IDENTITY, ROW_TYPES, Table
from domain.inputs.versions import Draft, InForce, Version
from domain.settlement.workings import RATIO_RULES_VERSION
from domain.shares.participation import Participation
from domain.shares.reapportionment import Reapportionment
from domain.shares.vap import VapShares

Calculated = TypeVar("Calculated")

CACHED_ROWS = 400_000
_STORED_AS: dict[type, str] = {VapShares: "vap", Reapportionment: "factors", Participation: "ratios"}

_CONTENTS = select(schema.versions.c.id, schema.versions.c.content).where(
    schema.versions.c.id.between(bindparam("first"), bindparam("last")),
    schema.versions.c.input_table == bindparam("table"),
)
_READ_AHEAD = 50  # One-row versions, such as a quarter's results, come with their ids side by side.


class RowCache:
    """What a process has already read. Keys are checksums of content, so an entry is never stale."""

    def __init__(self, most_rows: int = CACHED_ROWS) -> None:
        self._entries: LRUCache[str, Any] = LRUCache(most_rows, getsizeof=lambda value: min(most_rows, _rows(value)))
        self._lock = threading.Lock()
        self.posted: list[Any] = []  # The posted runs when they were last read.

    def get(self, key: str, load: Callable[[], Calculated]) -> Calculated:
        with self._lock:
            value: Calculated | None = self._entries.get(key)
        if value is None:
            value = load()
            with self._lock:
                self._entries[key] = value
        return value


class DatabaseRowStore:
    def __init__(self, connection: Connection, row_cache: RowCache) -> None:
        self._connection = connection
        self._cache = row_cache
        self._contents: dict[int, str] = {}

    def rows(self, version: Version) -> Sequence[Any]:
        return self._cache.get(f"{version.table} {version.checksum}", lambda: self._load_rows(version))

    def recall(
        self, kind: type[Calculated], inputs: Sequence[Version], work_out: Callable[[], Calculated]
    ) -> Calculated:
        return self._cache.get(_key(kind, inputs), lambda: self.stored(kind, inputs) or work_out())

    def remember(self, key: str, work_out: Callable[[], Calculated]) -> Calculated:
        return self._cache.get(key, work_out)

    def stored(self, kind: type[Calculated], inputs: Sequence[Version]) -> Calculated | None:
        findings = schema.findings
        content = self._connection.scalar(select(findings.c.content).where(findings.c.key == _key(kind, inputs)))
        return _codec(kind).validate_json(content) if content else None  # type: ignore[arg-type]

    def keep(self, kind: type, work: Mapping[tuple[Version, ...], Callable[[], Any]]) -> int:
        """Store each calculation that no earlier run stored, and say how many those were."""
        findings = schema.findings
        keyed = {_key(kind, inputs): work_out for inputs, work_out in work.items()}
        stored = set(self._connection.scalars(select(findings.c.key).where(findings.c.key.in_(keyed))))
        for key in keyed.keys() - stored:
            content = _codec(kind).dump_json(keyed[key]()).decode()
            self._connection.execute(findings.insert().values(key=key, content=content))
        return len(keyed) - len(stored)

    def single_rows(self, table: Table, ids: Collection[int] | None = None) -> dict[int, Any]:
        """For a table whose versions have one row each: these, or else all of them, by id."""
        versions = schema.versions
        query = select(versions.c.id, versions.c.input_table, versions.c.content)
        if ids is None:
            found = plain_rows(self._connection, query.filter_by(input_table=table.value))
        else:
            found = rows_among(self._connection, query, versions.c.id, ids)
        decode = _rows_codec(table).validate_json
        return {number: decode(content)[0] for number, name, content in found if name == table}

    def suspect(self, versions: Mapping[int, Version]) -> list[Version]:
        """Those whose stored rows are missing or lack their checksum, found in one pass."""
        query = select(schema.versions.c.id, schema.versions.c.content).execution_options(yield_per=_READ_AHEAD)
        found = {number: checksum(content) for number, content in self._connection.execute(query)}
        return [version for number, version in versions.items() if found.get(number) != version.checksum]

    def _load_rows(self, version: Version) -> Sequence[Any]:
        if version.id not in self._contents:
            reach = _READ_AHEAD if version.table not in ROW_IDENTITY else 0
            wanted = {"first": version.id - reach, "last": version.id + reach, "table": version.table.value}
            self._contents |= dict(plain_rows(self._connection, _CONTENTS, wanted))
        content = self._contents.pop(version.id, None)
        if content is None or checksum(content) != version.checksum:
            raise BrokenInvariantError(f"the stored {version}, from delivery {version.delivery}, were altered")
        return _rows_codec(version.table).validate_json(content)


class ReplayRowStore(DatabaseRowStore):
    """Works everything out again from the rows, and objects to a stored calculation that differs."""

    def recall(
        self, kind: type[Calculated], inputs: Sequence[Version], work_out: Callable[[], Calculated]
    ) -> Calculated:
        def replay() -> Calculated:
            calculated = work_out()
            try:
                agrees = self.stored(kind, inputs) in (None, calculated)
            except (ValueError, BrokenInvariantError):
                agrees = False
            if not agrees:
                raise BrokenInvariantError(f"the stored {_STORED_AS[kind]} do not follow from the {inputs[-1]}")
            return calculated

        return self._cache.get(_key(kind, inputs), replay)


def encode_rows(draft: Draft) -> str:
    return _rows_codec(draft.table).dump_json(draft.rows, exclude_defaults=True).decode()


def checksum(content: str) -> str:
    return hashlib.sha256(content.encode()).hexdigest()


def _key(kind: type, inputs: Sequence[Version]) -> str:
    return f"{_STORED_AS[kind]} {RATIO_RULES_VERSION} {checksum(' '.join(version.checksum for version in inputs))}"


def _rows(value: Any) -> int:
    match value:
        case VapShares(carriers=rows) | Participation(ratios=rows) | (tuple() | dict() as rows):
            return len(rows) + 1
        case InForce(ids=ids):
            return 2 * len(ids) + 1
    return 50


@cache
def _codec(kind: type[Calculated]) -> TypeAdapter[Calculated]:
    return TypeAdapter(kind)


@cache
def _rows_codec(table: Table) -> TypeAdapter[tuple[Any, ...]]:
    return TypeAdapter(tuple[ROW_TYPES[table], ...])  # type: ignore[valid-type]
