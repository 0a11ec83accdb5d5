"""Fills the book of a pool that has just been migrated, in the same transaction."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

from adapters.database.billing.closings import Closings
from adapters.database.book.clearings import Clearings
from adapters.database.book.earlier_records import EarlierRecords
from adapters.database.book.entries import Entries
from adapters.database.books import Books
from adapters.errors import RefusedError, cause
from domain.book import rules
from domain.book.accounts import Sides
from domain.book.entries import DATED
from domain.errors import BrokenInvariantError
from domain.money import Cents, dollars
from worker.accounts.invoices import draw_invoices
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.unpaid import last_issue
from worker.bookkeeping.bookkeeper import Bookkeeper
from worker.bookkeeping.clearing import clear, store_clearings
from worker.bookkeeping.moves import move_balances
from worker.bookkeeping.periods import ended_periods
from worker.upgrade.earlier_accounts import EarlierAccounts
from worker.upgrade.replay import replay
from worker.upgrade.timeline import Timeline


def post_history(books: Books) -> None:
    try:
        _post_history(books)
    except (BrokenInvariantError, LookupError, TypeError, ValueError) as error:
        raise RefusedError(
            f"The pool's history cannot be posted to the book, so nothing was changed: {cause(error)}. "
            "Its records may have been altered. Verify it with the release that wrote it."
        ) from error


def _post_history(books: Books) -> None:
    timeline = Timeline(books)
    _store_cutoffs(books, timeline)
    earlier = EarlierAccounts(books, timeline)
    replay(books, timeline, earlier)
    _follow_the_last_invoices(books, earlier)
    move_balances(Bookkeeper(books))
    _store_bills(books, earlier)
    clear(books)
    books.open(EarlierRecords).add_notices(len(books.closed), dict(_disagreements(books, earlier)))


def _store_cutoffs(books: Books, timeline: Timeline) -> None:
    for number, closing in timeline.closings.items():
        if closing.is_billed_later:
            paid_by = date.min
        elif closing.issued:
            paid_by = closing.issued
        elif timeline.history_before(number).at(closing.quarter.next):
            paid_by = closing.quarter.next.last_day  # Release 1.0.0 took any later payment to be for that quarter.
        else:
            paid_by = date.max
        books.open(Closings).add_cutoff(number, closing.closed_at.date(), paid_by)


def _follow_the_last_invoices(books: Books, earlier: EarlierAccounts) -> None:
    """Where a closed quarter's journal divided a payment otherwise than the last invoice did, the invoice wins."""
    closing, accounts, bookkeeper = last_issue(books), MemberAccounts(books), Bookkeeper(books)
    if closing is None:
        return
    issued, in_book = earlier.servicing_issued(closing), accounts.invoiced(closing.cutoff)
    posting = rules.Posting(bookkeeper.today, closing.quarter.next, accounts.places(closing.quarter.next))
    for payee in sorted({*issued, *in_book}):
        if difference := issued.get(payee, 0) - in_book.get(payee, Sides()).servicing:
            bookkeeper.add(rules.upgrade(payee, difference, posting))
    bookkeeper.store()


def _store_bills(books: Books, earlier: EarlierAccounts) -> None:
    accounts = MemberAccounts(books)
    for period, closing, entries, _, balances in ended_periods(
        accounts, books.open(Entries).after_quarter(None, DATED)
    ):
        store_clearings(books, period, entries)
        bill = replace(period.next_bill(closing, entries, balances), servicing=earlier.servicing_issued(closing))
        books.open(Clearings).add_bill(closing.id, bill)
        if closing.is_of_first_release:
            books.open(Closings).add_invoices(closing.id, draw_invoices(accounts, closing.quarter))


def _disagreements(books: Books, earlier: EarlierAccounts) -> Iterator[tuple[str, str]]:
    """The earlier reports agreed on each whole balance, but not always on its servicing part."""
    now = {payee: sides.servicing for payee, sides in MemberAccounts(books).balances().items()}
    reports, closing = earlier.servicing_reported(), last_issue(books)
    issued = earlier.servicing_issued(closing) if closing else {}
    listed = earlier.servicing_reported_as_invoiced(closing) if closing else {}
    for payee in sorted(set(now).union(issued, listed, *reports.values())):
        said = list(_differences(payee, now, reports))
        if closing and issued.get(payee, 0) != listed.get(payee, 0):
            said.append(
                f"Its invoice of {closing.quarter} has a servicing part of {dollars(issued.get(payee, 0))}, as issued. "
                f"The invoices report gave {dollars(listed.get(payee, 0))}."
            )
        if said:
            yield payee, " ".join(said)


def _differences(payee: str, now: Mapping[str, Cents], reports: Mapping[str, Mapping[str, Cents]]) -> Iterator[str]:
    others = {name: balances.get(payee, 0) for name, balances in reports.items()}
    if set(others.values()) != {now.get(payee, 0)}:
        gave = ", and ".join(f"the {name} report gave {dollars(cents)}" for name, cents in others.items())
        yield f"Its balance as a servicing carrier is {dollars(now.get(payee, 0))}. Before, {gave}."
