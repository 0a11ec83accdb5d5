"""Connections and transactions.

Every writer takes one lock, so writes happen one after another on both databases. A reader takes none, and
sees one snapshot.
"""

import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url

from adapters.database.books import Books
from adapters.database.inputs.row_store import RowCache
from adapters.database.migrate import CURRENT_FORMAT, check_format, migrate, stored_format
from adapters.errors import RefusedError, WrongCallError
from adapters.server_urls import database_address
from adapters.settings import Settings

LOCK_WAIT_SECONDS = 120
_LOCK_KEY = 0x51554152  # "QUAR"
# The driver reads times in this style alone. It is set for each transaction, as a pooler keeps no session.
_ISO_DATES = "SET LOCAL DateStyle = 'ISO'"


class Database:
    def __init__(self, settings: Settings, carry_over: Callable[[Books, str], None]) -> None:
        """`carry_over` fills the new tables of a pool from an older format, in the transaction that migrates it."""
        self._carry_over = carry_over
        embedded = URL.create("sqlite", database=str(settings.home.resolve() / "quarterday.db"))
        self._url = make_url(database_address(settings.database_url)) if settings.database_url else embedded
        self._engines: dict[int, Engine] = {}
        self._opening = threading.Lock()
        self._migrated = False
        self._cache = RowCache()
        self._settings = settings

    @contextmanager
    def read(self) -> Iterator[Books]:
        self._migrate_once()
        with self._snapshot() as connection:
            check_format(connection)  # This first read also fixes the snapshot.
            yield Books(connection, self._cache, self._settings, is_writing=False)

    @contextmanager
    def write(self) -> Iterator[Books]:
        self._migrate_once()
        with self._locked() as connection:
            check_format(connection)
            yield Books(connection, self._cache, self._settings, is_writing=True)

    @contextmanager
    def aside(self) -> Iterator[Connection]:
        """A write outside the lock, for heartbeats, which must go on while a long posting holds it."""
        self._migrate_once()
        with self.engine.begin() as connection:
            if connection.dialect.name == "sqlite":
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def close(self) -> None:
        if engine := self._engines.pop(os.getpid(), None):
            engine.dispose()

    @property
    def engine(self) -> Engine:
        """One for each process: a forked child must not use its parent's connections."""
        pid = os.getpid()
        if pid not in self._engines:
            self._engines[pid] = _sqlite(self._url) if self._url.drivername == "sqlite" else _postgresql(self._url)
        return self._engines[pid]

    def _migrate_once(self) -> None:
        if self._migrated:
            return
        with self._opening:
            with self._snapshot() as connection:
                current = stored_format(connection) == CURRENT_FORMAT
            if not current:
                with self._locked() as connection:
                    found = stored_format(connection)
                    migrate(connection)
                    if found not in (None, CURRENT_FORMAT):
                        self._carry_over(Books(connection, RowCache(), self._settings, is_writing=True), str(found))
            self._migrated = True

    @contextmanager
    def _snapshot(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            if connection.dialect.name == "sqlite":
                connection.exec_driver_sql("PRAGMA cache_size = -2000")  # In KB. Each connection keeps its own.
                connection.exec_driver_sql("BEGIN")
            else:
                connection.exec_driver_sql(f"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY;{_ISO_DATES}")
            yield connection

    @contextmanager
    def _locked(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            if connection.dialect.name == "sqlite":
                connection.exec_driver_sql("PRAGMA cache_size = -16000")  # Enough for a large run.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                # The idle limit frees the lock from a holder that has frozen, or whose host has gone.
                connection.exec_driver_sql(
                    f"{_ISO_DATES};SET LOCAL lock_timeout = '{LOCK_WAIT_SECONDS}s';"
                    f"SET LOCAL idle_in_transaction_session_timeout = '{LOCK_WAIT_SECONDS}s';"
                    f"SELECT pg_advisory_xact_lock({_LOCK_KEY})"
                )
            yield connection
            connection.commit()


def _postgresql(url: URL) -> Engine:
    # A dead peer is noticed in about 20 seconds: by keepalives when idle, and by the timeout with data in flight.
    defaults = {"connect_timeout": "5", "keepalives_idle": "10", "keepalives_interval": "3", "keepalives_count": "3"}
    defaults["tcp_user_timeout"] = "20000"
    if "," in ",".join([url.host or "", *url.normalized_query.get("host", ())]).strip(","):
        defaults["target_session_attrs"] = "read-write"  # Of several hosts, a standby is no use.
    return create_engine(
        url.set(drivername="postgresql+psycopg", query={**defaults, **url.query, "client_encoding": "utf8"}),
        connect_args={"prepare_threshold": None},  # A pooler may run each transaction on another connection.
        isolation_level="READ COMMITTED",  # Each statement must see what was committed while it waited for the lock.
        pool_pre_ping=True,
        hide_parameters=True,
    )


def _sqlite(url: URL) -> Engine:
    if url.database in (None, "", ":memory:"):
        raise RefusedError("A SQLite database must be a file: one in memory would lose the ledger.")
    arguments = {"timeout": LOCK_WAIT_SECONDS, "isolation_level": None}
    try:
        engine = create_engine(url, connect_args=arguments, hide_parameters=True, max_overflow=-1, pool_use_lifo=True)
    except (ValueError, TypeError) as error:
        raise WrongCallError(f"The database URL has an option that SQLite cannot take: {error}.") from None
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _prepare_sqlite(connection: sqlite3.Connection, _record: Any) -> None:
    # Recursive triggers make INSERT OR REPLACE meet the trigger that forbids a delete.
    for pragma in ("foreign_keys = ON", "synchronous = FULL", "recursive_triggers = ON"):
        connection.execute(f"PRAGMA {pragma}")
    deadline = time.monotonic() + LOCK_WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            # Two processes that switch a new file to WAL at once are not made to wait for each other.
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
