"""Posts each run, payment, merger and insolvency again, in its turn and under its own day.

A closed quarter's journals must keep their bytes. So a payment is posted straight to the payee that the earlier release
journalled it under, even where the merger came after it, and entries that it netted away share a journal's number.
"""

from adapters.database.books import Books
from adapters.database.settlement.runs import Run
from domain.book import rules
from domain.book.entries import Kind
from worker.bookkeeping.bookkeeper import Bookkeeper
from worker.upgrade.earlier_accounts import EarlierAccounts
from worker.upgrade.earlier_payments import EarlierPayments
from worker.upgrade.earlier_places import EarlierPlaces
from worker.upgrade.timeline import Action, Timeline


def replay(books: Books, timeline: Timeline, earlier: EarlierAccounts) -> None:
    bookkeeper = Bookkeeper(books)
    bookkeeper.closings = []
    places = EarlierPlaces(bookkeeper)
    payments = EarlierPayments(bookkeeper, timeline, earlier, places)
    runs, closings = {run.id: run for run in books.posted}, {each.id: each for each in books.closed.values()}
    for happening in timeline.happenings:
        payments.post_until(happening)
        # The earlier releases dated by UTC, and the aging of a day gone by must stay as it was.
        bookkeeper.now, bookkeeper.today = happening.at, happening.at.date()
        places.reported = happening.reported
        if happening.action is Action.POST:
            _post_run(bookkeeper, runs[happening.subject], earlier, places)
        elif happening.action is Action.CLOSE:
            places.settle_for(closings[happening.subject])
            bookkeeper.closings.append(closings[happening.subject])
        places.follow()
    payments.post_until(None)
    places.follow()


def _post_run(bookkeeper: Bookkeeper, run: Run, earlier: EarlierAccounts, places: EarlierPlaces) -> None:
    books = bookkeeper.books
    places.history.add(books.settlement(run))
    posting = rules.Posting(bookkeeper.today, run.quarter, places.due(run.quarter))
    for share in earlier.shares[run.id]:
        entry = rules.share_of_run(run.id, share, posting)
        if entry.legs:
            bookkeeper.add(entry)
    places.check_from(run.quarter)
    closing_out = [
        each.id
        for each in books.posted
        if each.quarter == run.quarter
        and any(s.kind in (Kind.WRITE_OFF, Kind.RECOVERY) for s in earlier.shares[each.id])
    ]
    if closing_out[-1:] == [run.id]:
        for payee, cents in sorted(earlier.split.write_offs.get(run.quarter, {}).items()):
            if cents:
                bookkeeper.add(rules.servicing_write_off(run.id, payee, cents, posting))
