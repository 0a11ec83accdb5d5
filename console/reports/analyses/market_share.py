"""The residual market share of Bulletin 12-21."""

from collections.abc import Iterator
from fractions import Fraction

from adapters.exports.tabular import Row
from console.reports.definition import View, money, percentage, report, text, whole
from domain.analyses.market_share import spans
from domain.inputs.rows import Table
from domain.money import as_ratio

_COUNTS, _WRITTEN = ("voluntary_policies", "residual_policies"), ("voluntary_premium", "residual_premium")


@report(
    "market-share",
    *(text("span", "period"), whole(*_COUNTS), money(*_WRITTEN, "voluntary_ultimate", "residual_ultimate")),
    *(percentage("share"), text("missing")),
    filters="quarter year",
)
def market_share(view: View) -> Iterator[Row]:
    """The residual market's share by month, by twelve months, by policy year and by calendar year."""
    rows = view.books.workings.rows
    months = {version.key: rows(version)[0] for version in view.dated(Table.POLICY_MONTHS).of(Table.POLICY_MONTHS)}
    if not months:
        view.notes.append("There are no policy months. Deliver a policy_months table, for which there is a template.")
    for span in spans(months):
        if view.filters.year not in (None, int(span.period[:4])):
            continue
        row = {"span": span.kind, "period": span.period, "missing": " ".join(span.missing)}
        if span.kind == "month" and span.missing:
            view.notes.append(f"{span.period} is missing, so the spans that include it have no figures.")
        if span.missing:
            yield row
        else:
            ultimate = {f"{market}_ultimate": span.ultimate(market) for market in ("voluntary", "residual")}
            share = None if span.share is None else as_ratio(span.share)
            yield {**row, **{name: span.total(name) for name in (*_COUNTS, *_WRITTEN)}, **ultimate, "share": share}
    for year, version in view.in_year(view.dated_inputs.by_year(Table.PREMIUMS)).items():
        whole_market, residual = (
            sum(getattr(r, n) for r in rows(version)) for n in ("direct_written", "residual_market")
        )
        written = {"voluntary_premium": whole_market - residual, "residual_premium": residual}
        share = as_ratio(Fraction(residual, whole_market)) if whole_market else None
        yield {"span": "calendar_year", "period": str(year), **written, "share": share}
