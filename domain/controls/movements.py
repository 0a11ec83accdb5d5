"""How much a policy year's cash items usually move in a quarter, from the pool's own posted history."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import takewhile
from math import ceil
from operator import sub
from typing import NamedTuple

from domain.inputs.versions import Version
from domain.money import Cents, dollars
from domain.quarter import Quarter
from domain.settlement.positions import NO_CASH, Cash
from domain.settlement.schedule import Schedule
from domain.settlement.workings import Workings

HISTORY_QUARTERS = 12  # Three policy years at each age. Older history is dearer to read, and says less.
OWN_QUARTERS = 4
YOUNG_AGE = 12
# What a young pool allows in a quarter, as a part of the year's premium: up to that age, and after it.
YOUNG_ALLOWANCE, OLD_ALLOWANCE = Fraction(1, 2), Fraction(1, 10)


class Movement(NamedTuple):
    year: int
    age: int  # In quarters, at its end. A policy year's first quarter is 1.
    quarters: int  # More than one if the year was left out in between, or was first reported late.
    cash: Cash
    is_first: bool

    @property
    def is_average(self) -> bool:
        """It spans the year's whole life, and so says little of any one age."""
        return self.is_first and self.quarters > 1

    def pace(self, item: int) -> Cents:
        return self.cash[item] // self.quarters


class Usual(NamedTuple):
    most: Cents
    is_of_that_age: bool

    def __str__(self) -> str:
        how_far = f" by over {dollars(self.most)}" if self.most else ""
        if self.is_of_that_age:
            return f"At that age or older, no policy year has moved that way{how_far}."
        return f"The pool has no history at that age, and this year has not lately moved that way{how_far}."


def movement(workings: Workings, old: Version | None, new: Version) -> Movement:
    age = _age(new.year, new.quarter)
    quarters = max(1, age - _age(old.year, old.quarter)) if old else age
    before = workings.results(old).cash if old else NO_CASH
    return Movement(new.year, age, quarters, tuple(map(sub, workings.results(new).cash, before)), old is None)


def _age(year: int, quarter: Quarter) -> int:
    return 4 * (quarter.year - year) + quarter.number


class PastMovements:
    """Those of the quarters before one. Each quarter is read only when a question needs it."""

    def __init__(self, schedule: Schedule, quarter: Quarter, servicing_carrier: str) -> None:
        self._schedule, self._whose = schedule, servicing_carrier
        self._quarters = [past for past in schedule.history.quarters[::-1] if past < quarter][:HISTORY_QUARTERS]
        self._read: dict[Quarter, dict[int, Movement]] = {}

    def last(self, year: int) -> Movement | None:
        return self._of(self._quarters[0]).get(year) if self._quarters else None

    def recent_paces(self, year: int, item: int) -> list[Cents]:
        """In the last two quarters, the latest first, as far as they are known."""
        known = takewhile(bool, (self._of(quarter).get(year) for quarter in self._quarters[:2]))
        return [past.pace(item) for past in known if past and not past.is_average]

    def at_age(self, age: int) -> Iterator[Movement]:
        for quarter in self._quarters:
            years, rest = divmod(age - quarter.number, 4)
            found = None if rest else self._of(quarter).get(quarter.year - years)
            if found and found.quarters == 1:
                yield found

    def exceeded(self, now: Movement, item: int, premium: Cents, times: Fraction) -> Usual | None:
        """What is usual, if the item moved over that many times as far in the same direction."""
        sign, first_age = 1 if now.cash[item] > 0 else -1, now.age - now.quarters + 1

        def paces(movements: Iterable[Movement]) -> Iterator[Cents]:
            return (max(0, sign * past.pace(item)) * now.quarters for past in movements)

        peers, needed = [], ceil(abs(now.cash[item]) / times)
        for most in paces(past for past in self._all() if past.age >= first_age and not past.is_average):
            if most >= needed:
                return None
            peers.append(most)
        if any(self.at_age(first_age)):
            return Usual(max(peers), is_of_that_age=True)
        own = [past for past in self._all() if past.year == now.year][:OWN_QUARTERS]
        most = max([0, *peers, *paces(own)])
        is_young = sum(not past.is_average for past in own) < OWN_QUARTERS
        part = YOUNG_ALLOWANCE if now.age <= YOUNG_AGE else OLD_ALLOWANCE
        if most >= needed or (is_young and 0 < now.cash[item] <= premium * part * now.quarters):
            return None
        return Usual(most, is_of_that_age=False)

    def _all(self) -> Iterator[Movement]:
        for quarter in self._quarters:
            yield from self._of(quarter).values()

    def _of(self, quarter: Quarter) -> dict[int, Movement]:
        """Figures that were withdrawn are no history."""
        if quarter not in self._read:
            schedule = self._schedule
            now, before = (schedule.history.results_at(each, self._whose) for each in (quarter, quarter.previous))
            self._read[quarter] = {
                year: movement(schedule.workings, before.get(year), new)
                for year, new in now.items()
                if new != before.get(year) and schedule.all_count([*new.parts, *before.get(year, new).parts])
            }
        return self._read[quarter]
