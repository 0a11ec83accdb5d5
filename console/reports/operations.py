"""Reports on what the system and its users have done."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from operator import attrgetter

from adapters.database.billing.payments import PaymentHold, Payments
from adapters.database.operations.audit import AuditLog, AuditSelection
from adapters.database.operations.stored_settings import StoredSettings
from adapters.database.settlement.runs import Run, Runs, State
from adapters.exports.tabular import Row
from adapters.setting_texts import as_text
from adapters.settings import PoolSettings
from console.reports.definition import View, flag, money, report, text, whole
from worker.settling.delivery_states import delivery_summaries, replaced_deliveries


@report(
    "runs",
    *(whole("run"), text("quarter", "state"), whole("records"), money("amount")),
    *(text("hash", "posted_at", "approved_by"), flag("reversal"), text("kind")),
    filters="quarter",
    sign="The amount is what the pool pays, less what it collects.",
    totals_by="",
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
    *(whole("versions", "in_force"), text("faults", "notices", "replaced_by")),
    filters="quarter",
)
def deliveries(view: View) -> Iterator[Row]:
    """Every delivery, what it held, and how many of its versions are the newest of their key."""
    replaced = replaced_deliveries(view.books)
    for delivery, state, tables, dated, versions, in_force, is_the_banks in delivery_summaries(view.books):
        quarters = sorted(dated)
        if view.filters.quarter in (None, *quarters):
            yield vars(delivery) | {
                "delivery": delivery.id,
                "state": state,
                "tables": " ".join(sorted({*tables, *["bank"] * is_the_banks})),
                "quarters": " to ".join(map(str, sorted({*quarters[:1], *quarters[-1:]}))),
                "versions": versions,
                "in_force": in_force,
                "faults": " | ".join(map(str, delivery.faults)),
                "notices": " | ".join(delivery.notices),
                "replaced_by": " ".join(map(str, replaced.get(delivery.id, ()))),
            }


@report("audit", whole("id"), text("at", "actor", "action", "subject", "reason"), filters="actor action since until")
def audit(view: View) -> Iterator[Row]:
    """Who did what, when and why. The days to filter by are those of the pool's time zone."""

    def start_of(day: date | None) -> datetime | None:
        return datetime.combine(day, time(), view.settings.zone).astimezone(UTC) if day else None

    asked = view.filters
    days = start_of(asked.since), start_of(asked.until and asked.until + timedelta(days=1))
    selection = AuditSelection(asked.actor, asked.action, *days)
    return (entry._asdict() for entry in view.books.open(AuditLog).selected(selection))


@report("settings", text("name", "value", "source", "stored"), filters="")
def settings(view: View) -> Iterator[Row]:
    """The pool's settings as this process sees them, where each comes from, and what the database holds."""
    stored = view.books.open(StoredSettings).current()
    for name in PoolSettings.model_fields:
        source = view.settings.given_in(name) or ("database" if name in stored else "default")
        value = " ".join(as_text(getattr(view.settings, name)).split())
        yield {"name": name, "value": value, "source": source, "stored": stored.get(name)}
