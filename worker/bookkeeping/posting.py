"""What the rest of the program asks of the book. Each posts all that follows, in the caller's transaction."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

from adapters.database.book.entries import Entries
from adapters.database.books import Books
from adapters.database.settlement.runs import Run
from domain.billing.interest import InterestCharge
from domain.book import rules
from domain.book.entries import OF_MEMOS, OF_PAYMENTS, Kind, standing
from domain.book.run_shares import RunShares
from domain.inputs.rows import BookedRow, Payment, Table
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.roster import Roster
from worker.bookkeeping.bookkeeper import Bookkeeper
from worker.bookkeeping.clearing import clear
from worker.bookkeeping.dividing import Divider, date_in_turn
from worker.bookkeeping.moves import move_balances
from worker.bookkeeping.payment_entries import Division, PaymentEntries
from worker.bookkeeping.servicing import pass_on_write_offs


def post_run(books: Books, run: Run, shares: RunShares) -> None:
    """Call once the run is stored as posted."""
    bookkeeper = Bookkeeper(books)
    posting = rules.Posting(bookkeeper.today, run.quarter, Roster(books).places_due(run.quarter))
    for share in shares.by_payee():
        entry = rules.share_of_run(run.id, share, posting)
        if entry.legs:
            bookkeeper.add(entry)
    bookkeeper.store()
    move_balances(bookkeeper, since=None if _changes_events(books, run) else run.quarter)
    if shares.has_write_offs:
        _review_payments(bookkeeper)
        pass_on_write_offs(bookkeeper, run.id, run.quarter)


def post_payments(books: Books, arriving: Mapping[int, BookedRow], leaving: Collection[int]) -> None:
    """Books some payments, memos and opening balances, and takes back others. Each goes by its number."""
    if not (arriving or leaving):
        return
    bookkeeper = Bookkeeper(books)
    undivided = {number: row for number, row in arriving.items() if not isinstance(row, Payment)}
    payments = {number: row for number, row in arriving.items() if isinstance(row, Payment)}
    earlier = books.open(Entries).of_numbers([*leaving, *undivided])
    entries, booked = PaymentEntries(bookkeeper, earlier), standing(earlier)
    added = [entries.take_back(booked[number], Kind.VOID) for number in leaving]
    added += [entries.add_whole(number, row) for number, row in undivided.items()]
    bookkeeper.store()
    # A memo bears on no payment's shares, except through the invoice that will have it.
    changes = [entry for entry in added if entry.kind not in OF_MEMOS]
    if changes or payments:
        since = min([*map(date_in_turn, changes), *(row.date for row in payments.values())])
        Divider(bookkeeper, since, changes).run(payments)
    if len(changes) < len(added):
        _review_payments(bookkeeper)
    move_balances(bookkeeper, since=bookkeeper.first_quarter_posted)
    clear(books)


def post_interest(books: Books, charges: Sequence[InterestCharge], quarter: Quarter, issued: date) -> None:
    """Call just before the quarter closes, with the charges as they are stored."""
    bookkeeper = Bookkeeper(books)
    posting = rules.Posting(bookkeeper.day_for(issued), quarter, MemberAccounts(books).places(quarter))
    for charge in charges:
        bookkeeper.add(rules.late_interest(charge.id, charge.carrier, charge.amount, posting))
    bookkeeper.store()
    move_balances(bookkeeper, since=quarter)
    clear(books)


def follow_news(books: Books) -> None:
    """Moves balances, and divides the open quarters' payments again, after runs, events or changes to members."""
    bookkeeper = Bookkeeper(books)
    move_balances(bookkeeper)
    _review_payments(bookkeeper)
    clear(books)


def put_off_later_payments(books: Books, quarter: Quarter, issued: date) -> None:
    """An invoice that is issued within its own quarter leaves the payments of later days to the next quarter."""
    if issued >= quarter.last_day:
        return
    bookkeeper = Bookkeeper(books)
    earlier = books.open(Entries).in_quarter(quarter, OF_PAYMENTS)
    later = {number: entry for number, entry in standing(earlier).items() if entry.dated and entry.dated > issued}
    entries, rows = PaymentEntries(bookkeeper, earlier), books.row_store.single_rows(Table.PAYMENTS, later)
    for number, entry in later.items():
        correction = entries.take_back(entry, Kind.CORRECTION)
        division = Division(quarter.next, entry.invoice, entry.amounts)
        entries.add_payment(number, rows[number], division, correction.day, entry.reverses)
    bookkeeper.store()
    if later:
        move_balances(bookkeeper, since=quarter)
        clear(books)


def _review_payments(bookkeeper: Bookkeeper) -> None:
    """Those of the open quarters."""
    since = bookkeeper.books.open(Entries).earliest_date_after(bookkeeper.last_closed)
    if since is not None:
        Divider(bookkeeper, since).run({})
        if bookkeeper.first_quarter_posted:
            move_balances(bookkeeper, since=bookkeeper.first_quarter_posted)


def _changes_events(books: Books, run: Run) -> bool:
    """Then the earlier quarters that are still open may have to follow."""
    before, now = books.history_before(run).latest, books.history.latest
    return before is None or now is None or before.inputs.of(Table.EVENTS) != now.inputs.of(Table.EVENTS)
