"""Brings a database to this release's format. Alembic is imported only when there is work for it."""

from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect, text

from adapters.errors import RefusedError

if TYPE_CHECKING:
    from alembic.config import Config

# Every revision, in order.
FORMATS = ("0001", "0002", "0003", "0004", "0005", "0006", "0007", "0008", "0009", "0010", "0011")
CURRENT_FORMAT = FORMATS[-1]
FIRST_WITH_A_BOOK = "0007"
FIRST_WITH_LINKS = "0008"
_NOT_OURS = "Another application uses this database's alembic_version table, so give Quarterday a database of its own."


def stored_format(connection: Connection) -> str | None:
    has_table = inspect(connection).has_table
    if not has_table("alembic_version"):
        return None
    if not has_table("delivery_files"):
        raise RefusedError(_NOT_OURS)
    return check_format(connection)


def check_format(connection: Connection) -> str | None:
    """Cheap enough for every transaction, as a newer release may migrate the database at any time."""
    found = connection.scalars(text("SELECT version_num FROM alembic_version")).all()
    if len(found) != 1:
        raise RefusedError(_NOT_OURS)
    return known_format(found[0], "The database")


def known_format(found: str | None, holder: str) -> str | None:
    if found is not None and found not in FORMATS:
        raise RefusedError(
            f"{holder} is in format {found}, from a newer release of Quarterday. This release reads formats "
            f"up to {CURRENT_FORMAT}, and has changed nothing. Upgrade Quarterday."
        )
    return found


def migrate(connection: Connection, target: str = CURRENT_FORMAT) -> None:
    """Call under the write lock. Going down is only for an empty database that an older backup will fill."""
    found = stored_format(connection)
    if found is None:
        _check_encoding(connection)
    if found != target:
        from alembic import command

        move = command.downgrade if found and found > target else command.upgrade
        move(alembic_config(connection), target)


def _check_encoding(connection: Connection) -> None:
    """Only of a new database: one that already holds a pool must open. SQL_ASCII keeps UTF-8 as it is given."""
    if connection.dialect.name == "postgresql":
        encoding = connection.scalar(text("SHOW server_encoding"))
        if encoding not in ("UTF8", "SQL_ASCII"):
            raise RefusedError(f"The database's encoding is {encoding}, which cannot hold every name: make it in UTF8.")


def alembic_config(connection: Connection | None) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    return config
