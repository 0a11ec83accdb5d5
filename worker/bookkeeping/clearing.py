"""Stores what a close bills, and what each later entry clears of that."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from adapters.database.billing.closings import Closing
from adapters.database.book.clearings import BEFORE_ANY_CLOSE, Clearings
from adapters.database.book.entries import Entries
from adapters.database.books import Books
from domain.billing.invoices import parties
from domain.book.accounts import Amounts
from domain.book.clearings import Bill, Clearing, FirstCleared, OpenItems
from domain.book.entries import DATED, MOVES, Entry, Kind
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.unpaid import last_issue


class BillingPeriod:
    """From one close's invoices to the next. With no close, it is the time before the first."""

    def __init__(self, accounts: MemberAccounts, closing: Closing | None) -> None:
        self._accounts, self._books, self._closing = accounts, accounts.books, closing
        self.number = closing.id if closing else BEFORE_ANY_CLOSE
        self.bill = self._books.open(Clearings).bill(self.number)

    def entries(self, dated_by: date = date.max) -> list[Entry]:
        """Those that its invoices did not count, and that may change what is unpaid of them."""
        closing = self._closing
        later = self._books.open(Entries).after_quarter(
            closing.quarter if closing else None, (*DATED, *MOVES), dated_by
        )
        return [entry for entry in later if not (closing and closing.cutoff.counts(entry))]

    def clearings(self, entries: Iterable[Entry]) -> Iterator[Clearing]:
        """An entry comes after all that count from an earlier day, so a new one changes nothing that is stored."""
        items = self._open_items()
        for entry in sorted(entries, key=lambda entry: (entry.day, entry.id)):
            yield from items.add(entry, self._first_cleared(entry))

    def next_bill(self, closing: Closing, entries: Iterable[Entry], balances: Amounts) -> Bill:
        """`balances` are those of the next close's invoices, by carrier."""
        items = self._open_items()
        for entry in filter(closing.cutoff.counts, entries):
            items.take_in(entry, self._first_cleared(entry))
        together = self._accounts.roster.billing_groups(closing.quarter, whole_groups=True)
        billed = parties(together.keys() - items.places.merged, together, items.places.estates)
        groups = {party.label: list(party.members) for party in billed if len(party.members) > 1}
        return items.next_bill(balances, groups, closing.due)

    def _open_items(self) -> OpenItems:
        closing = self._closing
        return OpenItems(
            self.bill, (move for move in self._accounts.moves if closing and move.quarter <= closing.quarter)
        )

    def _first_cleared(self, entry: Entry) -> FirstCleared | None:
        """If it undoes an entry that the invoices counted."""
        if self._closing is None or not entry.reverses or entry.cancels:
            return None
        undone = self._books.open(Entries).by_id([entry.reverses])[entry.reverses]
        if not self._closing.cutoff.counts(undone):
            return None
        bill_before = BEFORE_ANY_CLOSE
        for closing in self._books.issues:
            if closing.cutoff.counts(undone):
                break
            bill_before = closing.id
        store = self._books.open(Clearings)
        return FirstCleared.of(undone.id, store.bill(bill_before), store.up_to(bill_before, undone), closing.due)


def clear(books: Books) -> None:
    """Call after posting any payment, opening balance or move."""
    closing = last_issue(books)
    if closing or any(entry.due for entry in books.open(Entries).after_quarter(None, [Kind.OPENING_BALANCE])):
        period = BillingPeriod(MemberAccounts(books), closing)
        store_clearings(books, period, period.entries())


def store_clearings(books: Books, period: BillingPeriod, entries: Sequence[Entry]) -> None:
    """History that is being loaded may come out of order. A further row then corrects an earlier one."""
    store = books.open(Clearings)
    due = Counter({clearing[:3]: clearing.cents for clearing in period.clearings(entries)})
    due.subtract({clearing[:3]: clearing.cents for clearing in store.of_bill(period.number)})
    store.add(period.number, [Clearing(*key, cents) for key, cents in due.items() if cents])


def store_bill(books: Books, closing: Closing) -> None:
    """For the close that has just been stored."""
    accounts = MemberAccounts(books)
    period = BillingPeriod(accounts, next(reversed(books.issues[:-1]), None))
    entries = period.entries(dated_by=max(closing.cutoff.paid_by, closing.quarter.last_day))
    books.open(Clearings).add_bill(closing.id, period.next_bill(closing, entries, accounts.counted_by(closing.cutoff)))
    clear(books)
