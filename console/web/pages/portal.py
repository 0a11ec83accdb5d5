"""The members' portal. Each page reads through `console/member_scope.py`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from fastapi import APIRouter, Response

from adapters.database.billing.closings import Closing
from adapters.errors import ForbiddenError
from adapters.exports.letters import changed_details
from console import member_scope
from console.arguments import filters_from
from console.input_columns import input_columns
from console.reports.definition import Filters, View
from console.web import api
from console.web.audiences import open_to
from console.web.context import Context, Id, RequestContext, url
from console.web.display.carrier_search import typed_filters
from console.web.display.member_answer import answer
from console.web.display.member_voice import in_the_members_words
from console.web.display.running_account import account_tables
from console.web.display.tables import listing, table
from console.web.display.wording import label
from console.web.pages.disputes import disputes_of
from console.web.pages.memos import interest_working
from worker.accounts.remittance import remittance_before
from worker.identity.people import Role

router = APIRouter(dependencies=open_to(Role.MEMBER))

_DATED = ("invoices", "payments", "adjustments")


@contextmanager
def _view(context: RequestContext, filters: Filters | None = None) -> Iterator[View]:
    with context.scoped_view(filters) as view:
        if view.carriers is None:
            raise ForbiddenError("The portal is for members. Staff see the same under Carriers.")
        yield view


@router.get("/portal")
def overview(context: Context, carrier: str = "", quarter: str = "") -> Response:
    carrier = carrier or min(context.request.state.principal.carriers or [""])
    with _view(context, filters_from(carrier=carrier, quarter=quarter)) as view:
        code, tables = view.filters.carrier or "", []
        if found := answer(view, code, view.filters.quarter):
            invoices = member_scope.scoped_report(view, "invoices")
            issued = [
                {**row, "links": {"number": url("/portal", carrier=code, quarter=row["quarter"])}}
                for row in invoices.rows(replace(view, filters=replace(view.filters, quarter=None)))
            ]
            servicing = member_scope.scoped_report(view, "servicing")
            tables = [
                *account_tables(context, view, code),
                table(context, view, found.shares, f"Your premium and ratio, before and in {found.quarter}"),
                table(
                    context,
                    view,
                    servicing,
                    "Your results as a servicing carrier",
                    "carrier name",
                    "-policy_year",
                    quarter=found.quarter,
                ),
                table(
                    context,
                    view,
                    listing("invoices", invoices.columns, issued, invoices.sign, summed=False),
                    "All your invoices",
                    "carrier name insolvent insolvent_balance",
                    "-quarter",
                ),
            ]
        invoice = found.invoice if found else None
        return context.page(
            "portal",
            **view.carrier(code),
            own=[view.carrier(each) for each in sorted(view.carriers or ())],
            answer=found,
            downloads=table(context, view, found.parts) if found else None,
            is_merging=code in view.merging,
            remittance=view.settings.remittance,
            changed_details=_changed_details(view, invoice.closing) if invoice else "",
            interest=interest_working(view, invoice) if invoice else [],
            disputes=disputes_of(context, view, invoice, code) if invoice else None,
            tables=[each for each in tables if each.total],
        )


def _changed_details(view: View, closing: Closing) -> str:
    before = remittance_before(view.books, closing)
    return changed_details(view.settings.remittance, closing.billing.remittance, before)


router.get("/portal/statement")(api.get_statement)


@router.get("/portal/explain")
def explanation(context: Context, carrier: str, quarter: str = "", year: str = "") -> Response:
    with _view(context, filters_from(carrier=carrier, quarter=quarter, year=year)) as view:
        code = view.filters.carrier or ""
        return context.page("explain", papers=member_scope.scoped_explanation(view, code), carrier=code)


@router.get("/portal/inputs/{version}")
def input_rows(context: Context, version: Id) -> Response:
    with _view(context) as view:
        found, rows = member_scope.scoped_input(view, version)
        columns = [column for name, column in input_columns(found.table).items() if name in rows[0]]
        return context.page(
            "tables",
            title=f"{label(found.table)} for {found.key}",
            about=f"As the pool was given them, dated {found.quarter}.",
            tables=[table(context, view, listing("rows", columns, rows, summed=False))],
        )


@router.get("/portal/reports")
def all_reports(context: Context) -> Response:
    with _view(context):
        return context.page("reports", questions={"Your figures, and the pool's totals": member_scope.open_reports()})


@router.get("/portal/reports/{name}")
def one_report(context: Context, name: str, quarter: str = "", year: str = "", carrier: str = "") -> Response:
    typed = {"quarter": quarter, "year": year, "carrier": carrier}
    filters = typed_filters(context, typed)
    with _view(context, filters) as view:
        report = in_the_members_words(member_scope.scoped_report(view, name))
        report = replace(report, filters=tuple(key for key in report.filters if key in typed))
        hidden = "id run payee" + " carrier name" * (len(view.carriers or ()) == 1)
        listed = table(context, view, report, "Rows", hidden, "-quarter" if name in _DATED else "") if filters else None
        return context.page("report", title=label(name), report=report, typed=typed, table=listed)
