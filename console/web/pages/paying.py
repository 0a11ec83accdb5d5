"""Pay runs, and the members' bank details."""

from fastapi import APIRouter, Response

from adapters.database.bank.details import BankDetails
from console.actions.declared import bank_details
from console.actions.declared import pay_runs as actions
from console.reports import bank
from console.reports.definition import money, text, whole
from console.web.context import Context, Id
from console.web.display.tables import listing, table
from console.web.forms import offer
from worker.paying import pay_runs
from worker.paying.proposal import Proposal

router = APIRouter()

_RUN = "/pay-runs/{run}"
PREPARE = offer(router, actions.prepare, "/pay-runs", "/pay-runs", then=lambda _, run, __: f"/pay-runs/{run.pay_run}")
APPROVE = offer(router, actions.approve, f"{_RUN}/approve", _RUN)
FETCH = offer(router, actions.fetch, f"{_RUN}/file", _RUN)
CANCEL = offer(router, actions.cancel, f"{_RUN}/cancel", _RUN)
PROPOSE_DETAILS = offer(router, bank_details.propose, "/bank-details/propose", "/bank-details")
APPROVE_DETAILS = offer(router, bank_details.approve, "/bank-details/approve", "/bank-details")
REJECT_DETAILS = offer(router, bank_details.reject, "/bank-details/reject", "/bank-details")
REMOVE_DETAILS = offer(router, bank_details.remove, "/bank-details/remove", "/bank-details")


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
        return context.page(
            "pay_runs",
            count=len(proposal.payouts),
            total=total,
            prepare=PREPARE.form(context, view.books, shown=actions.proposal_figures(proposal)),
            tables=[each for each in tables if each.total],
        )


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
            step=(APPROVE if state == "proposed" else FETCH).form(context, view.books, run=number),
            cancel=CANCEL.form(context, view.books, run=number),
            table=table(
                context, view, bank.pay_runs, "Payments", "pay_run effective prepared_by approved_by", run=number
            ),
        )


@router.get("/bank-details")
def all_details(context: Context) -> Response:
    with context.view() as view:
        books, store = view.books, view.books.open(BankDetails)
        proposed = store.proposed()
        return context.page(
            "bank_details",
            proposed=proposed,
            approve={code: APPROVE_DETAILS.form(context, books, carrier=code) for code in proposed},
            reject={code: REJECT_DETAILS.form(context, books, carrier=code) for code in proposed},
            propose=PROPOSE_DETAILS.form(context, books),
            remove=REMOVE_DETAILS.form(context, books),
            approved=store.approved(),
            names=view.names,
            table=table(context, view, bank.bank_details, "All bank details"),
        )
