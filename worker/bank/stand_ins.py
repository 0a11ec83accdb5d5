"""A line whose look-alike was withdrawn, or has proved to be another account's, is set beside the other lines."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from adapters.database.bank.counted_lines import CountedLines, LineDoubt, LineDoubts, Repeat
from adapters.database.bank.labels import BankLabels
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from adapters.database.operations.audit import BY_ITSELF
from domain.bank.lines import BankLine
from domain.bank.repeats import REFERENCE_LASTS, LookAlikes
from domain.bank.reshaped import parts_of, reshaped
from domain.money import Cents
from worker.bank.labels import may_be_one_account


def without_a_look_alike(books: Books) -> Iterator[LineDoubt]:
    store, doubts = books.open(BankStatements), books.open(LineDoubts).shown(Repeat.ASKED, Repeat.YES).values()
    lines = store.numbered({number for doubt in doubts for number in (doubt.line, doubt.look_alike)})
    labels, still_shown = books.open(BankLabels).all(), store.shown_among(lines)
    alone = [
        doubt
        for doubt in doubts
        if doubt.look_alike not in still_shown
        or not may_be_one_account(labels, lines[doubt.line].account, lines[doubt.look_alike].account)
    ]
    if alone:
        yield from _StandIns(books, [lines[doubt.line] for doubt in alone]).verdicts(alone)


class _StandIns:
    """Each statement's lines are judged as if it came now, after those that have just taken their places."""

    def __init__(self, books: Books, lines: Sequence[BankLine]) -> None:
        store, days = books.open(BankStatements), [line.day for line in lines]
        first, last = min(days) - REFERENCE_LASTS, max(days) + REFERENCE_LASTS
        self._labels, self._near = books.open(BankLabels).all(), store.lines(first, last)
        self._withdrawn = {at: line for at, line in store.ever(first, last).items() if at not in self._near}
        self._files = store.files_of(self._near)
        self._doubts = books.open(LineDoubts).of_lines(self._withdrawn)
        self._in_book: dict[Cents, list[int]] = defaultdict(list)
        for number in books.open(CountedLines).unmatched(self._near):
            self._in_book[self._near[number].cents].append(number)

    def verdicts(self, alone: Sequence[LineDoubt]) -> Iterator[LineDoubt]:
        by_statement = defaultdict(list)
        for doubt in alone:
            line = self._near[doubt.line]
            by_statement[min(self._files[doubt.line]), line.account].append(doubt)
        for (file, _), doubts in by_statement.items():
            delivered = [line for at, line in self._near.items() if file in self._files[at]]
            found = self._look_alikes([doubt.line for doubt in doubts], delivered)
            for doubt in doubts:
                look_alike = found.get(doubt.line) or self._another_part(doubt) or self._behind_its_look_alike(doubt)
                if look_alike:
                    yield LineDoubt(doubt.line, look_alike, Repeat.ASKED, BY_ITSELF)
                else:
                    self._in_book[self._near[doubt.line].cents].append(doubt.line)
                    yield doubt._replace(verdict=Repeat.NO, actor=BY_ITSELF)

    def _look_alikes(self, numbers: Sequence[int], delivered: Sequence[BankLine]) -> dict[int, int]:
        near, found = self._near, dict[int, int]()
        for number in numbers:
            equal = self._in_book[near[number].cents]
            rivals = {other: near[other] for other in equal if self._could_be_one(number, other)}
            if look_alike := LookAlikes(rivals).of(near[number]):
                found[number] = look_alike
        rest = {number: near[number] for number in numbers if number not in found}
        days = [line.day for line in delivered]
        return found | reshaped(rest, self._unseen_by(numbers[0]), min(days), max(days))

    def _another_part(self, doubt: LineDoubt) -> int | None:
        """It may be the sum of its withdrawn look-alike and a line that still counts."""
        line, gone = self._near[doubt.line], self._withdrawn.get(doubt.look_alike)
        if gone is None or gone.amount >= line.amount:
            return None
        unseen = self._unseen_by(doubt.line)
        return next((part for part in parts_of(line, unseen | self._withdrawn) if part in unseen), None)

    def _behind_its_look_alike(self, doubt: LineDoubt) -> int | None:
        """The line that its withdrawn look-alike was a copy of, or may have been."""
        number, passed = doubt.look_alike, set()
        while number not in passed and (copy := self._doubts.get(number)) and copy.verdict is not Repeat.NO:
            passed.add(number)
            number = copy.look_alike
        return number if passed and number in self._near and self._could_be_one(doubt.line, number) else None

    def _unseen_by(self, number: int) -> dict[int, BankLine]:
        """The lines in the book that its statement does not show."""
        in_book = sorted(other for equal in self._in_book.values() for other in equal)
        return {other: self._near[other] for other in in_book if self._could_be_one(number, other)}

    def _could_be_one(self, number: int, other: int) -> bool:
        is_one_account = may_be_one_account(self._labels, self._near[number].account, self._near[other].account)
        return is_one_account and self._files[number].isdisjoint(self._files[other])
