"""Kombu's transports, each with one flaw mended."""

from typing import Any

from kombu.transport import memory, redis


class EmbeddedTransport(memory.Transport):
    polling_interval = 0.01

    def drain_events(self, connection: Any, timeout: float | None = None) -> None:  # type: ignore[override]
        # The worker looks for a request to stop only between these calls, which otherwise last two seconds.
        super().drain_events(connection, timeout=0.02)


class _RedisChannel(redis.Channel):
    """Touching a message whose connection has broken raises an AttributeError, which kills the worker."""

    # On closing, kombu would put unacknowledged messages back. The sweeper sends them again anyway.
    do_restore = False

    def basic_ack(self, delivery_tag: Any, multiple: bool = False) -> None:
        if self._is_connected():
            super().basic_ack(delivery_tag, multiple)

    def basic_reject(self, delivery_tag: Any, requeue: bool = False) -> None:
        if self._is_connected():
            super().basic_reject(delivery_tag, requeue)

    def _is_connected(self) -> bool:
        return getattr(self.connection, "client", None) is not None


class RedisTransport(redis.Transport):
    Channel = _RedisChannel
