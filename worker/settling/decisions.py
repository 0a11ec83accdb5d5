"""What an operator can decide about a run that has stopped."""

from adapters.database.books import Books
from adapters.database.runs import State
from adapters.database.steps import Task
from adapters.errors import RefusedError
from worker.installation import Installation
from worker.reasons import checked_reason
from worker.settling.makers import makers, payment_makers
from worker.settling.payments import book_approved


def approve(installation: Installation, run: int, actor: str, reason: str) -> None:
    with installation.database.write() as books:
        hold = books.payments.hold(run)
        _expect(books, run, State.HELD)
        if installation.settings.separate_approver:
            behind = payment_makers(books, hold) if hold else makers(books, books.runs.get(run))
            if actor.lower() in map(str.lower, behind):
                raise RefusedError(f"You delivered or withdrew data behind run {run}, so someone else must approve it.")
        if hold:
            book_approved(books, hold, actor)
        else:
            books.runs.approve(run, actor)
            books.steps.queue(Task.POSTING, run)
        books.audit.add(actor, "approve", f"run {run}", checked_reason(reason))


def retry(installation: Installation, run: int, actor: str) -> None:
    with installation.database.write() as books:
        _expect(books, run, State.FAILED)
        books.runs.set_state(run, State.RUNNING)
        books.steps.queue(books.steps.of_run(run)[-1].task, run)
        books.audit.add(actor, "retry", f"run {run}")


def _expect(books: Books, run: int, state: State) -> None:
    found = (books.payments.hold(run) or books.runs.get(run)).state
    if found is State.SUPERSEDED:
        raise RefusedError(f"Run {run} was overtaken by newer data, and will not post. See `quarterday status`.")
    if found is not state:
        raise RefusedError(f"Run {run} is {found}, not {state}.")
