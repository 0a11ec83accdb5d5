"""Take-out credits: what a carrier earns for covering voluntarily a risk that was in the Pool.

The three conditions are the Take-Out Credit Program's. Prorating by days, and taking back an earlier credit
when a policy is denied, are our conventions.
"""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from domain.inputs.rows import TakeOut
from domain.money import ONE, Cents, Ratio, round_half_away

CREDIT_YEARS = 3


class Band(NamedTuple):
    """The factor in each year of credit, for policies from a date whose premium lies in a range."""

    effective: date
    lowest: Cents
    below: Cents | None
    factors: tuple[Ratio, ...]


# The only band whose factors could be confirmed: policies below the experience rating threshold.
PUBLISHED_BANDS = (Band(date(1993, 1, 1), 0, 5_500_00, (ONE * 3 // 2,) * CREDIT_YEARS),)


def scheduled_factor(bands: Iterable[Band], policy: TakeOut, premium: Cents) -> Ratio | None:
    """Of the bands that cover the policy, the latest in date decides, and then the last listed."""
    covering = [
        band
        for band in sorted(bands, key=lambda band: band.effective)
        if band.effective <= _start(policy) and band.lowest <= premium and (band.below is None or premium < band.below)
    ]
    return covering[-1].factors[min(policy.credit_year, CREDIT_YEARS) - 1] if covering else None


def denial(policy: TakeOut) -> str | None:
    removed, returned, written = policy.removal_date, policy.return_date, policy.last_voluntary_date
    if policy.credit_year > CREDIT_YEARS or (removed and _start(policy) >= _years_from(removed, CREDIT_YEARS)):
        return "it is beyond the 36 months of credit"
    if removed and returned and returned < _years_from(removed, 1):
        return f"the risk returned to the Pool on {returned}, within one policy year"
    if returned and returned <= _start(policy):
        return f"the risk had been back in the Pool since {returned}"
    if removed and written and written >= _years_from(removed, -1):
        return f"the carrier or its group wrote the risk voluntarily until {written}, within a year of its removal"
    return None


def credit(policy: TakeOut) -> Cents:
    """What the policy earns now, less what it was credited before. An audit can make this negative."""
    part = _part_within_36_months(policy)
    earned = 0 if denial(policy) else round_half_away(part * policy.premium * (policy.factor or 0) / ONE)
    return earned - round_half_away(part * policy.prior_premium * policy.prior_factor / ONE)


def credits_by_carrier(policies: Iterable[TakeOut]) -> dict[str, Cents]:
    totals: Counter[str] = Counter()
    for policy in policies:
        totals[policy.carrier] += credit(policy)
    return dict(totals)


def _part_within_36_months(policy: TakeOut) -> Fraction:
    start, removed = policy.effective_date, policy.removal_date
    if start is None or removed is None:
        return Fraction(1)
    end, last = policy.expiration_date or _years_from(start, 1), _years_from(removed, CREDIT_YEARS)
    return Fraction((last - start).days, (end - start).days) if start < last < end else Fraction(1)


def _start(policy: TakeOut) -> date:
    return policy.effective_date or date(policy.policy_year, 1, 1)


def _years_from(day: date, years: int) -> date:
    return day.replace(year=day.year + years, day=28 if (day.month, day.day) == (2, 29) else day.day)
