"""Which change of data lies behind each of a run's movements."""

from collections.abc import Collection, Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from domain.inputs.rows import EventKind, Table
from domain.inputs.versions import Version
from domain.settlement.history import History, Settlement
from domain.settlement.ledger import Reason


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
    Reason.ACTIVITY: (Table.RESULTS,),
    Reason.TRUE_UP: _BASIS,
    Reason.REAPPORTIONMENT: (Table.ASSIGNMENTS, Table.FIXED_RATIOS),
}


class Causes:
    """`history` is the ledger as the run found it, and `withdrawn` the deliveries withdrawn by then."""

    def __init__(self, history: History, settlement: Settlement, withdrawn: Collection[int]) -> None:
        self._quarter, self._withdrawn = settlement.quarter, withdrawn
        self._before = history.latest
        self._after = history.at(settlement.quarter.previous) if settlement.reversal else settlement
        self.is_repeat = history.at(settlement.quarter) is not None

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
        is_shared_anew = self.is_repeat and reason is not Reason.TRUE_UP
        tables = (*_FEEDS.get(reason, Table), *((*_BASIS, Table.ASSIGNMENTS) if is_shared_anew else ()))
        return [cause for cause in own if cause.version.table in tables] or own or events

    def _failures(self, events: list[Cause]) -> list[Cause]:
        return [cause for cause in events if cause.version.key.endswith(EventKind.INSOLVENT)]

    def _restatements(self) -> list[Cause]:
        return [cause for cause in self.every() if cause.kind is not CauseKind.NEW]

    def _between(self, before: Iterable[Version], after: Iterable[Version]) -> Iterator[Cause]:
        old, new = set(before), set(after)
        gone = sorted(old - new)
        withdrawn = [version for version in gone if version.delivery in self._withdrawn]
        yield from (Cause(CauseKind.WITHDRAWAL, version) for version in withdrawn)
        for version in sorted(new - old):
            # What a withdrawal uncovers is the withdrawal's doing.
            if not any(each.table is version.table and each.id > version.id for each in withdrawn):
                yield Cause(self._kind(version, gone), version)

    def _kind(self, version: Version, gone: list[Version]) -> CauseKind:
        if version.amends:
            return CauseKind.AMENDMENT
        if any((each.table, each.key, each.quarter) == (version.table, version.key, version.quarter) for each in gone):
            return CauseKind.CORRECTION
        is_late = self._before and version.quarter < self._quarter and version not in self._before.inputs
        return CauseKind.LATE if is_late else CauseKind.NEW


def _versions_of(run: Settlement | None, year: int) -> list[Version]:
    inputs = run.years.get(year) if run else None
    return [part for version in (*inputs.terms.versions, inputs.results) for part in version.parts] if inputs else []
