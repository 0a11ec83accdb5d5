"""Each carrier's share of a policy year's cash."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import add, mul, sub

from domain.inputs import CASH_ITEMS
from domain.money import Cents, Ratio, apportion_in_order

Cash = tuple[Cents, ...]  # One figure for each of CASH_ITEMS.

NO_CASH: Cash = (0,) * len(CASH_ITEMS)


def amount(cash: Iterable[Cents]) -> Cents:
    """Positive when the pool pays the carrier."""
    return sum(map(mul, CASH_ITEMS.values(), cash))


@dataclass(frozen=True)
class Positions:
    """Cash by carrier, kept as one column for each item because every rule works an item at a time."""

    carriers: tuple[str, ...] = ()
    columns: tuple[Sequence[Cents], ...] = ((),) * len(CASH_ITEMS)

    @staticmethod
    def apportioned(cash: Cash, ratios: Mapping[str, Ratio]) -> "Positions":
        """The ratios must be in carrier order."""
        weights = [ratio for ratio in ratios.values() if ratio]
        carriers = tuple(carrier for carrier, ratio in ratios.items() if ratio)
        return Positions(carriers, tuple(apportion_in_order(total, weights) for total in cash))

    @staticmethod
    def by_carrier(cash: Mapping[str, Cash]) -> "Positions":
        carriers = tuple(sorted(cash))
        return Positions(carriers, tuple([cash[code][item] for code in carriers] for item in range(len(CASH_ITEMS))))

    @property
    def total(self) -> Cash:
        return tuple(map(sum, self.columns))

    def __iter__(self) -> Iterator[tuple[str, Cash]]:
        return zip(self.carriers, zip(*self.columns, strict=True), strict=True)

    def __add__(self, other: "Positions") -> "Positions":
        carriers, pairs = self._beside(other)
        return Positions(carriers, tuple(list(map(add, *pair)) for pair in pairs))

    def __sub__(self, other: "Positions") -> "Positions":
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
        carriers = tuple(sorted({*self.carriers, *other.carriers}))
        return carriers, zip(self._spread_over(carriers), other._spread_over(carriers), strict=True)

    def _spread_over(self, carriers: Sequence[str]) -> Iterator[list[Cents]]:
        for column in self.columns:
            by_carrier = dict(zip(self.carriers, column, strict=True))
            yield [by_carrier.get(carrier, 0) for carrier in carriers]
