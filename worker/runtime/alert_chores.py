"""A thread for each alert destination, and one that looks for late data."""

from functools import partial

from adapters import alert_services
from adapters.errors import WrongCallError
from worker.installation import Installation
from worker.operations.alerting import note_late_data, send_and_check
from worker.runtime.chores import Chore


def alert_chores(installation: Installation) -> list[Chore]:
    urls = installation.settings.alert_urls
    chores = [Chore(installation, "the late data check", partial(note_late_data, installation), 60)] if urls else []
    for number, url in enumerate(urls, 1):
        if not alert_services.is_known(url):
            raise WrongCallError(f"Number {number} of alert_urls is not a URL that Apprise knows.")
        name = f"sending to number {number} of alert_urls"
        chores.append(Chore(installation, name, partial(send_and_check, installation, url), 1, patience_seconds=2))
    return chores
