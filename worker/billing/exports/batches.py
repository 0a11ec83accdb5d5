"""Shares a closed quarter's statements among the workers, and has them published once all are drawn."""

from math import ceil

from adapters.database.billing.statement_batches import MOST_BATCHES, StatementBatches
from adapters.database.books import Books
from adapters.database.operations.heartbeats import alive
from adapters.database.settlement.steps import Step, Steps, Task

_TASKS_TO_A_WORKER = 2  # With fewer batches, one worker could take them all.
_MOST_STATEMENTS = 150  # In a batch, which is stored as one row.


def queue_exports(books: Books, closing: int, invoices: int) -> None:
    """Each batch works out the pool's own figures again, so there are only a few for each worker."""
    steps, workers = books.open(Steps), alive(books.connection)["worker"]
    if books.given_settings.broker_url is None or min(workers, invoices) < 2:
        steps.queue(Task.EXPORTS, closing)
        return
    parts = min(max(_TASKS_TO_A_WORKER * workers, ceil(invoices / _MOST_STATEMENTS)), invoices, MOST_BATCHES)
    for batch in books.open(StatementBatches).add(closing, parts):
        steps.queue(Task.STATEMENTS, batch)


def queue_again(books: Books, closing: int) -> bool:
    """The batches that have failed, or else the publishing. Says whether there was anything to queue."""
    steps = books.open(Steps)
    undrawn = [(Task.STATEMENTS, b.id) for b in books.open(StatementBatches).of(closing) if b.statements is None]
    idle = [each for each in undrawn or [(Task.EXPORTS, closing)] if not ((step := steps.get(*each)) and step.due_at)]
    for task, subject in idle:
        steps.queue(task, subject)
    return bool(idle)


def unfinished_exports(books: Books) -> dict[int, Step]:
    """For each closing, the step that most needs attention."""
    steps = books.open(Steps)
    batches = sorted(steps.unfinished(Task.STATEMENTS), key=lambda step: step.due_at is None)
    return {step.subject // MOST_BATCHES: step for step in batches} | {
        s.subject: s for s in steps.unfinished(Task.EXPORTS)
    }
