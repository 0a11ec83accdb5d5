"""Pay runs, and the members' bank details."""

from fastapi import APIRouter, Response

from adapters.database.bank.details import BankDetails
from adapters.database.bank.questions import Questions, Topic
from console.actions.declared import bank_details
from console.actions.declared import pay_runs as actions
from console.reports import bank
from console.reports.definition import money, text, whole
from console.web.context import Context, Id
from console.web.display.tables import listing, table
from console.web.forms import offer
from worker.bank.reconciliation import last_balances
from worker.cash.payment_decisions import recorded_as_run
from worker.paying import pay_runs
from worker.paying.proposal import Proposal
from worker.questions.answering import withheld

router = APIRouter()

_RUN = "/pay-runs/{run}"
PREPARE = offer(router, actions.prepare, "/pay-runs", "/pay-runs", then=lambda _, run, __: f"/pay-runs/{run.pay_run}")
APPROVE = offer(router, actions.approve, f"{_RUN}/approve", _RUN)
FETCH = offer(router, actions.fetch, f"{_RUN}/file", _RUN)
CANCEL = offer(router, actions.cancel, f"{_RUN}/cancel", _RUN)
LINK = offer(router, actions.link, f"{_RUN}/link", _RUN)
WITHHOLD = offer(router, actions.withhold, "/pay-runs/withhold", "/pay-runs", shows_result=True)
RELEASE = offer(router, actions.release, "/pay-runs/release", "/pay-runs")
IMPORT_DETAILS = offer(router, bank_details.import_file, "/bank-details/import", "/bank-details", shows_result=True)
RESEAL = offer(router, bank_details.reseal, "/bank-details/reseal", "/bank-details", shows_result=True)
PROPOSE_DETAILS = offer(router, bank_details.propose, "/bank-details/propose", "/bank-details")
APPROVE_DETAILS = offer(router, bank_details.approve, "/bank-details/approve", "/bank-details")
REJECT_DETAILS = offer(router, bank_details.reject, "/bank-details/reject", "/bank-details")
REMOVE_DETAILS = offer(router, bank_details.remove, "/bank-details/remove", "/bank-details")


@router.get("/pay-runs")
def all_runs(context: Context) -> Response:
    with context.view() as view:
        book = view.run_entries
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
            balances=last_balances(view.books),
            withhold=WITHHOLD.form(context, view.books),
            release={code: RELEASE.form(context, view.books, carrier=code) for code in withheld(view.books)},
            names=view.names,
            result=context.sent.result if context.sent else None,
            tables=[each for each in tables if each.total],
        )


@router.get("/pay-runs/{number}")
def one_run(context: Context, number: Id) -> Response:
    with context.view() as view:
        book = view.run_entries
        run = pay_runs.run_numbered(book, number)
        state = pay_runs.state_of(book, run)
        return context.page(
            "pay_run",
            run=run,
            state=state,
            step=(APPROVE if state == "proposed" else FETCH).form(context, view.books, run=number),
            balances=last_balances(view.books),
            warnings=pay_runs.fetch_warnings(book, number),
            recorded=len(recorded_as_run(book, number)),
            link=LINK.form(context, view.books, run=number),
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
            import_file=IMPORT_DETAILS.form(context, books),
            reseal=RESEAL.form(context, books) if len(view.settings.bank_key) > 1 else None,
            failed={each.carrier: number for number, each in books.open(Questions).open(Topic.DETAILS).items()},
            result=context.sent.result if context.sent else None,
            approved=store.approved(),
            names=view.names,
            table=table(context, view, bank.bank_details, "All bank details"),
        )
