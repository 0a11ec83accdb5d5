"""An insolvent carrier's positions stand still, and the others carry the difference. Our convention."""

from dataclasses import replace

from domain.quarter import Quarter
from domain.settlement.history import History, Settlement
from domain.settlement.positions import Positions
from domain.settlement.workings import Workings


class YearPositions:
    """One policy year's positions in any quarter: the shares by ratio, and what insolvency moves."""

    def __init__(self, workings: Workings, history: History, year: int) -> None:
        self._workings = workings
        self._history = history
        self._year = year
        self._settled: dict[Settlement, Positions] = {}

    def held(self, settlement: Settlement | None) -> Positions:
        """Where the carriers really stand."""
        shares, transfers = self.shares(settlement), self.transfers(settlement)
        return shares + transfers if transfers.carriers else shares

    def shares(self, settlement: Settlement | None) -> Positions:
        """Where they would stand at the published ratios."""
        return self._workings.positions_by_ratio(settlement.years.get(self._year) if settlement else None)

    def transfers(self, settlement: Settlement | None) -> Positions:
        """These sum to zero: each insolvent's gap from its share, and the others' parts of those gaps."""
        inputs = settlement.years.get(self._year) if settlement else None
        insolvent = self._workings.membership(settlement.inputs).insolvent if settlement else {}
        if settlement is None or settlement.opening or inputs is None or not insolvent:
            return Positions()
        stopped = {code: self._stopped(settlement, since).of(code) for code, since in insolvent.items()}
        frozen, shares = Positions.by_carrier(stopped), self.shares(settlement)
        gaps = frozen - Positions.by_carrier({code: shares.of(code) for code in insolvent})
        ratios = self._workings.participation(inputs.terms).ratios
        solvent = {carrier: ratio for carrier, ratio in ratios.items() if carrier not in insolvent}
        return gaps - Positions.apportioned(gaps.total, solvent)

    def _stopped(self, settlement: Settlement, insolvent_from: Quarter) -> Positions:
        quarter = self._history.stopping_point(insolvent_from)
        then = self._history.stopped_on(settlement, quarter)
        if then is None:
            return Positions()
        if settlement.restated:
            then = replace(then, restated=(*then.restated, *settlement.restated))
        if then not in self._settled:
            self._settled[then] = self.held(then)
        return self._settled[then]
