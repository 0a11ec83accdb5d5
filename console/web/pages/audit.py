"""For an auditor: verifying, a quarter's papers, and the audit log."""

from fastapi import APIRouter, Response

from adapters.database.operations.audit import AuditLog
from adapters.database.operations.heartbeats import alive
from adapters.database.operations.verifications import Verifications
from adapters.database.settlement.steps import Steps, Task
from console.actions.declared.audit import start_verification
from console.arguments import filters_from, quarter_named
from console.audit_pack import write_audit_pack
from console.reports import operations
from console.web.context import Context
from console.web.display.tables import table
from console.web.downloads import attachment
from console.web.forms import offer
from worker.operations.verification import summary

router = APIRouter()

VERIFY = offer(router, start_verification, "/audit/verify", "/audit")


@router.get("/audit")
def audit_page(context: Context, actor: str = "", action: str = "", since: str = "", until: str = "") -> Response:
    typed = {"actor": actor, "action": action, "since": since, "until": until}
    with context.view(filters_from(**typed)) as view:
        books, log = view.books, view.books.open(AuditLog)
        step = next(iter(books.open(Steps).unfinished(Task.VERIFICATION)), None)
        last = books.open(Verifications).latest(finished=True)
        return context.page(
            "audit",
            typed=typed,
            actors=log.distinct("actor"),
            actions=log.distinct("action"),
            step=step,
            verify=VERIFY.form(context, books),
            has_worker=alive(books.connection)["worker"],
            last=last,
            summary=summary(last.verdict) if last and last.verdict else "",
            is_current=last and last.verdict and last.verdict.last_hash == books.last_hash,
            quarters=books.history.quarters[::-1],
            table=table(context, view, operations.audit, "Audit log", order="-id"),
            live=bool(step and step.due_at),
        )


@router.get("/audit/papers.zip")
def papers(context: Context, quarter: str) -> Response:
    named = quarter_named(quarter)
    with context.view() as view:
        return attachment(f"audit-{named}.zip", lambda file: write_audit_pack(view.books, named, file))
