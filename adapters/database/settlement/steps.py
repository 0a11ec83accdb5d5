"""The work to be done. A step's row is the truth, and a Celery message only points at it."""

import re
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from sqlalchemy import ColumnElement, select

from adapters import clock
from adapters.database.schema import steps
from adapters.database.store import Store


class Task(StrEnum):
    """The names of the Celery tasks."""

    VAP_SHARES = "quarterday.vap_shares"
    FACTORS = "quarterday.reapportionment_factors"
    RATIOS = "quarterday.participation_ratios"
    POSTING = "quarterday.posting"
    STATEMENTS = "quarterday.statements"
    EXPORTS = "quarterday.exports"
    MAIL = "quarterday.mail"
    VERIFICATION = "quarterday.verification"

    @property
    def label(self) -> str:
        return self.removeprefix("quarterday.").replace("_", " ").replace("vap", "VAP")


PIPELINE = (Task.VAP_SHARES, Task.FACTORS, Task.RATIOS, Task.POSTING)


@dataclass(frozen=True)
class Step:
    task: Task
    subject: int  # The id of its run, batch, closing or verification. Mail has one step for all of it.
    attempts: int
    queued_at: datetime
    due_at: datetime | None  # When it may next be tried. None once it is finished, parked or dropped.
    started_at: datetime | None
    finished_at: datetime | None
    outcome: str  # What it found, or why its last attempt failed.

    @property
    def is_resting(self) -> bool:
        """Mail that the server has put off may wait for days, and nobody waits with it."""
        return self.task is Task.MAIL and not self.attempts and self.due_at is not None and self.due_at > clock.now()

    @property
    def progress(self) -> tuple[int, int] | None:
        """How much of a long step is done, and of how much."""
        match = re.fullmatch("[a-z]+ ([0-9]+) of ([0-9]+)", self.outcome)
        return (int(match[1]), int(match[2])) if match else None


class Steps(Store):
    def queue(self, task: Task, subject: int) -> None:
        """Add a step, or start one afresh that was parked or held."""
        now = clock.now()
        fresh = {"attempts": 0, "queued_at": now, "due_at": now, "finished_at": None, "outcome": ""}
        if self.get(task, subject):
            self.update(task, subject, **fresh)
        else:
            self._connection.execute(steps.insert().values(task=task.value, subject=subject, **fresh))

    def update(self, task: Task, subject: int, **values: object) -> None:
        self._connection.execute(steps.update().filter_by(task=task.value, subject=subject).values(values))

    def rest(self, task: Task, subject: int, until: datetime, outcome: str) -> None:
        self.update(task, subject, attempts=0, queued_at=until, due_at=until, outcome=outcome)

    def finish(self, task: Task, subject: int, outcome: str) -> None:
        self.update(task, subject, due_at=None, finished_at=clock.now(), outcome=outcome)

    def get(self, task: Task, subject: int) -> Step | None:
        return next(iter(self._where(steps.c.task == task.value, steps.c.subject == subject)), None)

    def of_run(self, run: int) -> list[Step]:
        found = self._where(steps.c.subject == run, steps.c.task.in_([task.value for task in PIPELINE]))
        return sorted(found, key=lambda step: PIPELINE.index(step.task))

    def unfinished(self, task: Task) -> list[Step]:
        return self._where(steps.c.task == task.value, steps.c.finished_at.is_(None))

    def pending(self) -> list[Step]:
        return [step for step in self._where(steps.c.due_at.is_not(None)) if not step.is_resting]

    def _where(self, *conditions: ColumnElement[bool]) -> list[Step]:
        rows = self._connection.execute(select(steps).where(*conditions))
        return [Step(Task(task), subject, *rest) for subject, task, *rest in rows]
