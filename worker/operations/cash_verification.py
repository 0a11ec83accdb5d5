"""Proves the bank's side of the book: each entry from its line and its links, and each link from both of its ends."""

from collections import Counter
from collections.abc import Iterable, Iterator

from adapters.database.bank.counted_lines import Repeat
from adapters.database.bank.payment_links import PaymentLinks, Verdict
from adapters.database.books import Books
from domain.book.accounts import BANK, IN_TRANSIT, UNMATCHED, split_account
from domain.book.entries import Entry, Kind
from worker.accounts.delivered_payments import DeliveredPayments
from worker.bank.bank_book import BankBook
from worker.bookkeeping.cash import bank_balances_in_book, cash_by_bank_account
from worker.cash.run_entries import RunEntries


def cash_problems(books: Books, entries: Iterable[Entry], payments: DeliveredPayments) -> list[str]:
    """Each check relies on those before it, so the first that fails is the last."""
    book = BankBook(books)
    return (
        list(_lines(book))
        or list(_entries(book, entries))
        or list(_bank_accounts(books))
        or list(_payments(book, payments))
        or list(_pay_runs(books))
    )


def _lines(book: BankBook) -> Iterator[str]:
    doubted = {number for number, doubt in book.doubts.items() if doubt.verdict is not Repeat.NO}
    due = {number: line.amount for number, line in book.lines.items() if number not in doubted}
    for number, links in book.links.items():
        due[number] = due.get(number, 0) - sum(link.amount for link in links)
    for number in sorted(due.keys() | book.unmatched.keys()):
        if due.get(number) != book.unmatched.get(number) or due[number] < 0:
            yield f"bank line {number}: what is unmatched of it does not follow from its statements and its links"


def _entries(book: BankBook, entries: Iterable[Entry]) -> Iterator[str]:
    debits = Counter[tuple[int, str]]()
    for entry in entries:
        for leg in entry.legs if entry.kind in (Kind.BANK_LINE, Kind.BANK_LINK) else ():
            debits[entry.line, BANK if split_account(leg.account)[0] == BANK else leg.account] += leg.debit
    for number, unmatched in book.unmatched.items():
        line = book.lines[number]
        debits[number, BANK] -= line.cents
        debits[number, UNMATCHED] += line.signed(unmatched)
        for link in book.links.get(number, ()):
            debits[number, IN_TRANSIT if link.payment else link.account] += line.signed(link.amount)
    for number in sorted({number for (number, _), cents in debits.items() if cents}):
        yield f"bank line {number}: its entries do not follow from it and its links"


def _bank_accounts(books: Books) -> Iterator[str]:
    debits = cash_by_bank_account(books)
    debits.subtract(bank_balances_in_book(books))
    yield from (f"the balance of {account} is not the sum of its lines" for account, cents in debits.items() if cents)


def _payments(book: BankBook, delivered: DeliveredPayments) -> Iterator[str]:
    shown, payments = Counter[int](), delivered.payments_in_force
    for link in (link for links in book.links.values() for link in links if link.payment):
        shown[link.payment] += link.amount
        payment = payments.get(link.payment)
        if (
            payment is None
            or payment.direction is not book.lines[link.line].direction
            or shown[link.payment] > payment.amount
        ):
            yield f"bank line {link.line}: is linked to a payment that cannot be its cash"
    for number, payment in payments.items():
        if payment.is_from_the_bank and not (shown[number] or payment.pay_run):
            yield f"payment {payment.reference}: was made from a bank line, and none is linked to it"
    for each in book.books.open(PaymentLinks).all():
        if each.verdict is Verdict.SAME and not {each.payment, each.other or each.payment} <= payments.keys():
            yield f"version {each.payment}: is linked to a payment that is not in force"


def _pay_runs(books: Books) -> Iterator[str]:
    for entry, standing in RunEntries(books).entries.items():
        if standing.unpaid < 0:
            yield f"pay run entry {entry}: its payments come to more than it is for"
