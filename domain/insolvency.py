"""An insolvent carrier's positions stand still, and the others carry the difference. Our convention."""

from domain.positions import Positions
from domain.quarter import Quarter
from domain.settlement import History, Settlement
from domain.workings import Workings


class YearPositions:
    """One policy year's positions in any quarter: the shares by ratio, and what insolvency moves."""

    def __init__(self, workings: Workings, history: History, year: int) -> None:
        self._workings = workings
        self._history = history
        self._year = year
        self._settled: dict[Quarter, Positions] = {}

    def held(self, settlement: Settlement | None) -> Positions:
        """Where the carriers really stand."""
        shares, transfers = self.shares(settlement), self.transfers(settlement)
        return shares + transfers if transfers.carriers else shares

    def shares(self, settlement: Settlement | None) -> Positions:
        """Where they would stand at the published ratios."""
        return self._workings.shares(settlement.years.get(self._year) if settlement else None)

    def transfers(self, settlement: Settlement | None) -> Positions:
        """These sum to zero: each insolvent's gap from its share, and the others' parts of those gaps."""
        inputs = settlement.years.get(self._year) if settlement else None
        insolvent = self._workings.membership(settlement.inputs).insolvent if settlement else {}
        if inputs is None or not insolvent:
            return Positions()
        shares = self.shares(settlement)
        frozen = Positions.by_carrier({code: self._at(since.previous).of(code) for code, since in insolvent.items()})
        gaps = frozen - Positions.by_carrier({code: shares.of(code) for code in insolvent})
        ratios = self._workings.participation(inputs.terms).ratios
        solvent = {carrier: ratio for carrier, ratio in ratios.items() if carrier not in insolvent}
        return gaps - Positions.apportioned(gaps.total, solvent)

    def _at(self, quarter: Quarter) -> Positions:
        if quarter not in self._settled:
            self._settled[quarter] = self.held(self._history.at(quarter))
        return self._settled[quarter]
