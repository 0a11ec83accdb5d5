"""Which quarter settles next, and why the others wait."""

import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

from domain.inputs.rows import RESULTS_TABLES, Table
from domain.inputs.versions import InForce, Version
from domain.quarter import Quarter
from domain.settlement.history import History, Settlement
from domain.settlement.readiness import closeout_needs, missing
from domain.settlement.restating import restate
from domain.settlement.servicing_carriers import missing_reports
from domain.settlement.workings import RULES_VERSION, Workings
from domain.settlement.year_positions import stops


class Wait(NamedTuple):
    quarter: Quarter
    needs: list[str]
    further: bool = False  # The quarter is settled, and it is a correction to it that waits.


@dataclass(frozen=True)
class Schedule:
    workings: Workings
    history: History
    # Those that count, and that can be in force from the latest quarter on. Older ones are seldom needed.
    versions: list[Version]
    all_versions: Callable[[], list[Version]]
    withdrawn: frozenset[int]  # The ids of deliveries.
    opening_quarter: Quarter | None = None
    closed: Quarter | None = None  # The latest closed quarter.
    _settlements: dict[Quarter, Settlement] = field(default_factory=dict, init=False)

    def next_settlement(self) -> Settlement | None:
        if reversal := self._reversal():
            return reversal
        ready = (quarter for quarter in self._candidates() if not self._missing(quarter))
        return next(map(self._settlement, ready), None)

    def pending_correction(self) -> Settlement | None:
        """Data that came too late for a closed quarter, and will post with the next."""
        correction = self._correction()
        return correction if correction and correction.quarter == self.closed else None

    def next_quarter_so_far(self) -> Settlement | None:
        """The quarter that will carry a pending correction, on what has arrived for it, or else on the correction."""
        correction = self.pending_correction()
        if correction is None:
            return None
        so_far = self._settlement(correction.quarter.next)
        return self._settlement_on(correction.inputs, so_far.quarter) if self.needs(so_far) else so_far

    def next_quarter_standing_still(self) -> Settlement | None:
        """The quarter after the latest, on all its data but its own results: as if those moved nothing."""
        latest = self.history.latest
        if latest is None:
            return None
        quarter = latest.quarter.next
        others = (v for v in self.versions if v.table not in RESULTS_TABLES or v.quarter < quarter)
        return self._settlement_on(InForce(others, quarter), quarter)

    def outdated(self, quarter: Quarter) -> list[Version]:
        """The data behind a settled quarter's figures that has since been withdrawn or replaced."""
        run, counting = self.history.at(quarter), self.all_versions()
        if run is None:
            return []
        now, copies = InForce(counting, quarter), {version.data for version in counting}
        openings = {version.data for version in self._opening_reports(run)}
        stale = [v for v in run.used if _digest(now, v) != _digest(run.inputs, v)]
        stale += [v for v in run.opening_reports if v.data not in openings]
        earlier_ones = stops(self.workings, self.history, run.inputs, quarter)
        stopped_on = filter(None, (self.history.stopped_on(run, stop) for stop in earlier_ones))
        stale += [v for then in stopped_on for v in then.used if v.delivery in self.withdrawn and v.data not in copies]
        return sorted(set(stale))

    def waits(self) -> list[Wait]:
        candidates = self._candidates()
        waits = [
            Wait(quarter, needs, further=self.history.at(quarter) is not None)
            for quarter in candidates
            if (needs := self._missing(quarter))
        ]
        upcoming = self.upcoming
        if upcoming is None:
            return waits
        if self.reported and upcoming not in self.reported and self.history.latest is None:
            return [Wait(upcoming, ["the setting opening_quarter names it, and it has no results: deliver them"])]
        blocker = f"{upcoming} must settle first" + ("" if upcoming in candidates else ": deliver its results")
        return waits + [Wait(quarter, [blocker]) for quarter in sorted(self.reported) if quarter > upcoming]

    @property
    def upcoming(self) -> Quarter | None:
        """The first unsettled quarter."""
        latest = self.history.latest
        return latest.quarter.next if latest else self.opening_quarter or min(self.reported, default=None)

    @cached_property
    def reported(self) -> set[Quarter]:
        return {version.quarter for version in self.versions if version.table in RESULTS_TABLES}

    def _candidates(self) -> list[Quarter]:
        """The latest quarter if its data has changed, then the next one if it has results."""
        correction, upcoming = self._correction(), self.upcoming
        corrected = [correction.quarter] if correction and correction.quarter != self.closed else []
        return corrected + ([upcoming] if upcoming and upcoming in self.reported else [])

    def _correction(self) -> Settlement | None:
        latest = self.history.latest
        wanted = latest and self._settlement(latest.quarter)
        return wanted if wanted != latest else None

    def _settlement(self, quarter: Quarter) -> Settlement:
        if quarter not in self._settlements:
            self._settlements[quarter] = self._new_settlement(quarter)
        return self._settlements[quarter]

    def _new_settlement(self, quarter: Quarter) -> Settlement:
        """Once an opening, always one: removing the setting must not bill the pool's whole history."""
        standing, is_first = self.history.at(quarter), self.history.at(quarter.previous) is None
        named = quarter == self.opening_quarter and quarter != self.closed
        opening = is_first and (named or bool(standing and standing.opening))
        inputs = InForce(self.versions, quarter)
        return self._settlement_on(inputs, quarter, opening)

    def _settlement_on(self, inputs: InForce, quarter: Quarter, opening: bool = False) -> Settlement:
        under_version_1 = Settlement.on(inputs, quarter, opening)
        needs_only_version_1 = (
            self.workings.membership_in(under_version_1).payees == self.workings.membership(inputs).payees
        )
        restated = () if opening else self._restated(inputs, quarter)
        settlement = replace(under_version_1, restated=restated, rules=1 if needs_only_version_1 else RULES_VERSION)
        if earlier := self._opening_reports(settlement):
            known = {version.id: version for version in (*inputs, *earlier)}
            ids = tuple(version.id for version in earlier)
            return replace(settlement, opened_on=ids, look_up=partial(map, known.__getitem__))
        return settlement

    def _opening_reports(self, settlement: Settlement) -> list[Version]:
        """Each carrier's report for the quarter before its year switched, or else for that one, as now corrected."""
        switched = self.history.switched(settlement)
        known = [v for v in self.all_versions() if v.table is Table.SERVICING_RESULTS] if switched else []
        dated = {quarter: InForce(known, quarter) for at in set(switched.values()) for quarter in (at.previous, at)}
        found = []
        for year, quarter in switched.items():
            for report in settlement.reports(year):
                before, then = (dated[each].get(report.table, report.key) for each in (quarter.previous, quarter))
                found.append(before if before and before.quarter == quarter.previous else then)
        return sorted(filter(None, found))

    def opens_on(self, version: Version) -> bool:
        """Whether it is a servicing carrier's opening, in the latest quarter or the next."""
        latest = self.history.latest
        quarters = (latest.quarter, latest.quarter.next) if latest and version.table is Table.SERVICING_RESULTS else ()
        return any(version.id in self._settlement(quarter).opened_on for quarter in quarters)

    def _restated(self, inputs: InForce, quarter: Quarter) -> tuple[Settlement, ...]:
        """Neither a stopped position nor a write-off may be left standing on figures that were withdrawn."""
        earlier = sorted(stops(self.workings, self.history, inputs, quarter)) if self.withdrawn else []
        tainted = (run for run in map(self.history.at, earlier) if run and self._rests_on_withdrawn(run))
        return tuple(
            restate(self.workings, run, self.all_versions(), self.history.last_known(run.quarter) or sys.maxsize)
            for run in tainted
        )

    def _missing(self, quarter: Quarter) -> list[str]:
        return self.needs(self._settlement(quarter))

    def needs(self, settlement: Settlement) -> list[str]:
        return [
            *missing_reports(self.workings, self.history, settlement.inputs),
            *missing(self.workings, settlement.inputs, self.history.latest),
            *closeout_needs(self.workings, settlement.inputs),
            *(
                f"as of {earlier.quarter}, where a member's positions stop or a write-off was shared, {need}"
                for earlier in settlement.restated
                for need in missing(self.workings, earlier.inputs)
            ),
        ]

    def _reversal(self) -> Settlement | None:
        """Undo the latest quarter if it could only ever settle on data that has since been withdrawn."""
        latest = self.history.latest
        if latest is None or latest.quarter == self.closed or not self._rests_on_withdrawn(latest):
            return None
        previous = self.history.at(latest.quarter.previous)
        # Were the quarter before in the same state, reversing would unwind settled history. It waits instead.
        previous_is_sound = previous is None or not (
            self._rests_on_withdrawn(previous) and self._lacks(InForce(self.all_versions(), previous.quarter))
        )
        if latest.quarter not in self.reported or (previous_is_sound and self._missing(latest.quarter)):
            return Settlement(latest.quarter, (), lambda _: (), reversal=True)
        return None

    def _lacks(self, inputs: InForce) -> bool:
        return bool(missing(self.workings, inputs)) or any(closeout_needs(self.workings, inputs))

    def _rests_on_withdrawn(self, settlement: Settlement) -> bool:
        return bool(self.withdrawn) and not self.all_count(settlement.inputs)

    def all_count(self, versions: Iterable[Version]) -> bool:
        """Whether none of these once-used versions has been withdrawn."""
        return self.withdrawn.isdisjoint(version.delivery for version in versions)


def _digest(inputs: InForce, like: Version) -> str | None:
    version = inputs.get(like.table, like.key)
    return version.digest if version else None
