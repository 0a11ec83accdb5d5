"""What an operator can decide about a run that has stopped, or about a payment."""

from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.operations.audit import AuditLog
from adapters.database.settlement.runs import Runs, State
from adapters.database.settlement.steps import Steps, Task
from adapters.errors import NextStep, NotFoundError, RefusedError, see_report
from domain.inputs.rows import Table
from worker.accounts.delivered_payments import DeliveredPayments
from worker.bookkeeping.payments import book_approved
from worker.installation import Installation
from worker.reasons import checked_reason
from worker.settling.catching_up import catching_up
from worker.settling.makers import makers, payment_makers
from worker.settling.posting import bars


def approve(installation: Installation, run: int, actor: str, reason: str) -> None:
    with installation.database.write() as books:
        runs, steps, audit = books.open(Runs), books.open(Steps), books.open(AuditLog)
        hold = books.open(Payments).hold(run)
        _expect(books, run, State.HELD)
        if books.settings.separate_approver:
            behind = payment_makers(books, hold) if hold else makers(books, runs.get(run))
            if actor.lower() in map(str.lower, behind):
                raise RefusedError(f"You delivered or withdrew data behind run {run}, so someone else must approve it.")
        if hold:
            book_approved(books, hold, actor)
        elif barred := bars(books, runs.get(run)):
            raise RefusedError(" ".join(failure.text for failure in barred))
        else:
            runs.approve(run, actor)
            steps.queue(Task.POSTING, run)
        audit.add(actor, "approve", f"run {run}", checked_reason(reason))


def retry(installation: Installation, run: int, actor: str) -> None:
    with installation.database.write() as books:
        steps, audit = books.open(Steps), books.open(AuditLog)
        _expect(books, run, State.FAILED)
        books.open(Runs).set_state(run, State.RUNNING)
        steps.queue(steps.of_run(run)[-1].task, run)
        audit.add(actor, "retry", f"run {run}")


def void(installation: Installation, reference: str, actor: str, reason: str) -> int | None:
    """Take one payment out of the accounts. Returns the run that waits for approval to do so, if one does."""
    with installation.database.write() as books:
        payment_store, audit = books.open(Payments), books.open(AuditLog)
        payments = DeliveredPayments(books, [reference])
        by_reference = {v.key: number for number, v in payments.in_force.items() if v.table is Table.PAYMENTS}
        number = by_reference.get(reference)
        if number is None and payments.void:
            raise RefusedError(f"Payment {reference} is already void.")
        if number is None:
            raise NotFoundError(f"There is no payment {reference}.", next_step=see_report("payments"))
        with catching_up(books, actor):
            payment_store.void(number, actor)
            audit.add(actor, "void", f"payment {reference}", checked_reason(reason))
        waiting = payment_store.holds(State.HELD, State.RUNNING)
        return next((hold.id for hold in waiting if any(change.number == number for change in hold.changes)), None)


def _expect(books: Books, run: int, state: State) -> None:
    found = (books.open(Payments).hold(run) or books.open(Runs).get(run)).state
    if found is State.SUPERSEDED:
        next_step = NextStep("See what is waiting now.", "status", "/")
        raise RefusedError(f"Run {run} was overtaken by newer data, and will not post.", next_step=next_step)
    if found is not state:
        raise RefusedError(f"Run {run} is {found}, not {state}.")
