"""A portable copy of the whole database: a zip with one file of JSON lines for each table, and a manifest."""

import base64
import hashlib
import json
import zlib
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import IO, Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from sqlalchemy import Boolean, Column, Connection, DateTime, LargeBinary, MetaData, Table, select

from adapters.database.bulk import insert_cells
from adapters.database.migrate import CURRENT_FORMAT, known_format, migrate
from adapters.database.schema import FLEETING, metadata
from adapters.errors import RefusedError

MANIFEST = "manifest.json"
_KEPT = [table for table in metadata.sorted_tables if table not in FLEETING]
_BATCH_BYTES = 1_000_000
# A single row of these may run to megabytes.
_ONE_AT_A_TIME = ("delivery_files", "versions", "findings", "issued_files", "statement_batches")


def write_backup(connection: Connection, target: IO[bytes]) -> None:
    with ZipFile(target, "w", ZIP_DEFLATED, compresslevel=3) as archive:
        tables = [_dump(connection, table, archive) for table in _KEPT]
        archive.writestr(MANIFEST, json.dumps({"format": CURRENT_FORMAT, "tables": tables}, indent=1))


def load_backup(connection: Connection, source: IO[bytes]) -> str:
    """Fill an empty database in the backup's own format, which is returned, then migrate it. The caller commits."""
    for table in _KEPT:
        if connection.execute(select(1).select_from(table).limit(1)).first():
            raise RefusedError(f"The database is not empty: it has {table.name}. Restore into a new one.")
    try:
        with ZipFile(source) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            found = known_format(manifest["format"], "The backup") or CURRENT_FORMAT
            migrate(connection, found)
            for entry in manifest["tables"]:
                _load(connection, Table(entry["name"], MetaData(), autoload_with=connection), entry, archive)
    except (BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise RefusedError(f"This is not a whole Quarterday backup: {error}") from error
    if connection.dialect.name == "postgresql":  # It will not alter a table whose deferred checks are still to run.
        connection.exec_driver_sql("SET CONSTRAINTS ALL IMMEDIATE")
    migrate(connection)
    return found


def _dump(connection: Connection, table: Table, archive: ZipFile) -> dict[str, Any]:
    query = select(table).order_by(*table.primary_key)
    rows = connection.execute(query.execution_options(yield_per=1 if table.name in _ONE_AT_A_TIME else 5000))
    digest, count = hashlib.sha256(), 0
    encode = json.JSONEncoder(default=_as_text, separators=(",", ":")).encode
    with archive.open(f"{table.name}.jsonl", "w", force_zip64=True) as member:
        for batch in rows.partitions():
            lines = "".join([encode(tuple(row)) + "\n" for row in batch]).encode()
            member.write(lines)
            digest.update(lines)
            count += len(batch)
    return {"name": table.name, "columns": table.c.keys(), "rows": count, "sha256": digest.hexdigest()}


def _load(connection: Connection, table: Table, entry: dict[str, Any], archive: ZipFile) -> None:
    columns = [table.c[name] for name in entry["columns"]]
    readers = {index: reader for index, column in enumerate(columns) if (reader := _reader(column))}
    digest, count = hashlib.sha256(), 0
    for lines in _batches(archive, f"{table.name}.jsonl"):
        digest.update(b"".join(lines))
        count += len(lines)
        rows = [json.loads(line) for line in lines]
        if readers:
            values = [dict(zip(entry["columns"], _read(row, readers), strict=True)) for row in rows]
            connection.execute(table.insert(), values)
        else:
            insert_cells(connection, table.name, entry["columns"], [cell for row in rows for cell in row])
    if (count, digest.hexdigest()) != (entry["rows"], entry["sha256"]):
        raise ValueError(f"its {table.name} do not match its manifest")


def _batches(archive: ZipFile, name: str) -> Iterator[list[bytes]]:
    with archive.open(name) as member:
        while lines := member.readlines(_BATCH_BYTES):
            yield lines


def _as_text(value: bytes | datetime) -> str:
    return value.isoformat() if isinstance(value, datetime) else base64.b64encode(value).decode()


def _reader(column: Column[Any]) -> Callable[[Any], Any] | None:
    readers: dict[type, Callable[[Any], Any]] = {
        DateTime: datetime.fromisoformat,
        LargeBinary: base64.b64decode,
        Boolean: bool,
    }
    return next((reader for kind, reader in readers.items() if isinstance(column.type, kind)), None)


def _read(row: list[Any], readers: dict[int, Callable[[Any], Any]]) -> list[Any]:
    return [readers[i](value) if i in readers and value is not None else value for i, value in enumerate(row)]
