"""The Celery application. A message is only a wake-up that carries an id, so losing one loses nothing."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import Celery, bootsteps
from kombu import Connection
from kombu.exceptions import KombuError
from sqlalchemy.exc import SQLAlchemyError

from adapters import clock
from adapters.database.settlement.steps import Step, Steps, Task
from adapters.errors import cause
from adapters.logs import log
from worker.billing.exports.issued_files import adopt_folders
from worker.installation import Installation
from worker.runtime.attempts import attempt
from worker.runtime.celery_settings import celery_settings
from worker.runtime.chores import Chore
from worker.settling.planning import plan
from worker.tasks import TASKS

SWEEP_SECONDS = 1
_RECOUNT_SECONDS = 0.2


class BrokerDownError(Exception):
    pass


class Broker:
    def __init__(self, installation: Installation, app_class: type[Celery] = Celery) -> None:
        self.installation = installation
        self.embedded = installation.settings.broker_url is None
        self.app = app_class("quarterday", set_as_current=False, fixups=[])
        self.app.conf.update(celery_settings(installation.settings.broker_url))
        for task in TASKS:
            self._register(task)
        self.app.steps["worker"].add(self._sweeper_step())
        self._quiet_until: dict[Step, float] = {}
        self._planned = False

    def wake(self) -> None:
        """Send a message for each step that is due. Call after the commit that made it so."""
        with self.installation.database.read() as books:
            due = [step for step in books.open(Steps).pending() if step.due_at and step.due_at <= clock.now()]
        now = time.monotonic()
        self._quiet_until = quiet = {step: until for step, until in self._quiet_until.copy().items() if until > now}
        if not (unsent := [step for step in due if step not in quiet]):
            return
        with self._connection() as connection:
            # While messages wait, no worker is free for more. One that takes any of them wakes the rest.
            if not self.embedded and self._waiting(connection) >= len(due):
                quiet.update(dict.fromkeys(unsent, now + _RECOUNT_SECONDS))
                return
            for step in unsent:
                self.app.send_task(step.task.value, [step.subject], connection=connection, retry=False)
                quiet[step] = time.monotonic() + self.installation.settings.retry_seconds

    def sweep(self) -> None:
        if not self._planned:
            # A change of settings or of release can change what should settle, with no delivery to say so.
            with self.installation.database.write() as books:
                plan(books)
            adopt_folders(self.installation)
            self._planned = True
        self.wake()

    def sweeper(self) -> Chore:
        return Chore(self.installation, "the sweeper", self.sweep, SWEEP_SECONDS)

    def has_workers(self) -> bool:
        with self._connection() as connection:
            return bool(self.app.control.ping(timeout=2, limit=1, connection=connection))

    def _waiting(self, connection: Any) -> int:
        return int(connection.default_channel.queue_declare(self.app.conf.task_default_queue).message_count)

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
