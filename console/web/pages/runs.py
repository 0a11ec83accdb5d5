"""A run: its steps, what changed and why, and the decisions about it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Form, Response

from adapters.database.billing.payments import PaymentHold, Payments
from adapters.database.books import Books
from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.runs import Run, Runs, State
from adapters.database.settlement.steps import PIPELINE, Steps
from adapters.exports.wording import REASON_LABELS, posting_summary
from console.reports import cash, operations
from console.reports.definition import View, money, text
from console.web.context import Context, FormContext, Id, RequestContext, see
from console.web.tables import listing, table
from domain.inputs.versions import Version
from domain.money import Cents
from domain.settlement.ledger import Reason
from domain.settlement.positions import gross
from worker.accounts.delivered_payments import DeliveredPayments
from worker.settling import decisions
from worker.settling.posting import due

router = APIRouter()

_WHY = {
    Reason.ACTIVITY: "The pool's results changed.",
    Reason.TRUE_UP: "New premiums changed the ratios, so cash already shared is shared again.",
    Reason.REAPPORTIONMENT: "New assignments changed the ratios, so cash already shared is shared again.",
    Reason.INSOLVENCY: "Solvent members carry an insolvent member's share.",
    Reason.OPENING: "These positions were taken over. Nobody is billed or paid.",
}


@router.get("/runs")
def all_runs(context: Context) -> Response:
    with context.view() as view:
        listed = table(context, view, operations.runs, "All runs", "reversal", "-run")
        return context.page("tables", title="Runs", about="Each is one attempt to settle a quarter.", tables=[listed])


@router.get("/runs/{number}")
def one_run(context: Context, number: Id) -> Response:
    with context.view() as view:
        if hold := view.books.open(Payments).hold(number):
            return _held_payments(context, view, hold)
        books, run = view.books, view.books.open(Runs).get(number)
        done = {step.task: step for step in books.open(Steps).of_run(number)}
        nets: dict[str, Counter[str]] = defaultdict(Counter)
        for carrier, reason, cents in _amounts(books, run):
            nets[carrier].update({reason: cents, "amount": cents})
        reasons = [reason for reason in Reason if any(net[reason] for net in nets.values())]
        rows = [{"quarter": run.quarter, **view.carrier(code), **net} for code, net in nets.items()]
        rows.sort(key=lambda row: -abs(nets[str(row["carrier"])]["amount"]))
        movers = listing(
            "movers" if run.state is State.POSTED else "proposed",
            [*text("carrier", "name"), *money(*reasons, "amount")],
            rows,
        )
        tables = [table(context, view, movers, "Largest movers")] if rows else []
        if run.state is State.POSTED:
            tables.append(table(context, view, cash.adjustments, "Records", "run quarter", run=number))
        elif run.state is State.HELD:
            tables.append(table(context, view, cash.pending, "Records that it would post", "run quarter"))

        return context.page(
            "run",
            run=run,
            summary=posting_summary(run.records, run.amount, books.gross(run)),
            steps=[(task.label, done.get(task)) for task in PIPELINE],
            changes=_by_delivery(books.new_versions(run)),
            reasons=[(REASON_LABELS[r], gross(net[r] for net in nets.values()), _WHY[r]) for r in reasons],
            tables=tables,
            live=run.state is State.RUNNING,
        )


@router.post("/runs/{number}/approve")
def approve(context: FormContext, number: Id, reason: Annotated[str, Form()] = "") -> Response:
    decisions.approve(context.installation, number, context.actor, reason)
    return see(f"/runs/{number}")


@router.post("/runs/{number}/retry")
def retry(context: FormContext, number: Id) -> Response:
    decisions.retry(context.installation, number, context.actor)
    return see(f"/runs/{number}")


def _amounts(books: Books, run: Run) -> Iterator[tuple[str, str, Cents]]:
    if run.state is State.POSTED:
        yield from books.open(Ledger).amounts_by_reason(run.id)
    elif run.state is State.HELD:
        for batch in due(books, books.settlement(run)):
            yield from ((record.carrier, record.reason, record.amount) for record in batch.records())


def _held_payments(context: RequestContext, view: View, hold: PaymentHold) -> Response:
    payments = DeliveredPayments(view.books).rows
    rows = [
        asdict(payment := payments[change.number])
        | view.carrier(payment.carrier)
        | {"to_be": "booked" if change.sign > 0 else "taken back", "source": payment.source}
        for change in hold.changes
    ]
    columns = [*text("date", "reference", "carrier", "name", "direction"), *money("amount"), *text("to_be", "source")]
    listed = table(context, view, listing("held", columns, rows), "Payments")
    return context.page("held_payments", run=hold, table=listed, live=hold.state is State.RUNNING)


def _by_delivery(versions: list[Version]) -> dict[tuple[int, str], list[str]]:
    keys = defaultdict(list)
    for version in versions:
        keys[version.delivery, version.table.replace("_", " ")].append(version.key)
    return keys
