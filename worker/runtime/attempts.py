"""One try at one step: safe to repeat, to race and to kill."""

from datetime import timedelta

from sqlalchemy.exc import SQLAlchemyError
from structlog.contextvars import bound_contextvars

from adapters import clock
from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import SYSTEM, AuditLog
from adapters.database.settlement.runs import Runs, State
from adapters.database.settlement.steps import PIPELINE, Step, Steps, Task
from adapters.errors import RefusedError, cause
from adapters.logs import log
from domain.errors import BrokenInvariantError
from worker.installation import Installation
from worker.tasks import TASKS

MOST_ATTEMPTS = 5


def attempt(installation: Installation, task: Task, subject: int) -> None:
    """If the database cannot even record the attempt, this raises, and the sweeper sends the step again."""
    ids = {"run": subject, "delivery": None} if task in PIPELINE else {"subject": subject}
    with bound_contextvars(task=task.value, **ids):
        if not _claim(installation, task, subject):
            return
        try:
            outcome = TASKS[task](installation, subject)
        except Exception as error:  # noqa: BLE001 - Whatever went wrong is stored, shown and tried again.
            expected = isinstance(error, SQLAlchemyError | OSError | BrokenInvariantError | RefusedError)
            log.warning("step failed", cause=cause(error), exc_info=not expected)
            _record_failure(installation, task, subject, error)
        else:
            log.info("step finished", outcome=outcome)


def _claim(installation: Installation, task: Task, subject: int) -> bool:
    """Count the attempt in a transaction of its own, so that it counts even if the work kills its worker.

    The lease only has to outlast the moment before the work takes the write lock. A rival that comes later
    waits for that lock, and then finds the step done.
    """
    with installation.database.write() as books:
        steps = books.open(Steps)
        step, now = steps.get(task, subject), clock.now()
        if step is None or step.due_at is None or (step.attempts and step.due_at > now):
            return False
        if step.attempts >= MOST_ATTEMPTS:
            _park(books, step, step.outcome or f"its worker stopped in each of {step.attempts} attempts")
            return False
        lease = timedelta(seconds=installation.settings.retry_seconds)
        steps.update(task, subject, attempts=step.attempts + 1, started_at=now, due_at=now + lease)
        return True


def _record_failure(installation: Installation, task: Task, subject: int, error: Exception) -> None:
    with installation.database.write() as books:
        steps = books.open(Steps)
        step = steps.get(task, subject)
        if step is None or step.due_at is None:
            return  # The commit went through before the connection broke.
        if isinstance(error, BrokenInvariantError | RefusedError) or step.attempts >= MOST_ATTEMPTS:
            _park(books, step, cause(error))
        else:
            pause = timedelta(seconds=installation.settings.retry_seconds * 2 ** (step.attempts - 1))
            steps.update(task, subject, due_at=clock.now() + pause, outcome=cause(error))


def _park(books: Books, step: Step, why: str) -> None:
    audit, outbox = books.open(AuditLog), books.open(Outbox)
    books.open(Steps).update(step.task, step.subject, due_at=None, outcome=why)
    if step.task in PIPELINE:
        books.open(Runs).set_state(step.subject, State.FAILED)
    subject = f"run {step.subject}" if step.task in PIPELINE else f"the {step.task.label}"
    audit.add(SYSTEM, "fail", subject, why)
    outbox.add(Severity.FAILURE, f"{subject.capitalize()} failed", why)
    log.error("step parked", cause=why)
