"""Sends alerts under no lock, so that a dead mail server delays nothing else."""

from datetime import timedelta
from functools import partial
from typing import Any

from sqlalchemy import Row

from adapters import alert_services, clock
from adapters.database.operations.alerts import Outbox, Severity
from adapters.errors import RefusedError
from adapters.exports.wording import counted
from adapters.logs import log
from worker.installation import Installation
from worker.operations.status import expectation

_LEASE = timedelta(seconds=25)
_LONGEST_PAUSE_SECONDS = 600
_MANY_ATTEMPTS = 3
_WITHOUT_DETAIL = "This destination refused the full text. `quarterday status` and the console have it."


def send_due(installation: Installation, url: str) -> None:
    """At least once: a crash just after sending repeats an alert, and never drops one."""
    _readdress_orphans(installation)
    last = 0
    while alert := _claim(installation, url, last):
        send = partial(alert_services.send, url, alert.severity, alert.title)
        sent = send(alert.body) or (alert.attempts >= _MANY_ATTEMPTS and send(_WITHOUT_DETAIL))
        pause = min(installation.settings.retry_seconds * 2 ** min(alert.attempts, 20), _LONGEST_PAUSE_SECONDS)
        with installation.database.write() as books:
            books.open(Outbox).defer(
                alert.id, alert.attempts + 1, None if sent else clock.now() + timedelta(seconds=pause)
            )
        if not sent:
            log.warning("alert not sent, and will be tried again", alert=alert.id)
        last = alert.id


def note_late_data(installation: Installation) -> None:
    with installation.database.write() as books:
        outbox = books.open(Outbox)
        expected = expectation(books)
        if expected and expected.is_late and not outbox.has(title := f"The data for {expected.quarter} is late"):
            body = f"It was expected by {expected.by}. The console's home page shows what has arrived."
            outbox.add(Severity.WARNING, title, body)


def send_and_check(installation: Installation, url: str) -> None:
    """Raises if the destination keeps refusing, so that it shows as stalled."""
    send_due(installation, url)
    with installation.database.read() as books:
        if refused := books.open(Outbox).unsent(url, _MANY_ATTEMPTS):
            raise RefusedError(f"It has not taken {counted(refused, 'alert')} in {_MANY_ATTEMPTS} tries or more")


def _claim(installation: Installation, url: str, after: int) -> Row[Any] | None:
    with installation.database.read() as books:
        if books.open(Outbox).due(url, after) is None:
            return None
    with installation.database.write() as books:
        outbox = books.open(Outbox)
        if alert := outbox.due(url, after):
            outbox.defer(alert.id, alert.attempts + 1, clock.now() + _LEASE)
        return alert


def _readdress_orphans(installation: Installation) -> None:
    with installation.database.read() as books:
        if not books.open(Outbox).orphans():
            return
    with installation.database.write() as books:
        outbox = books.open(Outbox)
        for orphan in outbox.orphans():
            outbox.readdress(orphan)
