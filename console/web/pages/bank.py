"""The bank's lines: the reconciliation, and matching, splitting or ignoring one."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from fastapi import APIRouter, Response

from adapters.errors import RefusedError
from console.arguments import amount_typed, carrier_named, reference_named
from console.reports import bank
from console.web.context import Context, Field, FormContext, Id, RequestContext, Typed, see
from console.web.display.tables import table
from domain.billing.invoices import quoted_number
from domain.money import fixed_point
from worker.bank import decisions
from worker.paying.suggestions import suggestions

router = APIRouter()

_PARTS = range(1, 6)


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
            suggestions=suggestions(book, number),
            names=view.names,
            slots=_PARTS,
        )


@router.post("/bank/lines/{number}/match")
def match(context: FormContext, number: Id, typed: Typed) -> Response:
    def act() -> None:
        shares = [
            _share(typed, slot)
            for slot in _PARTS
            if any(typed.get(f"{n}{slot}", "").strip() for n in ("whose", "reference", "pay_run"))
        ]
        decisions.match_line(context.installation, number, shares, context.actor)

    return _decide(context, number, typed, act)


@router.post("/bank/lines/{number}/ignore")
def ignore(context: FormContext, number: Id, reason: Field = "") -> Response:
    return _decide(
        context, number, {}, lambda: decisions.ignore_line(context.installation, number, context.actor, reason)
    )


@router.post("/bank/lines/{number}/unmatch")
def unmatch(context: FormContext, number: Id, reason: Field = "") -> Response:
    return _decide(
        context, number, {}, lambda: decisions.unmatch_line(context.installation, number, context.actor, reason)
    )


def _decide(context: RequestContext, number: int, typed: Mapping[str, str], act: Callable[[], None]) -> Response:
    try:
        act()
    except RefusedError as error:
        return one_line(context.again(f"/bank/lines/{number}", error, typed), number)
    return see(f"/bank/lines/{number}")


def _share(typed: Mapping[str, str], slot: int) -> decisions.Share:
    amount, whose = amount_typed(typed.get(f"amount{slot}", "")), typed.get(f"whose{slot}", "").strip()
    if re.fullmatch("[0-9]{1,9}", run := typed.get(f"pay_run{slot}", "")):
        return decisions.Share(amount, pay_run=int(run))
    if reference := typed.get(f"reference{slot}"):
        return decisions.Share(amount, reference=reference_named(reference))
    return (
        decisions.Share(amount, whose)
        if quoted_number(whose.upper())
        else decisions.Share(amount, "", carrier_named(whose))
    )
