"""Closing a quarter, and its exports."""

from typing import Annotated

from fastapi import APIRouter, Form, Query, Response

from adapters import clock
from adapters.database.billing.issued_files import IssuedFiles
from adapters.errors import NotFoundError
from adapters.exports.journal_formats import FORMATS, JournalFormat
from console.arguments import filters_from, quarter_named
from console.reports import accounts
from console.reports.definition import Filters
from console.reports.quarters import quarter_rows, quarters
from console.web import downloads
from console.web.context import Context, FormContext, see
from console.web.tables import hidden_of_accounts, table
from worker.billing import closing
from worker.billing.closing_checks import must_close_through, obstacle, open_quarters, warnings
from worker.operations.status import blockers

router = APIRouter()


@router.get("/quarters")
def all_quarters(context: Context) -> Response:
    with context.view() as view:
        about = "Open a quarter to close it, or to fetch its statements and journals."
        listed = table(context, view, quarters, "Settled quarters", order="-quarter")
        return context.page("tables", title="Quarters", about=about, tables=[listed])


@router.get("/quarters/{name}")
def one_quarter(context: Context, name: str) -> Response:
    quarter = quarter_named(name)
    with context.view(Filters(quarter)) as view:
        books = view.books
        if view.settlement is None:
            raise NotFoundError(f"{quarter} is not settled.")
        is_open, through = quarter not in books.closed, must_close_through(books, quarter)
        exports = next((m for m in blockers(books) if m.quarter == quarter), None)
        closed = books.closed.get(quarter)
        return context.page(
            "quarter",
            figures=next(quarter_rows(books, [quarter])),
            is_opening=view.settlement.opening,
            closing=closed,
            last_run=closing.last_run(books, quarter),
            also_closes=open_quarters(books, quarter.previous) if through else [],
            obstacle=obstacle(books, quarter, through) if is_open else None,
            warnings=warnings(books, quarter, clock.today()) if is_open else [],
            exports=exports,
            has_archive=closed and books.open(IssuedFiles).exist(closed.id),
            has_old_accounts=closed and closed.billing.on_accounts_of(view.settings) != closed.billing,
            formats=FORMATS,
            table=table(context, view, accounts.accounts, "Member accounts", f"quarter {hidden_of_accounts(view)}"),
            invoices=None if is_open else table(context, view, accounts.invoices, "Invoices", "quarter insolvent"),
            live=bool(exports and exports.state == "running"),
        )


@router.post("/quarters/{name}/close")
def close(
    context: FormContext, name: str, expect_run: Annotated[int, Form()], through: Annotated[bool, Form()] = False
) -> Response:
    quarter = quarter_named(name)
    closing.close(context.installation, closing.CloseRequest(quarter, None, through, expect_run), context.actor)
    return see(f"/quarters/{quarter}")


@router.get("/quarters/{name}/exports.zip")
def archive(context: Context, name: str) -> Response:
    return downloads.quarter_archive(context.installation, quarter_named(name))


@router.get("/quarters/{name}/journal")
def journal(
    context: Context, name: str, form: Annotated[JournalFormat, Query(alias="format")], current_accounts: bool = False
) -> Response:
    with context.view(filters_from(quarter=name)) as view:
        # The other formats are for accounting systems to import.
        send = downloads.for_excel if form == "csv" else downloads.attachment
        return downloads.journal_file(view, form, current_accounts, send)
