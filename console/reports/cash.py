"""Reports on the cash."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from adapters.database.ledger import Selection
from adapters.exports.tabular import Row
from console.reports.definition import CASH_COLUMNS, Filters, View, cash_cells, report, text, whole
from domain.ledger import Record
from domain.positions import NO_CASH, Cash, amount, summed
from domain.readiness import missing
from worker.posting import due

_RECORD_COLUMNS = (text("quarter"), whole("policy_year"), text("carrier", "name", "payee", "reason"), CASH_COLUMNS)


def _selection(filters: Filters) -> Selection:
    return Selection(filters.quarter, filters.run, filters.year, filters.carrier, filters.after)


def _named(view: View, records: Iterable[Any]) -> Iterator[Row]:
    names = view.names
    return (record._asdict() | {"name": names.get(record.carrier, "")} for record in records)


def _page(view: View, order: str, start: int, count: int) -> tuple[int, list[Row]]:
    total, records = view.books.ledger.page(_selection(view.filters), order, start, count)
    return total, list(_named(view, records))


@report("adjustments", whole("id", "run"), *_RECORD_COLUMNS, filters="quarter year carrier run by after", page=_page)
def adjustments(view: View) -> Iterator[Row]:
    """Every posted record. A positive amount is paid by the pool to the carrier."""
    return _named(view, view.books.ledger.rows(_selection(view.filters)))


@report("pending", whole("run"), *_RECORD_COLUMNS, filters="year carrier by")
def pending(view: View) -> Iterator[Row]:
    """The records that a held run would post, or that a late correction to a closed quarter comes to."""
    books = view.books
    run = books.runs.unfinished()
    settlement = books.settlement(run) if run else books.schedule.pending_correction()
    if settlement is None:
        view.notes.append("Nothing is pending.")
    elif needs := missing(books.workings, settlement.inputs):
        view.notes.append(f"The correction cannot be worked out yet: {'; '.join(needs)}.")
    else:
        where = {"run": run.id, "quarter": run.quarter} if run else {"quarter": settlement.quarter.next}
        records: Iterable[Record] = (record for batch in due(books, settlement) for record in batch.records())
        if run is None:
            records = _under_todays_payees(records, books.workings.membership(settlement.inputs).payees)
        for record in records:
            if view.filters.year in (None, record.policy_year) and view.shows(record.carrier):
                yield {**where, **record._asdict(), **view.carrier(record.carrier)}


def _under_todays_payees(records: Iterable[Record], payees: Mapping[str, str]) -> list[Record]:
    """A closed quarter's records are not moved from one payee to another, as an open one's would be."""
    net: dict[tuple[int, str, str], Cash] = {}
    for record in records:
        net[record[:3]] = summed([net.get(record[:3], NO_CASH), record.cash])
    return [
        Record._make((*key, payees.get(key[2], key[2]), *cash, amount(cash))) for key, cash in net.items() if any(cash)
    ]


@report("positions", whole("policy_year"), text("carrier", "name"), CASH_COLUMNS, filters="quarter year carrier by")
def positions(view: View) -> Iterator[Row]:
    """Each carrier's share of each policy year's cash, inception to date."""
    for year in view.policy_years:
        for carrier, cash in view.positions(year).held(view.settlement):
            if view.shows(carrier) and cash != NO_CASH:
                yield {"policy_year": year, **view.carrier(carrier), **cash_cells(cash)}
