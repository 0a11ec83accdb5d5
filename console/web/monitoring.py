"""Health and Prometheus metrics. All are read from the database, so any web process gives the same."""

from collections import Counter
from collections.abc import Iterator

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Gauge, generate_latest

from adapters import clock
from adapters.database.operations.alerts import Outbox
from adapters.database.operations.heartbeats import alive
from adapters.database.operations.stalls import Stalls
from adapters.database.settlement.runs import Runs, State
from adapters.database.settlement.steps import Steps
from console.reports.definition import View
from console.web.audiences import open_to
from console.web.context import Context
from worker.operations.status import attention_items, expectation

router = APIRouter()

_ATTENTION = (
    "waiting",
    "held",
    "rejected",
    "failed",
    "stalled",
    "pending",
    "late",
    "refused",
    "unknown",
    "unmatched",
    "returned",
    "withheld",
    "overpaid",
    "missing",
)


@router.api_route("/healthz", methods=["GET", "HEAD"], dependencies=open_to(None))
def health(context: Context) -> Response:
    with context.view():
        return PlainTextResponse("ok\n")


@router.get("/metrics")
def metrics(context: Context) -> Response:
    registry = CollectorRegistry()
    with context.view() as view:
        for name, meaning, value in _plain(view):
            Gauge(f"quarterday_{name}", meaning, registry=registry).set(value)
        for name, meaning, label, keys, counts in _labelled(view):
            gauge = Gauge(f"quarterday_{name}", meaning, [label], registry=registry)
            for key in keys:
                gauge.labels(key).set(counts[key])
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


def _plain(view: View) -> Iterator[tuple[str, str, float]]:
    books, now = view.books, clock.now()
    oldest = max(((now - step.queued_at).total_seconds() for step in books.open(Steps).pending()), default=0)
    expected = expectation(books)
    yield "oldest_unfinished_work_seconds", "Age of the oldest step that is queued or in hand", oldest
    yield "ledger_records", "Records posted", sum(run.records or 0 for run in books.posted)
    yield "data_late", "1 if the next quarter's data is overdue", bool(expected and expected.is_late)
    yield "alerts_unsent", "Alerts waiting to be sent", books.open(Outbox).unsent()
    yield (
        "stalled_chores",
        "Background chores that keep failing, and stuck inbox entries",
        len(books.open(Stalls).current()),
    )


def _labelled(view: View) -> Iterator[tuple[str, str, str, tuple[str, ...], Counter[str]]]:
    books = view.books
    yield "runs", "Runs by state", "state", tuple(State), Counter(run.state.value for run in books.open(Runs).after())
    attention = Counter(item.state for item in attention_items(books))
    yield "attention", "Things that `quarterday status` lists", "state", _ATTENTION, attention
    yield (
        "processes",
        "Processes heard from in the last 30 seconds",
        "role",
        ("worker", "watcher"),
        alive(books.connection),
    )
