"""The sample's inputs to the analyses. The latest figures are published, and the path to them is invented."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import zip_longest
from random import Random

from adapters.exports.tabular import Row
from console.demo import experience, market, published
from domain.money import apportion_in_order, as_ratio
from domain.quarter import Quarter

VALUED = Quarter(2021, 4)  # The quarter of Bulletins 04-22 and 12-21.
_MARKETS = ("voluntary", "residual")
_SEASON = {"voluntary": (9, 9, 19, 8, 9, 11, 9, 10, 15, 8), "residual": (9, 10, 14, 9, 10, 11, 10, 10, 12, 9)}


def estimates(quarter: Quarter) -> Iterator[Row]:
    """Each year's loss ratio drifts toward the published one."""
    for year, final in published.ESTIMATES.items() if quarter.number == 4 and quarter <= VALUED else ():
        if year <= quarter.year:
            drift = Fraction(Random(market.SEED + year).randint(-8, 16), 1000) * (VALUED.year - quarter.year)
            row = {"loss_ratio": as_ratio(Fraction(final.loss_ratio) + drift), "assessable_premium": None}
            row["servicing_premium"] = market.servicing_premium(year)
            if year == VALUED.year:
                row["servicing_premium"], row["assessable_premium"] = (100 * d for d in published.BURDEN_PREMIUMS_2021)
            yield {"policy_year": year, "expense_ratio": as_ratio(Fraction(final.expense_ratio)), **row}


def patterns(quarter: Quarter) -> Iterator[Row]:
    shares = zip_longest(experience.PREMIUM_PATTERN, experience.LOSS_PATTERN, fillvalue=Fraction(0))
    for year, (premium, losses) in enumerate(shares if quarter == VALUED else (), 1):
        yield {"development_year": year, "premium_share": as_ratio(premium), "loss_share": as_ratio(losses)}


def policy_months(quarter: Quarter) -> Iterator[Row]:
    """September and October are as printed. The other ten months make up each twelve-month total."""
    for year, (twelve, *printed) in published.MARKET_SHARE.items() if quarter == VALUED else ():
        months = [f"{year - 1}-11", f"{year - 1}-12", *(f"{year}-{number:02}" for number in range(1, 11))]
        columns: dict[str, list[int]] = {}
        for side, name in enumerate(_MARKETS):
            count, written, ultimate = (twelve[side + at] - sum(m[side + at] for m in printed) for at in (0, 2, 4))
            columns[f"{name}_policies"] = apportion_in_order(count, _SEASON[name]) + [m[side] for m in printed]
            thousands = apportion_in_order(written, _SEASON[name]) + [m[side + 2] for m in printed]
            columns[f"{name}_premium"] = [100_000 * figure for figure in thousands]
            factors = [Fraction(ultimate, written)] * 10 + [Fraction(m[side + 4], m[side + 2]) for m in printed]
            columns[f"{name}_factor"] = list(map(as_ratio, factors))
        for index, month in enumerate(months):
            yield {"month": month, **{name: column[index] for name, column in columns.items()}}
