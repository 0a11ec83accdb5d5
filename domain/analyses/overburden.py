"""The assigned risk overburden, by the method of the WCRIBMA's 1992 paper."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple


class NoAssessablePremiumError(ValueError):
    pass


class Cell(NamedTuple):
    """One cell of the chart, in the steps of the paper's sample calculation."""

    market_loss_ratio: Fraction
    pool_loss_ratio: Fraction
    discounted_loss_ratio: Fraction
    operating_loss: Fraction
    assessable_share: Fraction
    nominal: Fraction
    discounted: Fraction


@dataclass(frozen=True)
class Overburden:
    expected_loss_ratio: Fraction
    differential: Fraction
    discount_factor: Fraction
    expense_ratio: Fraction
    assessment_base: Fraction
    calendar_to_policy_year: Fraction
    take_out_share: Fraction

    def cell(self, inadequacy: Fraction, share: Fraction) -> Cell:
        market = self.expected_loss_ratio * (1 + inadequacy)
        pool = market * self.differential / (share * self.differential + 1 - share)
        discounted = pool * self.discount_factor
        losses = [loss_ratio + self.expense_ratio - 1 for loss_ratio in (pool, discounted)]
        burdens = (self.burden(loss, share) for loss in losses)
        return Cell(market, pool, discounted, losses[1], 1 - share - self.take_out_share, *burdens)

    def burden(self, operating_loss: Fraction, share: Fraction) -> Fraction:
        assessable = 1 - share - self.take_out_share
        if assessable <= 0:
            raise NoAssessablePremiumError
        return operating_loss * share / assessable * self.calendar_to_policy_year / self.assessment_base


Pairs = Sequence[tuple[Fraction, Fraction]]


def weighted_rate(layers: Pairs) -> Fraction:
    """Exhibit 3: the commission over layers of premium, each with its rate."""
    return sum((premium * rate for premium, rate in layers), Fraction(0)) / sum(premium for premium, _ in layers)


def mean_ratio(years: Pairs) -> Fraction:
    """Exhibits 4, 5 and 6: the plain average of each year's ratio."""
    return sum((above / below for above, below in years), Fraction(0)) / len(years)


def retained_credits(cohorts: Iterable[tuple[Fraction, Fraction]]) -> Fraction:
    """Exhibit 7: each year's new credits, times the part that is still held."""
    return sum((share * retention for share, retention in cohorts), Fraction(0))
