"""Each member's share gross, as it enters its own books, and how that moved in a period."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from enum import StrEnum
from operator import add, sub
from typing import NamedTuple

from domain.inputs.rows import RESERVES, AccidentYear
from domain.money import Cents, apportion
from domain.quarter import Quarter
from domain.settlement.history import History, Settlement
from domain.settlement.positions import Positions, summed
from domain.settlement.workings import Workings
from domain.settlement.year_positions import YearPositions, YearState

LOSS_FIGURES = ("losses_paid", "case_reserves", "ibnr")


class Part(StrEnum):
    """A period's parts sum to its cash, and to the reserves at its end."""

    BROUGHT_FORWARD = "brought_forward"
    CHANGED_RATIOS = "changed_ratios"
    CLOSEOUTS = "closeouts"
    ACTIVITY = "activity"


class Figures(NamedTuple):
    """Costs are positive. In a movement, each reserve is its change."""

    written_premium: Cents = 0
    earned_premium: Cents = 0
    unearned_premium: Cents = 0
    losses_paid: Cents = 0
    losses_incurred: Cents = 0
    case_reserves: Cents = 0
    ibnr: Cents = 0
    expenses: Cents = 0
    other_income: Cents = 0

    @staticmethod
    def total(figures: Iterable["Figures"]) -> "Figures":
        return Figures(*summed(figures, len(Figures._fields)))


class _Shares(NamedTuple):
    """Of every carrier, inception to date. The reserves are kept as three of a position's six columns."""

    cash: Positions = Positions()
    reserves: Positions = Positions()

    def plus(self, other: "_Shares") -> "_Shares":
        return _Shares(*map(add, self, other))

    def less(self, other: "_Shares") -> "_Shares":
        return _Shares(*map(sub, self, other))

    def of(self, carrier: str) -> Figures:
        premium, paid, *expenses, income = self.cash.of(carrier)
        unearned, case, ibnr, *_ = self.reserves.of(carrier)
        return Figures(
            premium, premium - unearned, unearned, paid, paid + case + ibnr, case, ibnr, sum(expenses), income
        )


class GrossShares:
    """For one quarter and its calendar year so far, summed over some policy years or all of them."""

    def __init__(self, workings: Workings, history: History, settlement: Settlement, only: int | None = None) -> None:
        self._workings = workings
        first = Quarter(settlement.quarter.year, 1)
        runs = [
            run
            for quarter in history.quarters
            if first <= quarter <= settlement.quarter and (run := history.at(quarter))
        ]
        # An opening is history, and no part of any period.
        runs = runs if runs[0].opening else [history.at(first.previous), *runs]  # type: ignore[list-item]
        self._periods = {period: dict.fromkeys(Part, _Shares()) for period in ("quarter", "calendar_year")}
        self._years: dict[int, _Shares] = {}
        for year in sorted({year for run in runs if run for year in run.years if only in (None, year)}):
            self._add_year(YearPositions(workings, history, year), year, runs)

    @property
    def carriers(self) -> list[str]:
        every = (shares for parts in self._periods.values() for each in parts.values() for shares in each)
        return sorted({carrier for shares in every for carrier in shares.carriers})

    def of(self, carriers: Sequence[str]) -> dict[str, dict[Part, Figures]]:
        """By period, with the parts that it has."""
        found: dict[str, dict[Part, Figures]] = {}
        for period, parts in self._periods.items():
            figures = {part: Figures.total(map(shares.of, carriers)) for part, shares in parts.items()}
            figures[Part.BROUGHT_FORWARD] = figures[Part.BROUGHT_FORWARD]._replace(earned_premium=0, losses_incurred=0)
            found[period] = {part: each for part, each in figures.items() if any(each)}
        return found

    def by_accident_year(
        self, splits: Mapping[int, Sequence[AccidentYear]]
    ) -> dict[str, dict[int | None, list[Cents]]]:
        """Each carrier's LOSS_FIGURES, inception to date. None has whatever the splits leave of the pool's."""
        found: dict[str, dict[int | None, list[Cents]]] = {}
        for year, shares in self._years.items():
            own = {code: shares.of(code) for code in sorted({*shares.cash.carriers, *shares.reserves.carriers})}
            for index, name in enumerate(LOSS_FIGURES):
                pool = {row.accident_year: getattr(row, name) for row in splits.get(year, ())}
                for accident_year, parts in _split({code: getattr(each, name) for code, each in own.items()}, pool):
                    for code, cents in parts.items():
                        if cents:
                            found.setdefault(code, {}).setdefault(accident_year, [0, 0, 0])[index] += cents
        return found

    def _add_year(self, positions: YearPositions, year: int, runs: Sequence[Settlement | None]) -> None:
        states = list(map(positions.state, runs))
        known: dict[int, _Shares] = {}

        def at(index: int) -> _Shares:
            if index not in known:
                known[index] = self._shares(positions, states[index])
            return known[index]

        last = len(states) - 1
        apart = {
            index: dict(self._apart(positions, states[index - 1], states[index], index, at))
            for index in range(1, last + 1)
        }
        for parts, start in zip(self._periods.values(), (max(last - 1, 0), 0), strict=True):
            own, activity = {Part.BROUGHT_FORWARD: _Shares(reserves=at(start).reserves)}, at(last).less(at(start))
            for index in range(start + 1, last + 1):
                for part, moved in apart[index].items():
                    own[part], activity = own.get(part, _Shares()).plus(moved), activity.less(moved)
            for part, moved in (own | {Part.ACTIVITY: activity}).items():
                parts[part] = parts[part].plus(moved)
        self._years[year] = at(last)

    def _apart(
        self,
        positions: YearPositions,
        before: YearState | None,
        now: YearState | None,
        index: int,
        at: Callable[[int], _Shares],
    ) -> Iterator[tuple[Part, _Shares]]:
        """What a quarter's new ratios, and then its closeouts, do to the results of the quarter before."""
        if before is None or now is None:
            return
        then = now.inputs._replace(results=before.inputs.results)
        moved_from = None
        if (before.inputs, *self._ratio_inputs(before)) != (then, *self._ratio_inputs(now)):
            moved_from = self._shares(positions, YearState(now.settlement, then, before.closeouts))
            yield Part.CHANGED_RATIOS, moved_from.less(at(index - 1))
        if before.closeouts != now.closeouts:
            yield Part.CLOSEOUTS, self._shares(positions, now._replace(inputs=then)).less(moved_from or at(index - 1))

    def _ratio_inputs(self, state: YearState) -> tuple[object, object]:
        return self._workings.membership(state.settlement.inputs).insolvent, state.settlement.restated

    def _shares(self, positions: YearPositions, state: YearState | None) -> _Shares:
        if state is None:
            return _Shares()
        results = self._workings.results(state.inputs.results)
        reserves = (*(getattr(results, reserve) for reserve in RESERVES), 0, 0, 0)
        shared = Positions.apportioned(reserves, positions.remaining(state)) if any(reserves) else Positions()
        return _Shares(positions.held_in(state), shared)


def _split(own: Mapping[str, Cents], pool: Mapping[int, Cents]) -> Iterator[tuple[int | None, Mapping[str, Cents]]]:
    """Each carrier's parts sum to its own figure, and each accident year's to the pool's."""
    left, total = Counter(own), sum(own.values())
    weights = {code: cents if total > 0 else -cents for code, cents in own.items()}
    years = sorted((year for year, cents in pool.items() if cents), key=lambda year: abs(pool[year]))
    last = years.pop() if years and sum(pool.values()) == total else None  # The largest takes the rounding.
    for year in years if total else ():
        parts = apportion(pool[year], weights)
        left.subtract(parts)
        yield year, parts
    yield last, left
