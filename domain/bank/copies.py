"""Stored lines that are known to be the same cash: an original, and its copies in any shape."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping

from domain.bank.lines import BankLine
from domain.money import Cents


class Copies:
    def __init__(self, lines: Mapping[int, BankLine], repeats: Mapping[int, int], came_in: Mapping[int, int]) -> None:
        """`repeats` has the line that each copy repeats, and `came_in` the delivery of each that is in force."""
        self._lines, self._repeats, self._came_in = lines, repeats, came_in
        self._of_original: dict[int, set[int]] = defaultdict(set)
        for number in came_in:
            self._of_original[self.original(number)].add(number)

    def __contains__(self, number: int) -> bool:
        return number in self._repeats

    def original(self, number: int) -> int:
        """The line that it is known to repeat, or else itself."""
        passed = set()
        while number in self._repeats and number not in passed:
            passed.add(number)
            number = self._repeats[number]
        return number

    def accounted_for(self, shown: set[int]) -> set[int]:
        """By a statement that shows these. One part of a split line does not account for the others."""
        return shown.union(*(versions for versions, excess in self._compared_with(shown) if excess >= 0))

    def contradicted_by(self, shown: set[int]) -> set[int]:
        """Those of a statement's lines that come to more than the cash that they were all said to be."""
        return {number for versions, excess in self._compared_with(shown) if excess > 0 for number in versions & shown}

    def _compared_with(self, shown: set[int]) -> Iterator[tuple[set[int], Cents]]:
        """The versions of each original, and how far those that are shown exceed its cash."""
        for original in set(map(self.original, shown)) & self._of_original.keys():
            versions = self._of_original[original]
            yield versions, sum(self._lines[number].amount for number in versions & shown) - self._cash_of(versions)

    def _cash_of(self, versions: Collection[int]) -> Cents:
        """The most of it that one statement has shown."""
        by_statement = Counter[tuple[int, str]]()
        for number in versions:
            by_statement[self._came_in[number], self._lines[number].file] += self._lines[number].amount
        return max(by_statement.values())
