"""A member's statement for one quarter: every figure on it, and none of its layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from domain.billing.accounts import Account
from domain.billing.aging import Unpaid
from domain.billing.gross_shares import Figures, Part
from domain.billing.interest import InterestCharge
from domain.book.entries import Entry
from domain.inputs.rows import RESERVES, Memo, Stage
from domain.money import Cents, Ratio, round_half_away
from domain.quarter import Quarter
from domain.settlement.adjustments import pool_cash
from domain.settlement.history import History, Settlement
from domain.settlement.ledger import CLOSEOUTS, Reason
from domain.settlement.positions import NO_CASH, Cash, Positions, amount, summed
from domain.settlement.servicing import ServicingPositions
from domain.settlement.workings import Workings
from domain.settlement.year_positions import YearPositions
from domain.shares.reserves import reserve_shares
from domain.shares.terms import Terms

BILLED = (Reason.ACTIVITY, Reason.TRUE_UP, Reason.REAPPORTIONMENT, Reason.INSOLVENCY, *CLOSEOUTS)

Posted = Mapping[str, Mapping[Reason, Cash]]  # One policy year's ledger sums, by carrier.


class Period(NamedTuple):
    pool: Cash
    member: dict[Reason, Cash]

    def of(self, reason: Reason) -> Cash:
        return self.member.get(reason, NO_CASH)

    @property
    def net(self) -> Cents:
        return sum(map(amount, self.member.values()))


class PremiumBasis(NamedTuple):
    """The premium behind a ratio."""

    basis_year: int
    stage: Stage
    vap: Cents  # Of those of its carriers that are not VDACs.
    pool_vap: Cents
    factor: Ratio
    vdac: "VdacPremiumBasis | None"


class VdacPremiumBasis(NamedTuple):
    vap: Cents
    market_vap: Cents
    due: Cents  # This and the rest are of the whole VDAC group.
    assigned: Cents
    servicing_premium: Cents
    ratio: Ratio  # The statement's own carriers' part.


@dataclass(frozen=True)
class YearStatement:
    year: int
    quarter: Period
    year_to_date: Period
    inception_to_date: Period  # The share at today's ratio stands under ACTIVITY.
    previous_ratio: Ratio
    ratio: Ratio
    premium_basis: PremiumBasis | None  # None where the ratios are fixed.
    pool_reserves: tuple[Cents, ...]
    reserves: tuple[Cents, ...]

    @property
    def is_empty(self) -> bool:
        periods = (self.quarter, self.year_to_date, self.inception_to_date)
        return not (self.ratio or self.previous_ratio or any(any(c) for p in periods for c in p.member.values()))


class ServicingYear(NamedTuple):
    """Each is minus what the carrier reported, as in the ledger."""

    year: int
    quarter: Cash
    inception_to_date: Cash


class Servicing(NamedTuple):
    """The part of a statement that its carriers have as servicing carriers."""

    account: Account
    now_due: Cents
    years: list[ServicingYear]
    opens: bool  # Positions are taken over in this quarter.


@dataclass(frozen=True)
class Statement:
    number: str
    pool_name: str
    remittance: str
    quarter: Quarter
    name: str
    carriers: dict[str, str]  # The codes and names that it covers.
    issued: date | None  # None for a draft.
    due: date | None
    is_insolvent: bool
    account: Account
    payments: list[Entry]  # With any memo or opening balance. Each has only its own legs.
    later_payments: list[Entry]  # Since the quarter's end.
    is_opening: bool
    years: list[YearStatement]
    pool_address: str = ""
    address: str = ""
    is_part: bool = False  # Of a group's invoice, for one who may not see the rest.
    part_due: tuple[date, Cents] | None = None  # On the day that it is drawn, since such a part is never issued.
    billed_earlier: Sequence[Unpaid] = ()  # The parts of the amount that keep an earlier due date.
    also_covers: Sequence[Quarter] = ()  # Earlier quarters that were closed with this one.
    billed_with: Quarter | None = None  # The later quarter that this one was closed with.
    servicing: Servicing | None = None
    to_book: Mapping[str, Mapping[Part, Figures]] = field(default_factory=dict)  # By period.
    by_accident_year: Mapping[int | None, Sequence[Cents]] = field(default_factory=dict)
    memos: Mapping[int, Memo] = field(default_factory=dict)  # By number, for those among its payments.
    memos_brought_forward: Sequence[Entry] = ()  # Those of the quarters that it also covers.
    interest: Sequence[InterestCharge] = ()
    disputed: Cents = 0  # Of the amount.
    small_balance: Cents = 0

    @property
    def is_small(self) -> bool:
        """Then it is carried forward."""
        return 0 < abs(self.now_due) < self.small_balance and not self.is_insolvent

    @property
    def now_due(self) -> Cents:
        return self.account.carried_forward + sum(entry.credit for entry in self.later_payments)

    @property
    def is_kept_apart(self) -> bool:
        """Whether it has two balances that must not be netted."""
        return self.is_insolvent and self.servicing is not None


class YearFigures:
    """One policy year, worked out once for all the statements."""

    def __init__(
        self, workings: Workings, history: History, settlement: Settlement, year: int, posted: tuple[Posted, Posted]
    ) -> None:
        self._year, self._posted = year, posted
        quarter, inputs = settlement.quarter, settlement.years.get(year)
        before = run.years.get(year) if (run := history.at(quarter.previous)) else None
        positions = YearPositions(workings, history, year)
        self._held = {Reason.ACTIVITY: positions.shares(settlement), **positions.transfers(settlement)}
        servicing = ServicingPositions(workings, history, year)
        self._serviced, self._servicing_moves = servicing.held(settlement), dict(servicing.moves(settlement))
        self._pool = pool_cash(workings, settlement, year)
        starts = (_start(history, settlement, first) for first in (quarter, Quarter(quarter.year, 1)))
        self._pool_moved = [_less(self._pool, pool_cash(workings, run, year)) for run in starts]
        self._ratios = workings.participation(inputs.terms).ratios if inputs else {}
        self._previous_ratios = workings.participation(before.terms).ratios if before else {}
        results = workings.results(inputs.results) if inputs else None
        self._pool_reserves = tuple(getattr(results, reserve, 0) for reserve in RESERVES)
        leavers = workings.leavers(settlement.inputs, year)
        has_reserves = results and any(self._pool_reserves)
        self._reserves = reserve_shares(results, self._ratios, leavers) if results and has_reserves else {}
        self._terms = inputs.terms if inputs and isinstance(inputs.terms, Terms) else None
        if self._terms:
            self._shares = workings.vap(self._terms.basis).carriers
            self._vdacs = workings.reapportionment(self._terms)
            self._vdac_carriers = set(self._vdacs.vdac_ratios)

    def of(self, carriers: Sequence[str]) -> YearStatement:
        quarter, year_to_date = (
            Period(pool, _by_reason(posted, carriers))
            for pool, posted in zip(self._pool_moved, self._posted, strict=True)
        )
        return YearStatement(
            self._year,
            quarter,
            year_to_date,
            Period(self._pool, {reason: _held_by(held, carriers) for reason, held in self._held.items()}),
            sum(self._previous_ratios.get(carrier, 0) for carrier in carriers),
            sum(self._ratios.get(carrier, 0) for carrier in carriers),
            self._premium_basis(carriers),
            self._pool_reserves,
            summed((self._reserves[carrier] for carrier in carriers if carrier in self._reserves), len(RESERVES)),
        )

    def servicing(self, carriers: Sequence[str]) -> ServicingYear | None:
        if not self._servicing_moves:
            return None
        moved, held = (_held_by(each, carriers) for each in (self._servicing_moves[Reason.SERVICING], self._serviced))
        return ServicingYear(self._year, moved, held) if any(moved) or any(held) else None

    def opens_servicing(self, carriers: Sequence[str]) -> bool:
        return any(_held_by(self._servicing_moves.get(Reason.OPENING, Positions()), carriers))

    def _premium_basis(self, carriers: Sequence[str]) -> PremiumBasis | None:
        if self._terms is None:
            return None
        vdacs, direct = self._vdacs, self._vdac_carriers.intersection(carriers)
        vap = {code: self._shares[code].vap for code in carriers if code in self._shares}
        groups = [group for group in vdacs.groups if not direct.isdisjoint(group.carrier_ratios)]
        vdac = VdacPremiumBasis(
            sum(vap.get(code, 0) for code in direct),
            vdacs.total_vap,
            round_half_away(vdacs.quota(sum(group.vap for group in groups)) * vdacs.residual_premium),
            sum(group.assigned_premium for group in groups),
            vdacs.servicing_premium,
            sum(self._ratios[code] for code in direct),
        )
        own = sum(vap.values()) - vdac.vap
        return PremiumBasis(
            self._terms.basis.year, self._terms.stage, own, vdacs.pool_vap, vdacs.factor, vdac if direct else None
        )


def _start(history: History, settlement: Settlement, first: Quarter) -> Settlement | None:
    """Where a period's activity is measured from: the quarter before it, or an opening within it."""
    earliest = history.at(history.quarters[0])
    opens_within = earliest and earliest.opening and first <= earliest.quarter <= settlement.quarter
    return earliest if opens_within else history.at(first.previous)


def _less(cash: Cash, other: Cash) -> Cash:
    return tuple(now - then for now, then in zip(cash, other, strict=True))


def _by_reason(posted: Posted, carriers: Sequence[str]) -> dict[Reason, Cash]:
    found = [posted[carrier] for carrier in carriers if carrier in posted]
    sums = {reason: summed(each[reason] for each in found if reason in each) for reason in BILLED}
    return {reason: cash for reason, cash in sums.items() if cash != NO_CASH}


def _held_by(positions: Positions, carriers: Sequence[str]) -> Cash:
    return summed(map(positions.of, carriers))
