"""Keeps exactly the right run under way."""

from adapters.database.books import Books
from adapters.database.operations.audit import SYSTEM, AuditLog
from adapters.database.settlement.runs import Run, Runs, State
from adapters.database.settlement.steps import PIPELINE, Steps
from domain.settlement.history import Settlement


def plan(books: Books) -> Run | None:
    """Starts the run that is wanted, in place of any that no longer is."""
    runs, steps = books.open(Runs), books.open(Steps)
    wanted, run = books.schedule.next_settlement(), runs.unfinished()
    if run and is_for(books, run, wanted):
        return run
    if run:
        supersede(books, run)
    if wanted is None:
        return None
    run = runs.add(wanted, books.last_hash)
    steps.queue(PIPELINE[0], run.id)
    return run


def is_for(books: Books, run: Run, wanted: Settlement | None) -> bool:
    """Whether the inputs, the ledger and the rules are still those that the run began with."""
    return (books.settlement(run), run.previous_hash) == (wanted, books.last_hash)


def supersede(books: Books, run: Run) -> None:
    steps, audit = books.open(Steps), books.open(AuditLog)
    books.open(Runs).set_state(run.id, State.SUPERSEDED)
    for step in steps.of_run(run.id):
        steps.update(step.task, run.id, due_at=None)
    audit.add(SYSTEM, "supersede", f"run {run.id}", "its inputs were overtaken")
