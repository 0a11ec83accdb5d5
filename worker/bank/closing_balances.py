"""Whether the bank's closing balances follow from the lines that are in the book."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from adapters.database.bank.counted_lines import CountedLines
from adapters.database.bank.labels import BankLabels
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from domain.bank.repeats import shortfall
from domain.money import Cents


class Span(NamedTuple):
    """From the end of one day that has a closing balance to the end of a later one."""

    account: str
    after: date
    through: date
    unexplained: Cents  # Positive if the bank has more than the lines explain.


class ClosingBalances:
    """From each account's last balance before a day."""

    def __init__(self, books: Books, since: date = date.min) -> None:
        store, labels = books.open(BankStatements), books.open(BankLabels).all()
        earlier = (store.last_balance_day([label], before=since) for label in labels)
        first = min(filter(None, earlier), default=since)
        self._closings: dict[str, dict[date, list[Cents]]] = defaultdict(lambda: defaultdict(list))
        for label, day, closing in store.balances(first):
            self._closings[labels[label].account][day].append(closing)
        self._lines: dict[str, Counter[date]] = defaultdict(Counter)
        for (label, day), cents in books.open(CountedLines).sums(first).items() if self._closings else ():
            self._lines[labels[label].account][day] += cents

    def spans(self) -> Iterator[Span]:
        """Between each balance and the next."""
        for account, closings in self._closings.items():
            for after, through in pairwise(sorted(closings)):
                yield self._span(account, after, through)

    def around(self, account: str, first: date, last: date) -> Span | None:
        """The shortest span that holds these days, if the bank has given balances on both sides."""
        days = self._closings.get(account, {})
        after = max((day for day in days if day < first), default=None)
        through = min((day for day in days if day >= last), default=None)
        return self._span(account, after, through) if after and through else None

    def _span(self, account: str, after: date, through: date) -> Span:
        closings, lines = self._closings[account], self._lines[account]
        days = (date.fromordinal(ordinal + 1) for ordinal in range(after.toordinal(), through.toordinal()))
        moved = sum(lines.get(day, 0) for day in days)
        return Span(account, after, through, shortfall(closings[after], moved, closings[through]))
