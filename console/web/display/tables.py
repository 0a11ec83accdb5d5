"""A report as a table on a page: paged, sortable and downloadable, with all its state in the URL."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from adapters.errors import WrongCallError
from adapters.exports.tabular import Column, Kind, Row, in_use
from console import previews
from console.reports.definition import Report, View
from console.web.context import AnswerInstead, RequestContext, url
from console.web.display.cells import Cell, cell
from console.web.display.wording import in_a_sentence, label
from console.web.downloads import for_excel, report_file
from worker.previews.effect import Effect

PAGE_ROWS = 25
_MOST_TOTALS = 4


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
    totals: list[list[Cell]]
    first: int
    total: int
    links: dict[str, str]
    notes: list[str]


def listing(name: str, columns: Sequence[Column], rows: Iterable[Row], sign: str = "", summed: bool = True) -> Report:
    """For rows that belong to one page, and are no report of their own. A row's `links` are by column."""
    return Report(name, "", tuple(columns), lambda _: rows, (), sign=sign, totals_by=() if summed else None)


def table(
    context: RequestContext,
    view: View,
    report: Report,
    title: str = "",
    hide: str = "",
    order: str = "",
    keeping: Mapping[str, object] | None = None,
    **filters: Any,
) -> Table:
    """`order` is the column to sort by until the reader chooses. A leading minus reverses it.

    `keeping` is what the links must carry besides the page's own address, such as a day that was typed in a form.
    """
    view, name = replace(view, filters=replace(view.filters, **filters), notes=[]), report.name
    query: dict[str, Any] = {**context.request.query_params, **(keeping or {})}
    if (form := query.get(f"{name}_format")) in ("csv", "xlsx"):
        raise AnswerInstead(report_file(report, view, form, for_excel))
    columns = [column for column in report.columns if column.name not in hide.split()]
    sortable = [column.name for column in columns if report.page is None or column.name not in report.unsortable]
    order, number = query.get(f"{name}_sort", order), query.get(f"{name}_page", "1")
    is_page = number.isascii() and number.isdecimal() and 0 < int(number[:12]) < 10**9
    if order.lstrip("-") not in ("", *sortable) or not is_page:
        raise WrongCallError("The table cannot be sorted or paged like that.")
    start = (int(number) - 1) * PAGE_ROWS
    page = report.page_of(view, order, start, PAGE_ROWS)
    columns = in_use(columns, [*page.rows, *page.totals])

    def link(**changes: Any) -> str:
        changed = {f"{name}_{key}": value for key, value in changes.items()}
        return url(context.path, **query | changed) + f"#{name}"

    def heading(column: Column) -> Heading:
        direction = {column.name: "ascending", f"-{column.name}": "descending"}.get(order)
        to = link(sort=f"-{column.name}" if direction == "ascending" else column.name, page=None)
        return Heading(label(column.name), column.is_number, to if column.name in sortable else None, direction)

    links = {"Previous": link(page=int(number) - 1)} if start else {}
    links |= {"Next": link(page=int(number) + 1)} if start + PAGE_ROWS < page.of else {}
    links |= {"CSV": link(format="csv"), "Excel": link(format="xlsx")} if page.of else {}
    cells = [[cell(name, view, column, row) for column in columns] for row in page.rows]
    notes = [*view.notes, *([report.sign] if report.sign and page.of else [])]
    totals = [_total(report, columns, row, page.of > PAGE_ROWS) for row in page.totals] if page.of > 1 else []
    if len(totals) > _MOST_TOTALS and report.totals_by:
        notes.append(f"Choose one {in_a_sentence(report.totals_by[0])} to see its total.")
        totals = []
    headings = list(map(heading, columns))
    return Table(name, title or label(name), headings, cells, totals, start + 1, page.of, links, notes)


def preview_tables(context: RequestContext, view: View, effect: Effect) -> list[Table]:
    return [
        table(context, view, listing(each.name, each.columns, each.rows, summed=bool(each.summed)), each.title)
        for each in previews.listings(effect)
    ]


def _total(report: Report, columns: Sequence[Column], row: Row, is_paged: bool) -> list[Cell]:
    of = [str(value).replace("_", " ") for name in report.totals_by or () if type(value := row[name]) is not bool]
    sums = [column.readable(row.get(column.name)) if column.kind is Kind.MONEY else "" for column in columns[1:]]
    return [
        Cell(", ".join([" ".join(["Total", *of]), *["all pages"] * is_paged])),
        *(Cell(text, "number") for text in sums),
    ]
