"""A real Celery worker in a thread of this process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery.worker import state

from adapters.repeating import STOP_SECONDS
from worker.runtime.broker import Broker
from worker.runtime.heartbeat import node_name


@contextmanager
def worker_thread(broker: Broker) -> Iterator[threading.Thread]:
    """One at a time in a process, since Celery's request to stop is global."""
    app: Any = broker.app
    app.set_default()  # The pool's threads look their tasks up in the default application.
    worker = app.WorkController(
        hostname=node_name(),
        # With threads, a worker can answer a ping while it works.
        pool="solo" if broker.embedded else "threads",
        concurrency=1 if broker.embedded else 2,
        without_heartbeat=broker.embedded,
        without_mingle=True,
        without_gossip=True,
    )
    thread = threading.Thread(target=worker.start, name="worker", daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        state.should_stop = 0  # type: ignore[assignment]  # The exit status to stop with.
        thread.join(STOP_SECONDS)
        state.should_stop = None
