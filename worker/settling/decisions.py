"""What an operator can decide about a run that has stopped, or about a payment."""

from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.operations.audit import AuditLog
from adapters.database.settlement.runs import Runs, State
from adapters.database.settlement.steps import Steps, Task
from adapters.errors import NextStep, NotFoundError, RefusedError, see_report
from domain.inputs.rows import REFERENCED_TABLES, Table
from worker.accounts.delivered_payments import DeliveredPayments
from worker.bookkeeping.payments import book_approved
from worker.bookkeeping.waivers import check_waivers
from worker.reasons import checked_reason
from worker.settling.makers import makers, payment_makers
from worker.settling.posting import bars


def check_approval(books: Books, run: int, actor: str) -> None:
    runs, hold = books.open(Runs), books.open(Payments).hold(run)
    _expect(books, run, State.HELD)
    if books.settings.separate_approver:
        behind = payment_makers(books, hold) if hold else makers(books, runs.get(run))
        if actor.lower() in map(str.lower, behind):
            raise RefusedError(f"You delivered or withdrew data behind run {run}, so someone else must approve it.")
    if hold is None and (barred := bars(books, runs.get(run))):
        raise RefusedError(" ".join(failure.text for failure in barred))
    if hold:
        check_waivers(books, hold)


def approve(books: Books, run: int, actor: str, reason: str) -> None:
    check_approval(books, run, actor)
    if hold := books.open(Payments).hold(run):
        book_approved(books, hold, actor)
    else:
        books.open(Runs).approve(run, actor)
        books.open(Steps).queue(Task.POSTING, run)
    books.open(AuditLog).add(actor, "approve", f"run {run}", checked_reason(reason))


def check_retry(books: Books, run: int) -> None:
    _expect(books, run, State.FAILED)


def retry(books: Books, run: int, actor: str) -> None:
    steps, audit = books.open(Steps), books.open(AuditLog)
    check_retry(books, run)
    books.open(Runs).set_state(run, State.RUNNING)
    steps.queue(steps.of_run(run)[-1].task, run)
    audit.add(actor, "retry", f"run {run}")


def payment_to_void(books: Books, reference: str) -> int:
    """The number of the payment or the memo that is in force under this reference."""
    payments = DeliveredPayments(books, [reference])
    for number, version in reversed(payments.in_force.items()):
        if version.table in REFERENCED_TABLES:
            return number
    if payments.void:
        raise RefusedError(
            f"{'Memo' if payments.void <= payments.memos.keys() else 'Payment'} {reference} is already void."
        )
    raise NotFoundError(f"There is no payment {reference}.", next_step=see_report("payments"))


def void(books: Books, reference: str, actor: str, reason: str) -> int:
    """Take one payment or memo out of the accounts, which may then wait for approval. Returns its number."""
    number = payment_to_void(books, reference)
    books.open(Payments).void(number, actor)
    books.open(AuditLog).add(actor, "void", f"{noun_for(books, number)} {reference}", checked_reason(reason))
    return number


def noun_for(books: Books, number: int) -> str:
    return "memo" if books.row_store.single_rows(Table.MEMOS, [number]) else "payment"


def _expect(books: Books, run: int, state: State) -> None:
    found = (books.open(Payments).hold(run) or books.open(Runs).get(run)).state
    if found is State.SUPERSEDED:
        next_step = NextStep("See what is waiting now.", "status", "/")
        raise RefusedError(f"Run {run} was overtaken by newer data, and will not post.", next_step=next_step)
    if found is not state:
        raise RefusedError(f"Run {run} is {found}, not {state}.")
