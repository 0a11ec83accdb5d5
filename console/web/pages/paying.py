"""Pay runs, and the members' bank details."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Response

from adapters.database.bank.details import BankDetails
from adapters.errors import RefusedError
from console.arguments import carrier_named
from console.reports import bank
from console.reports.definition import money, text, whole
from console.web.context import Context, Field, FormContext, Id, see
from console.web.display.tables import listing, table
from console.web.downloads import attachment
from worker.paying import bank_details, pay_runs
from worker.paying.proposal import Proposal

router = APIRouter()

Ticked = Annotated[bool, Form()]


@router.get("/pay-runs")
def all_runs(context: Context) -> Response:
    with context.view() as view:
        book = view.bank_book
        proposal = Proposal(book)
        runs = [
            {
                "pay_run": run.id,
                "state": pay_runs.state_of(book, run),
                "payments": len(run.entries),
                "amount": run.total,
            }
            | {"prepared_by": run.prepared.actor, "effective": run.effective}
            for run in book.runs.values()
        ]
        who = [*text("invoice", "carrier", "name"), *money("amount")]
        columns = [
            *whole("pay_run"),
            *text("state"),
            *whole("payments"),
            *money("amount"),
            *text("prepared_by", "effective"),
        ]
        tables = [
            table(
                context, view, listing("payable", who, [p._asdict() for p in proposal.payouts]), "A new run would pay"
            ),
            table(
                context,
                view,
                listing("left", [*who, *text("why")], [e._asdict() for e in proposal.left_out]),
                "It would leave out",
            ),
            table(context, view, listing("earlier", columns, runs, summed=False), "Pay runs", order="-pay_run"),
        ]
        total = sum(payout.amount for payout in proposal.payouts)
        return context.page("pay_runs", count=len(proposal.payouts), total=total, tables=[t for t in tables if t.total])


@router.post("/pay-runs")
def prepare(context: FormContext) -> Response:
    return see(f"/pay-runs/{pay_runs.prepare(context.installation, context.actor)}")


@router.get("/pay-runs/{number}")
def one_run(context: Context, number: Id) -> Response:
    with context.view() as view:
        book = view.bank_book
        run = pay_runs.run_numbered(book, number)
        state = pay_runs.state_of(book, run)
        return context.page(
            "pay_run",
            run=run,
            state=state,
            out_of_date=pay_runs.out_of_date(book, run) if state == "proposed" else [],
            table=table(
                context, view, bank.pay_runs, "Payments", "pay_run effective prepared_by approved_by", run=number
            ),
        )


@router.post("/pay-runs/{number}/approve")
def approve(context: FormContext, number: Id, reason: Field = "") -> Response:
    pay_runs.approve(context.installation, number, context.actor, reason)
    return see(f"/pay-runs/{number}")


@router.post("/pay-runs/{number}/file")
def file(context: FormContext, number: Id) -> Response:
    """A form and not a link, since fetching is audited and only an operator may."""
    content = pay_runs.fetch(context.installation, number, context.actor)
    return attachment(f"pay-run-{number}.ach", lambda target: target.write(content), as_given=True)


@router.post("/pay-runs/{number}/cancel")
def cancel(context: FormContext, number: Id, reason: Field = "", not_at_bank: Ticked = False) -> Response:
    pay_runs.cancel(context.installation, number, context.actor, reason, not_at_bank)
    return see(f"/pay-runs/{number}")


@router.get("/bank-details")
def all_details(context: Context) -> Response:
    with context.view() as view:
        store = view.books.open(BankDetails)
        return context.page(
            "bank_details",
            proposed=store.proposed(),
            approved=store.approved(),
            names=view.names,
            table=table(context, view, bank.bank_details, "All bank details"),
        )


@router.post("/bank-details/{action}")
def change_details(
    context: FormContext,
    action: Literal["propose", "approve", "remove"],
    carrier: Field,
    routing: Field = "",
    account: Field = "",
    savings: Ticked = False,
    reason: Field = "",
) -> Response:
    """After a mistake, the numbers are not shown again."""
    code, typed = carrier_named(carrier), bank_details.BankAccount(routing, account, savings)
    try:
        if action == "remove":
            bank_details.remove(context.installation, code, context.actor, reason)
        else:
            act = bank_details.propose if action == "propose" else bank_details.approve
            act(context.installation, code, typed, context.actor)
    except RefusedError as error:
        return all_details(context.again("/bank-details", error, {"carrier": code}))
    return see("/bank-details")
