"""What an operator can decide about a run that has stopped, or about a payment."""

from adapters.database.books import Books
from adapters.database.settlement.runs import State
from adapters.database.settlement.steps import Task
from adapters.errors import NotFoundError, RefusedError
from domain.inputs.rows import Table
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.payments import book_approved, book_payments
from worker.installation import Installation
from worker.settling.makers import makers, payment_makers
from worker.settling.reasons import checked_reason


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


def void(installation: Installation, reference: str, actor: str, reason: str) -> int | None:
    """Take one payment out of the accounts. Returns the run that waits for approval to do so, if one does."""
    with installation.database.write() as books:
        payments = DeliveredPayments(books)
        by_reference = {v.key: number for number, v in payments.in_force.items() if v.table is Table.PAYMENTS}
        number = by_reference.get(reference)
        if number is None and any(payments.rows[voided].reference == reference for voided in payments.void):
            raise RefusedError(f"Payment {reference} is already void.")
        if number is None:
            raise NotFoundError(f"There is no payment {reference}. `quarterday report payments` lists them.")
        books.payments.void(number, actor)
        books.audit.add(actor, "void", f"payment {reference}", checked_reason(reason))
        book_payments(books, installation.settings, actor)
        waiting = books.payments.holds(State.HELD, State.RUNNING)
        return next((hold.id for hold in waiting if any(change.number == number for change in hold.changes)), None)


def _expect(books: Books, run: int, state: State) -> None:
    found = (books.payments.hold(run) or books.runs.get(run)).state
    if found is State.SUPERSEDED:
        raise RefusedError(f"Run {run} was overtaken by newer data, and will not post. See `quarterday status`.")
    if found is not state:
        raise RefusedError(f"Run {run} is {found}, not {state}.")
