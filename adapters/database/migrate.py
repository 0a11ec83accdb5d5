"""Brings a database to this release's format. Alembic is imported only when there is work for it."""

from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, inspect, text

from adapters.errors import RefusedError

if TYPE_CHECKING:
    from alembic.config import Config

FORMATS = ("0001", "0002")  # Every Alembic revision, oldest first.
CURRENT_FORMAT = FORMATS[-1]


def stored_format(connection: Connection) -> str | None:
    return check_format(connection) if inspect(connection).has_table("alembic_version") else None


def check_format(connection: Connection) -> str | None:
    """Cheap enough for every transaction, as a newer release may migrate the database at any time."""
    return known_format(connection.scalar(text("SELECT version_num FROM alembic_version")), "The database")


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
    if found != target:
        from alembic import command

        move = command.downgrade if found and found > target else command.upgrade
        move(alembic_config(connection), target)


def alembic_config(connection: Connection | None) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    return config
