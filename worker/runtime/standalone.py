"""A worker as a process of its own, started by `quarterday worker` or by Celery's own command."""

import logging
from functools import cache
from typing import Any

from celery import Celery, signals

from adapters.errors import WrongCallError
from adapters.logs import configure_logs, log
from adapters.settings import load_settings
from worker.installation import Installation
from worker.runtime.broker import Broker
from worker.runtime.heartbeat import Heartbeat, node_name


class _ConfiguredCelery(Celery):
    def __reduce__(self) -> tuple[Any, ...]:
        """A spawned child builds the application afresh: a pickled copy would have none of its tasks."""
        return configured_app, ()


@cache
def configured_app() -> Celery:
    settings = load_settings()
    if settings.broker_url is None:
        raise WrongCallError(
            "A separate worker needs QUARTERDAY_BROKER_URL. Without a broker, `quarterday serve` and "
            "`quarterday ingest` run a worker of their own."
        )
    configure_logs(logging.INFO)
    # With a receiver for this signal, Celery leaves the logs alone.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(lambda **_: log.info("worker is ready"), weak=False)
    installation = Installation(settings)
    installation.check()
    heartbeat = Heartbeat(installation, "worker")
    signals.worker_ready.connect(lambda **_: heartbeat.start(), weak=False)
    signals.worker_shutdown.connect(lambda **_: heartbeat.stop(), weak=False)
    return Broker(installation, _ConfiguredCelery).app


def run_worker() -> None:
    """Until SIGTERM, which lets the step in hand finish."""
    options = ["--pool=threads", "--concurrency=2", "--without-mingle", "--without-gossip"]
    configured_app().start(["--quiet", "worker", f"--hostname={node_name()}", *options])
