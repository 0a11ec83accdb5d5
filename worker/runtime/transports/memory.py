"""The embedded broker."""

from typing import Any

from kombu.transport import memory


class Transport(memory.Transport):
    polling_interval = 0.01

    def drain_events(self, connection: Any, timeout: float | None = None) -> None:  # type: ignore[override]
        # The worker looks for a request to stop only between these calls, which otherwise last two seconds.
        super().drain_events(connection, timeout=0.02)
