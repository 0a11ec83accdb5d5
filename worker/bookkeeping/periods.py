"""Goes through every close in turn, for work on the whole book at once."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from adapters.database.billing.closings import Closing
from adapters.database.book.totals import Totals
from domain.book.accounts import Amounts, Side
from domain.book.entries import DATED, Entry
from domain.book.totals import owed_by_carrier
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.unpaid import days_in_force
from worker.bookkeeping.clearing import BillingPeriod


class EndedPeriod(NamedTuple):
    period: BillingPeriod
    closing: Closing  # The close that ended it.
    entries: list[Entry]  # Those that it could have shown, or that the close counted.
    whole_until: date  # No entry that counts from this day or earlier is left out of those.
    balances: Amounts  # What the close's invoices are for, by carrier.


def ended_periods(accounts: MemberAccounts, entries: Sequence[Entry]) -> Iterator[EndedPeriod]:
    """Each period's bill is read only when its turn comes, so the caller may store the next as it goes."""
    totals = accounts.books.open(Totals)
    dated = sorted((entry for entry in entries if entry.kind in DATED), key=lambda entry: entry.quarter)
    dated_quarters = [entry.quarter for entry in dated]
    uncounted_quarters = totals.quarters_after()
    owed, previous = Counter[tuple[str, Side]](), None
    for closing, shown_from in days_in_force(accounts.books):
        while uncounted_quarters and uncounted_quarters[0] <= closing.quarter:
            owed.update(owed_by_carrier(totals.of(uncounted_quarters.pop(0))))
        # A history that is loaded at once has all its later payments in the book by the first close.
        horizon = max(closing.quarter, Quarter.of(shown_from)).next
        first = bisect_right(dated_quarters, previous.quarter) if previous else 0
        near = [*dated[first : bisect_right(dated_quarters, horizon)], *accounts.moves]
        balances = owed.copy()
        for entry in near:
            if entry.quarter > closing.quarter and closing.cutoff.counts(entry):
                balances.update(entry.amounts)
        own = [entry for entry in near if _is_between(entry, previous, closing, shown_from)]
        yield EndedPeriod(BillingPeriod(accounts, previous), closing, own, shown_from, balances)
        previous = closing


def _is_between(entry: Entry, previous: Closing | None, closing: Closing, shown_from: date) -> bool:
    if entry.closings >= closing.id or (previous and previous.cutoff.counts(entry)):
        return False
    return entry.day <= shown_from or closing.cutoff.counts(entry)
