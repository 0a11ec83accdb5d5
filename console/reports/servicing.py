"""The servicing carriers' results, side by side."""

from collections.abc import Iterator
from dataclasses import asdict
from fractions import Fraction

from adapters.exports.tabular import Row
from console.reports.definition import View, money, percentage, report, text, whole
from domain.inputs.rows import POOL, RESERVES, Results, ServicingResults
from domain.money import Ratio, as_ratio
from domain.settlement.positions import amount


@report(
    "servicing",
    *(whole("policy_year"), text("carrier", "name", "reported")),
    percentage("paid_loss_ratio", "others_paid_loss_ratio"),
    money("written_premium", "uncollectible_premium", "premium", "losses_paid", "recoveries", "net_losses_paid"),
    money("servicing_allowance", "incentive", "commissions", "other_expenses", "other_income", "net_cash", *RESERVES),
    filters="quarter year carrier",
    sign="A carrier with a positive net cash has taken in more than it has paid out.",
    totals_by="",
)
def servicing(view: View) -> Iterator[Row]:
    """Each servicing carrier's results, inception to date. Its paid loss ratio is net losses over premium, and stands
    beside that of the other carriers together.
    """
    workings = view.books.workings
    for year, (_, summed) in view.policy_years.items():
        rows: list[ServicingResults] = [workings.rows(version)[0] for version in summed.reports]
        for version, row in zip(summed.reports, rows, strict=True):
            if view.shows(carrier := row.servicing_carrier):
                own = row.results
                others = [other.results for other in rows if other.servicing_carrier not in (carrier, POOL)]
                yield {"policy_year": year, **asdict(row), **view.carrier(carrier), "reported": version.quarter} | {
                    "paid_loss_ratio": _paid_loss_ratio([own]),
                    "others_paid_loss_ratio": None if carrier == POOL else _paid_loss_ratio(others),
                    "premium": own.premium,
                    "net_losses_paid": own.losses_paid,
                    "servicing_allowance": row.allowance,
                    "net_cash": amount(own.cash),
                }


def _paid_loss_ratio(results: list[Results]) -> Ratio | None:
    premium = sum(each.premium for each in results)
    return as_ratio(Fraction(sum(each.losses_paid for each in results), premium)) if premium > 0 else None
