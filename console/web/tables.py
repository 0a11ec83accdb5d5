"""A report as a table on a page: paged, sortable and downloadable, with all its state in the URL."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from adapters.database.inputs.deliveries import Deliveries
from adapters.errors import WrongCallError
from adapters.exports.tabular import Column, Kind, Row
from console.reports.definition import Report, View
from console.web.context import RequestContext, url
from console.web.downloads import DownloadInstead, for_excel, report_file
from domain.inputs import rows as inputs
from domain.quarter import Quarter

PAGE_ROWS = 25
_SHORTENED = {"hash": 12, "faults": 90, "notices": 90}
_EXPLAINED = ("adjustments", "positions", "ratios", "accounts", "movers", "insolvencies", "reserves", "vap")
_WORDS = {"vap": "VAP", "vdac": "VDAC", "vdacs": "VDACs", "ibnr": "IBNR", "id": "ID", "npv": "NPV"}


class Cell(NamedTuple):
    text: str
    style: str
    link: str | None


class Heading(NamedTuple):
    label: str
    is_number: bool
    link: str | None
    sorted: str | None


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    headings: list[Heading]
    rows: list[list[Cell]]
    first: int
    total: int
    links: dict[str, str]
    notes: list[str]


def label(name: str) -> str:
    name = re.sub(r"^days_([0-9]+)_([0-9]+)", r"\1 to \2 days", name).replace("days_over_90", "over 90 days")
    text = " ".join(_WORDS.get(word, word) for word in name.replace("-", "_").split("_"))
    return text[0].upper() + text[1:]


def listing(name: str, columns: Sequence[Column], rows: Iterable[Row]) -> Report:
    """For rows that belong to one page, and are no report of their own."""
    return Report(name, "", tuple(columns), lambda _: rows, ())


def table(
    context: RequestContext,
    view: View,
    report: Report,
    title: str = "",
    hide: str = "",
    order: str = "",
    **filters: Any,
) -> Table:
    """`order` is the column to sort by until the reader chooses. A leading minus reverses it."""
    view, name = replace(view, filters=replace(view.filters, **filters), notes=[]), report.name
    query = dict(context.request.query_params)
    if (form := query.get(f"{name}_format")) in ("csv", "xlsx"):
        raise DownloadInstead(report_file(report, view, form, for_excel))
    columns = [column for column in report.columns if column.name not in hide.split()]
    sortable = [column.name for column in columns if report.page is None or column.name != "name"]
    order, page = query.get(f"{name}_sort", order), query.get(f"{name}_page", "1")
    if order.lstrip("-") not in ("", *sortable) or not (
        page.isascii() and page.isdecimal() and 0 < int(page[:12]) < 10**9
    ):
        raise WrongCallError("The table cannot be sorted or paged like that.")
    start = (int(page) - 1) * PAGE_ROWS
    total, rows = report.page_of(view, order, start, PAGE_ROWS)

    def link(**changes: Any) -> str:
        changed = {f"{name}_{key}": value for key, value in changes.items()}
        return url(context.request.scope["path"], **query | changed) + f"#{name}"

    def heading(column: Column) -> Heading:
        direction = {column.name: "ascending", f"-{column.name}": "descending"}.get(order)
        to = link(sort=f"-{column.name}" if direction == "ascending" else column.name, page=None)
        return Heading(label(column.name), column.is_number, to if column.name in sortable else None, direction)

    links = {"Previous": link(page=int(page) - 1)} if start else {}
    links |= {"Next": link(page=int(page) + 1)} if start + PAGE_ROWS < total else {}
    links |= {"CSV": link(format="csv"), "Excel": link(format="xlsx")} if total else {}
    cells = [[_cell(name, view, column, row) for column in columns] for row in rows]
    return Table(name, title or label(name), list(map(heading, columns)), cells, start + 1, total, links, view.notes)


def hidden_of_accounts(view: View) -> str:
    brings_balances = view.books.open(Deliveries).holding(inputs.Table.OPENING_BALANCES)
    return "insolvent payable receivable" + ("" if brings_balances else " opening_balance")


def _cell(report: str, view: View, column: Column, row: Row) -> Cell:
    text = column.readable(row.get(column.name))
    if len(text) > (most := _SHORTENED.get(column.name, len(text))):
        text = text[:most] + "…"
    if column.name in ("at", "posted_at", "received_at", "closed_at"):
        text = text.replace("T", " ").removesuffix("Z")
    is_long = len(text) > 40
    style = "state" if column.name == "state" else "number" if column.is_number else "long" * is_long
    return Cell(text, style, _link(report, view, column, row) if text else None)


def _link(report: str, view: View, column: Column, row: Row) -> str | None:
    value = row[column.name]
    if column.name in ("carrier", "payee"):
        return url("/carrier", code=value)
    if page := {"run": "runs", "delivery": "deliveries", "policy_year": "years"}.get(column.name):
        return f"/{page}/{value}"
    if report == "quarters" and column.name == "quarter":
        return f"/quarters/{value}"
    if not value or view.filters.by or column.kind not in (Kind.MONEY, Kind.RATIO):
        return None
    if report in ("accounts", "aging") and column.name != "adjustments":
        return _account_link(column.name, row["carrier"], row.get("quarter"), view)
    if report in _EXPLAINED:
        year = row.get("policy_year") or row.get("calendar_year")
        return url("/explain", carrier=row["carrier"], quarter=row.get("quarter", view.filters.quarter), year=year)
    return None


def _account_link(column: str, carrier: str, quarter: Quarter | None, view: View) -> str:
    """A balance is explained by the account that it comes from, and a payment by its list."""
    if column == "payments":
        return url("/reports/payments", carrier=carrier, quarter=view.filters.quarter)
    if column == "transferred":
        return url("/reports/events", carrier=carrier)
    return url(
        "/carrier", code=carrier, quarter=quarter.previous if quarter and column == "brought_forward" else quarter
    )
