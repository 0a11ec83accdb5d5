"""Stores what a close bills, and what each later entry clears of that."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property

from adapters.database.billing.closings import Closing
from adapters.database.book.clearings import BEFORE_ANY_CLOSE, Clearings
from adapters.database.book.entries import Entries
from adapters.database.books import Books
from domain.billing.invoices import parties
from domain.book.accounts import Amounts
from domain.book.afresh import Invoicing, unpaid_afresh
from domain.book.clearings import Bill, Clearing, OpenItems
from domain.book.entries import DATED, MOVES, QUARTERLY, Entry, Kind
from domain.book.parts import Parts
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.unpaid import last_issue


class BillingPeriod:
    """From one close's invoices to the next. With no close, it is the time before the first."""

    def __init__(self, accounts: MemberAccounts, closing: Closing | None) -> None:
        self._accounts, self._books, self._closing = accounts, accounts.books, closing
        self.number = closing.id if closing else BEFORE_ANY_CLOSE
        self.bill = self._books.open(Clearings).bill(self.number)
        self._invoiced: dict[frozenset[str], list[Entry]] = {}

    def entries(self, dated_by: date = date.max) -> list[Entry]:
        """Those that its invoices did not count, and that may change what is unpaid of them."""
        closing = self._closing
        later = self._books.open(Entries).after_quarter(
            closing.quarter if closing else None, (*DATED, *MOVES), dated_by
        )
        return [entry for entry in later if not (closing and closing.cutoff.counts(entry))]

    def clearings(self, entries: Iterable[Entry], before_them: Iterable[Entry] = ()) -> Iterator[Clearing]:
        items = self._open_items()
        for entry in _in_turn(before_them):
            items.take_in(entry)
        for entry in _in_turn(entries):
            yield from items.add(entry)

    def next_bill(self, closing: Closing, entries: Iterable[Entry], balances: Amounts) -> Bill:
        """`balances` are those of the next close's invoices, by carrier."""
        items = self._open_items()
        for entry in filter(closing.cutoff.counts, entries):
            items.take_in(entry)
        together = self._accounts.roster.billing_groups(closing.quarter, whole_groups=True)
        billed = parties(together.keys() - items.places.merged, together, items.places.estates)
        groups = {party.label: list(party.members) for party in billed if len(party.members) > 1}
        return items.next_bill(balances, groups, closing.due, closing.billing.small_cents)

    def _open_items(self) -> OpenItems:
        closing = self._closing
        moves = (move for move in self._accounts.moves if closing and move.quarter <= closing.quarter)
        return OpenItems(self.bill, moves, self._afresh)

    def _afresh(self, carriers: frozenset[str], since: Sequence[Entry]) -> Parts:
        if carriers not in self._invoiced:
            self._invoiced[carriers] = self._read_invoiced(carriers)
        invoiced = self._invoiced[carriers]
        return unpaid_afresh(carriers, [*invoiced, *since], self._invoicings)

    def _read_invoiced(self, carriers: frozenset[str]) -> list[Entry]:
        """Their shares of the runs, and each of their payments whole, as far as the bill counted those."""
        if self._closing is None:
            return []
        store = self._books.open(Entries)
        own = store.of_carriers(carriers)
        shares = [entry for entry in own if entry.kind in QUARTERLY]
        payments = store.of_numbers({entry.number for entry in own if entry.kind in DATED})
        return list(filter(self._closing.cutoff.counts, [*shares, *payments]))

    @cached_property
    def _invoicings(self) -> list[Invoicing]:
        return [invoicing_of(self._accounts, closing) for closing in self._books.issues if closing.id <= self.number]


def invoicing_of(accounts: MemberAccounts, closing: Closing) -> Invoicing:
    places = accounts.places(closing.quarter)
    return Invoicing(closing.cutoff, closing.due, places.paid_for_by(*places.estates), closing.billing.small_cents)


def _in_turn(entries: Iterable[Entry]) -> list[Entry]:
    """An entry comes after all that count from an earlier day, so a new one changes nothing that is stored."""
    return sorted(entries, key=lambda entry: (entry.day, entry.id))


def clear(books: Books) -> None:
    """Call after posting any payment, opening balance or move."""
    closing = last_issue(books)
    if closing or any(entry.due for entry in books.open(Entries).after_quarter(None, [Kind.OPENING_BALANCE])):
        period = BillingPeriod(MemberAccounts(books), closing)
        store_clearings(books, period, period.entries())


def store_clearings(books: Books, period: BillingPeriod, entries: Sequence[Entry]) -> None:
    """History that is being loaded may come out of order. A further row then corrects an earlier one."""
    store = books.open(Clearings)
    stored = store.of_bill(period.number)
    last_cleared = max((clearing.entry for clearing in stored), default=0)
    entries = _in_turn(entries)
    first_new = next((place for place, entry in enumerate(entries) if entry.id > last_cleared), len(entries))
    to_clear, done = entries[first_new:], entries[:first_new]
    due = Counter({clearing[:3]: clearing.cents for clearing in period.clearings(to_clear, before_them=done)})
    done_ids = {entry.id for entry in done}
    due.subtract({clearing[:3]: clearing.cents for clearing in stored if clearing.entry not in done_ids})
    store.add(period.number, [Clearing(*key, cents) for key, cents in due.items() if cents])


def store_bill(books: Books, closing: Closing) -> None:
    """For the close that has just been stored."""
    accounts = MemberAccounts(books)
    period = BillingPeriod(accounts, next(reversed(books.issues[:-1]), None))
    entries = period.entries(dated_by=max(closing.cutoff.paid_by, closing.quarter.last_day))
    books.open(Clearings).add_bill(closing.id, period.next_bill(closing, entries, accounts.counted_by(closing.cutoff)))
    clear(books)
