"""What one run settles, and what the runs before it left standing."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from domain.inputs import Table
from domain.participation import BrokenInvariantError
from domain.quarter import Quarter
from domain.terms import PolicyYear, terms_for
from domain.versions import InForce, Version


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

    # Earlier quarters at which an insolvent's positions stopped, on today's data, where theirs was withdrawn.
    restated: tuple["Settlement", ...] = ()

    @staticmethod
    def on(inputs: InForce, quarter: Quarter, opening: bool = False) -> "Settlement":
        return Settlement(quarter, inputs.ids, lambda _: inputs, opening=opening)

    @cached_property
    def inputs(self) -> InForce:
        inputs = InForce(self.look_up(self.version_ids))
        if inputs.ids != self.version_ids:
            raise BrokenInvariantError("some of its inputs are no longer stored")
        return inputs

    @cached_property
    def years(self) -> dict[int, PolicyYear]:
        years = {}
        for year, results in self.inputs.by_year(Table.RESULTS).items():
            terms = terms_for(self.inputs, year)
            if terms is None:
                raise BrokenInvariantError(f"policy year {year} has results and nothing to share them on")
            years[year] = PolicyYear(terms, results)
        return years


class History:
    """The last run of each settled quarter, from the posted runs in order."""

    def __init__(self, posted: Iterable[Settlement] = ()) -> None:
        last = {settlement.quarter: settlement for settlement in posted}
        self._standing = {quarter: run for quarter, run in last.items() if not run.reversal}

    def at(self, quarter: Quarter) -> Settlement | None:
        return self._standing.get(quarter)

    def results_at(self, quarter: Quarter) -> dict[int, Version]:
        run = self.at(quarter)
        return run.inputs.by_year(Table.RESULTS) if run else {}

    def stopping_point(self, insolvent_from: Quarter) -> Quarter:
        """A carrier that failed before the pool was taken over stops at its opening positions."""
        first = self._standing[min(self._standing)] if self._standing else None
        return max(insolvent_from.previous, first.quarter) if first and first.opening else insolvent_from.previous

    @property
    def quarters(self) -> list[Quarter]:
        return sorted(self._standing)

    @property
    def latest(self) -> Settlement | None:
        return self._standing[max(self._standing)] if self._standing else None
