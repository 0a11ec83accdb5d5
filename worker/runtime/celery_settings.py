"""How Celery is set up, for Redis or for the embedded broker."""

import ssl
import uuid
from typing import Any

from adapters.errors import WrongCallError
from adapters.server_urls import RedisAddress, redis_address

SOCKET_SECONDS = 3


def celery_settings(broker_url: str | None) -> dict[str, Any]:
    broker = _redis(redis_address(broker_url)) if broker_url else _embedded()
    return broker | {
        # These two outrank a CELERY_BROKER_URL that the environment holds for some other program.
        "broker_read_url": broker["broker_url"],
        "broker_write_url": broker["broker_url"],
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "task_acks_late": True,
        "task_reject_on_worker_lost": True,
        "task_ignore_result": True,
        "task_publish_retry": False,
        "worker_prefetch_multiplier": 1,
        "worker_cancel_long_running_tasks_on_connection_loss": False,
    }


def _embedded() -> dict[str, Any]:
    return {
        "broker_url": "memory://localhost",
        "broker_transport": "worker.runtime.transports.memory:Transport",
        "task_default_queue": f"quarterday-{uuid.uuid4()}",  # This transport's queues are shared by the whole process.
        "worker_enable_remote_control": False,
    }


def _redis(address: RedisAddress) -> dict[str, Any]:
    timeouts = {"socket_timeout": SOCKET_SECONDS, "socket_connect_timeout": SOCKET_SECONDS, "socket_keepalive": True}
    _check_certificate_files(address.tls or {})
    return {
        "broker_url": address.url,
        "broker_transport": "worker.runtime.transports.redis:Transport",
        "broker_transport_options": timeouts | address.options,
        "broker_use_ssl": address.tls,  # With a transport named, the scheme alone would not turn TLS on.
        "task_default_queue": "quarterday",
    }


def _check_certificate_files(tls: dict[str, Any]) -> None:
    """Otherwise a mistyped path would look like a broker that is down."""
    context, option = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), "ssl_ca_certs"
    try:
        if option in tls:
            context.load_verify_locations(tls[option])
        if (option := "ssl_certfile") in tls:
            context.load_cert_chain(tls[option], tls.get("ssl_keyfile"))
    except OSError as error:
        raise WrongCallError(f"The broker URL's {option}, {tls[option]}, cannot be used: {error.strerror}.") from None
