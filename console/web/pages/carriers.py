"""Carriers, policy years, and the explanation of any amount."""

from typing import Annotated

from fastapi import APIRouter, Response
from fastapi import Path as InPath

from adapters.database.collecting.member_notes import MemberNotes
from adapters.errors import NotFoundError
from console.actions.declared import members
from console.arguments import carrier_named, filters_from
from console.explanation.cash import explain
from console.reports import cash, market, servicing, shares
from console.reports.definition import text
from console.web import api
from console.web.context import Context
from console.web.display.carrier_search import carriers_like
from console.web.display.member_answer import answer
from console.web.display.running_account import account_tables
from console.web.display.tables import listing, table
from console.web.forms import offer

router = APIRouter()

NOTE = offer(router, members.add_note, "/carrier/notes", "/carrier?code={carrier}#notes")


@router.get("/carriers")
def find_carriers(context: Context, q: str = "") -> Response:
    with context.view() as view:
        found = [
            view.carrier(code) | {"legal_name": legal_name, "group": view.groups.get(code, "")}
            for code, legal_name in carriers_like(view, q).items()
        ]
        legal = ["legal_name"] if any(row["legal_name"] not in ("", row["name"]) for row in found) else []
        matches = listing("carriers", text("carrier", "name", *legal, "group"), found)
        return context.page(
            "carriers", q=q, table=table(context, view, matches, "Matches" if q.strip() else "All carriers")
        )


@router.get("/carrier")
def one_carrier(context: Context, code: str, quarter: str = "") -> Response:
    carrier = carrier_named(code)
    with context.view(filters_from(carrier=code, quarter=quarter)) as view:
        if carrier not in view.names:
            raise NotFoundError(f"No premiums know a carrier {carrier}.")
        found, tables = answer(view, carrier, view.filters.quarter), []
        if found:
            own, shown = "carrier name", found.quarter
            tables = [
                table(context, view, found.shares, f"Premium and ratio, before and in {shown}"),
                *account_tables(context, view, carrier),
                table(
                    context,
                    view,
                    cash.adjustments,
                    f"Adjustments in {shown}",
                    f"{own} id quarter",
                    "-policy_year",
                    quarter=shown,
                ),
                table(
                    context,
                    view,
                    cash.positions,
                    f"Positions, inception to {shown}",
                    own,
                    "-policy_year",
                    quarter=shown,
                ),
                table(context, view, servicing.servicing, "As a servicing carrier", own, "-policy_year", quarter=shown),
            ]
        return context.page(
            "carrier",
            **view.carrier(carrier),
            group=view.groups.get(carrier, ""),
            answer=found,
            downloads=table(context, view, found.parts) if found else None,
            notes=view.books.open(MemberNotes).of(carrier)[::-1],
            note=NOTE.form(context, view.books, carrier=carrier),
            quarters=view.books.history.quarters[::-1],
            tables=[each for each in tables if each.total],
        )


router.get("/statement")(api.get_statement)


@router.get("/explain")
def explanation(context: Context, carrier: str, quarter: str = "", year: str = "") -> Response:
    code = carrier_named(carrier)
    with context.view(filters_from(quarter=quarter, year=year)) as view:
        return context.page("explain", papers=explain(view, code), carrier=code)


@router.get("/years")
def policy_years(context: Context) -> Response:
    with context.view() as view:
        tables = [
            table(context, view, shares.factors, "Reapportionment", order="-policy_year"),
            table(context, view, shares.premium_bases, "Assessable premium", order="-calendar_year"),
        ]
        about = "Each policy year is an account of its own, shared on that calendar year's premiums."
        return context.page("tables", title="Policy years", about=about, tables=tables)


@router.get("/years/{year}")
def policy_year(context: Context, year: Annotated[int, InPath(ge=1900, le=2099)]) -> Response:
    with context.view(filters_from(year=year)) as view:
        tables = [
            table(context, view, shares.factors, "Reapportionment", "policy_year"),
            table(context, view, market.assignment_quotas, "Quotas", "policy_year carriers"),
            table(context, view, shares.ratios, "Participation ratios", "policy_year basis_year stage", "-ratio"),
            table(context, view, cash.positions, "Positions, inception to date", "policy_year"),
        ]
        if view.settlement and view.settlement.reports(year):
            tables.insert(1, table(context, view, servicing.servicing, "Servicing carriers", "policy_year"))
        return context.page(
            "tables", title=f"Policy year {year}", about="As of the latest settled quarter.", tables=tables
        )
