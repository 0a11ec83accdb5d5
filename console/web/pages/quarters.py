"""Closing a quarter, and its exports."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Response

from adapters.database.billing.issued_files import IssuedFiles
from adapters.database.books import Books
from adapters.errors import NotFoundError, RefusedError
from adapters.exports.journal_formats import FORMATS, JournalFormat
from adapters.exports.wording import interest_summary
from console.actions.declared import billing
from console.arguments import filters_from, optional_day, quarter_named
from console.reports import accounts
from console.reports.definition import PAID_BY_THE_POOL, Filters, Report, View, money, text
from console.reports.quarters import quarter_rows, quarters
from console.web import downloads
from console.web.context import Context, RequestContext
from console.web.display.tables import listing, table
from console.web.forms import offer
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.invoices import invoices_of, paid_after, servicing_invoiced
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.closing import issue_date
from worker.billing.closing_checks import must_close_through, open_quarters, warnings
from worker.billing.interest import interest_due
from worker.operations.status import blockers

router = APIRouter()

CLOSE = offer(router, billing.close, "/quarters/{quarter}/close", "/quarters/{quarter}")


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
        closed, as_of = books.closed.get(quarter), _issue_date(context, books, quarter) if is_open else None
        shown, typed = billing.invoice_figures(books, quarter, as_of), {"as_of": as_of}
        left_out = _left_out(view, quarter, as_of) if as_of else None
        interest = _interest(view, quarter, as_of or view.settings.today) if is_open else {}
        return context.page(
            "quarter",
            interest=interest_summary(list(interest.values())) if interest else "",
            figures=next(quarter_rows(books, [quarter])),
            is_opening=view.settlement.opening,
            closing=closed,
            also_closes=open_quarters(books, quarter.previous) if through else [],
            close=CLOSE.form(context, books, shown=shown, quarter=quarter, through=through),
            as_of=as_of,
            left_out=table(context, view, left_out, "Payments left out", keeping=typed) if left_out else None,
            warnings=warnings(books, quarter, as_of or view.settings.today) if is_open else [],
            exports=exports,
            has_archive=closed and books.open(IssuedFiles).exist(closed.id),
            has_old_accounts=closed and closed.billing.on_accounts_of(view.settings) != closed.billing,
            can_mail=bool(view.settings.smtp_url or view.settings.mail_from),
            formats=FORMATS,
            table=table(context, view, _accounts(view, quarter, interest), "Member accounts", keeping=typed),
            live=bool(exports and exports.state == "running"),
        )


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


def _issue_date(context: RequestContext, books: Books, quarter: Quarter) -> date | None:
    """An earlier day may change the invoices. The form then comes back, and the page shows how."""
    typed = context.sent.typed if context.sent else context.request.query_params
    try:
        as_of = optional_day(typed.get("as_of"))
        return issue_date(books, quarter, as_of) if as_of else None
    except RefusedError:
        return None


def _interest(view: View, quarter: Quarter, issued: date) -> dict[str, Cents]:
    """By payee. What a member would owe is negative."""
    payee, amounts = MemberAccounts(view.books).places(quarter).payee, Counter[str]()
    for charge in interest_due(view.books, quarter, issued):
        amounts[payee(charge.carrier)] -= charge.amount
    return {code: cents for code, cents in amounts.items() if cents}


def _left_out(view: View, quarter: Quarter, issued: date) -> Report:
    accounts = MemberAccounts(view.books)
    drafts = {each.carrier: each.balance for each in invoices_of(accounts, quarter)}
    rows = [
        view.carrier(code) | {"payments": cents, "balance_on_that_day": drafts.get(code, 0) - cents}
        for code, cents in paid_after(accounts, quarter, issued).items()
    ]
    sign = f"An invoice issued on {issued} counts no later payment, so it is for the balance on that day."
    columns = [*text("carrier", "name"), *money("payments", "balance_on_that_day")]
    return listing("left", columns, rows, f"{sign} {PAID_BY_THE_POOL}")


def _accounts(view: View, quarter: Quarter, interest: Mapping[str, Cents]) -> Report:
    """Each row leads from the balance at the quarter's end to the invoice, which shows how the two differ.

    `interest` is what a close would add, by payee.
    """
    members, closed = MemberAccounts(view.books), view.books.closed.get(quarter)
    rows = {
        (row["carrier"], row["is_servicing_alone"]): {**row, "at_quarter_end": row["carried_forward"]}
        for row in accounts.accounts.rows(view)
    }
    last, servicing = "invoiced" if closed else "to_invoice", servicing_invoiced(members, quarter)
    if not (closed and closed.billed_with):
        for each in invoices_of(members, quarter):
            own = servicing.get(each.carrier, 0) if each.is_insolvent else 0
            blank = {"quarter": quarter, **view.carrier(each.carrier), "at_quarter_end": 0}
            for is_servicing, balance in ((False, each.balance - own), (True, own)):
                if balance or not is_servicing or (each.carrier, True) in rows:
                    row = rows.setdefault((each.carrier, is_servicing), dict(blank))
                    row |= {"paid_since": balance - row["at_quarter_end"], last: each.amount}
                    row["held_apart"] = balance - each.amount
    for payee, cents in interest.items():
        row = rows.setdefault((payee, False), {"quarter": quarter, **view.carrier(payee), "at_quarter_end": 0})
        column = "held_apart" if row.get("insolvent") else last
        row |= {"new_interest": cents, column: row.get(column, 0) + cents}
    names = ["brought_forward", "opening_balance", "transferred", "adjustments", "payments", "memos", "interest"]
    names += ["at_quarter_end", "paid_since", "new_interest", "held_apart", last]
    shown = [name for name in names if any(row.get(name) for row in rows.values()) or name == "at_quarter_end"]
    sign = accounts.accounts.sign
    if "paid_since" in shown or "held_apart" in shown:
        sign += (
            " An invoice asks for the balance at the quarter's end, less any payment from then until it is issued."
            " An insolvent member's balance is held apart, and not invoiced."
        )
    return listing("accounts", [*text("carrier", "name"), *money(*shown)], [rows[code] for code in sorted(rows)], sign)
