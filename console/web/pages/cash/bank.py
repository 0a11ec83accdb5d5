"""The bank's lines: the reconciliation, and deciding about one."""

from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Response

from adapters.database.bank.layouts import BankLayouts
from adapters.database.bank.links import BankLinks, CodingRules
from console.actions.declared import bank as actions
from console.reports import bank
from console.reports.definition import Report
from console.web.context import Context, Id
from console.web.display.tables import table
from console.web.forms import Form, Offer, offer
from console.web.pages.memos import credit_offers
from domain.book.accounts import split_account
from domain.money import fixed_point
from worker.bank.bank_book import BankBook, LineState
from worker.bank.reconciliation import Reconciliation
from worker.bank.repeat_answers import shown_line
from worker.cash.line_decisions import RULE_HEADROOM
from worker.paying.suggestions import suggestions

router = APIRouter()

_LINE = "/bank/lines/{line}"
MATCH = offer(router, actions.match, f"{_LINE}/match", _LINE)
CODE = offer(router, actions.code, f"{_LINE}/code", _LINE)
IGNORE = offer(router, actions.ignore, f"{_LINE}/ignore", _LINE)
UNMATCH = offer(router, actions.unmatch, f"{_LINE}/unmatch", _LINE)
REPEAT = offer(router, actions.repeat, f"{_LINE}/repeat", _LINE)
NEW = offer(router, actions.new, f"{_LINE}/new", _LINE)
END_RULE = offer(router, actions.end_rule, "/bank/rules/{rule}/end", "/bank")

_PARTS = range(5)


@router.get("/bank")
def overview(context: Context) -> Response:
    def of_rows(report: Report, name: str, rows: list[Any]) -> Report:
        return replace(report, name=name, rows=lambda _: rows)

    with context.view() as view:
        rows, reconciliation = list(bank.bank_lines.rows(view)), Reconciliation(view.bank_book)
        open_lines = [row for row in rows if row["state"] in (LineState.UNMATCHED, LineState.DOUBTED)]
        balances = [item._asdict() for item in reconciliation.of_balances()]
        movements = [item._asdict() for item in reconciliation.of_movements()]
        in_transit = list(bank.rows_in_transit(view, reconciliation))
        gaps = [row for row in bank.bank_balances.rows(view) if row["unexplained"]]
        if_any = [
            table(
                context,
                view,
                of_rows(bank.bank_reconciliation, "balances", balances),
                "The bank's balance against the book's",
            ),
            table(
                context,
                view,
                of_rows(bank.bank_reconciliation, "bank-reconciliation", movements),
                "The bank's lines against the payments",
            ),
            table(context, view, of_rows(bank.in_transit, "in-transit", in_transit), "In transit", order="date"),
            table(context, view, of_rows(bank.bank_balances, "bank-balances", gaps), "Is a statement missing?"),
        ]
        hidden = "carrier invoice payments why_ignored source coded_to"
        tables = [
            table(
                context, view, of_rows(bank.bank_lines, "unmatched", open_lines), "Lines that need you", hidden, "-date"
            ),
            *(each for each in if_any if each.total),
            table(
                context,
                view,
                of_rows(bank.bank_lines, "bank-lines", rows),
                "All lines",
                "unmatched payments source",
                "-date",
            ),
        ]
        rules = view.books.open(CodingRules).all()
        forms = {number: END_RULE.form(context, view.books, shown=list(rules), rule=number) for number in rules}
        layouts = list(view.books.open(BankLayouts).all().values())
        return context.page("bank", tables=tables, rules=rules, end=forms, layouts=layouts)


@router.get("/bank/lines/{number}")
def one_line(context: Context, number: Id) -> Response:
    with context.view() as view:
        books, line = view.books, shown_line(view.books, number)
        book = BankBook(books, [number])
        left, doubt = book.unmatched.get(number, 0), book.doubts.get(number)
        look_alikes = BankBook(books, [doubt.look_alike]).lines if doubt else {}

        def form(offered: Offer[Any, Any], name: str = "") -> Form:
            return offered.form(context, books, name, actions.line_figures(book, number), line=number)

        payments = book.payments_of(number)
        guesses = suggestions(books, line, left) if left else []
        return context.page(
            "bank_line",
            number=number,
            line=line,
            state=book.state(number).value,
            left=left,
            typed=lambda cents: fixed_point(cents, 2),
            look_alikes=look_alikes,
            links=[(link, split_account(link.account)[1]) for link in book.links.get(number, ())],
            payments=payments,
            offers=credit_offers(context, view, {each.carrier for each in payments.values() if each.cents > 0}),
            booked=book.delivered.booked,
            suggestions=[(each, form(MATCH, f"suggestion {at}")) for at, each in enumerate(guesses)],
            split=form(MATCH),
            code=form(CODE),
            accounts=sorted(filter(None, (split_account(each)[1] for each in books.open(BankLinks).accounts()))),
            up_to=RULE_HEADROOM * line.amount,
            ignore=form(IGNORE),
            unmatch=form(UNMATCH),
            repeat=form(REPEAT),
            new=form(NEW),
            names=view.names,
            slots=_PARTS,
        )
