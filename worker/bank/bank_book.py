"""The bank's lines with their links, to read."""

from collections import defaultdict
from collections.abc import Collection
from enum import StrEnum
from functools import cached_property

from adapters.database.bank.counted_lines import CountedLines, LineDoubt, LineDoubts, Repeat
from adapters.database.bank.links import BankLinks, Link
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from domain.bank.lines import BankLine
from domain.book.accounts import IGNORED
from domain.inputs.rows import Payment
from domain.money import Cents
from worker.accounts.delivered_payments import DeliveredPayments


class LineState(StrEnum):
    DOUBTED = "doubted"  # It may repeat another line, and is not in the book.
    REPEAT = "repeat"
    UNMATCHED = "unmatched"
    MATCHED = "matched"
    CODED = "coded"
    IGNORED = "ignored"


class BankBook:
    """Of some lines, or else of all."""

    def __init__(self, books: Books, numbers: Collection[int] | None = None) -> None:
        self.books, self._numbers = books, numbers

    @cached_property
    def lines(self) -> dict[int, BankLine]:
        """Those that a statement in force shows."""
        store = self.books.open(BankStatements)
        return store.lines() if self._numbers is None else store.numbered(store.shown_among(self._numbers))

    @cached_property
    def unmatched(self) -> dict[int, Cents]:
        """What is left of each line that is in the book."""
        return self.books.open(CountedLines).unmatched(self._numbers)

    @cached_property
    def doubts(self) -> dict[int, LineDoubt]:
        return self.books.open(LineDoubts).shown(*Repeat)

    @cached_property
    def links(self) -> dict[int, list[Link]]:
        """By line."""
        store, found = self.books.open(BankLinks), defaultdict(list)
        for link in store.all() if self._numbers is None else store.of_lines(self._numbers):
            found[link.line].append(link)
        return found

    @cached_property
    def delivered(self) -> DeliveredPayments:
        """The payments that the lines are linked to."""
        numbers = {link.payment for links in self.links.values() for link in links if link.payment}
        return DeliveredPayments.numbered(self.books, numbers)

    def payments_of(self, line: int) -> dict[int, Payment]:
        payments = self.delivered.payments_in_force
        return {link.payment: payments[link.payment] for link in self.links.get(line, ()) if link.payment}

    def state(self, line: int) -> LineState:
        if line not in self.unmatched:
            return LineState.DOUBTED if self.doubts[line].verdict is Repeat.ASKED else LineState.REPEAT
        if self.unmatched[line]:
            return LineState.UNMATCHED
        if any(link.payment for link in self.links[line]):
            return LineState.MATCHED
        return LineState.IGNORED if all(link.account == IGNORED for link in self.links[line]) else LineState.CODED
