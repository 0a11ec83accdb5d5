"""What one run settles, and what the runs before it left standing."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from domain.errors import BrokenInvariantError
from domain.inputs.closeouts import DatedCloseout
from domain.inputs.rows import Table
from domain.inputs.versions import InForce, Version
from domain.quarter import Quarter
from domain.shares.terms import PolicyYear, terms_for


@dataclass(frozen=True)
class Settlement:
    """A quarter and the versions that it is settled on. Equal settlements give equal positions."""

    quarter: Quarter
    version_ids: tuple[int, ...]
    look_up: Callable[[tuple[int, ...]], Iterable[Version]] = field(compare=False, repr=False)
    # Takes back all that the quarter posted, after a withdrawal, and leaves it unsettled.
    reversal: bool = False
    # Takes over an old pool: its positions count as settled already.
    opening: bool = False

    # Earlier quarters at which positions stopped or a write-off was shared, without what has since been withdrawn.
    restated: tuple["Settlement", ...] = ()
    rules: int = 1
    # The servicing results that are opening positions, for the years that have switched to such results.
    opened_on: tuple[int, ...] = ()
    # Once it has posted. The hash covers every run before it, so what is worked out from it may be remembered.
    run_hash: str = field(default="", compare=False)

    @staticmethod
    def on(inputs: InForce, quarter: Quarter, opening: bool = False) -> "Settlement":
        return Settlement(quarter, inputs.ids, lambda _: inputs, opening=opening)

    @cached_property
    def inputs(self) -> InForce:
        found = self.look_up(self.version_ids)
        inputs = found if isinstance(found, InForce) else InForce(found)
        if inputs.ids != self.version_ids:
            raise BrokenInvariantError("some of its inputs are no longer stored")
        return inputs

    @cached_property
    def opening_reports(self) -> InForce:
        return InForce(self.look_up(self.opened_on) if self.opened_on else ())

    @property
    def every_input(self) -> list[Version]:
        """In the order of the run's hash."""
        return [*(version for each in (self, *self.restated) for version in each.inputs), *self.opening_reports]

    def reports(self, year: int) -> tuple[Version, ...]:
        """The servicing results behind a policy year. It has none if its results were delivered whole."""
        return self.inputs.results[year].reports if year in self.inputs.results else ()

    @cached_property
    def years(self) -> dict[int, PolicyYear]:
        years = {}
        for year, results in self.inputs.results.items():
            terms = terms_for(self.inputs, year)
            if terms is None:
                raise BrokenInvariantError(f"policy year {year} has results and nothing to share them on")
            years[year] = PolicyYear(terms, results)
        return years

    @cached_property
    def used(self) -> frozenset[Version]:
        """The inputs that its figures depend on. Premiums for a year with no results, say, are not among them."""
        of_years = (version for terms, results in self.years.values() for version in (*terms.versions, results))
        parts = (part for version in of_years for part in version.parts)
        return frozenset(
            [*parts, *self.inputs.of(Table.EVENTS), *self.inputs.of(Table.CLOSEOUTS), *self.opening_reports]
        )


class History:
    """The last run of each settled quarter, from the posted runs in order."""

    def __init__(self, posted: Iterable[Settlement] = ()) -> None:
        self._standing: dict[Quarter, Settlement] = {}
        self._first: dict[Quarter, Settlement] = {}
        for run in posted:
            self.add(run)

    def add(self, run: Settlement) -> None:
        if run.reversal:
            self._standing.pop(run.quarter, None)
            self._first.pop(run.quarter, None)
        else:
            self._standing[run.quarter] = run
            self._first.setdefault(run.quarter, run)

    def at(self, quarter: Quarter) -> Settlement | None:
        return self._standing.get(quarter)

    def last_known(self, quarter: Quarter) -> int | None:
        """The newest version in use when the next quarter first settled, after which this one could not change."""
        first = self._first.get(quarter.next)
        runs = (first, *first.restated, self._standing[quarter]) if first else ()
        return max((max(run.version_ids, default=0) for run in runs), default=None)

    def stopped_on(self, run: Settlement | None, quarter: Quarter) -> Settlement | None:
        """What a run takes an earlier quarter to have been settled on."""
        restated = (earlier for earlier in run.restated if earlier.quarter == quarter) if run else ()
        return next(iter(restated), None) or self.at(quarter)

    def results_at(self, quarter: Quarter, servicing_carrier: str = "") -> dict[int, Version]:
        run = self.at(quarter)
        return run.inputs.results_of(servicing_carrier) if run else {}

    def switches(self, settlement: Settlement, year: int) -> bool:
        """Whether it is the first quarter with servicing results for a year that has posted on `results` alone."""
        if not settlement.reports(year):
            return False
        previous, first = self.at(settlement.quarter.previous), self._first.get(settlement.quarter)
        if previous and year in previous.inputs.results:
            return not previous.reports(year)
        if first is None or first.inputs.of(Table.SERVICING_RESULTS):
            return False
        return all(run.inputs.get(Table.RESULTS, year) for run in (first, settlement))

    def switched(self, settlement: Settlement) -> dict[int, Quarter]:
        """The quarter in which each of its years did so, if it did."""
        if settlement.opening or not settlement.inputs.of(Table.SERVICING_RESULTS):
            return {}
        earlier = [run for quarter, run in self._standing.items() if quarter < settlement.quarter]
        changes = (
            run
            for before, run in pairwise([None, *earlier])
            if run and run.opened_on != (before.opened_on if before else ())
        )
        runs = (*changes, settlement)
        return {year: run.quarter for run in runs for year in run.inputs.results if self.switches(run, year)}

    def stopping_point(self, insolvent_from: Quarter) -> Quarter:
        """A carrier that failed before the pool was taken over stops at its opening positions."""
        opening = self.opening
        return max(insolvent_from.previous, opening.quarter) if opening else insolvent_from.previous

    def first_posted(self, closeout: DatedCloseout, before: Quarter) -> Quarter | None:
        """The quarter that first had it, if that is an earlier one."""
        runs = (self._standing[quarter] for quarter in self.quarters if closeout.quarter <= quarter < before)
        return next((run.quarter for run in runs if closeout.version in run.version_ids), None)

    @property
    def quarters(self) -> list[Quarter]:
        return sorted(self._standing)

    @property
    def opening(self) -> Settlement | None:
        first = next(iter(self._standing.values()), None)
        return first if first and first.opening else None

    @property
    def latest(self) -> Settlement | None:
        return self._standing[max(self._standing)] if self._standing else None
