"""Is this quarter done, and does anything need me?"""

from collections.abc import Iterator
from typing import NamedTuple

from fastapi import APIRouter, Response

from adapters.database.books import Books
from adapters.database.operations.heartbeats import alive
from adapters.exports.wording import counted
from console.reports.quarters import quarter_rows
from console.web.audiences import open_to
from console.web.context import Context, see
from console.web.display.wording import listed_years
from domain.inputs.rows import POOL, Table
from domain.inputs.versions import InForce
from domain.quarter import Quarter
from domain.settlement import servicing_carriers
from domain.shares.terms import assignments_for, basis_for, terms_for
from worker.billing.closing_checks import next_to_close
from worker.identity.people import Role
from worker.operations.status import attention_items, expectation

router = APIRouter()


class Arrival(NamedTuple):
    what: str
    state: str
    detail: str


@router.get("/", dependencies=open_to(Role.MEMBER))
def home(context: Context) -> Response:
    if context.request.state.principal.is_member:
        return see("/portal")
    with context.view() as view:
        books, expected = view.books, expectation(view.books)
        latest = books.history.latest
        found = attention_items(books)
        return context.page(
            "home",
            latest=next(quarter_rows(books, [latest.quarter])) if latest else None,
            to_close=next_to_close(books),
            expected=expected,
            arrivals=list(_arrivals(books, expected.quarter)) if expected else [],
            attention_items=[item for item in found if item.page or item.state not in ("due", "late")],
            reapportionments=[item for item in found if not item.page and item.state in ("due", "late")],
            alive=alive(books.connection),
            live=any(item.state == "running" for item in found),
        )


def _arrivals(books: Books, quarter: Quarter) -> Iterator[Arrival]:
    inputs = InForce(books.schedule.versions, quarter)
    results = inputs.results
    if inputs.of(Table.SERVICING_RESULTS):
        yield from _servicing_arrivals(books, inputs, quarter)
    elif fresh := sum(version.quarter == quarter for version in results.values()):
        yield Arrival("Results", "arrived", f"for {fresh} of {counted(len(results), 'policy year')}")
    else:
        yield Arrival("Results", "not arrived", "the quarter settles when they do")
    years = [year for year in results if terms_for(inputs, year) is None]
    for table, find in ((Table.PREMIUMS, basis_for), (Table.ASSIGNMENTS, assignments_for)):
        newest = max(inputs.by_year(table), default=None)
        if lacking := [str(year) for year in years if find(inputs, year) is None]:
            yield Arrival(table.title(), "not arrived", f"needed for {', '.join(lacking)}")
        elif newest:
            yield Arrival(table.title(), "arrived", f"the newest are for {newest}")


def _servicing_arrivals(books: Books, inputs: InForce, quarter: Quarter) -> Iterator[Arrival]:
    arrived, names = servicing_carriers.reported(inputs, quarter), books.workings.names(inputs)
    for carrier, years in servicing_carriers.expected(books.workings, books.history, inputs, quarter).items():
        state = "arrived" if carrier in arrived else "not arrived"
        yield Arrival(f"{carrier} {names.get(carrier, '')}".strip(), state, f"it services {listed_years(years)}")
    if inputs.results_of(POOL):
        state = "arrived" if POOL in arrived else "not arrived"
        yield Arrival("The pool's own income and expenses", state, "the quarter does not wait for them")
