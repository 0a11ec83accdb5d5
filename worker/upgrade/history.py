"""Fills the book of a pool that has just been migrated, in the same transaction."""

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
from domain.book.clearings import Bill
from domain.book.entries import DATED
from domain.errors import BrokenInvariantError
from worker.accounts.invoices import draw_invoices
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.unpaid import last_issue
from worker.bookkeeping.bookkeeper import Bookkeeper
from worker.bookkeeping.clearing import clear, store_clearings
from worker.bookkeeping.moves import move_balances
from worker.bookkeeping.periods import ended_periods
from worker.upgrade.disagreements import disagreements
from worker.upgrade.earlier_accounts import EarlierAccounts
from worker.upgrade.earlier_dues import EarlierDues, Reading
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
    accounts = MemberAccounts(books)
    dues = EarlierDues(accounts, timeline, earlier)
    _store_bills(accounts, earlier, dues)
    clear(books)
    books.open(EarlierRecords).add_notices(len(books.closed), disagreements(accounts, earlier, dues))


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


def _store_bills(accounts: MemberAccounts, earlier: EarlierAccounts, dues: EarlierDues) -> None:
    books = accounts.books
    dated = books.open(Entries).after_quarter(None, DATED)
    for period, closing, entries, _, balances in ended_periods(accounts, dated):
        store_clearings(books, period, entries)
        bill = period.next_bill(closing, entries, balances)
        if closing.is_of_first_release:
            books.open(Closings).add_invoices(closing.id, draw_invoices(accounts, closing.quarter))
        else:
            bill = _with_due_dates(bill, dues.on_invoices(closing))
        books.open(Clearings).add_bill(closing.id, replace(bill, servicing=earlier.servicing_issued(closing)))


def _with_due_dates(bill: Bill, on_invoices: Reading) -> Bill:
    return replace(bill, unpaid={party: on_invoices.unpaid(bill.groups.get(party, [party])) for party in bill.unpaid})
