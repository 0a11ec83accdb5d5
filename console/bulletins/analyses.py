"""The bulletins on the burden and on market share."""

from collections.abc import Iterator
from itertools import groupby

from reportlab.platypus import Flowable

from adapters.exports.pdf import Words, heading
from adapters.exports.tabular import Row
from console.bulletins.parts import Bulletin, chart, decimal, lead, newest, pct, rows_of, table, usd
from console.reports.analyses.burden import burden_by_year, burden_present_value
from console.reports.analyses.market_share import market_share as shares
from console.reports.definition import View
from domain.inputs.rows import Table


def burden(view: View) -> Bulletin:
    latest = newest([row for row in rows_of(burden_by_year, view) if "burden" in row], "deliver that year's estimate")
    year = latest["policy_year"]
    cells = [
        (
            *(str(row["policy_year"]), pct(row["loss_ratio"], 1), pct(row["expense_ratio"]), pct(row["premium_ratio"])),
            *(decimal(row["vdac_factor"], 4), decimal(row["leverage"], 3), pct(row["burden_before_factor"])),
            pct(row["burden"]),
        )
        for row in reversed(rows_of(burden_by_year, view, year=None))
        if "burden" in row
    ]
    head = (
        "Policy year",
        "Loss ratio",
        "Expenses",
        "Premium ÷ VAP",
        "VDAC factor",
        "Leverage",
        "Before factor",
        "Burden",
    )
    body = [
        lead(f"The burden for policy year {year} is {pct(latest['burden'])}, as estimated at {latest['estimated']}."),
        Words(
            "The burden is what the pool costs a member for each dollar of its voluntary assessable premium (VAP). "
            "A negative burden is a gain. Policies written by direct assignment carriers (VDACs) are left out."
        ),
        Words("(loss ratio + expense ratio - 1) × servicing carrier premium ÷ VAP × VDAC factor", bold=True, after=2),
        Words(
            f"= ({pct(latest['loss_ratio'], 1)} + {pct(latest['expense_ratio'])} - 1) × "
            f"{usd(latest['servicing_premium'])} ÷ {usd(latest['assessable_premium'])} × "
            f"{decimal(latest['vdac_factor'], 4)} = {pct(latest['burden'])}",
            after=12,
        ),
        chart("burden", view),
        heading("The figures behind each year"),
        table(head, cells, 56),
        chart("burden-history", view),
        *_present_values(view),
    ]
    return "Residual Market Burden Estimate", body


def _present_values(view: View) -> Iterator[Flowable]:
    yield heading("Present value of the burden")
    if not view.dated(Table.PATTERNS).of(Table.PATTERNS):
        yield Words("No payment patterns have been delivered, so the burdens are not discounted.")
        return
    rows = rows_of(burden_present_value, view, year=None)
    years = [list(rates) for _, rates in groupby(rows, lambda row: row["policy_year"])]
    yield Words("Premium and losses are discounted along their payment patterns, from the middle of each year.")
    cells = [(str(rates[0]["policy_year"]), *(pct(row["burden"]) for row in rates)) for rates in reversed(years)]
    yield table(("Year", *(pct(row["rate"], 0) for row in years[0])), cells, 30)


def market_share(view: View) -> Bulletin:
    rows = rows_of(shares, view, year=None)
    spans = {span: list(found) for span, found in groupby(rows, lambda row: row["span"])}
    twelve, year = spans.get("twelve_months", []), view.filters.year
    complete = [row for row in twelve if not row["missing"] and year in (None, int(row["period"][:4]))]
    last = newest(complete, "deliver twelve policy months in a row")["period"]
    months = [row for row in spans["month"] if row["period"] <= last]
    recent = {row["period"][5:] for row in months[-2:]}
    by_year = [
        {row["period"]: pct(row.get("share"), 1) for row in spans.get(span, []) if row.get("share") is not None}
        for span in ("policy_year", "calendar_year")
    ]
    years = sorted({*by_year[0], *by_year[1]})[-6:]
    missing = [row["period"] for row in months if row["missing"]]
    body = [
        lead(f"The residual market's share for the twelve months to {last} is {pct(complete[-1]['share'], 1)}."),
        Words(
            "The share is the premium of servicing and direct assignment carriers over that of the whole market. Each "
            "month's written premium is first developed to its ultimate, to allow for audits. Premium is in thousands."
            + (f" These months are missing, and no span with one has a share: {', '.join(missing)}." if missing else "")
        ),
        _spans("12 months to", [row for row in twelve if row["period"][5:] == last[5:] and row["period"] <= last][-4:]),
        chart("share-twelve-months", view),
        heading("The latest two months, beside the same months in earlier years"),
        _spans("Month", sorted((r for r in months[-48:] if r["period"][5:] in recent), key=lambda r: r["period"][5:])),
        chart("share-by-month", view),
        heading("By year"),
        Words(
            "The calendar-year share is residual market premium over direct written premium, as carriers report them."
        ),
        table(
            ("Year", "Policy year", "Calendar year"), [(y, *(each.get(y, "n/a") for each in by_year)) for y in years]
        ),
    ]
    return "Residual Market Share", body


def _spans(label: str, rows: list[Row]) -> Flowable:
    def cells(row: Row) -> list[str]:
        if row["missing"]:
            return [row["period"], "missing"]
        counts = (f"{row[f'{market}_policies']:,}" for market in ("voluntary", "residual"))
        money = (
            usd(row[f"{m}_{figure}"], 1000) for figure in ("premium", "ultimate") for m in ("voluntary", "residual")
        )
        return [row["period"], *counts, *money, pct(row["share"], 1)]

    columns = (f"{market} {figure}" for figure in ("policies", "written", "ultimate") for market in ("Vol.", "Resid."))
    return table((label, *columns, "Share"), map(cells, rows), 60)
