"""Books the payments that count, and holds the doubtful ones for approval."""

from collections.abc import Sequence

from adapters.database.billing.payments import PaymentChange, PaymentHold, Payments
from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import SYSTEM, AuditLog
from adapters.database.settlement.runs import Runs, State
from domain.quarter import Quarter
from worker.accounts.bookkeeper import Bookkeeper, shared_anew
from worker.accounts.member_accounts import MemberAccounts


def book_payments(books: Books, actor: str) -> None:
    """Call after `plan`, in the transaction of anything that may change which payments count."""
    payments = books.open(Payments)
    accounts = MemberAccounts(books.reread())
    due = {(number, 1) for number in accounts.payments.counting.keys() - accounts.payments.booked.keys()}
    due |= {(number, -1) for number in accounts.payments.booked.keys() - accounts.payments.counting.keys()}
    for hold in payments.holds(State.HELD, State.RUNNING):
        kept = [change for change in hold.changes if change[:2] in due]
        due -= {change[:2] for change in kept}
        if kept != hold.changes:
            _supersede(books, hold, kept, actor)
    if doubtful := _book_ordinary(books, accounts, [PaymentChange(*change) for change in due]):
        quarter = max(Quarter.of(accounts.payments.rows[change.number].date) for change in doubtful)
        payments.add_hold(quarter, doubtful, [actor])
    judge_waiting(books)
    share_anew(books)


def judge_waiting(books: Books) -> None:
    """A payment may be for cash that a run is about to post, so a doubtful one is judged again when runs rest."""
    payments = books.open(Payments)
    waiting = payments.holds(State.RUNNING)
    if not waiting or ((run := books.open(Runs).unfinished()) and run.state is State.RUNNING):
        return
    for hold in waiting:
        if doubtful := _book_ordinary(books, MemberAccounts(books.reread()), hold.changes):
            _hold(books, hold, doubtful)
        else:
            payments.decide(hold.id, State.POSTED, [change._replace(failures=()) for change in hold.changes])


def book_approved(books: Books, hold: PaymentHold, actor: str) -> None:
    payments = books.open(Payments)
    bookkeeper = Bookkeeper(MemberAccounts(books))
    for change in bookkeeper.in_order(hold.changes):
        bookkeeper.add(change)
    payments.add_entries(bookkeeper.entries)
    payments.decide(hold.id, State.POSTED, hold.changes, actor)
    share_anew(books)


def share_anew(books: Books) -> None:
    """Call after anything that may change what a group's members had left to pay."""
    books.open(Payments).add_entries(shared_anew(MemberAccounts(books.reread())))


def _book_ordinary(books: Books, accounts: MemberAccounts, changes: Sequence[PaymentChange]) -> list[PaymentChange]:
    """Returns the others, with the controls that they trip."""
    if not changes:
        return []
    payments, bookkeeper = books.open(Payments), Bookkeeper(accounts)
    doubtful = _judge(bookkeeper, changes)
    if bookkeeper.beyond > books.settings.limits.material:
        bookkeeper = Bookkeeper(accounts, beyond_together=bookkeeper.beyond)
        doubtful = _judge(bookkeeper, changes)
    payments.add_entries(bookkeeper.entries)
    return doubtful


def _judge(bookkeeper: Bookkeeper, changes: Sequence[PaymentChange]) -> list[PaymentChange]:
    doubtful = []
    for change in bookkeeper.in_order(changes):
        if failures := bookkeeper.failures(change):
            doubtful.append(change._replace(failures=tuple(failures)))
        else:
            bookkeeper.add(change)
    return doubtful


def _hold(books: Books, hold: PaymentHold, changes: list[PaymentChange]) -> None:
    outbox = books.open(Outbox)
    failures = [failure for change in changes for failure in change.failures]
    books.open(Payments).decide(hold.id, State.HELD, changes)
    books.open(AuditLog).add(
        SYSTEM, "hold", f"run {hold.id}", ", ".join(sorted({failure.control for failure in failures}))
    )
    outbox.add(
        Severity.WARNING,
        f"Run {hold.id}, of payments, is held for approval",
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
