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
        self._deliveries = store.deliveries_of(self._near)
        self._in_book = list(books.open(CountedLines).unmatched(self._near))

    def verdicts(self, alone: Sequence[LineDoubt]) -> Iterator[LineDoubt]:
        by_statement = defaultdict(list)
        for doubt in alone:
            line = self._near[doubt.line]
            by_statement[min(self._deliveries[doubt.line]), line.file, line.account].append(doubt)
        for (delivery, _, _), doubts in by_statement.items():
            delivered = [line for at, line in self._near.items() if delivery in self._deliveries[at]]
            found = self._look_alikes([doubt.line for doubt in doubts], delivered)
            for doubt in doubts:
                if look_alike := found.get(doubt.line):
                    yield LineDoubt(doubt.line, look_alike, Repeat.ASKED, BY_ITSELF)
                else:
                    self._in_book.append(doubt.line)
                    yield doubt._replace(verdict=Repeat.NO, actor=BY_ITSELF)

    def _look_alikes(self, numbers: Sequence[int], delivered: Sequence[BankLine]) -> dict[int, int]:
        near, found = self._near, dict[int, int]()
        for number in numbers:
            equal = (other for other in self._in_book if near[other].cents == near[number].cents)
            rivals = {other: near[other] for other in equal if self._could_be_one(number, other)}
            if look_alike := LookAlikes(rivals).of(near[number]):
                found[number] = look_alike
        rest = {number: near[number] for number in numbers if number not in found}
        unseen = {other: near[other] for other in self._in_book if self._could_be_one(numbers[0], other)}
        days = [line.day for line in delivered]
        found |= reshaped(rest, unseen, min(days), max(days))
        for number in rest.keys() - found.keys():
            # It may be the sum of a line that has gone and one that still counts.
            parts = parts_of(near[number], unseen | self._withdrawn)
            if counted := [part for part in parts if part in unseen]:
                found[number] = counted[0]
        return found

    def _could_be_one(self, number: int, other: int) -> bool:
        """Two that one file has shown side by side are two. So is one that came before, and beside it since."""
        line, rival = self._near[number], self._near[other]
        own, others = self._deliveries[number], self._deliveries[other]
        came_together = min(own) == min(others)
        are_side_by_side = line.file == rival.file if came_together else not own.isdisjoint(others)
        return not are_side_by_side and may_be_one_account(self._labels, line.account, rival.account)
