"""Each chart is declared once, from a report. Bulletins and web pages both draw that declaration."""

from collections import defaultdict
from collections.abc import Callable

from adapters.exports.charts import Chart
from console.reports.analyses.burden import burden_by_year, burden_history
from console.reports.analyses.market_share import market_share
from console.reports.definition import View
from domain.money import Ratio


def _burden(view: View) -> Chart:
    burdens = {str(row["policy_year"]): row.get("burden") for row in burden_by_year.rows(view)}
    return Chart("Estimated burden by policy year", "bar", {"Burden": burdens})


def _burden_history(view: View) -> Chart:
    series: dict[str, dict[str, Ratio | None]] = defaultdict(dict)
    for row in burden_history.rows(view):
        series[str(row["policy_year"])][str(row["quarter"])] = row.get("burden")
    return Chart("Each policy year's burden, by the quarter of the estimate", "line", series)


def _share(span: str, title: str) -> Callable[[View], Chart]:
    def chart(view: View) -> Chart:
        shares = {row["period"]: row.get("share") for row in market_share.rows(view) if row["span"] == span}
        return Chart(title, "line", {"Share": shares})

    return chart


CHARTS: dict[str, Callable[[View], Chart]] = {
    "burden": _burden,
    "burden-history": _burden_history,
    "share-by-month": _share("month", "Residual market share by policy month"),
    "share-twelve-months": _share("twelve_months", "Residual market share, twelve months to each month"),
}
