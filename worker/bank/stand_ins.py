"""A line is set beside the others again when what was known of it is withdrawn, or proves to be another account's."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from adapters.database.bank.counted_lines import CountedLines, LineDoubt, LineDoubts, Repeat
from adapters.database.bank.labels import BankLabels
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from adapters.database.operations.audit import BY_ITSELF
from domain.bank.lines import BankLine
from domain.bank.repeats import REFERENCE_LASTS, LookAlikes
from domain.bank.reshaped import parts_of, reshaped
from domain.money import Cents
from worker.bank.closing_balances import ClosingBalances
from worker.bank.labels import are_one_account, may_be_one_account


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


def no_longer_told_apart(books: Books, withdrawn: Collection[int]) -> Iterator[LineDoubt]:
    """Two lines that still count may have been taken for separate cash only because a withdrawn statement had both."""
    doubts = books.open(LineDoubts)
    originals = {doubt.look_alike for doubt in doubts.of_lines(withdrawn).values() if doubt.verdict is not Repeat.NO}
    counted = books.open(CountedLines).unmatched({*withdrawn, *originals})
    if len(counted) > 1:
        said_to_be_new = [doubt for doubt in doubts.of_lines(counted).values() if doubt.actor != BY_ITSELF]
        lines = books.open(BankStatements).numbered(counted)
        found = list(_StandIns(books, list(lines.values())).among_themselves(lines, said_to_be_new))
        yield from _unless_balances_need_them(books, found)


def _unless_balances_need_them(books: Books, doubts: Sequence[LineDoubt]) -> Iterator[LineDoubt]:
    """For lines that are still in the book. Each keeps its place if the closing balances would not follow without."""
    lines = books.open(BankStatements).numbered({number for each in doubts for number in (each.line, each.look_alike)})
    if not lines:
        return
    labels = books.open(BankLabels).all()
    balances = ClosingBalances(books, since=min(line.day for line in lines.values()))

    def is_needed(line: BankLine, other: BankLine) -> bool:
        span = balances.around(labels[line.account].account, min(line.day, other.day), max(line.day, other.day))
        if not span or span.unexplained or not are_one_account(labels, line.account, other.account):
            return False
        # A receipt and its sweep cancel out, and then the balances follow with them or without.
        within = (lines[each.line] for each in doubts if span.after < lines[each.line].day <= span.through)
        return sum(each.cents for each in within if labels[each.account].account == span.account) != 0

    yield from (each for each in doubts if not is_needed(lines[each.line], lines[each.look_alike]))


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
        doubts = {doubt.line: doubt for doubt in alone}
        for numbers in self._by_statement(doubts):
            found = self._look_alikes(numbers)
            for doubt in (doubts[number] for number in numbers):
                look_alike = found.get(doubt.line) or self._another_part(doubt) or self._behind_its_look_alike(doubt)
                if look_alike:
                    yield LineDoubt(doubt.line, look_alike, Repeat.ASKED, BY_ITSELF)
                else:
                    self._in_book[self._near[doubt.line].cents].append(doubt.line)
                    yield doubt._replace(verdict=Repeat.NO, actor=BY_ITSELF)

    def among_themselves(self, counted: Collection[int], said_to_be_new: Sequence[LineDoubt]) -> Iterator[LineDoubt]:
        """As if these had come one statement after another, and no others. A person's word stands."""
        self._in_book.clear()
        answered = {doubt.line: doubt.look_alike for doubt in said_to_be_new}
        for numbers in self._by_statement(sorted(counted, key=lambda number: min(self._files[number]))):
            found = self._look_alikes(numbers)
            for number in numbers:
                other = None if number in answered else found.get(number)
                if other and answered.get(other) != number and self._could_be_one(number, other):
                    yield LineDoubt(number, other, Repeat.ASKED, BY_ITSELF)
                else:
                    self._in_book[self._near[number].cents].append(number)

    def _by_statement(self, numbers: Collection[int]) -> list[list[int]]:
        """Each with the first statement in force that shows it."""
        statements = defaultdict(list)
        for number in numbers:
            statements[min(self._files[number]), self._near[number].account].append(number)
        return list(statements.values())

    def _look_alikes(self, numbers: Sequence[int]) -> dict[int, int]:
        """For lines of one statement."""
        near, found = self._near, dict[int, int]()
        for number in numbers:
            equal = self._in_book[near[number].cents]
            rivals = {other: near[other] for other in equal if self._could_be_one(number, other)}
            if look_alike := LookAlikes(rivals).of(near[number]):
                found[number] = look_alike
        rest = {number: near[number] for number in numbers if number not in found}
        file = min(self._files[numbers[0]])
        days = [line.day for number, line in near.items() if file in self._files[number]]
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
