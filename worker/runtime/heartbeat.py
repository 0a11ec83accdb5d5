"""Says, again and again, that this process is alive."""

import os
import re
import socket
from contextlib import suppress

from sqlalchemy.exc import SQLAlchemyError

from adapters.database.operations import heartbeats
from adapters.repeating import RepeatingThread
from worker.installation import Installation


class Heartbeat(RepeatingThread):
    def __init__(self, installation: Installation, role: str) -> None:
        super().__init__("heartbeat", self._beat, heartbeats.EVERY_SECONDS)
        self._database, self._role = installation.database, role

    def stop(self) -> None:
        super().stop()
        with suppress(SQLAlchemyError), self._database.aside() as connection:
            heartbeats.leave(connection, node_name(), self._role)

    def _beat(self) -> None:
        with self._database.aside() as connection:
            heartbeats.beat(connection, node_name(), self._role)


def node_name() -> str:
    return f"quarterday-{os.getpid()}@{socket.gethostname()}"


def runs_here(installation: Installation, role: str) -> bool:
    """Whether a process on this host, or in this container, has that role and still reaches the database."""
    with installation.database.read() as books:
        nodes = [node for node, its_role in heartbeats.heard(books.connection) if its_role == role]
    local = (re.fullmatch(f"quarterday-([0-9]+)@{re.escape(socket.gethostname())}", node) for node in nodes)
    return any(_exists(int(name[1])) for name in local if name)


def _exists(pid: int) -> bool:
    """One that was killed leaves its last heartbeat behind."""
    try:
        if os.name == "posix":  # Elsewhere, even this signal would end it.
            os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True
