"""The servicing carriers' side of a policy year. One that holds the pool's cash owes it. Our convention."""

from collections.abc import Iterable, Iterator
from operator import neg, sub

from domain.inputs.rows import POOL
from domain.inputs.versions import Version
from domain.settlement.history import History, Settlement
from domain.settlement.ledger import Reason
from domain.settlement.positions import NO_CASH, Cash, Positions
from domain.settlement.workings import Workings


class ServicingPositions:
    def __init__(self, workings: Workings, history: History, year: int) -> None:
        self._workings = workings
        self._history = history
        self._year = year

    def held(self, settlement: Settlement | None) -> Positions:
        """Minus each carrier's cash, inception to date."""
        return self._of(self._reports(settlement))

    def total(self, settlement: Settlement | None) -> Cash:
        """What they must come to: minus the pool's results, apart from the pool's own row."""
        if settlement is None or not (reports := settlement.reports(self._year)):
            return NO_CASH
        own = next((self._workings.results(v).cash for v in reports if v.servicing_carrier == POOL), NO_CASH)
        return tuple(map(sub, own, self._workings.results(settlement.inputs.results[self._year]).cash))

    def moves(self, settlement: Settlement) -> Iterator[tuple[Reason, Positions]]:
        previous = self._history.at(settlement.quarter.previous)
        if settlement.reversal or not (self._reports(previous) or self._reports(settlement)):
            return
        opened = self.opened(settlement) - self.opened(previous)
        yield Reason.OPENING, opened
        yield Reason.SERVICING, self.held(settlement) - self.held(previous) - opened

    def opened(self, settlement: Settlement | None) -> Positions:
        """The part of their positions that was taken over, and is never billed."""
        if settlement is None or settlement.opening or not self._reports(settlement):
            return self.held(settlement)
        own = settlement.opening_reports.results.get(self._year)
        return self._of(own.reports) if own else self.held(self._history.opening)

    def _reports(self, settlement: Settlement | None) -> tuple[Version, ...]:
        return settlement.reports(self._year) if settlement else ()

    def _of(self, reports: Iterable[Version]) -> Positions:
        cash = {v.servicing_carrier: self._workings.results(v).cash for v in reports if v.servicing_carrier != POOL}
        return Positions.by_carrier({carrier: tuple(map(neg, items)) for carrier, items in cash.items()})
