"""Reports on the cash."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from adapters.database.books import Books
from adapters.database.settlement.ledger import Ledger, Selection
from adapters.database.settlement.runs import Run
from adapters.exports.tabular import Row
from console.reports.definition import (
    CASH_COLUMNS,
    PAID_BY_THE_POOL,
    Grouping,
    Page,
    View,
    cash_cells,
    report,
    text,
    whole,
)
from domain.settlement.positions import NO_CASH, Cash, summed
from worker.settling.pending import pending_records

_APART = Grouping.INSOLVENTS_APART
_SIGNS = f"The amount is premium and other income, less losses and expenses. {PAID_BY_THE_POOL}"
_RECORD_COLUMNS = (text("quarter"), whole("policy_year"), text("carrier", "name", "payee", "reason"), CASH_COLUMNS)


def _selection(view: View) -> Selection:
    asked, runs = view.filters, None if view.carriers is None else [run.id for run in view.books.posted]
    return Selection(asked.quarter, asked.run, asked.year, asked.carrier, asked.after, view.carriers, runs)


def _named(view: View, records: Iterable[Any]) -> Iterator[Row]:
    names = view.names
    return (record._asdict() | {"name": names.get(record.carrier, "")} for record in records)


def _page(view: View, order: str, start: int, count: int) -> Page:
    ledger, selection = view.books.open(Ledger), _selection(view)
    records, cash = _totals(view, selection)
    if order and selection == Selection():
        selection = Selection(runs=_leading_runs(view.books, order, start + count))
    return Page(records, list(_named(view, ledger.page(selection, order, start, count))), [cash_cells(cash)])


def _leading_runs(books: Books, order: str, count: int) -> list[int]:
    """The first 25 records in any order lie in the 25 runs whose own first records come first."""
    column, is_descending = order.lstrip("-"), order.startswith("-")

    def first_value(run: Run) -> Any:
        ranges = books.workings.remember(f"ranges {run.hash}", partial(books.open(Ledger).ranges, run.id))
        least, greatest = ranges[column]
        return greatest if is_descending else least

    # The sort is stable, so equal runs stay in the order of their ids, as equal records do.
    runs = sorted((run for run in books.posted if run.records), key=first_value, reverse=is_descending)
    return [run.id for run in runs[:count]]


def _totals(view: View, selection: Selection) -> tuple[int, Cash]:
    books, ledger = view.books, view.books.open(Ledger)
    if selection != Selection():
        # The last run's hash stands for the whole ledger.
        return books.workings.remember(f"totals {books.last_hash} {selection}", partial(ledger.totals, selection))
    # The whole ledger is summed a run at a time, so that only a new run has to be read.
    by_run = [
        books.workings.remember(f"totals {run.hash}", partial(ledger.totals, Selection(run=run.id)))
        for run in books.posted
    ]
    return sum(records for records, _ in by_run), summed(cash for _, cash in by_run)


def _batches(view: View) -> Iterator[Row]:
    names = defaultdict(str, view.names)
    for batch in view.books.open(Ledger).columns(_selection(view)):
        yield batch | {"name": list(map(names.__getitem__, batch["carrier"]))}


@report(
    "adjustments",
    whole("id", "run"),
    *_RECORD_COLUMNS,
    filters="quarter year carrier run by after",
    page=_page,
    unsortable="name",
    batches=_batches,
    sign=_SIGNS,
    totals_by="",
    grouping=_APART,
)
def adjustments(view: View) -> Iterator[Row]:
    """Every posted record. A positive amount is paid by the pool to the carrier."""
    return _named(view, view.books.open(Ledger).rows(_selection(view)))


@report(
    "pending", whole("run"), *_RECORD_COLUMNS, filters="year carrier by", grouping=_APART, sign=_SIGNS, totals_by=""
)
def pending(view: View) -> Iterator[Row]:
    """The records that a held run would post, or that a late correction will post with the next quarter."""
    found = pending_records(view.books)
    if found is None:
        view.notes.append("Nothing is pending.")
        return
    if found.needs:
        view.notes.append(f"The correction cannot be worked out yet: {'; '.join(found.needs)}.")
    for record in found.records:
        if view.filters.year in (None, record.policy_year) and view.shows(record.carrier):
            yield {"run": found.run, "quarter": found.quarter, **record._asdict(), **view.carrier(record.carrier)}


@report(
    "positions",
    whole("policy_year"),
    text("carrier", "name"),
    CASH_COLUMNS,
    filters="quarter year carrier by",
    sign=_SIGNS,
    totals_by="",
    grouping=_APART,
)
def positions(view: View) -> Iterator[Row]:
    """Each carrier's share of each policy year's cash as a member, inception to date."""
    for year in view.policy_years:
        for carrier, cash in view.positions(year).held(view.settlement):
            if view.shows(carrier) and cash != NO_CASH:
                yield {"policy_year": year, **view.carrier(carrier), **cash_cells(cash)}
