"""Posts the bank's lines and their links. So the book's cash at the bank is the bank's own, line for line."""

from collections import Counter
from collections.abc import Mapping, Sequence

from adapters.database.bank.counted_lines import CountedLines
from adapters.database.bank.labels import BankLabels
from adapters.database.bank.links import BankLinks, Link
from adapters.database.bank.statements import BankStatements
from adapters.database.book.totals import Totals
from adapters.database.books import Books
from domain.bank.lines import BankLine
from domain.book import cash_rules
from domain.book.accounts import BANK, IN_TRANSIT, split_account, sub_account
from domain.money import Cents
from worker.bookkeeping.bookkeeper import Bookkeeper


def count_lines(books: Books, lines: Mapping[int, BankLine]) -> None:
    books.open(CountedLines).add({number: line.amount for number, line in lines.items()})
    _post_lines(books, lines, sign=1)


def take_lines_out(books: Books, lines: Mapping[int, BankLine], actor: str, reason: str) -> None:
    undo_links(books, books.open(BankLinks).of_lines(lines), actor, reason)
    books.open(CountedLines).remove(lines)
    _post_lines(books, lines, sign=-1)


def add_links(books: Books, links: Sequence[Link]) -> None:
    books.open(BankLinks).add(links)
    _post_links(books, links, sign=1)


def undo_links(books: Books, links: Sequence[Link], actor: str, reason: str) -> None:
    books.open(BankLinks).undo(links, actor, reason)
    _post_links(books, links, sign=-1)


def follow_labels(books: Books) -> None:
    """Moves each label's cash to the account that the label is now known to mean."""
    debits = cash_by_bank_account(books)
    debits.subtract(bank_balances_in_book(books))
    if misplaced := {account: cents for account, cents in debits.items() if cents}:
        bookkeeper = Bookkeeper(books)
        bookkeeper.add(cash_rules.bank_label(misplaced, bookkeeper.today, bookkeeper.quarter_for(bookkeeper.today)))
        bookkeeper.store()


def cash_by_bank_account(books: Books) -> Counter[str]:
    """From the lines themselves."""
    labels, debits = books.open(BankLabels).all(), Counter[str]()
    for (label, _), cents in books.open(CountedLines).sums().items():
        debits[sub_account(BANK, labels[label].account)] += cents
    return debits


def bank_balances_in_book(books: Books) -> dict[str, Cents]:
    debits = Counter[str]()
    for total in books.open(Totals).through():
        if split_account(total.account)[0] == BANK:
            debits[total.account] += total.debit
    return debits


def _post_lines(books: Books, lines: Mapping[int, BankLine], sign: int) -> None:
    if not lines:
        return
    bookkeeper, labels = Bookkeeper(books), books.open(BankLabels).all()
    for number, line in lines.items():
        bank, day = sub_account(BANK, labels[line.account].account), min(line.day, bookkeeper.today)
        when = bookkeeper.day_for(day) if sign > 0 else bookkeeper.today
        bookkeeper.add(cash_rules.bank_line(number, bank, sign * line.cents, when, bookkeeper.quarter_for(day)))
    bookkeeper.store()


def _post_links(books: Books, links: Sequence[Link], sign: int) -> None:
    if not links:
        return
    bookkeeper, linked = Bookkeeper(books), Counter[int]()
    lines = books.open(BankStatements).numbered({link.line for link in links})
    for link in links:
        line = lines[link.line]
        cents, day = sign * line.signed(link.amount), min(line.day, bookkeeper.today)
        when = bookkeeper.day_for(day) if sign > 0 else bookkeeper.today
        account = IN_TRANSIT if link.payment else link.account
        bookkeeper.add(cash_rules.bank_link(link.line, account, cents, when, bookkeeper.quarter_for(day)))
        linked[link.line] += sign * link.amount
    bookkeeper.store()
    books.open(CountedLines).lessen(linked)
