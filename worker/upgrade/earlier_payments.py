"""Posts the payments and opening balances that the earlier release booked, shared and took back."""

from collections import deque
from dataclasses import replace
from datetime import date

from adapters.database.book.earlier_records import EarlierBooking, EarlierEntry, Shares
from domain.book import rules
from domain.book.accounts import Side
from domain.book.entries import Entry, Kind
from domain.inputs.rows import OpeningBalance
from domain.quarter import Quarter
from worker.bookkeeping.bookkeeper import Bookkeeper
from worker.upgrade.earlier_accounts import EarlierAccounts
from worker.upgrade.earlier_places import EarlierPlaces
from worker.upgrade.timeline import Action, Happening, Timeline


class EarlierPayments:
    def __init__(
        self, bookkeeper: Bookkeeper, timeline: Timeline, earlier: EarlierAccounts, places: EarlierPlaces
    ) -> None:
        self._bookkeeper, self._books = bookkeeper, bookkeeper.books
        self._earlier, self._places = earlier, places
        self._waiting = deque(_with_last_invoices(timeline.entries))
        self._journalled = {(each.quarter, each.booking) for each in earlier.bookings}
        self._last = {entry.booking.number: entry for entry in self._waiting}
        self._standing: dict[int, tuple[Entry, Shares]] = {}
        self._by_reference: dict[str, int] = {}  # The id of each payment's last entry, for its return.

    def post_until(self, happening: Happening | None) -> None:
        """Those that came before it, or else all that are left."""
        while self._waiting and (happening is None or _comes_before(self._waiting[0], happening)):
            self._post(self._waiting.popleft())

    def _post(self, old: EarlierEntry) -> None:
        number, sign, shares = old.booking
        self._bookkeeper.now = old.recorded_at
        entry, standing_shares = self._standing.get(number, (None, ()))
        if entry and sign > 0 and shares == standing_shares:
            return
        if entry:
            self._take_back(entry, standing_shares, old)
            del self._standing[number]
        if sign > 0:
            self._standing[number] = self._book(old), shares

    def _book(self, old: EarlierEntry) -> Entry:
        number, _, shares = old.booking
        row = self._earlier.rows[number]
        posting = self._posting(old.day, self._quarter_for(row.date))
        if isinstance(row, OpeningBalance):
            return self._bookkeeper.add(rules.opening_balance(number, row, posting))
        parts, amounts = self._earlier.parts(posting.quarter, old.booking), {}
        for carrier, cents in shares or [(row.carrier, row.cents)]:
            amounts[carrier, Side.SERVICING] = parts.get(carrier, 0)
            amounts[carrier, Side.MEMBER] = cents - parts.get(carrier, 0)
        returned = self._by_reference.get(row.returns, 0)
        entry = self._bookkeeper.add(
            rules.payment(number, replace(row, invoice=old.invoice), amounts, posting, returned)
        )
        self._by_reference[row.reference] = entry.id
        return entry

    def _take_back(self, entry: Entry, shares: Shares, old: EarlierEntry) -> None:
        kind = Kind.VOID if old.booking.sign < 0 else Kind.CORRECTION
        quarter = max(entry.quarter, self._bookkeeper.quarter_for(entry.quarter.first_day))
        is_invoiced = any(closing.cutoff.counts(entry) for closing in self._bookkeeper.closings[entry.closings :])
        # The earlier release hid a payment that an invoice had counted ahead, if it was voided in its own quarter.
        stays_void = kind is Kind.VOID and self._last[entry.number].booking.sign < 0
        if quarter == entry.quarter and not (is_invoiced and stays_void):
            self._bookkeeper.add(rules.cancellation(entry, kind, old.day))
            self._places.check_from(quarter)
            return
        posting = self._posting(old.day, quarter)
        reversal = rules.reversal(entry, kind, posting)
        was_journalled = (quarter, EarlierBooking(entry.number, -1, shares)) in self._journalled
        if not was_journalled and (quarter in self._books.closed or not stays_void):
            reversal = reversal._replace(journal=f"{entry.journal[0]}{entry.number}-{quarter}")
        self._bookkeeper.add(reversal)

    def _quarter_for(self, day: date) -> Quarter:
        """An invoice that was issued within its own quarter left the payments of later days to the next."""
        quarter = self._bookkeeper.quarter_for(day)
        while (closing := self._books.closed.get(quarter)) and closing.issued < day and not closing.is_of_first_release:
            quarter = quarter.next
        return quarter

    def _posting(self, day: date, quarter: Quarter) -> rules.Posting:
        return rules.Posting(day, quarter, self._places.as_journalled(quarter))


def _comes_before(entry: EarlierEntry, happening: Happening) -> bool:
    if entry.closings != happening.closings:
        return entry.closings < happening.closings
    return happening.action is Action.CLOSE or entry.recorded_at < happening.at


def _with_last_invoices(entries: list[EarlierEntry]) -> list[EarlierEntry]:
    """A payment's invoice may have been found only after it was booked. That needs no entry of its own."""
    found, labelled = dict[int, str](), []
    for entry in reversed(entries):
        number = entry.booking.number
        if entry.booking.sign < 0:
            found.pop(number, None)
        invoice = found.setdefault(number, entry.invoice)
        labelled.append(entry if entry.booking.shares else entry._replace(invoice=invoice))
    return labelled[::-1]
