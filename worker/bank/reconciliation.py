"""The bank against the books."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from adapters.database.bank.statements import BankStatements
from domain.money import Cents
from domain.settlement.positions import gross
from worker.bank.bank_book import BankBook


class Item(NamedTuple):
    item: str
    received: Cents
    paid: Cents


class AccountDay(NamedTuple):
    account: str
    date: date
    received: Cents
    paid: Cents
    closing_balance: Cents | None
    unexplained: Cents | None  # How far that is from the last closing balance and the lines since.


def reconciliation(book: BankBook) -> list[Item]:
    """From the first line's day on. The books' side is summed from the payments, apart from any match."""
    if not book.lines:
        return []
    first, linked = min(line.day for line in book.lines.values()), book.lines_by_payment
    unmatched, ignored, held = [], [], []
    for number, line in book.lines.items():
        sign, parts = 1 if line.cents > 0 else -1, book.parts(number)
        unmatched.append(sign * book.unmatched(number))
        ignored += [sign * part.amount for part in parts if part.payment is None]
        held += [sign * part.amount for part in parts if part.payment and not book.is_booked(part.payment)]
    delivered = book.delivered
    rows = {
        delivered.version(number).digest: delivered.rows[number] for number in delivered.rows.keys() & delivered.booked
    }
    booked = {d: p for d, p in rows.items() if p.date >= first or d in linked}
    items = [
        _item(f"On the bank's statements from {first}", (line.cents for line in book.lines.values())),
        _item("Less what is unmatched", unmatched, -1),
        _item("Less what is ignored", ignored, -1),
        _item("Less what is matched, and not yet booked", held, -1),
        _item("Plus what is booked, and on no statement", (p.cents for d, p in booked.items() if d not in linked)),
    ]
    in_books = _item("Payments in the books", (payment.cents for payment in booked.values()))
    gap = sum(each.received for each in items) - in_books.received, sum(each.paid for each in items) - in_books.paid
    return [*items, in_books, Item("Difference", *gap)]


def account_days(book: BankBook) -> Iterator[AccountDay]:
    """A balance that the lines do not explain means that a statement is missing."""
    balances, received, paid = book.books.open(BankStatements).balances(), Counter[object](), Counter[object]()
    for line in book.lines.values():
        (received if line.cents > 0 else paid)[line.account, line.day] += line.amount
    expected: dict[str, Cents] = {}
    for key in sorted({*balances, *((line.account, line.day) for line in book.lines.values())}):
        account, closing = key[0], balances.get(key)
        if account in expected:
            expected[account] += received[key] - paid[key]
        gap = closing - expected[account] if closing is not None and account in expected else None
        expected |= {} if closing is None else {account: closing}
        yield AccountDay(*key, received[key], paid[key], closing, gap)


def _item(label: str, amounts: Iterable[Cents], sign: int = 1) -> Item:
    received, paid = gross(amounts)
    return Item(label, sign * received, sign * paid)
