"""Adds the entries that book a payment, a memo or an opening balance, and those that take one back."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from domain.book import rules
from domain.book.accounts import Amounts
from domain.book.entries import Entry, Kind, standing, uncancelled
from domain.inputs.rows import Memo, OpeningBalance, Payment
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts
from worker.bookkeeping.bookkeeper import Bookkeeper


class Division(NamedTuple):
    quarter: Quarter
    invoice: str
    amounts: Amounts


class PaymentEntries:
    """Adds the entries of some payments and opening balances. `earlier` has every entry that those already have."""

    def __init__(self, bookkeeper: Bookkeeper, earlier: Iterable[Entry]) -> None:
        self._bookkeeper = bookkeeper
        self._accounts = MemberAccounts(bookkeeper.books)
        self.by_number: dict[int, list[Entry]] = defaultdict(list)
        for entry in earlier:
            self.by_number[entry.number].append(entry)

    def standing(self, number: int) -> Entry | None:
        return standing(self.by_number[number]).get(number)

    def is_invoiced(self, entry: Entry) -> bool:
        closings = self._bookkeeper.closings[entry.closings :]
        return any(closing.cutoff.counts(entry) for closing in reversed(closings))

    def add_whole(self, number: int, row: OpeningBalance | Memo) -> Entry:
        """Either is one carrier's alone, so there is nothing to divide."""
        posting = self._posting(number, self._bookkeeper.day_for(row.date), self._bookkeeper.quarter_for(row.date))
        if isinstance(row, Memo):
            return self._add(rules.memo(number, row, posting))
        return self._add(rules.opening_balance(number, row, posting))

    def add_payment(self, number: int, row: Payment, division: Division, day: date, returned_entry: int = 0) -> Entry:
        posting = self._posting(number, day, division.quarter)
        row = replace(row, invoice=division.invoice)
        entry = rules.payment(number, row, division.amounts, posting, returned_entry)
        earlier = uncancelled(self.by_number[number])
        return self._add(rules.after_correction(entry, earlier[-1]) if earlier else entry)

    def take_back(self, entry: Entry, kind: Kind) -> Entry:
        day = self._bookkeeper.day_for_change_to(entry)
        if not self.is_invoiced(entry):
            return self._add(rules.cancellation(entry, kind, day))
        quarter = max(entry.quarter, self._bookkeeper.quarter_for(entry.quarter.first_day))
        return self._add(rules.reversal(entry, kind, self._posting(entry.number, day, quarter)))

    def _posting(self, number: int, day: date, quarter: Quarter) -> rules.Posting:
        in_use = {entry.journal for entry in uncancelled(self.by_number[number])}
        return rules.Posting(day, quarter, self._accounts.places(quarter), in_use)

    def _add(self, entry: Entry) -> Entry:
        added = self._bookkeeper.add(entry)
        self.by_number[added.number].append(added)
        return added
