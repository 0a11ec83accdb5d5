"""Reports on what the system and its users have done."""

from collections.abc import Iterator
from operator import attrgetter

from adapters.database.billing.payments import PaymentHold, Payments
from adapters.database.operations.audit import AuditLog
from adapters.database.settlement.runs import Run, Runs, State
from adapters.exports.tabular import Row
from console.reports.definition import View, flag, money, report, text, whole
from worker.settling.delivery_states import delivery_summaries


@report(
    "runs",
    *(whole("run"), text("quarter", "state"), whole("records"), money("amount")),
    *(text("hash", "posted_at", "approved_by"), flag("reversal"), text("kind")),
    filters="quarter",
)
def runs(view: View) -> Iterator[Row]:
    """Every run, with what it posted and its hash. Held payments are listed too, and post no records."""
    every: list[Run | PaymentHold] = [*view.books.open(Runs).after(), *view.books.open(Payments).holds()]
    for run in sorted(every, key=attrgetter("id")):
        if view.filters.quarter in (None, run.quarter):
            kind = "settlement" if isinstance(run, Run) else "payments"
            posted = kind == "settlement" and run.state is State.POSTED
            unposted = {} if posted else {"records": 0, "amount": 0, "hash": None}
            yield {"reversal": False} | vars(run) | {"run": run.id, "kind": kind} | unposted


@report(
    "deliveries",
    *(whole("delivery"), text("received_at", "actor", "name", "state", "tables", "quarters")),
    *(whole("versions", "in_force"), text("faults", "notices")),
    filters="quarter",
)
def deliveries(view: View) -> Iterator[Row]:
    """Every delivery, what it held, and how many of its versions are the newest of their key."""
    for delivery, state, versions, in_force in delivery_summaries(view.books):
        quarters = sorted({version.quarter for version in versions})
        if view.filters.quarter in (None, *quarters):
            yield vars(delivery) | {
                "delivery": delivery.id,
                "state": state,
                "tables": " ".join(sorted({version.table for version in versions})),
                "quarters": " to ".join(map(str, sorted({*quarters[:1], *quarters[-1:]}))),
                "versions": len(versions),
                "in_force": in_force,
                "faults": " | ".join(map(str, delivery.faults)),
                "notices": " | ".join(delivery.notices),
            }


@report("audit", whole("id"), text("at", "actor", "action", "subject", "reason"), filters="")
def audit(view: View) -> Iterator[Row]:
    """Who did what, when and why."""
    return (entry._asdict() for entry in view.books.open(AuditLog).entries())
