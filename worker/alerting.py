"""Sends alerts, on threads of their own and under no lock, so that a dead mail server delays nothing else."""

from datetime import timedelta
from functools import partial

from adapters import clock
from adapters.errors import WrongCallError
from adapters.logs import log
from worker.installation import Installation
from worker.repeating import Repeating
from worker.status import expectation

_LEASE = timedelta(seconds=25)
_LONGEST_PAUSE_SECONDS = 600


def alert_chores(installation: Installation) -> list[Repeating]:
    urls = installation.settings.alert_urls
    if not urls:
        return []
    from apprise import Apprise

    for number, url in enumerate(urls, 1):
        if not Apprise().add(url):
            raise WrongCallError(f"Number {number} of alert_urls is not a URL that Apprise knows.")
    senders = [Repeating("alert", partial(send_due, installation, url), 1, patience_seconds=2) for url in urls]
    return [*senders, Repeating("late data check", partial(note_late_data, installation), 60)]


def send_due(installation: Installation, url: str) -> None:
    """At least once: a crash just after sending repeats an alert, and never drops one."""
    from apprise import Apprise, NotifyFormat

    database = installation.database
    while True:
        with database.read() as books:
            if books.outbox.due(url) is None:
                return
        with database.write() as books:
            if (alert := books.outbox.due(url)) is None:
                return
            books.outbox.defer(alert.id, alert.attempts + 1, clock.now() + _LEASE)
        sent = Apprise(url).notify(alert.body, alert.title, body_format=NotifyFormat.TEXT)
        pause = min(installation.settings.retry_seconds * 2 ** min(alert.attempts, 20), _LONGEST_PAUSE_SECONDS)
        with database.write() as books:
            books.outbox.defer(alert.id, alert.attempts + 1, None if sent else clock.now() + timedelta(seconds=pause))
        if not sent:
            log.warning("alert not sent, and will be tried again", alert=alert.id)
            return


def note_late_data(installation: Installation) -> None:
    with installation.database.write() as books:
        expected = expectation(books, installation.settings)
        if expected and expected.is_late and not books.outbox.has(title := f"The data for {expected.quarter} is late"):
            books.outbox.add(
                title, f"It was expected by {expected.by}. The console's home page shows what has arrived."
            )
