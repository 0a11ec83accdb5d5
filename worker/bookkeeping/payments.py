"""Books the payments that count, and holds the doubtful ones for approval."""

from collections.abc import Sequence

from adapters.database.billing.payments import PaymentChange, PaymentHold, Payments
from adapters.database.book.entries import Entries
from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import SYSTEM, AuditLog
from adapters.database.settlement.runs import Runs, State
from domain.book.entries import MOVES, Kind
from domain.controls.readings import row_in_doubt
from domain.inputs.rows import Table
from domain.quarter import Quarter
from worker.accounts.delivered_payments import DeliveredPayments
from worker.bookkeeping.judge import Judge
from worker.bookkeeping.posting import post_payments


def book_payments(books: Books, actor: str, review_all: bool = False) -> None:
    """Looks at those that the transaction has delivered, voided or withdrawn. A new opening quarter bears on all."""
    store = books.open(Payments)
    references = store.references_dated() if review_all else store.references_changed_after(books.began_after_link)
    payments = DeliveredPayments.with_those_waiting(books, references)
    due = {(number, 1) for number in payments.counting.keys() - payments.booked.keys()}
    due |= {(number, -1) for number in payments.booked.keys() - payments.counting.keys()}
    for hold in store.holds(State.HELD, State.RUNNING):
        kept = [change for change in hold.changes if change[:2] in due and not _has_lost_its_doubts(payments, change)]
        due -= {change[:2] for change in kept}
        if kept != hold.changes:
            _supersede(books, hold, kept, actor)
    if doubtful := _book_ordinary(payments, [PaymentChange(*change) for change in due]):
        quarter = max(Quarter.of(payments.row(change.number).date) for change in doubtful)
        store.add_hold(quarter, doubtful, [actor])
    _judge_waiting(books)


def _has_lost_its_doubts(payments: DeliveredPayments, change: PaymentChange) -> bool:
    """Its doubtful file is withdrawn, and a clean copy counts instead. So it is judged afresh."""
    was_doubted = any(failure.control == row_in_doubt.__name__ for failure in change.failures)
    return was_doubted and not payments.row(payments.version(change.number).id).doubts


def _judge_waiting(books: Books) -> None:
    """A payment may be for cash that a run is about to post, so a doubtful one is judged again when runs rest."""
    store = books.open(Payments)
    waiting = store.holds(State.RUNNING)
    if not waiting or is_settling(books):
        return
    for hold in waiting:
        if doubtful := _book_ordinary(DeliveredPayments.with_those_waiting(books), hold.changes):
            _hold(books, hold, doubtful)
        else:
            store.decide(hold.id, State.POSTED, [change._replace(failures=()) for change in hold.changes])


def review_held_memos(books: Books, first_entry: int) -> None:
    """A memo's hold says how its member stands. After a merger, a failure or a write-off, it must say so afresh."""
    holds = books.open(Payments).holds(State.HELD)
    news = books.open(Entries).from_entry(first_entry, (*MOVES, Kind.WRITE_OFF)) if holds else []
    if not news:
        return
    payments = DeliveredPayments.with_those_waiting(books)
    for hold in holds if payments.memos else ():
        judge = Judge(payments, hold.changes)
        changes = [_judged_again(judge, each) if each.number in payments.memos else each for each in hold.changes]
        if changes != hold.changes:
            _supersede(books, hold, changes, SYSTEM)


def _judged_again(judge: Judge, change: PaymentChange) -> PaymentChange:
    """What has been held stays held, even if the controls have been turned off since."""
    return change._replace(failures=tuple(judge.failures(change)) or change.failures)


def is_settling(books: Books) -> bool:
    run = books.open(Runs).unfinished()
    return run is not None and run.state is State.RUNNING


def book_approved(books: Books, hold: PaymentHold, actor: str) -> None:
    judge = Judge(DeliveredPayments.with_those_waiting(books), hold.changes)
    for change in judge.changes:
        judge.accept(change)
    post_payments(books, judge.arriving, judge.leaving)
    books.open(Payments).decide(hold.id, State.POSTED, hold.changes, actor)


def _book_ordinary(payments: DeliveredPayments, changes: Sequence[PaymentChange]) -> list[PaymentChange]:
    """Returns the others, with the controls that they trip."""
    if not changes:
        return []
    judge = Judge(payments, changes)
    doubtful = _judge(judge)
    if judge.beyond > payments.books.settings.limits.material:
        judge = Judge(payments, changes, beyond_together=judge.beyond)
        doubtful = _judge(judge)
    post_payments(payments.books, judge.arriving, judge.leaving)
    return doubtful


def _judge(judge: Judge) -> list[PaymentChange]:
    doubtful = []
    for change in judge.changes:
        if failures := judge.failures(change):
            doubtful.append(change._replace(failures=tuple(failures)))
        else:
            judge.accept(change)
    return doubtful


def _hold(books: Books, hold: PaymentHold, changes: list[PaymentChange]) -> None:
    outbox = books.open(Outbox)
    failures = [failure for change in changes for failure in change.failures]
    memos = books.row_store.single_rows(Table.MEMOS, [change.number for change in changes])
    books.open(Payments).decide(hold.id, State.HELD, changes)
    books.open(AuditLog).add(
        SYSTEM, "hold", f"run {hold.id}", ", ".join(sorted({failure.control for failure in failures}))
    )
    outbox.add(
        Severity.WARNING,
        f"Run {hold.id}, of {'memos' if len(memos) == len(changes) else 'payments'}, is held for approval",
        "\n".join(failure.text for failure in failures[:20]),
    )


def _supersede(books: Books, hold: PaymentHold, kept: list[PaymentChange], actor: str) -> None:
    """What is left of it stays held, under a new number, so that nobody approves a list that has changed."""
    payments = books.open(Payments)
    payments.decide(hold.id, State.SUPERSEDED, hold.changes)
    books.open(AuditLog).add(SYSTEM, "supersede", f"run {hold.id}", "its payments changed")
    if kept:
        rest = payments.add_hold(hold.quarter, kept, [*hold.makers, actor])
        if hold.state is State.HELD:
            _hold(books, rest, kept)
