"""Posts payments, each divided among the carriers and the balances that it clears.

A payment clears what was left after the payments dated before it. So news of an earlier payment, or of a run, may
call for other shares or another servicing split. The payment is then taken out and posted again, by further entries.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date

from adapters.database.book.entries import Entries
from domain.billing.invoices import quoted_number
from domain.book.accounts import by_carrier
from domain.book.entries import Entry, Kind, bookings, standing, uncancelled
from domain.inputs.rows import Payment, Table
from domain.quarter import Quarter
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.group_payments import FirstBooked, GroupPayments
from worker.accounts.member_accounts import MemberAccounts
from worker.bookkeeping.bookkeeper import Bookkeeper
from worker.bookkeeping.payment_entries import Division, PaymentEntries
from worker.bookkeeping.servicing import ServicingSplit

Turn = tuple[date, int]  # A payment's date, and then the id of its first entry.


def date_in_turn(entry: Entry) -> date:
    """An opening balance comes before every payment, whatever their dates."""
    return entry.dated if entry.dated and entry.kind is not Kind.OPENING_BALANCE else date.min


class Divider:
    """Goes through the payments from one date on, in the order of their dates."""

    def __init__(self, bookkeeper: Bookkeeper, since: date, changes: Iterable[Entry] = ()) -> None:
        """`changes` are the voids and the opening balances that have just been posted."""
        self._bookkeeper, self._books = bookkeeper, bookkeeper.books
        accounts = MemberAccounts(self._books)
        earlier = self._books.open(Entries).dated_from(since)
        self._entries = PaymentEntries(bookkeeper, earlier)
        self._standing = standing(earlier)
        self._by_reference = {entry.reference: entry for entry in self._standing.values()}
        self._changed_from: dict[str, Turn] = {}  # By carrier: its first payment to be booked or taken back.
        for entry in changes:
            self._note_change(entry)
        self._kept: set[int] = set()  # The payments whose servicing split a write-off rests on.
        self._groups = GroupPayments(accounts)
        self._split = ServicingSplit(accounts, self._groups)

    def run(self, arriving: Mapping[int, Payment]) -> None:
        rows = self._books.row_store.single_rows(Table.PAYMENTS, self._standing) | dict(arriving)
        self._kept = {number for number, entry in self._standing.items() if self._is_split_kept(entry, rows[number])}
        for entry in self._standing.values():
            self._groups.paid.subtract(by_carrier(entry.amounts))
            if entry.number not in self._kept:
                self._split.paid.subtract(entry.amounts)
        for number in sorted(rows, key=lambda number: self._turn(number, rows[number])):
            posted = self._standing.get(number)
            entry = self._review(posted, rows[number]) if posted else self._book(number, rows[number])
            self._by_reference[entry.reference] = entry
            self._groups.paid.update(by_carrier(entry.amounts))
            self._split.paid.update(entry.amounts)
        self._bookkeeper.store()

    def _turn(self, number: int, row: Payment) -> tuple[date, bool, int]:
        """Payments of one date keep the order in which they were first booked."""
        earlier = self._entries.by_number[number]
        return row.date, not earlier, earlier[0].id if earlier else number

    def _book(self, number: int, row: Payment) -> Entry:
        booked = FirstBooked(number, len(self._bookkeeper.closings))
        division = self._division(
            self._groups.with_invoice(row, booked), booked, self._bookkeeper.quarter_for(row.date)
        )
        return self._post(number, row, division, self._bookkeeper.day_for(row.date))

    def _review(self, posted: Entry, row: Payment) -> Entry:
        if posted.number in self._kept:
            is_split_final = True
            # It counted as paid for the payments before it, and `run` is about to add it again.
            self._split.paid.subtract(posted.amounts)
        else:
            is_split_final = not (self._follows_a_change(posted) or self._is_ahead_of_its_invoice(posted, row))
        row = replace(row, invoice=posted.invoice.upper())
        if is_split_final and not self._may_have_other_shares(posted, row):
            return posted
        is_invoiced, booked = self._was_invoiced(posted.number), self._first_booked(posted.number)
        quoting = row if is_invoiced else self._groups.with_invoice(row, booked)
        division = self._division(quoting, booked, self._quarter_paid_in(posted))
        division = division._replace(quarter=self._bookkeeper.quarter_for(row.date))
        has_same_shares = by_carrier(division.amounts) == by_carrier(posted.amounts)
        if has_same_shares and is_split_final and not row.returns:
            division = division._replace(amounts=posted.amounts)
        is_same_cash = dict(division.amounts) == dict(posted.amounts)
        if is_same_cash and (is_invoiced or (division.quarter, division.invoice) == (posted.quarter, posted.invoice)):
            return posted
        correction = self._entries.take_back(posted, Kind.CORRECTION)
        self._note_change(correction)
        return self._post(posted.number, row, division, correction.day)

    def _may_have_other_shares(self, posted: Entry, row: Payment) -> bool:
        """A closed quarter's payment is shared anew only when its own group's earlier payments have changed."""
        if row.returns or posted.quarter not in self._books.closed:
            return True
        invoice = self._groups.quoted(row) if "-GROUP-" in row.invoice else None
        return invoice is not None and self._has_changed(self._groups.carriers_on(invoice), posted)

    def _follows_a_change(self, entry: Entry) -> bool:
        """Whether an earlier payment on the same servicing carrier's account has just been booked or taken back."""
        return self._has_changed(self._on_same_accounts(entry), entry)

    def _is_split_kept(self, entry: Entry, row: Payment) -> bool:
        """Whether its split must stand, because a write-off was divided by the balances that it left."""
        written_off = self._split.last_written_off
        if not written_off or self._is_ahead_of_its_invoice(entry, row):
            return False
        quarter = self._quarter_paid_in(entry)
        return any(written_off[carrier] >= quarter for carrier in self._on_same_accounts(entry) & written_off.keys())

    def _on_same_accounts(self, entry: Entry) -> set[str]:
        return self._split.on_servicers_accounts(by_carrier(entry.amounts), self._quarter_paid_in(entry))

    def _quarter_paid_in(self, entry: Entry) -> Quarter:
        """A payment is split by that quarter's charges and mergers, even if its correction is posted in a later one."""
        first = self._first_invoiced(entry.number)
        return first.quarter if first else self._bookkeeper.quarter_for(date_in_turn(entry))

    def _is_ahead_of_its_invoice(self, entry: Entry, row: Payment) -> bool:
        """It was booked before the quarter that it would pay had closed, and no invoice has counted it since.

        Only such a payment's servicing split follows the runs that come after it.
        """
        closings_then = self._bookkeeper.closings[: self._first_booked(entry.number).closings]
        quoted = quoted_number(row.invoice.upper())
        pays = min(quoted[0], entry.quarter.previous) if quoted else entry.quarter.previous
        was_billed = bool(closings_then) and closings_then[-1].quarter >= pays
        return not was_billed and not self._was_invoiced(entry.number)

    def _was_invoiced(self, number: int) -> bool:
        return self._first_invoiced(number) is not None

    def _first_invoiced(self, number: int) -> Entry | None:
        return next(filter(self._entries.is_invoiced, uncancelled(self._since_booked(number))), None)

    def _first_booked(self, number: int) -> FirstBooked:
        first = self._since_booked(number)[0]
        return FirstBooked(number, first.closings, first.id, first.recorded_at or self._bookkeeper.now)

    def _since_booked(self, number: int) -> list[Entry]:
        return bookings(self._entries.by_number[number])[-1]

    def _division(self, row: Payment, booked: FirstBooked, quarter: Quarter) -> Division:
        quoted = self._groups.quoted(row)
        invoice = quoted.number if quoted else row.invoice
        if returned := self._returned_by(row):
            return Division(quarter, invoice, {key: -cents for key, cents in returned.amounts.items()})
        return Division(quarter, invoice, self._split.of(self._groups.shares(row, booked), row, booked, quarter))

    def _post(self, number: int, row: Payment, division: Division, day: date) -> Entry:
        returned = self._returned_by(row)
        entry = self._entries.add_payment(number, row, division, day, returned.id if returned else 0)
        self._note_change(entry)
        return entry

    def _note_change(self, entry: Entry) -> None:
        turn = self._turn_of(entry)
        for carrier, _ in entry.amounts:
            self._changed_from[carrier] = min(turn, self._changed_from.get(carrier, turn))

    def _has_changed(self, carriers: Iterable[str], before: Entry) -> bool:
        changes = (self._changed_from[carrier] for carrier in carriers if carrier in self._changed_from)
        return any(turn < self._turn_of(before) for turn in changes)

    def _turn_of(self, entry: Entry) -> Turn:
        own = self._entries.by_number[entry.number] or [entry]
        return date_in_turn(entry), own[0].id

    def _returned_by(self, row: Payment) -> Entry | None:
        """A return goes back to the members as the payment came from them."""
        if row.returns and row.returns not in self._by_reference:
            numbers = DeliveredPayments(self._books, [row.returns]).rows
            for entry in standing(self._books.open(Entries).of_numbers(numbers)).values():
                self._by_reference[row.returns] = entry
        return self._by_reference.get(row.returns)
