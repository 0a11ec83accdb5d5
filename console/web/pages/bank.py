"""The bank's lines: the reconciliation, and matching, splitting or ignoring one."""

from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Response

from console.actions.declared import bank as actions
from console.reports import bank
from console.web.context import Context, Id
from console.web.display.tables import table
from console.web.forms import Form, Offer, offer
from domain.money import fixed_point
from worker.bank import decisions
from worker.paying.suggestions import suggestions

router = APIRouter()

_LINE = "/bank/lines/{line}"
MATCH = offer(router, actions.match, f"{_LINE}/match", _LINE)
IGNORE = offer(router, actions.ignore, f"{_LINE}/ignore", _LINE)
UNMATCH = offer(router, actions.unmatch, f"{_LINE}/unmatch", _LINE)

_PARTS = range(5)


@router.get("/bank")
def overview(context: Context) -> Response:
    with context.view() as view:
        rows = list(bank.bank_lines.rows(view))
        unmatched = replace(bank.bank_lines, name="unmatched", rows=lambda _: (row for row in rows if row["unmatched"]))
        gaps = [row for row in bank.bank_balances.rows(view) if row["unexplained"]]
        reconciled = list(bank.bank_reconciliation.rows(view))
        tables = [
            table(
                context,
                view,
                unmatched,
                "Unmatched lines",
                "state carrier invoice payments why_ignored source",
                "-date",
            ),
            table(
                context,
                view,
                replace(bank.bank_reconciliation, rows=lambda _: reconciled),
                "The bank against the books",
            ),
            *(
                [table(context, view, replace(bank.bank_balances, rows=lambda _: gaps), "Is a statement missing?")]
                * bool(gaps)
            ),
            table(
                context,
                view,
                replace(bank.bank_lines, rows=lambda _: rows),
                "All lines",
                "unmatched payments source",
                "-date",
            ),
        ]
        about = (
            "Upload the bank's statements and return files under Deliveries. Open a line to match, split or ignore it."
        )
        return context.page("tables", title="The bank", about=about, tables=tables)


@router.get("/bank/lines/{number}")
def one_line(context: Context, number: Id) -> Response:
    with context.view() as view:
        book = view.bank_book
        line = decisions.line_numbered(book, number)

        def form(offered: Offer[Any, Any], name: str = "") -> Form:
            return offered.form(context, view.books, name, actions.line_figures(book, number), line=number)

        return context.page(
            "bank_line",
            number=number,
            line=line,
            state=book.state(number),
            left=book.unmatched(number),
            left_typed=fixed_point(book.unmatched(number), 2),
            match=book.matches.get(number),
            shares=[(part, book.payments.get(part.payment or "")) for part in book.parts(number)],
            is_booked=book.is_booked,
            suggestions=[(each, form(MATCH, f"suggestion {at}")) for at, each in enumerate(suggestions(book, number))],
            split=form(MATCH),
            ignore=form(IGNORE),
            unmatch=form(UNMATCH),
            names=view.names,
            slots=_PARTS,
        )
