"""Which workers and watchers are alive."""

from collections import Counter
from datetime import timedelta

from sqlalchemy import Connection, select

from adapters import clock
from adapters.database.schema import heartbeats

EVERY_SECONDS = 5
_SILENT_FOR = timedelta(seconds=6 * EVERY_SECONDS)


def beat(connection: Connection, node: str, role: str) -> None:
    now = clock.now()
    connection.execute(heartbeats.delete().filter_by(node=node, role=role))
    connection.execute(heartbeats.insert().values(node=node, role=role, seen_at=now))


def leave(connection: Connection, node: str, role: str) -> None:
    connection.execute(heartbeats.delete().filter_by(node=node, role=role))
    connection.execute(heartbeats.delete().where(heartbeats.c.seen_at < clock.now() - timedelta(days=1)))


def alive(connection: Connection) -> Counter[str]:
    """How many there are in each role."""
    return Counter(role for _, role in heard(connection))


def heard(connection: Connection) -> list[tuple[str, str]]:
    """The name and the role of each."""
    recent = heartbeats.c.seen_at > clock.now() - _SILENT_FOR
    return [(row.node, row.role) for row in connection.execute(select(heartbeats).where(recent))]
