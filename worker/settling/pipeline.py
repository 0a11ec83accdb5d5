"""How a run takes a step, and the three steps that calculate. Each stores its result, and returns a line about it."""

from collections.abc import Callable
from functools import partial

from structlog.contextvars import bind_contextvars

from adapters.database.books import Books
from adapters.database.settlement.runs import Run, Runs
from adapters.database.settlement.steps import PIPELINE, Steps, Task
from domain.shares.participation import Participation
from domain.shares.reapportionment import Reapportionment
from domain.shares.terms import Terms
from domain.shares.vap import VapShares
from worker.installation import Installation


def do_step(installation: Installation, run_id: int, task: Task, work: Callable[[Books, Run], str]) -> str:
    """The work, the mark that it is done and the next step's place in the queue are one transaction."""
    with installation.database.write() as books:
        steps, runs = books.open(Steps), books.open(Runs)
        step = steps.get(task, run_id)
        if step is None or step.due_at is None:
            return "done by another worker, or no longer wanted"
        run = runs.get(run_id)
        bind_contextvars(delivery=max((version.delivery for version in books.settlement(run).inputs), default=None))
        outcome = work(books, run)
        steps.finish(task, run_id, outcome)
        if task is not PIPELINE[-1]:
            steps.queue(PIPELINE[PIPELINE.index(task) + 1], run_id)
        return outcome


def vap_shares(books: Books, run: Run) -> str:
    work = {terms.basis.versions: partial(books.workings.vap, terms.basis) for terms in _terms(books, run)}
    return f"calendar years: {len(work)}, recomputed: {books.row_store.keep(VapShares, work)}"


def reapportionment_factors(books: Books, run: Run) -> str:
    work = {terms.versions: partial(books.workings.reapportionment, terms) for terms in _terms(books, run)}
    return f"policy years: {len(work)}, recomputed: {books.row_store.keep(Reapportionment, work)}"


def participation_ratios(books: Books, run: Run) -> str:
    every = (year.terms for year in books.settlement(run).years.values())
    work = {terms.versions: partial(books.workings.participation, terms) for terms in every}
    return f"policy years: {len(work)}, recomputed: {books.row_store.keep(Participation, work)}"


def _terms(books: Books, run: Run) -> list[Terms]:
    """Those that are worked out, not fixed."""
    return [year.terms for year in books.settlement(run).years.values() if isinstance(year.terms, Terms)]
