"""The long-running processes."""

import logging
import signal
import threading
from contextlib import ExitStack

from adapters.errors import RefusedError, WrongCallError
from adapters.logs import log
from console.cli.session import opened_for_work
from worker.broker import Broker
from worker.embedded import worker_thread
from worker.watching import Watcher


def run_services(with_worker: bool) -> None:
    """Until SIGTERM or Ctrl-C, either of which lets the work in hand finish."""
    with opened_for_work(level=logging.INFO) as installation, ExitStack() as running:
        stopping = threading.Event()
        for stop in (signal.SIGTERM, signal.SIGINT):
            signal.signal(stop, lambda *_: stopping.set())
        broker = Broker(installation)
        if broker.embedded and not with_worker:
            raise WrongCallError("A separate watcher needs QUARTERDAY_BROKER_URL. Without one, use `quarterday serve`.")
        installation.check()
        worker = running.enter_context(worker_thread(broker)) if with_worker else None
        if worker is None:
            running.enter_context(broker.sweeper())
        running.enter_context(Watcher(broker).repeating())
        log.info("watching the inbox", inbox=str(installation.settings.inbox.resolve()))
        while not stopping.wait(0.5):
            if worker and not worker.is_alive():
                raise RefusedError("The worker has stopped. The log above says why.")
    log.info("stopped")
