"""A final BAI2 statement has the whole of its day, so any other line of that day is in question."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from adapters.database.bank.counted_lines import CountedLines, LineDoubts, Repeat
from adapters.database.bank.labels import BankLabels
from adapters.database.bank.statements import BankFile, BankStatements
from adapters.database.bank.whole_days import WholeDay, WholeDays
from adapters.database.books import Books
from domain.bank.lines import BankLine, BankStatement
from domain.bank.repeats import REFERENCE_LASTS, may_repeat
from domain.bank.reshaped import parts_of
from domain.money import dollars
from worker.bank.labels import may_be_one_account


class LeftOut(NamedTuple):
    number: int
    line: BankLine
    statement: WholeDay  # The last that lacks it.


def whole_days_in(statements: Sequence[BankStatement], delivery: int) -> dict[WholeDay, list[BankLine]]:
    """A file may give an account's day in several groups, and these are the lines of them all."""
    corrected = {(each.file, each.account, each.whole_day) for each in statements if each.is_correction}
    days: dict[WholeDay, list[BankLine]] = defaultdict(list)
    for each in statements:
        if each.whole_day:
            is_correction = (each.file, each.account, each.whole_day) in corrected
            days[WholeDay(BankFile(delivery, each.file), each.account, each.whole_day, is_correction)] += each.lines
    return days


def lines_left_out(books: Books, first: date, last: date) -> Iterator[LeftOut]:
    """Of the lines in the book between two days. It does not matter in which order their statements came."""
    if books.open(WholeDays).between(first, last):
        yield from _Days(books, first, last).left_out()


def named(line: BankLine) -> str:
    return f"the {dollars(line.amount)} of {line.day} in {line.file}, row {line.row}"


class _Days:
    """With the days around them, to which the bank may have moved a line."""

    def __init__(self, books: Books, first: date, last: date) -> None:
        self._first, self._last = first, last
        around = first - REFERENCE_LASTS, last + REFERENCE_LASTS
        store = books.open(BankStatements)
        self._labels, self._lines = books.open(BankLabels).all(), store.lines(*around)
        counted = sorted(books.open(CountedLines).unmatched(self._lines))
        self._counted = {number: self._lines[number] for number in counted}
        self._doubts = books.open(LineDoubts).of_lines(self._lines.keys() - self._counted.keys())

        self._copies: dict[int, list[int]] = defaultdict(list)
        for number in self._doubts:
            self._copies[self._original(number)].append(number)

        shown: dict[tuple[BankFile, str, date], list[int]] = defaultdict(list)
        for number, files in sorted(store.files_of(self._lines).items()):
            for file in files:
                shown[file, *self._account_and_day(self._lines[number])].append(number)

        self._statements: dict[tuple[str, date], list[WholeDay]] = defaultdict(list)
        self._having: dict[int, list[WholeDay]] = defaultdict(list)  # For each line in the book, in any shape.
        for whole in books.open(WholeDays).between(*around):
            self._statements[self._account_and_day(whole)].append(whole)
            for number in self._cash_shown_by(shown[whole.file, *self._account_and_day(whole)]):
                self._having[number].append(whole)

    def left_out(self) -> Iterator[LeftOut]:
        for number, line in self._counted.items():
            having = self._having[number]
            statements = self._statements.get(self._account_and_day(line), [])
            lacking = [each for each in statements if each not in having and not _is_added_to(each, having)]
            if lacking and self._first <= line.day <= self._last and not self._may_be_elsewhere(number):
                yield LeftOut(number, line, lacking[-1])

    def _may_be_elsewhere(self, number: int) -> bool:
        """A copy is on another final day, or on one that is not final yet. Or a doubt about a copy comes first."""
        copies = self._copies[number]
        if any(whole.day != self._lines[number].day for whole in self._having[number]):
            return True
        if any(self._doubts[copy].verdict is Repeat.ASKED for copy in copies):
            return True
        return any(self._account_and_day(self._lines[copy]) not in self._statements for copy in copies)

    def _cash_shown_by(self, numbers: Sequence[int]) -> set[int]:
        """The lines in the book that one statement's lines are, or stand for."""
        found = {number for number in numbers if number in self._counted}
        for number in (each for each in numbers if each not in self._counted):
            copy, original = self._lines[number], self._original(number)
            amount = self._lines[original].amount
            if amount < copy.amount:
                found.update(parts_of(copy, dict(self._others(copy, found))))
            elif amount == copy.amount and original in found:
                # Equal copies all name the first of several equal originals.
                equal = (other for other, line in self._others(copy, found) if may_repeat(copy, line))
                original = next(equal, original)
            found.add(original)
        return found

    def _others(self, copy: BankLine, found: set[int]) -> Iterator[tuple[int, BankLine]]:
        for number, line in self._counted.items():
            if number not in found and may_be_one_account(self._labels, line.account, copy.account):
                yield number, line

    def _original(self, number: int) -> int:
        passed = set()
        while number in self._doubts and self._doubts[number].look_alike in self._lines and number not in passed:
            passed.add(number)
            number = self._doubts[number].look_alike
        return number

    def _account_and_day(self, each: BankLine | WholeDay) -> tuple[str, date]:
        return self._labels[each.account].account, each.day


def _is_added_to(statement: WholeDay, having: Sequence[WholeDay]) -> bool:
    """A later statement may bring a line that none had before. But only a correction can add to a correction."""
    are_all_later = all(_turn(each) > _turn(statement) for each in having)
    return are_all_later and any(each.is_correction or not statement.is_correction for each in having)


def _turn(statement: WholeDay) -> tuple[int, bool]:
    """Within one delivery, a correction comes after the rest."""
    return statement.file.delivery, statement.is_correction
