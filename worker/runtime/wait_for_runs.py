"""Sees recorded work through, for a command that waits for it."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from threading import Thread

from sqlalchemy.exc import OperationalError

from adapters import clock
from adapters.database.settlement.steps import Step, Steps
from adapters.errors import RefusedError, cause
from worker.installation import Installation
from worker.runtime.broker import Broker, BrokerDownError
from worker.runtime.embedded import worker_thread

POLL_SECONDS = 0.02


def wait_for_runs(installation: Installation, show: Callable[[Step], None] = lambda _: None) -> str | None:
    """Wait until no work is pending. If it must be left to others, return why."""
    broker = Broker(installation)
    with worker_thread(broker) if broker.embedded else nullcontext() as worker:
        try:
            return _wait(broker, show, worker)
        except BrokerDownError as error:
            return str(error)


def send(installation: Installation) -> str | None:
    """Wake the workers without waiting for them. If that fails, return why."""
    if installation.settings.broker_url is None:
        return "there is no broker, so it waits for `quarterday serve` or the next `quarterday ingest`"
    try:
        Broker(installation).wake()
    except BrokerDownError as error:
        return str(error)
    return None


def _wait(broker: Broker, show: Callable[[Step], None], worker: Thread | None) -> str | None:
    settings = broker.installation.settings
    last, changed_at, answered_at = None, time.monotonic(), time.monotonic()
    while True:
        try:
            with broker.installation.database.read() as books:
                pending = books.open(Steps).pending()
            if not pending:
                return None
            if not broker.embedded:
                broker.wake()
        except OperationalError as error:
            pending, trouble = [], cause(error)
        else:
            trouble = f"{pending[0].task.label} has made no progress"
        now = time.monotonic()
        if pending and (pending[0] != last or (pending[0].due_at or clock.now()) > clock.now()):
            last, changed_at = pending[0], now
            show(pending[0])
        if now - changed_at > settings.stalled_seconds or (worker and not worker.is_alive()):
            raise RefusedError(f"Stopped waiting: {trouble}. The work is kept, and `quarterday status` shows it.")
        if not broker.embedded and now - max(changed_at, answered_at) > 2 * settings.retry_seconds:
            if not broker.has_workers():
                return "no worker is answering. Start one with `quarterday worker`"
            answered_at = time.monotonic()
        time.sleep(POLL_SECONDS)
