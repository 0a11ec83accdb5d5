"""The Celery application. A message is only a wake-up that carries an id, so losing one loses nothing."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import Celery, bootsteps
from kombu import Connection
from kombu.exceptions import KombuError
from sqlalchemy.exc import SQLAlchemyError

from adapters import clock
from adapters.database.steps import Step, Task
from adapters.errors import cause
from adapters.logs import log
from worker.attempts import attempt
from worker.installation import Installation
from worker.planning import plan
from worker.repeating import Repeating

SWEEP_SECONDS = 1
SOCKET_SECONDS = 3


class BrokerDownError(Exception):
    pass


class Broker:
    def __init__(self, installation: Installation) -> None:
        self.installation = installation
        self.embedded = installation.settings.broker_url is None
        self.app = Celery("quarterday", set_as_current=False, fixups=[])
        self.app.conf.update(_configuration(installation.settings.broker_url))
        for task in Task:
            self._register(task)
        self.app.steps["worker"].add(self._sweeper_step())
        self._sent_at: dict[Step, float] = {}
        self._planned = False

    def wake(self) -> None:
        """Send a message for each step that is due. Call after the commit that made it so."""
        with self.installation.database.read() as books:
            due = [step for step in books.steps.pending() if step.due_at and step.due_at <= clock.now()]
        resend_before = time.monotonic() - self.installation.settings.retry_seconds
        self._sent_at = sent_at = {step: at for step, at in self._sent_at.copy().items() if at > resend_before}
        for step in due:
            if step not in sent_at:
                with self._connection() as connection:
                    self.app.send_task(step.task.value, [step.subject], connection=connection, retry=False)
                sent_at[step] = time.monotonic()

    def sweep(self) -> None:
        if not self._planned:
            # A change of settings or of release can change what should settle, with no delivery to say so.
            with self.installation.database.write() as books:
                plan(books)
            self._planned = True
        self.wake()

    def sweeper(self) -> Repeating:
        return Repeating("sweep", self.sweep, SWEEP_SECONDS)

    def has_workers(self) -> bool:
        with self._connection() as connection:
            return bool(self.app.control.ping(timeout=2, limit=1, connection=connection))

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        """A new one each time, which never retries: a frozen Redis must not hold up its caller."""
        connection = self.app.connection_for_write(transport_options={"max_retries": 0})
        failures: tuple[type[BaseException], ...] = (
            KombuError,
            OSError,
            *connection.connection_errors,
            *connection.channel_errors,
        )
        try:
            with connection:
                yield connection
        except failures as error:
            raise BrokerDownError(f"the broker is not answering ({cause(error)})") from None

    def _register(self, task: Task) -> None:
        @self.app.task(name=task.value, shared=False, lazy=False)
        def perform(subject: int) -> None:
            try:
                attempt(self.installation, task, subject)
                self.wake()
            except (SQLAlchemyError, BrokerDownError) as error:
                log.warning("left to the sweeper", task=task.value, run=subject, cause=cause(error))

    def _sweeper_step(self) -> type:
        """Every worker sweeps, so that work resumes after a crash whichever processes survive it."""
        sweeper = self.sweeper()

        class Sweeper(bootsteps.StartStopStep):
            requires = ("celery.worker.components:Pool",)  # A pool that forks must do so before a thread starts.

            def create(self, _worker: Any) -> Any:
                return sweeper

        return Sweeper


def _configuration(url: str | None) -> dict[str, Any]:
    timeouts = {"socket_timeout": SOCKET_SECONDS, "socket_connect_timeout": SOCKET_SECONDS, "socket_keepalive": True}
    return {
        "broker_url": url or "memory://localhost",
        # These two outrank a CELERY_BROKER_URL that the environment holds for some other program.
        "broker_read_url": url or "memory://localhost",
        "broker_write_url": url or "memory://localhost",
        "broker_transport": f"worker.transports.{'redis' if url else 'memory'}:Transport",
        "broker_transport_options": timeouts if url else {},
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        # The memory transport's queues are shared by the whole process.
        "task_default_queue": "quarterday" if url else f"quarterday-{uuid.uuid4()}",
        "task_acks_late": True,
        "task_reject_on_worker_lost": True,
        "task_ignore_result": True,
        "task_publish_retry": False,
        "worker_prefetch_multiplier": 1,
        "worker_enable_remote_control": url is not None,
        "worker_cancel_long_running_tasks_on_connection_loss": False,
    }
