"""Every Celery task, in the order that a quarter meets them.

A message carries only an id. `runtime/broker.py` gives these to Celery, and `runtime/attempts.py` counts each try and
sees to retries. Each task returns a line that says what it did, and is safe to run twice.
"""

from collections.abc import Callable

from adapters.database.settlement.steps import Task
from worker.installation import Installation
from worker.operations.verifying import verification_step
from worker.settling import pipeline, posting

Work = Callable[[Installation, int], str]

TASKS: dict[Task, Work] = {}


def task(name: str) -> Callable[[Work], Work]:
    return lambda work: TASKS.setdefault(Task(name), work)


@task("quarterday.vap_shares")
def vap_shares(installation: Installation, run: int) -> str:
    """Each carrier's voluntary assessable premium."""
    return pipeline.do_step(installation, run, Task.VAP_SHARES, pipeline.vap_shares)


@task("quarterday.reapportionment_factors")
def reapportionment_factors(installation: Installation, run: int) -> str:
    """Each policy year's VDAC ratios and factor."""
    return pipeline.do_step(installation, run, Task.FACTORS, pipeline.reapportionment_factors)


@task("quarterday.participation_ratios")
def participation_ratios(installation: Installation, run: int) -> str:
    """Each carrier's share of each policy year."""
    return pipeline.do_step(installation, run, Task.RATIOS, pipeline.participation_ratios)


@task("quarterday.posting")
def post(installation: Installation, run: int) -> str:
    """Posts the quarter's adjustments in one transaction, or holds them for approval."""
    return pipeline.do_step(installation, run, Task.POSTING, posting.post_or_hold)


@task("quarterday.statements")
def statements(installation: Installation, batch: int) -> str:
    """Some of a closed quarter's statements, where several workers share them."""
    from worker.billing.exports.drawing import batch_step  # Its libraries are slow to import.

    return batch_step(installation, batch)


@task("quarterday.exports")
def exports(installation: Installation, closing: int) -> str:
    """A closed quarter's statements, journals and manifest."""
    from worker.billing.exports.publishing import export_step

    return export_step(installation, closing)


@task("quarterday.mail")
def mail(installation: Installation, step: int) -> str:
    """The statements, reminders and links that wait to be mailed."""
    from worker.mail.mailing import mail_step

    return mail_step(installation, step)


@task("quarterday.verification")
def verification(installation: Installation, number: int) -> str:
    """Checks both hash chains, and replays every run."""
    return verification_step(installation, number)
