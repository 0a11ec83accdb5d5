"""Each carrier's share of a policy year's cash."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress, count
from operator import add, itemgetter, mul, sub
from typing import NamedTuple

from domain.inputs.rows import CASH_ITEMS
from domain.money import Cents, Ratio

Cash = tuple[Cents, ...]  # One figure for each of CASH_ITEMS.

NO_CASH: Cash = (0,) * len(CASH_ITEMS)


def amount(cash: Iterable[Cents]) -> Cents:
    """Positive when the pool pays the carrier."""
    return sum(map(mul, CASH_ITEMS.values(), cash))


def one_item(item: str, cents: Cents) -> Cash:
    return tuple(cents * (name == item) for name in CASH_ITEMS)


def summed(rows: Iterable[Sequence[Cents]], width: int = len(NO_CASH)) -> tuple[Cents, ...]:
    return tuple(map(sum, zip((0,) * width, *rows, strict=True)))


class Gross(NamedTuple):
    """Both sides of some members' nets. A true-up nets to zero, however much it moves."""

    pays: Cents
    collects: Cents


def gross(nets: Iterable[Cents]) -> Gross:
    every = list(nets)
    return Gross(sum(net for net in every if net > 0), -sum(net for net in every if net < 0))


@dataclass(frozen=True)
class Positions:
    """Cash by carrier, kept as one column for each item because every rule works an item at a time."""

    carriers: tuple[str, ...] = ()
    columns: tuple[Sequence[Cents], ...] = ((),) * len(CASH_ITEMS)

    @staticmethod
    def apportioned(cash: Cash, ratios: Mapping[str, Ratio]) -> "Positions":
        """The ratios must be in carrier order."""
        from domain.apportion_many import apportion_each  # NumPy is slow to import, and `status` never needs it.

        shares = ratios.values()
        carriers, weights = tuple(compress(ratios, shares)), list(filter(None, shares))
        return Positions(carriers, tuple(apportion_each(cash, weights)))

    @staticmethod
    def by_carrier(cash: Mapping[str, Cash]) -> "Positions":
        carriers = tuple(sorted(cash))
        return Positions(carriers, tuple([cash[code][item] for code in carriers] for item in range(len(CASH_ITEMS))))

    @property
    def total(self) -> Cash:
        return tuple(map(sum, self.columns))

    @property
    def amounts(self) -> list[Cents]:
        amounts: Iterable[Cents] = self.columns[0]
        for sign, column in list(zip(CASH_ITEMS.values(), self.columns, strict=True))[1:]:
            amounts = map(add if sign > 0 else sub, amounts, column)
        return list(amounts)

    @property
    def nets(self) -> dict[str, Cents]:
        return dict(zip(self.carriers, self.amounts, strict=True))

    def without_zeros(self) -> "Positions":
        if any(map(all, self.columns)):
            return self
        kept = list(map(any, zip(*self.columns, strict=True)))
        return Positions(tuple(compress(self.carriers, kept)), tuple(list(compress(c, kept)) for c in self.columns))

    def __iter__(self) -> Iterator[tuple[str, Cash]]:
        return zip(self.carriers, zip(*self.columns, strict=True), strict=True)

    def __add__(self, other: "Positions") -> "Positions":
        if not other.carriers:
            return self
        carriers, pairs = self._beside(other)
        return Positions(carriers, tuple(list(map(add, *pair)) for pair in pairs))

    def __sub__(self, other: "Positions") -> "Positions":
        if not other.carriers:
            return self
        carriers, pairs = self._beside(other)
        return Positions(carriers, tuple(list(map(sub, *pair)) for pair in pairs))

    def of(self, carrier: str) -> Cash:
        index = bisect_left(self.carriers, carrier)
        if self.carriers[index : index + 1] != (carrier,):
            return NO_CASH
        return tuple(column[index] for column in self.columns)

    def _beside(self, other: "Positions") -> tuple[tuple[str, ...], Iterable[tuple[Sequence[Cents], ...]]]:
        if self.carriers == other.carriers:
            return self.carriers, zip(self.columns, other.columns, strict=True)
        carriers, own_places, other_places = _lined_up(self.carriers, other.carriers)
        return carriers, zip(self._spread_over(own_places), other._spread_over(other_places), strict=True)

    def _spread_over(self, places: Sequence[int]) -> Iterator[Sequence[Cents]]:
        if len(places) == len(self.carriers):
            yield from self.columns
            return
        pick = itemgetter(*places, -1)  # With one place alone, it would not give a tuple.
        for column in self.columns:
            yield pick([*column, 0])[:-1]


@lru_cache(maxsize=256)
def _lined_up(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[tuple[str, ...], list[int], list[int]]:
    """The carriers of both, and the place of each in the first and in the second, or -1 where it is missing."""
    carriers = tuple(sorted({*first, *second}))
    in_first, in_second = dict(zip(first, count())), dict(zip(second, count()))
    return carriers, [in_first.get(code, -1) for code in carriers], [in_second.get(code, -1) for code in carriers]
