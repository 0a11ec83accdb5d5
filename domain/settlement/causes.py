"""Which change of data lies behind each of a run's movements."""

from collections.abc import Collection, Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from domain.inputs.rows import EventKind, Table
from domain.inputs.versions import InForce, Version
from domain.settlement.history import History, Settlement
from domain.settlement.ledger import CLOSEOUTS, Reason


class CauseKind(Enum):
    NEW = auto()
    CORRECTION = auto()  # It replaces data of the same date.
    LATE = auto()  # It is dated in an earlier quarter, which settled without it.
    AMENDMENT = auto()
    WITHDRAWAL = auto()


class Cause(NamedTuple):
    kind: CauseKind
    version: Version


_BASIS = (Table.PREMIUMS, Table.TAKE_OUTS, Table.FIXED_RATIOS)
_FEEDS = {
    Reason.ACTIVITY: (Table.RESULTS, Table.SERVICING_RESULTS),
    Reason.SERVICING: (Table.SERVICING_RESULTS,),
    **dict.fromkeys(CLOSEOUTS, (Table.CLOSEOUTS,)),
    Reason.TRUE_UP: _BASIS,
    Reason.REAPPORTIONMENT: (Table.ASSIGNMENTS, Table.FIXED_RATIOS),
}


class Causes:
    """The ledger, the versions that counted and the deliveries withdrawn are all as the run found them."""

    def __init__(
        self, history: History, settlement: Settlement, counting: Iterable[Version], withdrawn: Collection[int]
    ) -> None:
        self._quarter, self._withdrawn = settlement.quarter, withdrawn
        self._before = history.latest
        self._after = history.at(settlement.quarter.previous) if settlement.reversal else settlement
        self.is_repeat = history.at(settlement.quarter) is not None
        before = None if self.is_repeat else self._before
        # Corrections to the last quarter that this one's own data has replaced. They are part of its movement.
        corrected = InForce(counting, before.quarter) if before else ()
        self._replaced = [v for v in corrected if before and v not in before.inputs and v not in settlement.inputs]

    def every(self) -> list[Cause]:
        """Each change to the data in force, whether or not it moves cash."""
        return list(self._between(*(run.inputs if run else () for run in (self._before, self._after))))

    def of(self, year: int, reason: Reason) -> list[Cause]:
        runs = self._before, self._after
        own = list(self._between(*(_versions_of(run, year) for run in runs)))
        events = list(self._between(*(run.inputs.of(Table.EVENTS) if run else () for run in runs)))
        if reason is Reason.INSOLVENCY:
            return self._failures(events) or own or self._restatements() or events
        # When a quarter is settled again, new ratios also share its activity anew.
        is_shared_anew = self.is_repeat and reason not in (Reason.TRUE_UP, Reason.SERVICING)
        tables = (*_FEEDS.get(reason, Table), *((*_BASIS, Table.ASSIGNMENTS) if is_shared_anew else ()))
        mergers = [cause for cause in events if self.is_repeat and cause not in self._failures(events)]
        return [cause for cause in own if cause.version.table in tables] + mergers or own or events

    def _failures(self, events: list[Cause]) -> list[Cause]:
        return [cause for cause in events if cause.version.key.endswith(EventKind.INSOLVENT)]

    def _restatements(self) -> list[Cause]:
        return [cause for cause in self.every() if cause.kind is not CauseKind.NEW]

    def _between(self, before: Iterable[Version], after: Iterable[Version]) -> Iterator[Cause]:
        old, new = set(before), set(after)
        gone = sorted(old - new)
        withdrawn = [version for version in gone if version.delivery in self._withdrawn]
        yield from (Cause(CauseKind.WITHDRAWAL, version) for version in withdrawn)
        keys = {(version.table, version.key) for version in new}
        uncovered = [v for v in self._replaced if (v.table, v.key) in keys]
        for version in sorted({*uncovered, *new} - old):
            # What a withdrawal uncovers is the withdrawal's doing.
            if not any(each.table is version.table and each.id > version.id for each in withdrawn):
                yield Cause(self._kind(version, gone), version)

    def _kind(self, version: Version, gone: list[Version]) -> CauseKind:
        if version.amends:
            return CauseKind.AMENDMENT
        if version not in self._replaced and any(
            (each.table, each.key, each.quarter) == (version.table, version.key, version.quarter) for each in gone
        ):
            return CauseKind.CORRECTION
        is_late = self._before and version.quarter < self._quarter and version not in self._before.inputs
        return CauseKind.LATE if is_late else CauseKind.NEW


def _versions_of(run: Settlement | None, year: int) -> list[Version]:
    inputs = run.years.get(year) if run else None
    if run is None or inputs is None:
        return []
    closeouts = (version for version in run.inputs.of(Table.CLOSEOUTS) if version.year == year)
    return [part for version in (*inputs.terms.versions, inputs.results, *closeouts) for part in version.parts]
