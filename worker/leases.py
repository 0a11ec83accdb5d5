"""For a step that takes long. It holds no lock, and keeps renewing its lease instead."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from adapters import clock
from adapters.database.settlement.steps import Steps, Task
from adapters.repeating import RepeatingThread
from worker.installation import Installation

Progress = Callable[[int, int], None]


@contextmanager
def leased(installation: Installation, task: Task, subject: int, unit: str) -> Iterator[Progress]:
    """Tell it how many units are done, and of how many. Each renewal stores that."""
    seconds, outcome = installation.settings.retry_seconds, "starting"

    def note(done: int, total: int) -> None:
        nonlocal outcome
        outcome = f"{unit} {done} of {total}"

    def renew() -> None:
        with installation.database.write() as books:
            steps = books.open(Steps)
            if (step := steps.get(task, subject)) and step.due_at:
                steps.update(task, subject, due_at=clock.now() + timedelta(seconds=seconds), outcome=outcome)

    with RepeatingThread("lease", renew, seconds / 5):
        yield note
