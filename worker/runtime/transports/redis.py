"""The production broker."""

from typing import Any

from kombu import Connection
from kombu.transport import redis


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


class Transport(redis.Transport):
    Channel = _RedisChannel


# A connection gives its transport's name as its URL's scheme, by which tools such as Flower know the broker.
Connection.resolve_aliases[f"{__name__}:Transport"] = "redis"
