"""Which quarter settles next, and why the others wait."""

from dataclasses import dataclass
from typing import NamedTuple

from domain.inputs import Table
from domain.quarter import Quarter
from domain.readiness import missing
from domain.settlement import History, Settlement
from domain.versions import InForce, Version
from domain.workings import Workings


class Wait(NamedTuple):
    quarter: Quarter
    needs: list[str]
    further: bool = False  # The quarter is settled, and it is a correction to it that waits.


@dataclass(frozen=True)
class Schedule:
    workings: Workings
    history: History
    versions: list[Version]  # Those that count: no duplicates, and none withdrawn.
    opening_quarter: Quarter | None = None

    def next_settlement(self) -> Settlement | None:
        if reversal := self._reversal():
            return reversal
        ready = (quarter for quarter in self._candidates() if not self._missing(quarter))
        return next(map(self._settlement, ready), None)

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
        if self.reported and max(self.reported) < upcoming and self.history.latest is None:
            return [Wait(upcoming, ["it is the opening quarter, and has no results: deliver them"])]
        blocker = f"{upcoming} must settle first" + ("" if upcoming in candidates else ": deliver its results")
        return waits + [Wait(quarter, [blocker]) for quarter in sorted(self.reported) if quarter > upcoming]

    @property
    def upcoming(self) -> Quarter | None:
        """The first unsettled quarter."""
        latest = self.history.latest
        return latest.quarter.next if latest else self.opening_quarter or min(self.reported, default=None)

    @property
    def reported(self) -> set[Quarter]:
        return {version.quarter for version in self.versions if version.table is Table.RESULTS}

    def _candidates(self) -> list[Quarter]:
        """The latest quarter if its data has changed, then the next one if it has results."""
        latest, upcoming = self.history.latest, self.upcoming
        corrected = [latest.quarter] if latest and self._settlement(latest.quarter) != latest else []
        return corrected + ([upcoming] if upcoming and upcoming in self.reported else [])

    def _settlement(self, quarter: Quarter) -> Settlement:
        """Once an opening, always one: removing the setting must not bill the pool's whole history."""
        standing, is_first = self.history.at(quarter), self.history.at(quarter.previous) is None
        opening = is_first and (quarter == self.opening_quarter or bool(standing and standing.opening))
        return Settlement.on(InForce(self.versions, quarter), quarter, opening)

    def _missing(self, quarter: Quarter) -> list[str]:
        return missing(self.workings, InForce(self.versions, quarter))

    def _reversal(self) -> Settlement | None:
        """Undo the latest quarter if it could only ever settle on data that has since been withdrawn."""
        latest = self.history.latest
        if latest is None or not self._rests_on_withdrawn(latest):
            return None
        previous = self.history.at(latest.quarter.previous)
        # Were the quarter before in the same state, reversing would unwind settled history. It waits instead.
        sound_footing = previous is None or not (self._rests_on_withdrawn(previous) and self._missing(previous.quarter))
        if latest.quarter not in self.reported or (sound_footing and self._missing(latest.quarter)):
            return Settlement(latest.quarter, (), {}, reversal=True)
        return None

    def _rests_on_withdrawn(self, settlement: Settlement) -> bool:
        return not {version.id for version in self.versions}.issuperset(settlement.version_ids)
