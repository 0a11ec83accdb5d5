"""Work that a real process does once, and that the tests' process would do a thousand times."""

import gc
from functools import cache

import typer.main
from argon2 import PasswordHasher
from sqlalchemy import create_engine, event

from adapters.database import engine
from adapters.database.migrate import migrate, stored_format
from worker.identity import passwords


def take_shortcuts():
    gc.set_threshold(100_000)  # As the installed command does.
    typer.main.get_command = cache(typer.main.get_command)
    engine.migrate = _migrate
    engine._sqlite = _sqlite
    passwords._hasher = PasswordHasher(time_cost=1, memory_cost=8, parallelism=1)  # The real one is slow by design.


def _sqlite(url, create=engine._sqlite, shared={}):  # noqa: B006 - It is shared on purpose.
    """Each command opens an engine of its own, which would compile every query again and wait for the disk."""
    made = create(url)
    made.dialect = shared.setdefault("dialect", made.dialect)
    made._compiled_cache = shared.setdefault("queries", {})
    event.listen(made, "connect", lambda connection, _: connection.execute("PRAGMA synchronous = OFF"))
    return made


def _migrate(connection):
    """A new SQLite database is a copy of one that the migrations made. Any other is really migrated."""
    if connection.dialect.name != "sqlite" or stored_format(connection):
        migrate(connection)
    else:
        for statement in _new_database():
            connection.exec_driver_sql(statement)


@cache
def _new_database():
    with create_engine("sqlite://").begin() as connection:
        migrate(connection)
        return list(connection.connection.driver_connection.iterdump())[1:-1]  # Without its BEGIN and COMMIT.
