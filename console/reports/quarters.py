"""Each settled quarter in one line."""

from collections.abc import Iterator, Sequence

from adapters.database.books import Books
from adapters.exports.tabular import Row
from console.reports.definition import View, money, report, text, whole
from domain.quarter import Quarter
from worker.billing.balances import quarter_totals


@report(
    "quarters",
    *(text("quarter", "state"), whole("records"), money("pool_pays", "pool_collects", "amount"), text("closed_at")),
    filters="",
    sign="The amount is what the pool pays, less what it collects.",
    totals_by="",
)
def quarters(view: View) -> Iterator[Row]:
    """What the pool pays and collects in each settled quarter, and whether it is closed."""
    return quarter_rows(view.books, view.books.history.quarters)


def quarter_rows(books: Books, wanted: Sequence[Quarter]) -> Iterator[Row]:
    for quarter, totals in quarter_totals(books, wanted).items():
        closing = books.closed.get(quarter)
        yield {
            "quarter": quarter,
            "state": "closed" if closing else "settled",
            "records": totals.records,
            "pool_pays": totals.gross.pays,
            "pool_collects": totals.gross.collects,
            "amount": totals.amount,
            "closed_at": closing and closing.closed_at,
        }
