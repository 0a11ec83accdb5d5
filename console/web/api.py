"""The API. It calls the same use cases and reports as the command line."""

from datetime import date
from itertools import islice
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response, UploadFile
from fastapi.security import HTTPBearer

from adapters.errors import WrongCallError
from adapters.exports.tabular import exact_row
from console.arguments import FILTER_READERS, filters_from, quarter_named, reference_named
from console.reports.cash import adjustments
from console.reports.catalog import find_report
from console.reports.definition import Filters
from console.web import downloads, uploads
from console.web.context import Id, Visiting
from console.web.schemas import (
    ClosedOut,
    CloseOptions,
    Decision,
    DeliveryOut,
    FeedOut,
    MatterOut,
    Refusal,
    RunOut,
    StatusOut,
    Voiding,
    VoidOut,
)
from worker.billing import closing
from worker.operations.status import matters
from worker.settling import decisions, deliveries

# The gate checks the token. The dependency is here to put it in the OpenAPI document.
router = APIRouter(
    prefix="/api/v1", dependencies=[Depends(HTTPBearer(auto_error=False))], responses={"4XX": {"model": Refusal}}
)
_FILE: dict[str, Any] = {"response_class": Response, "responses": {200: {"content": {"*/*": {}}}}}


def _filters(
    quarter: str = "",
    year: str = "",
    carrier: str = "",
    run: str = "",
    by: str = "",
    after: str = "",
    as_of: str = "",
    rates: str = "",
    inadequacy: str = "",
    market_share: str = "",
    assumptions: Annotated[str, Query(description="The text of a TOML or JSON document")] = "",
) -> Filters:
    return filters_from(**locals())


Filtered = Annotated[Filters, Depends(_filters)]


@router.get("/status")
def status(visit: Visiting) -> StatusOut:
    """The latest settled and closed quarters, and what needs attention."""
    with visit.view() as view:
        latest, closed = view.books.history.latest, view.books.closings.latest()
        found = [MatterOut.model_validate(vars(matter)) for matter in matters(view.books, view.settings)]
    return StatusOut(
        settled=str(latest.quarter) if latest else None, closed=str(closed) if closed else None, attention=found
    )


@router.post("/deliveries", status_code=201, responses={422: {"model": DeliveryOut, "description": "Rejected"}})
def post_delivery(visit: Visiting, response: Response, files: list[UploadFile], choices: uploads.Chosen) -> DeliveryOut:
    """Store one delivery. `run` is the first run that uses it, if one can start."""
    reading = uploads.read(visit, uploads.files_of(files), choices)
    delivery = deliveries.receive(visit.installation, [reading], visit.actor)[0]
    response.status_code = 422 if delivery.faults else 201
    return get_delivery(visit, delivery.id)


@router.get("/deliveries/{delivery}")
def get_delivery(visit: Visiting, delivery: Id) -> DeliveryOut:
    with visit.view() as view:
        return DeliveryOut.of(view.books, view.books.deliveries.get(delivery))


@router.post("/deliveries/{delivery}/withdraw")
def withdraw(visit: Visiting, delivery: Id, decision: Decision) -> DeliveryOut:
    told = deliveries.withdraw(visit.installation, delivery, visit.actor, decision.reason)
    return get_delivery(visit, delivery).model_copy(update={"notices": told})


@router.get("/runs/{run}")
def get_run(visit: Visiting, run: Id) -> RunOut:
    """Poll this until the state is no longer `running`."""
    with visit.view() as view:
        return RunOut.of(view.books, run)


@router.post("/runs/{run}/approve", status_code=202)
def approve(visit: Visiting, run: Id, decision: Decision) -> RunOut:
    decisions.approve(visit.installation, run, visit.actor, decision.reason)
    return get_run(visit, run)


@router.post("/runs/{run}/retry", status_code=202)
def retry(visit: Visiting, run: Id) -> RunOut:
    decisions.retry(visit.installation, run, visit.actor)
    return get_run(visit, run)


@router.post("/quarters/{quarter}/close", status_code=202)
def close(
    visit: Visiting,
    quarter: str,
    as_of: date | None = None,
    through: bool = False,
    expect_run: Annotated[int | None, Query(ge=0, le=2**62)] = None,
    body: CloseOptions | None = None,
) -> ClosedOut:
    """Give the options in the query or as JSON. The status lists the exports until they are written."""
    options = {"as_of": as_of, "through": through, "expect_run": expect_run}
    options |= body.model_dump(exclude_unset=True) if body else {}
    request = closing.CloseRequest(quarter_named(quarter), **dict(CloseOptions.model_validate(options)))
    return ClosedOut(warnings=closing.close(visit.installation, request, visit.actor), **dict(status(visit)))


@router.post("/payments/void")
def void(visit: Visiting, voiding: Voiding) -> VoidOut:
    reference = reference_named(voiding.reference)
    return VoidOut(reference=reference, run=decisions.void(visit.installation, reference, visit.actor, voiding.reason))


@router.get("/adjustments")
def feed(
    visit: Visiting,
    after: Annotated[int, Query(ge=0, le=2**62)] = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
) -> FeedOut:
    """The records after a cursor. Pass `next` as `after`, and none is ever skipped or repeated."""
    with visit.view(Filters(after=after)) as view:
        records = [exact_row(adjustments.columns, row) for row in islice(adjustments.rows(view), limit)]
    return FeedOut(records=records, next=records[-1]["id"] if records else after)


@router.get("/reports/{name}", **_FILE)
def get_report(
    visit: Visiting,
    name: str,
    filters: Filtered,
    form: Annotated[downloads.TableFormat, Query(alias="format")] = "json",
) -> Response:
    if unknown := sorted(visit.request.query_params.keys() - {"format", *FILTER_READERS}):
        raise WrongCallError(f"{unknown[0]} is not a filter.")
    with visit.view(filters) as view:
        return downloads.report_file(find_report(name, filters), view, form)


@router.get("/exports/statement", **_FILE)
def get_statement(
    visit: Visiting,
    carrier: str,
    quarter: str = "",
    by: str = "",
    form: Annotated[Literal["pdf", "xlsx"], Query(alias="format")] = "pdf",
) -> Response:
    with visit.view(filters_from(carrier=carrier, quarter=quarter, by=by)) as view:
        return downloads.statement_file(view, form)


@router.get("/exports/journal", **_FILE)
def get_journal(
    visit: Visiting,
    quarter: str = "",
    run: str = "",
    form: Annotated[downloads.JournalFormat, Query(alias="format")] = "csv",
    current_accounts: Annotated[bool, Query(description="Use today's accounts for a closed quarter")] = False,
) -> Response:
    """In one file, whatever the importer's limit. A closed quarter's archive has them split."""
    with visit.view(filters_from(quarter=quarter, run=run)) as view:
        return downloads.journal_file(view, form, current_accounts)


@router.get("/exports/bulletins/{name}", **_FILE)
def get_bulletin(visit: Visiting, name: str, quarter: str = "", year: str = "") -> Response:
    with visit.view(filters_from(quarter=quarter, year=year)) as view:
        return downloads.bulletin_file(view, name)


@router.get("/exports/quarters/{quarter}", **_FILE)
def get_quarter_archive(visit: Visiting, quarter: str) -> Response:
    """A closed quarter's statements, journals and manifest, as a zip."""
    return downloads.quarter_archive(visit.installation, quarter_named(quarter))
