"""The one step that plans, links and books after any change. No use case does those itself.

It learns what has changed from the audit chain, so a new kind of change cannot forget to ask for it.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from adapters.database.audit_chain import AuditChain
from adapters.database.bank.pay_runs import PayRuns
from adapters.database.bank.questions import Questions, Topic
from adapters.database.book.entries import Entries
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.operations.audit import SYSTEM
from adapters.database.settlement.runs import Runs
from domain.inputs.rows import SETTLED_TABLES, Table
from worker.accounts.credit_terms import note_credit_terms
from worker.bookkeeping.payments import book_payments, is_settling, review_held_memos
from worker.bookkeeping.posting import follow_news
from worker.cash.catching_up import CashChange, uses_the_bank
from worker.questions.balances import review_balances
from worker.questions.left_out import review_left_out
from worker.questions.overpayments import review_overpayments
from worker.questions.partly_shown import review_partly_shown
from worker.questions.returns import review_returns
from worker.questions.undebited import review_undebited
from worker.settling.planning import plan

_MOVES_NO_MONEY = {"audit", "bank_details", "setting_changes", "questions", "answers", "resealings", "bank_layouts"}
_MOVES_NO_MONEY |= {"credit_terms", "disputes", "dispute_remarks", "member_notes"}
_ABOUT_MEMBERS = {Table.EVENTS, Table.MEMBERS}
_BEARS_ON_RETURNS = {
    "ach_returns",
    "payment_links",
    "payment_holds",
    "pay_run_events",
    "bank_details",
    "withdrawals",
    "voids",
}


@contextmanager
def catching_up(books: Books, actor: str) -> Iterator[None]:
    """Wrap a change. All that follows from it is done in the same transaction."""
    chain, deliveries = AuditChain(books.connection), books.open(Deliveries)
    link, first_entry = chain.length(), books.open(Entries).next_id()
    was_settling = is_settling(books)

    yield

    written = chain.sources_after(link)
    note_credit_terms(books, actor, are_its_own="setting_changes" in written)
    # The opening quarter decides which payments count. A setting or a run can change it until a second quarter posts.
    opening_may_have_changed = bool(written & {"setting_changes", "runs"}) and len(books.history.quarters) < 2
    # Revoking access gets this far without reading the ledger, so it works even if that is damaged.
    if written <= _MOVES_NO_MONEY and not opening_may_have_changed and was_settling == is_settling(books):
        if "bank_details" in written:
            _review_returns(books, link)
        return
    plan(books)

    delivered = deliveries.tables_delivered_after(link)
    has_news_of_members = bool(delivered & _ABOUT_MEMBERS) or "withdrawals" in written
    runs_are_at_rest = (was_settling or bool(delivered & SETTLED_TABLES)) and not is_settling(books)
    if has_news_of_members or runs_are_at_rest:
        follow_news(books)

    _book_cash(books, link, actor, review_all=opening_may_have_changed)
    review_held_memos(books, first_entry)
    review_overpayments(books, first_entry)


def catch_up_fully(books: Books) -> None:
    """For a change that must start from a book that is up to date, even while a later run is under way.

    Whatever this finds was left by others, so it is done in the system's name.
    """
    link, first_entry = AuditChain(books.connection).length(), books.open(Entries).next_id()
    runs = books.open(Runs)
    was_at_rest = runs.unfinished() is None
    plan(books)  # A setting in the environment may call for a run that nothing has started yet.
    # Runs that are at rest have been followed already, and to divide every open payment again is slow.
    if not was_at_rest or runs.unfinished():
        follow_news(books)
    _book_cash(books, link, SYSTEM)
    review_held_memos(books, first_entry)
    review_overpayments(books, first_entry)


def _book_cash(books: Books, link: int, actor: str, review_all: bool = False) -> None:
    if not uses_the_bank(books):
        book_payments(books, actor, review_all)
        return
    chain, change = AuditChain(books.connection), CashChange(books, link, actor)
    change.settle_what_counts()
    book_payments(books, actor, review_all)
    booked_until = chain.length()
    change.link()
    if chain.length() > booked_until:
        book_payments(books, actor)
    if first_day := change.first_day:
        review_balances(books, first_day)
    if days := change.days_on_statements:
        review_left_out(books, *days)
    review_partly_shown(books, link)
    review_undebited(books, link, first_day)
    _review_returns(books, link)


def _review_returns(books: Books, link: int) -> None:
    """This reads every pay run, so it is left out unless something may have changed for them."""
    written = AuditChain(books.connection).sources_after(link)
    may_be_paid_anew = "entries" in written and books.open(Questions).open(Topic.RETURN)
    if (written & _BEARS_ON_RETURNS or may_be_paid_anew) and books.open(PayRuns).exist():
        review_returns(books)
