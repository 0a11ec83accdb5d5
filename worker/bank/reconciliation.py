"""The bank against the book: first their closing balances, and then the cash that went in and out."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from typing import NamedTuple

from adapters.database.bank.labels import BankLabels
from adapters.database.bank.statements import Balance, BankStatements
from adapters.database.billing.payments import Payments
from adapters.database.book.totals import Totals
from adapters.database.books import Books
from domain.book.accounts import BANK, IGNORED, IN_TRANSIT, split_account
from domain.book.entries import OF_PAYMENTS
from domain.inputs.rows import Payment
from domain.money import Cents
from domain.quarter import Quarter
from domain.settlement.positions import gross
from worker.accounts.delivered_payments import DeliveredPayments
from worker.bank.bank_book import BankBook
from worker.bank.labels import shown_label


class Item(NamedTuple):
    item: str
    received: Cents | None  # None for a balance.
    paid: Cents | None
    net: Cents


class AccountDay(NamedTuple):
    account: str
    date: date
    received: Cents
    paid: Cents
    closing_balance: Cents | None
    unexplained: Cents | None  # How far that is from the last closing balance and the lines since.


class Reconciliation:
    def __init__(self, book: BankBook) -> None:
        self._book, self._books = book, book.books
        self._lines = {number: book.lines[number] for number in book.unmatched}
        self._first_day = min((line.day for line in self._lines.values()), default=date.max)
        self._links = [link for links in book.links.values() for link in links]

    def of_balances(self) -> list[Item]:
        """From the bank's closing balances to the book's cash. Empty if the bank has given no balance."""
        days = defaultdict(list)
        for each in account_days(self._book):
            days[each.account].append(each)
        given = {account: [each for each in own if each.closing_balance is not None] for account, own in days.items()}
        if not any(given.values()):
            return []
        items, later, brought_forward, unexplained = [], list[AccountDay](), 0, 0
        for account, closings in given.items():
            later += [each for each in days[account] if not closings or each.date > closings[-1].date]
            if closings:
                first, last = closings[0], closings[-1]
                items.append(
                    _balance(f"The bank's balance of {shown_label(account)} on {last.date}", last.closing_balance)
                )
                by_then = sum(each.received - each.paid for each in days[account] if each.date <= first.date)
                brought_forward += (first.closing_balance or 0) - by_then
                unexplained += sum(each.unexplained or 0 for each in closings)
        items += [
            _item(
                "Plus the lines that no balance includes yet",
                [c for each in later for c in (each.received, -each.paid)],
            ),
            _balance("Less what the bank held before its first statement", -brought_forward),
            _balance("Less what no line explains", -unexplained),
            _item("Plus what is in transit", (row.cents * left // row.amount for row, left in self.in_transit())),
            _balance("Plus what was booked before the first statement", self._booked_before()),
            _item("Less what is at the bank, and waits for approval", self._not_yet_booked(), -1),
        ]
        totals = self._books.open(Totals).through()
        in_book = sum(each.debit for each in totals if split_account(each.account)[0] in (BANK, IN_TRANSIT))
        difference = sum(each.net for each in items) - in_book
        return [
            *items,
            _balance("The book's cash, at the bank and in transit", in_book),
            _balance("Out of balance", difference),
        ]

    def of_movements(self) -> list[Item]:
        """From the first line's day on. The book's side is summed from the payments, apart from any link."""
        if not self._lines:
            return []
        to_accounts = [
            (link.account, self._lines[link.line].signed(link.amount)) for link in self._links if link.account
        ]
        coded = [cents for account, cents in to_accounts if account != IGNORED]
        items = [
            _item(f"On the bank's statements from {self._first_day}", (line.cents for line in self._lines.values())),
            _item(
                "Less what is unmatched", (line.signed(self._book.unmatched[n]) for n, line in self._lines.items()), -1
            ),
            _item("Less what is ignored", (cents for account, cents in to_accounts if account == IGNORED), -1),
            *([_item("Less what is coded to other accounts", coded, -1)] if coded else []),
            _item("Less what is matched, and not yet booked", self._not_yet_booked(), -1),
            _item(
                "Plus what is booked, and on no statement",
                (row.cents * left // row.amount for row, left in self.in_transit()),
            ),
        ]
        in_books = _item("Payments in the books", (row.cents for row in self._booked.values()))
        received = sum(each.received or 0 for each in items) - (in_books.received or 0)
        paid = sum(each.paid or 0 for each in items) - (in_books.paid or 0)
        return [*items, in_books, Item("Difference", received, paid, received - paid)]

    def in_transit(self) -> list[tuple[Payment, Cents]]:
        """Each payment that is booked, with how much of it no line has shown."""
        shown = Counter[int]()
        for link in self._links:
            shown[link.payment] += link.amount
        return [(row, row.amount - shown[number]) for number, row in self._booked.items() if row.amount > shown[number]]

    def _not_yet_booked(self) -> Iterator[Cents]:
        for link in self._links:
            if link.payment and link.payment not in self._booked:
                yield self._lines[link.line].signed(link.amount)

    def _booked_before(self) -> Cents:
        totals = self._books.open(Totals).through()
        in_all = sum(each.debit for each in totals if each.account == IN_TRANSIT and each.kind in OF_PAYMENTS)
        return in_all - sum(row.cents for row in self._booked.values())

    @cached_property
    def _booked(self) -> dict[int, Payment]:
        """Those that are dated from the first line's day, and any earlier that a line shows."""
        store, linked = self._books.open(Payments), {link.payment for link in self._links}
        references = store.references_dated(Quarter.of(self._first_day)) | store.references_numbered(linked)
        delivered = DeliveredPayments(self._books, references if self._lines else ())
        rows = {number: delivered.rows[number] for number in delivered.booked if number in delivered.rows}
        return {number: row for number, row in rows.items() if row.date >= self._first_day or number in linked}


def account_days(book: BankBook) -> Iterator[AccountDay]:
    """A balance that the lines do not explain means that a statement is missing."""
    labels, balances = book.books.open(BankLabels).all(), book.books.open(BankStatements).balances()
    closings = {(labels[label].account, day): closing for label, day, closing in balances}
    received, paid = Counter[tuple[str, date]](), Counter[tuple[str, date]]()
    for line in map(book.lines.__getitem__, book.unmatched):
        (received if line.cents > 0 else paid)[labels[line.account].account, line.day] += line.amount
    expected: dict[str, Cents] = {}
    for key in sorted({*closings, *received, *paid}):
        account, closing, unexplained = key[0], closings.get(key), None
        if account in expected:
            expected[account] += received[key] - paid[key]
            unexplained = None if closing is None else closing - expected[account]
        if closing is not None:
            expected[account] = closing
        yield AccountDay(*key, received[key], paid[key], closing, unexplained)


def last_balances(books: Books) -> list[Balance]:
    """Each account's, by the name of the account."""
    store, labels = books.open(BankStatements), books.open(BankLabels).all()
    days = list(filter(None, (store.last_balance_day([label]) for label in labels)))
    in_order = sorted(store.balances(min(days)), key=lambda each: each.day) if days else []
    last = {labels[each.label].account: each for each in in_order}
    return [each._replace(label=account) for account, each in sorted(last.items())]


def _item(label: str, amounts: Iterable[Cents], sign: int = 1) -> Item:
    received, paid = gross(amounts)
    return Item(label, sign * received, sign * paid, sign * (received - paid))


def _balance(label: str, cents: Cents | None) -> Item:
    return Item(label, None, None, cents or 0)
