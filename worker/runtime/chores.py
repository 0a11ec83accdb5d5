"""Background work that says so when it keeps failing: in the status, the metrics and the alerts."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta

from sqlalchemy.exc import SQLAlchemyError

from adapters import clock
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.stalls import Stall, Stalls
from adapters.errors import cause
from adapters.intake.faults import printable
from adapters.repeating import STOP_SECONDS, RepeatingThread
from worker.installation import Installation
from worker.runtime.heartbeat import node_name

_MANY_FAILURES = 3
_SHOWN_FOR = timedelta(minutes=5)  # After its process was last heard from.
_RENEWED_AFTER = timedelta(seconds=30)


class Chore(RepeatingThread):
    def __init__(
        self,
        installation: Installation,
        name: str,
        work: Callable[[], object],
        every_seconds: float,
        patience_seconds: float = STOP_SECONDS,
    ) -> None:
        super().__init__(name, self.do_once, every_seconds, patience_seconds)
        self._installation, self._work = installation, work
        self._subject = name[0].upper() + name[1:]
        self._failures, self._worked_at = 0, clock.now()
        self._reported_at: datetime | None = None

    def do_once(self) -> None:
        try:
            self._work()
        except Exception as error:
            self._failures += 1
            with suppress(SQLAlchemyError):  # With the database down, there is nowhere to say it but the log.
                self._report(error)
            raise
        self._failures, self._worked_at = 0, clock.now()
        self._clear()

    def stop(self) -> None:
        super().stop()
        with suppress(SQLAlchemyError):
            self._clear()

    def _report(self, error: Exception) -> None:
        now, grace = clock.now(), timedelta(seconds=2 * self._installation.settings.retry_seconds)
        keeps_failing = self._failures >= _MANY_FAILURES and now - self._worked_at >= grace
        if keeps_failing and not (self._reported_at and now - self._reported_at < _RENEWED_AFTER):
            reason = printable(f"It keeps failing in {node_name()}: {cause(error)}")
            next_step = "Mend the cause. It is tried again by itself."
            report_stall(self._installation, Stall(node_name(), self._subject, reason, next_step, "", now + _SHOWN_FOR))
            self._reported_at = now

    def _clear(self) -> None:
        if self._reported_at:
            with self._installation.database.write() as books:
                books.open(Stalls).remove(node_name(), self._subject)
            self._reported_at = None


def report_stall(installation: Installation, stall: Stall) -> None:
    """One alert goes out, however long it lasts and however many processes report it."""
    with installation.database.write() as books:
        stalls = books.open(Stalls)
        if stall.subject not in stalls.current():
            books.open(Outbox).add(
                Severity.FAILURE, f"{stall.subject} has stalled", f"{stall.cause}\n{stall.next_step}"
            )
        stalls.put(stall)
