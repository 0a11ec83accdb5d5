"""A member that fails or commutes stands still, and the others carry the difference. Our convention."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from domain.inputs.closeouts import DatedCloseout, commuted, of_kind
from domain.inputs.rows import CloseoutKind
from domain.inputs.versions import InForce
from domain.money import Ratio
from domain.quarter import Quarter
from domain.settlement.history import History, Settlement
from domain.settlement.ledger import Reason
from domain.settlement.positions import NO_CASH, Cash, Positions, one_item, summed
from domain.settlement.workings import Workings
from domain.settlement.write_offs import written_off
from domain.shares.terms import PolicyYear

_PRICE_ITEM = "losses_paid"


class YearState(NamedTuple):
    """What a policy year's positions follow from. A report may vary the last two, to show what each of them does."""

    settlement: Settlement
    inputs: PolicyYear
    closeouts: Sequence[DatedCloseout]


def stops(workings: Workings, history: History, inputs: InForce, quarter: Quarter) -> set[Quarter]:
    """The quarters whose own figures a later one depends on: where positions stopped, or a write-off was shared."""
    closeouts = workings.closeouts(inputs)
    left = [
        *workings.membership(inputs).insolvent.values(),
        *(c.quarter for c in of_kind(CloseoutKind.COMMUTATION, closeouts)),
    ]
    shared = (history.first_posted(each, quarter) for each in of_kind(CloseoutKind.WRITE_OFF, closeouts))
    return {*map(history.stopping_point, left), *filter(None, shared)}


class YearPositions:
    """One policy year's positions in any quarter: the shares by ratio, and what is moved between the members."""

    def __init__(self, workings: Workings, history: History, year: int) -> None:
        self._workings = workings
        self._history = history
        self._year = year
        self._stopped: dict[tuple[Settlement, bool], Positions] = {}

    def state(self, settlement: Settlement | None) -> YearState | None:
        inputs = settlement.years.get(self._year) if settlement else None
        if settlement is None or inputs is None:
            return None
        return YearState(settlement, inputs, self._workings.closeouts(settlement.inputs, self._year))

    def held(self, settlement: Settlement | None) -> Positions:
        """Where the carriers really stand."""
        return self.held_in(self.state(settlement))

    def held_in(self, state: YearState | None) -> Positions:
        return sum(self._transfers(state).values(), self._workings.positions_by_ratio(state and state.inputs))

    def shares(self, settlement: Settlement | None) -> Positions:
        """Where they would stand at the published ratios."""
        return self._workings.positions_by_ratio(settlement.years.get(self._year) if settlement else None)

    def transfers(self, settlement: Settlement | None) -> dict[Reason, Positions]:
        """What takes them from those shares to where they stand. Each sums to zero."""
        if settlement is None or not settlement.run_hash:
            return self._transfers(self.state(settlement))
        return self._workings.recent(
            ("transfers", self._year), settlement.run_hash, lambda: self._transfers(self.state(settlement))
        )

    def remaining(self, state: YearState) -> dict[str, Ratio]:
        """The ratios of those that still bear the year."""
        return self._without(state, self._left(state))

    def _transfers(self, state: YearState | None) -> dict[Reason, Positions]:
        if state is None:
            return {}
        insolvency = self._insolvency(state)
        if not state.closeouts:
            return {Reason.INSOLVENCY: insolvency}
        return {
            Reason.INSOLVENCY: insolvency,
            **written_off(state.closeouts, lambda each: self._bearers(state, each)),
            Reason.COMMUTATION: self._commutation(state, insolvency),
        }

    def _insolvency(self, state: YearState) -> Positions:
        """Each insolvent's gap from its share, and the others' parts of those gaps, as if nobody had commuted."""
        insolvent = self._insolvent(state)
        if state.settlement.opening or not insolvent:
            return Positions()
        stopped = {code: self._at_stop(state, code, since, False) for code, since in insolvent.items()}
        frozen, shares = Positions.by_carrier(stopped), self._workings.positions_by_ratio(state.inputs)
        gaps = frozen - Positions.by_carrier({code: shares.of(code) for code in insolvent})
        return gaps - Positions.apportioned(gaps.total, self._without(state, insolvent))

    def _commutation(self, state: YearState, insolvency: Positions) -> Positions:
        """What holds every leaver where it stopped, with any price, and the parts of that which the rest carry."""
        commutations, is_opening = commuted(state.closeouts), state.settlement.opening
        if not commutations:
            return Positions()
        since = self._left(state)
        before = self._workings.positions_by_ratio(state.inputs) + insolvency
        stopped = {}
        for code, quarter in since.items():
            price = commutations[code].row.amount if code in commutations else 0
            then = None if is_opening else self._stop(state, quarter)
            if then and code in commuted(then.closeouts):  # An opening has the price in it.
                price -= commuted(then.closeouts)[code].row.amount
            cash = before.of(code) if is_opening else self._at_stop(state, code, quarter, True)
            stopped[code] = summed([cash, one_item(_PRICE_ITEM, price)])
        gaps = Positions.by_carrier(stopped) - Positions.by_carrier({code: before.of(code) for code in since})
        return gaps - Positions.apportioned(gaps.total, self.remaining(state))

    def _bearers(self, state: YearState, write_off: DatedCloseout) -> dict[str, Ratio]:
        """As of the quarter that first posted it, without any that is since known to have left by then."""
        quarter = self._history.first_posted(write_off, state.settlement.quarter)
        then = self._earlier(state, quarter) if quarter else None
        if then is None:
            return self.remaining(state)
        gone = {code for code, since in self._left(state).items() if since <= then.settlement.quarter}
        ratios = {carrier: ratio for carrier, ratio in self.remaining(then).items() if carrier not in gone}
        return ratios if sum(ratios.values()) > 0 else self.remaining(state)

    def _left(self, state: YearState) -> dict[str, Quarter]:
        """When each leaver left: by failing or by commuting, whichever came first."""
        since = self._insolvent(state)
        return since | {
            code: min(c.quarter, since.get(code, c.quarter)) for code, c in commuted(state.closeouts).items()
        }

    def _at_stop(self, state: YearState, carrier: str, left_in: Quarter, with_commutations: bool) -> Cash:
        """Write-offs and recoveries are no part of what stops."""

        def work_out() -> Cash:
            then = self._stop(state, left_in)
            if then is None:
                return NO_CASH
            if (key := (then.settlement, with_commutations)) not in self._stopped:
                insolvency = self._insolvency(then)
                moved = insolvency + self._commutation(then, insolvency) if with_commutations else insolvency
                self._stopped[key] = self._workings.positions_by_ratio(then.inputs) + moved
            return self._stopped[key].of(carrier)

        run = self._history.at(self._history.stopping_point(left_in))
        if state.settlement.restated or run is None or not run.run_hash:
            return work_out()
        return self._workings.remember(f"stop {run.run_hash} {self._year} {with_commutations} {carrier}", work_out)

    def _stop(self, state: YearState, left_in: Quarter) -> YearState | None:
        return self._earlier(state, self._history.stopping_point(left_in))

    def _earlier(self, state: YearState, quarter: Quarter) -> YearState | None:
        then = self._history.stopped_on(state.settlement, quarter)
        if then and state.settlement.restated:
            then = replace(then, restated=(*then.restated, *state.settlement.restated))
        return self.state(then)

    def _insolvent(self, state: YearState) -> dict[str, Quarter]:
        return self._workings.membership(state.settlement.inputs).insolvent

    def _without(self, state: YearState, leavers: Collection[str]) -> dict[str, Ratio]:
        ratios = self._workings.participation(state.inputs.terms).ratios
        return {carrier: ratio for carrier, ratio in ratios.items() if carrier not in leavers}
