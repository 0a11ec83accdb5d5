"""Each settled quarter in one line."""

from collections.abc import Iterable, Iterator

from adapters.database.books import Books
from adapters.exports.tabular import Row
from console.reports.definition import View, money, report, text, whole
from domain.quarter import Quarter
from domain.settlement.positions import gross
from worker.accounts.member_accounts import MemberAccounts


@report(
    "quarters",
    *(text("quarter", "state"), whole("records"), money("pool_pays", "pool_collects", "amount"), text("closed_at")),
    filters="",
)
def quarters(view: View) -> Iterator[Row]:
    """What the pool pays and collects in each settled quarter, and whether it is closed."""
    return quarter_rows(view.books, view.books.history.quarters)


def quarter_rows(books: Books, wanted: Iterable[Quarter]) -> Iterator[Row]:
    for quarter in wanted:
        runs, closing = [run for run in books.posted if run.quarter == quarter], books.closed.get(quarter)
        nets = MemberAccounts(books).membership(quarter).by_payee(books.charges(runs).get(quarter, {}))
        yield {
            "quarter": quarter,
            "state": "closed" if closing else "settled",
            "records": sum(run.records or 0 for run in runs),
            "pool_pays": gross(nets.values()).pays,
            "pool_collects": gross(nets.values()).collects,
            "amount": nets.total(),
            "closed_at": closing and closing.closed_at,
        }
