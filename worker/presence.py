"""Says, again and again, that this process is alive."""

import os
import socket
from contextlib import suppress

from sqlalchemy.exc import SQLAlchemyError

from adapters.database import heartbeats
from worker.installation import Installation
from worker.repeating import Repeating


class Presence(Repeating):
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
