"""Keeps exactly the right run under way."""

from adapters.database.books import Books
from adapters.database.operations.audit import SYSTEM
from adapters.database.settlement.runs import Run, State
from adapters.database.settlement.steps import PIPELINE
from domain.settlement.history import Settlement


def plan(books: Books) -> Run | None:
    """Call in the transaction of anything that may change what should settle next."""
    books = books.reread()
    wanted, run = books.schedule.next_settlement(), books.runs.unfinished()
    if run and is_for(books, run, wanted):
        return run
    if run:
        _supersede(books, run)
    if wanted is None:
        return None
    run = books.runs.add(wanted, books.last_hash)
    books.steps.queue(PIPELINE[0], run.id)
    return run


def is_for(books: Books, run: Run, wanted: Settlement | None) -> bool:
    """Whether the inputs, the ledger and the rules are still those that the run began with."""
    return (books.settlement(run), run.previous_hash) == (wanted, books.last_hash)


def _supersede(books: Books, run: Run) -> None:
    books.runs.set_state(run.id, State.SUPERSEDED)
    for step in books.steps.of_run(run.id):
        books.steps.update(step.task, run.id, due_at=None)
    books.audit.add(SYSTEM, "supersede", f"run {run.id}", "its inputs were overtaken")
