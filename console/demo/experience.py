"""The sample pool's results. The loss and expense ratios are published; their timing is invented."""

from dataclasses import replace
from fractions import Fraction
from random import Random

from console.demo import published
from console.demo.market import SEED, SERVICERS, estimate, servicing_premium
from domain.inputs.rows import POOL, Results, ServicingResults
from domain.money import ONE, apportion
from domain.quarter import Quarter
from domain.settlement.positions import amount

# Fitted to Exhibit 4 of Bulletin 04-22. The Pool's own patterns are not published.
PREMIUM_PATTERN = [Fraction(thousandths, 1000) for thousandths in (917, 83)]
LOSS_PATTERN = [
    Fraction(thousandths, 1000)
    for thousandths in (
        *(90, 240, 245, 157, 96, 14, 13, 12, 11, 9, 8, 6, 5, 4, 3),
        *(2, 1, 1, 1, 2, 2, 3, 5, 6, 7, 9, 10, 12, 13, 13),
    )
]


def results(year: int, quarter: Quarter) -> Results:
    plain = _by_pattern(year, quarter)
    if year != 2015:
        return plain
    # 2015's losses are scaled so that its cash through 2017Q3 is the published figure.
    then = _by_pattern(year, Quarter(2017, 3))
    needed = then.losses_paid + amount(then.cash) - 100 * published.SETTLED_2015_THROUGH_2017Q3
    return replace(plain, losses_paid=plain.losses_paid * needed // then.losses_paid)


def servicing_results(year: int, quarter: Quarter) -> list[ServicingResults]:
    """The same results, as each servicing carrier and the pool would report them."""
    whole, sizes = results(year, quarter), {carrier.code: carrier.size for carrier in SERVICERS}
    claims = {code: size * Random(f"{SEED} {code} {year}").randint(90, 110) for code, size in sizes.items()}
    weights = dict.fromkeys(("premium", "commissions", "unearned_premium"), sizes)
    weights |= dict.fromkeys(("losses_paid", "case_reserves", "ibnr"), claims)
    parts = {name: apportion(getattr(whole, name), by) for name, by in weights.items()}
    reports = []
    for code in sizes:
        own = {name: by_carrier[code] for name, by_carrier in parts.items()}
        premium, losses = own.pop("premium"), own.pop("losses_paid")
        uncollectible, recoveries = premium // 50, losses // 30
        gross = premium + uncollectible, losses + recoveries, uncollectible, recoveries
        reports.append(ServicingResults(code, *gross, allowance_rate=ONE // 4, **own))  # type: ignore[arg-type]
    rounding = whole.servicing_allowance - sum(report.allowance for report in reports)
    pool = ServicingResults(POOL, 0, 0, other_expenses=whole.other_expenses + rounding, other_income=whole.other_income)
    return [*reports, pool]


def _by_pattern(year: int, quarter: Quarter) -> Results:
    age = 4 * (quarter.year - year) + quarter.number
    ultimate, ratios = servicing_premium(year), estimate(year)
    premium = int(ultimate * _developed(PREMIUM_PATTERN, age))
    allowance, commissions = premium // 4, premium * 39 // 1000
    losses = ultimate * Fraction(ratios.loss_ratio)
    paid, earned = int(losses * _developed(LOSS_PATTERN, age)), min(Fraction(age, 8), Fraction(1))
    unpaid = max(0, int(losses * earned) - paid)
    return Results(
        unearned_premium=max(0, premium - int(ultimate * earned)),
        case_reserves=unpaid * 3 // 5,
        ibnr=unpaid * 2 // 5,
        premium=premium,
        losses_paid=paid,
        servicing_allowance=allowance,
        commissions=commissions,
        other_expenses=int(premium * ratios.expense_ratio) - allowance - commissions,
        other_income=premium * min(age, 12) // 10_000,
    )


def _developed(pattern: list[Fraction], quarters: int) -> Fraction:
    return sum([share / 4 for share in pattern for _ in range(4)][:quarters], Fraction(0))
