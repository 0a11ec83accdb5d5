"""The one step that plans, matches and books after any change. No use case does those itself.

It learns what has changed from the audit chain, so a new kind of change cannot forget to ask for it.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from adapters.database.audit_chain import AuditChain
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.operations.audit import SYSTEM
from adapters.database.settlement.runs import Runs
from domain.inputs.rows import SETTLED_TABLES, Table
from worker.bank.matching import match_bank
from worker.bookkeeping.payments import book_payments, is_settling
from worker.bookkeeping.posting import follow_news
from worker.settling.planning import plan

_MOVES_NO_MONEY = {"audit", "bank_details", "setting_changes"}
_ABOUT_MEMBERS = {Table.EVENTS, Table.MEMBERS}


@contextmanager
def catching_up(books: Books, actor: str) -> Iterator[None]:
    """Wrap a change. All that follows from it is done in the same transaction."""
    chain, deliveries = AuditChain(books.connection), books.open(Deliveries)
    link, first_delivery = chain.length(), deliveries.next_id()
    was_settling = is_settling(books)

    yield

    written = chain.sources_after(link)
    # The opening quarter decides which payments count. A setting or a run can change it until a second quarter posts.
    opening_may_have_changed = bool(written & {"setting_changes", "runs"}) and len(books.history.quarters) < 2
    # Revoking access gets this far without reading the ledger, so it works even if that is damaged.
    if written <= _MOVES_NO_MONEY and not opening_may_have_changed and was_settling == is_settling(books):
        return
    plan(books)

    delivered = deliveries.tables_delivered_after(link)
    has_news_of_members = bool(delivered & _ABOUT_MEMBERS) or "withdrawals" in written
    runs_are_at_rest = (was_settling or bool(delivered & SETTLED_TABLES)) and not is_settling(books)
    if has_news_of_members or runs_are_at_rest:
        follow_news(books)

    match_bank(books, actor, arriving=range(first_delivery, deliveries.next_id()))
    book_payments(books, actor, review_all=opening_may_have_changed)


def catch_up_fully(books: Books) -> None:
    """For a change that must start from a book that is up to date, even while a later run is under way.

    Whatever this finds was left by others, so it is done in the system's name.
    """
    runs = books.open(Runs)
    was_at_rest = runs.unfinished() is None
    plan(books)  # A setting in the environment may call for a run that nothing has started yet.
    # Runs that are at rest have been followed already, and to divide every open payment again is slow.
    if not was_at_rest or runs.unfinished():
        follow_news(books)
    match_bank(books, SYSTEM)
    book_payments(books, SYSTEM)
