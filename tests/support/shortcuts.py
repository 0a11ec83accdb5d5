"""Work that a real process does once, and that the tests' process would do a thousand times."""

import gc
from functools import cache

import typer.main
from sqlalchemy import create_engine

from adapters.database import engine
from adapters.database.migrate import migrate, stored_format


def take_shortcuts():
    gc.set_threshold(100_000)  # As the installed command does.
    typer.main.get_command = cache(typer.main.get_command)
    engine.migrate = _migrate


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
