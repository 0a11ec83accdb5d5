"""A run: its steps, what changed and why, and the decisions about it."""

from collections import Counter, defaultdict
from dataclasses import asdict

from fastapi import APIRouter, Response

from adapters.database.billing.payments import PaymentHold, Payments
from adapters.database.settlement.runs import Runs, State
from adapters.database.settlement.steps import PIPELINE, Steps
from adapters.exports.wording import posting_summary
from console.actions.declared import runs as actions
from console.reports import cash, operations
from console.reports.definition import PAID_BY_THE_POOL, View, money, optional, text
from console.web.context import Context, Id, RequestContext
from console.web.display.tables import listing, table
from console.web.display.wording import cause_phrases, listed_years
from console.web.forms import offer
from domain.inputs.rows import EventKind, Memo
from domain.settlement.ledger import SERVICING_OPENING, Reason
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.payment_states import held_items
from worker.settling.movements import causes_of, movements

router = APIRouter()

APPROVE = offer(router, actions.approve, "/runs/{run}/approve", "/runs/{run}")
RETRY = offer(router, actions.retry, "/runs/{run}/retry", "/runs/{run}")

_WHAT = {
    Reason.ACTIVITY: "Members' shares of the pool's cash in the quarter.",
    Reason.TRUE_UP: "The premium behind the ratios changed, so cash already shared is shared again.",
    Reason.REAPPORTIONMENT: "The assignments behind the ratios changed, so cash already shared is shared again.",
    Reason.INSOLVENCY: "What solvent members carry of an insolvent member's share.",
    Reason.WRITE_OFF: "The solvent members bear an insolvent member's unpaid debt.",
    Reason.RECOVERY: "Those that bore a write-off get back what the estate pays.",
    Reason.COMMUTATION: "A member pays to leave the year. The others receive its price, and carry its share.",
    Reason.SERVICING: "Servicing carriers owe the premium that they collected, less their losses and expenses.",
    Reason.OPENING: "Positions taken over at the opening. Nobody is billed or paid for them.",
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
        causes = causes_of(books, run)
        moved, nets = movements(books, run, causes), defaultdict[str, Counter[str]](Counter)
        for movement in moved:
            for carrier, cents in movement.nets.items():
                if carrier != SERVICING_OPENING:
                    nets[carrier].update({movement.reason: cents, "amount": cents})
        reasons = [reason for reason in Reason if any(net[reason] for net in nets.values())]
        rows = [{"quarter": run.quarter, **view.carrier(code), **net} for code, net in nets.items()]
        rows.sort(key=lambda row: -abs(nets[str(row["carrier"])]["amount"]))
        movers = listing(
            "movers" if run.state is State.POSTED else "proposed",
            [*text("carrier", "name"), *money(*reasons, "amount")],
            rows,
            PAID_BY_THE_POOL,
        )
        tables = [table(context, view, movers, "Largest movers")] if rows else []
        if run.state is State.POSTED:
            tables.append(table(context, view, cash.adjustments, "Records", "run quarter", run=number))
        elif run.state is State.HELD:
            tables.append(table(context, view, cash.pending, "Records that it would post", "run quarter"))

        return context.page(
            "run",
            run=run,
            approve=APPROVE.form(context, books, run=number),
            retry=RETRY.form(context, books, run=number),
            summary=posting_summary(run.records, run.amount, books.gross(run)),
            steps=[(task.label, done.get(task)) for task in PIPELINE],
            changes=cause_phrases(causes.every()),
            has_merger=any(cause.version.key.endswith(EventKind.MERGED) for cause in causes.every()),
            movements=[(m, listed_years(m.years), _WHAT[m.reason], cause_phrases(m.causes)) for m in moved],
            tables=tables,
            live=run.state is State.RUNNING,
        )


def _held_payments(context: RequestContext, view: View, hold: PaymentHold) -> Response:
    payments = DeliveredPayments.numbered(view.books, [change.number for change in hold.changes])
    rows = [
        asdict(payment := payments.row(change.number))
        | view.carrier(payment.carrier)
        | {"to_be": "booked" if change.sign > 0 else "taken back", "source": payment.source}
        | {"why": payment.reason if isinstance(payment, Memo) else ""}
        for change in hold.changes
    ]
    columns = [*text("date", "reference", "carrier", "name"), *optional(text("direction", "kind")), *money("amount")]
    columns += [*optional(text("why")), *text("to_be", "source")]
    title = "Memos" if all(row["why"] for row in rows) else "Payments"
    listed = table(context, view, listing("held", columns, rows, summed=False), title)
    approve = APPROVE.form(context, view.books, run=hold.id)
    items = held_items(view.books, hold)
    return context.page(
        "held_payments", run=hold, items=items, approve=approve, table=listed, live=hold.state is State.RUNNING
    )
