"""The long-running processes."""

import logging
import signal
import threading
from contextlib import ExitStack

from adapters.errors import RefusedError, WrongCallError
from adapters.logs import log
from adapters.settings import Settings
from console.cli.session import opened_for_work
from console.cli.terminal import out
from worker.installation import Installation
from worker.runtime.alert_chores import alert_chores
from worker.runtime.broker import Broker
from worker.runtime.embedded import worker_thread
from worker.runtime.heartbeat import Heartbeat
from worker.runtime.inbox_watcher import Watcher


def run_services(
    *, worker: bool = False, watcher: bool = False, web: tuple[str, int] | None = None, settings: Settings | None = None
) -> None:
    """Until SIGTERM or Ctrl-C, either of which lets the work in hand finish."""
    with opened_for_work(settings, logging.INFO) as installation, ExitStack() as running:
        stopping, threads = threading.Event(), []
        for stop in (signal.SIGTERM, signal.SIGINT):
            running.callback(signal.signal, stop, signal.signal(stop, lambda *_: stopping.set()))
        broker = Broker(installation)
        if broker.embedded and watcher and not worker:
            raise WrongCallError("A separate watcher needs QUARTERDAY_BROKER_URL. Without one, use `quarterday serve`.")
        installation.check()
        if web:
            threads.append(_start_web(installation, running, *web))
        if worker:
            threads.append(running.enter_context(worker_thread(broker)))
            running.enter_context(Heartbeat(installation, "worker"))
        if watcher:
            chores = [Watcher(broker).chore(), Heartbeat(installation, "watcher"), *alert_chores(installation)]
            for chore in chores if worker else [*chores, broker.sweeper()]:  # A worker has its own sweeper.
                running.enter_context(chore)
            log.info("watching the inbox", inbox=str(installation.settings.inbox.resolve()))
        while not stopping.wait(0.2):
            if dead := [thread.name for thread in threads if not thread.is_alive()]:
                raise RefusedError(f"The {dead[0]} has stopped. The log above says why.")
    log.info("stopped")


def _start_web(installation: Installation, running: ExitStack, host: str, port: int) -> threading.Thread:
    from console.web.server import web_thread
    from console.web.warm_up import warm_up
    from worker.identity.access import first_link

    warm_up(installation)
    thread, address = running.enter_context(web_thread(installation, host, port))
    settings = installation.settings
    address = settings.console_url.rstrip("/") if "console_url" in settings.model_fields_set else address
    out.print(f"The console is at {address}")
    if secret := first_link(installation):
        out.print("Nobody can sign in yet. This link works once, and makes the first administrator:")
        out.print(f"{address}/welcome/{secret}")
    return thread
