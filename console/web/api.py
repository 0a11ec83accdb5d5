"""The API. It calls the same use cases and reports as the command line."""

from datetime import date
from itertools import islice
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response, UploadFile
from fastapi.security import HTTPBearer

from adapters.database.billing.closings import Closings
from adapters.database.inputs.deliveries import Deliveries
from adapters.errors import WrongCallError
from adapters.exports.journal_formats import JournalFormat
from adapters.exports.tabular import exact_row
from console.arguments import FILTER_READERS, filters_from, optional_carrier, quarter_named, reference_named
from console.member_scope import scoped_report
from console.reports.definition import Filters
from console.web import downloads, uploads
from console.web.context import Context, Id, RequestContext
from console.web.schemas import (
    ClosedOut,
    CloseOptions,
    Decision,
    DeliveryOut,
    FeedOut,
    MailOptions,
    MatterOut,
    RecipientOut,
    Refusal,
    RunOut,
    StatusOut,
    Voiding,
    VoidOut,
)
from domain.quarter import Quarter
from worker.billing import closing, sending
from worker.operations.status import attention_items
from worker.settling import decisions, deliveries

# The guard checks the token. The dependency is here to put it in the OpenAPI document.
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
    actor: str = "",
    action: str = "",
    since: str = "",
    until: str = "",
    assumptions: Annotated[str, Query(description="The text of a TOML or JSON document")] = "",
) -> Filters:
    return filters_from(**locals())


Filtered = Annotated[Filters, Depends(_filters)]


@router.get("/status")
def status(context: Context) -> StatusOut:
    """The latest settled and closed quarters, and what needs attention."""
    with context.view() as view:
        latest, closed = view.books.history.latest, view.books.open(Closings).latest()
        found = [MatterOut.model_validate(vars(item)) for item in attention_items(view.books)]
    return StatusOut(
        settled=str(latest.quarter) if latest else None, closed=str(closed) if closed else None, attention=found
    )


@router.post("/deliveries", status_code=201, responses={422: {"model": DeliveryOut, "description": "Rejected"}})
def post_delivery(
    context: Context, response: Response, files: list[UploadFile], choices: uploads.Chosen
) -> DeliveryOut:
    """Store one delivery. `run` is the first run that uses it, if one can start."""
    parsed = uploads.read(context, uploads.Upload(uploads.files_of(files), choices, {}))
    delivery = deliveries.receive(context.installation, [parsed], context.actor)[0]
    response.status_code = 422 if delivery.faults else 201
    return get_delivery(context, delivery.id)


@router.get("/deliveries/{delivery}")
def get_delivery(context: Context, delivery: Id) -> DeliveryOut:
    with context.view() as view:
        return DeliveryOut.of(view.books, view.books.open(Deliveries).get(delivery))


@router.post("/deliveries/{delivery}/withdraw")
def withdraw(context: Context, delivery: Id, decision: Decision) -> DeliveryOut:
    told = deliveries.withdraw(context.installation, delivery, context.actor, decision.reason)
    return get_delivery(context, delivery).model_copy(update={"notices": told})


@router.get("/runs/{run}")
def get_run(context: Context, run: Id) -> RunOut:
    """Poll this until the state is no longer `running`."""
    with context.view() as view:
        return RunOut.of(view.books, run)


@router.post("/runs/{run}/approve", status_code=202)
def approve(context: Context, run: Id, decision: Decision) -> RunOut:
    decisions.approve(context.installation, run, context.actor, decision.reason)
    return get_run(context, run)


@router.post("/runs/{run}/retry", status_code=202)
def retry(context: Context, run: Id) -> RunOut:
    decisions.retry(context.installation, run, context.actor)
    return get_run(context, run)


@router.post("/quarters/{quarter}/close", status_code=202)
def close(
    context: Context,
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
    return ClosedOut(warnings=closing.close(context.installation, request, context.actor), **dict(status(context)))


def _mail_options(
    carrier: str = "", again: bool = False, dry_run: bool = False, body: MailOptions | None = None
) -> MailOptions:
    given = {"carrier": carrier, "again": again, "dry_run": dry_run}
    return MailOptions.model_validate(given | (body.model_dump(exclude_unset=True) if body else {}))


Mail = Annotated[MailOptions, Depends(_mail_options)]


@router.post("/quarters/{quarter}/send", status_code=202)
def send(context: Context, quarter: str, options: Mail) -> list[RecipientOut]:
    """Mail a closed quarter's statements. Give the options in the query or as JSON."""
    return _mail(context, quarter_named(quarter), options)


@router.post("/reminders", status_code=202)
def remind(context: Context, options: Mail) -> list[RecipientOut]:
    """Mail a reminder to each member that is overdue."""
    return _mail(context, None, options)


def _mail(context: RequestContext, quarter: Quarter | None, options: MailOptions) -> list[RecipientOut]:
    request = sending.MailRequest(quarter, optional_carrier(options.carrier), options.again)
    if options.dry_run:
        with context.view() as view:
            _, found = sending.recipients(view.books, request)
    else:
        found = sending.send(context.installation, request, context.actor)
    return [RecipientOut.model_validate(each._asdict() | {"state": str(each.state)}) for each in found]


@router.post("/payments/void")
def void(context: Context, voiding: Voiding) -> VoidOut:
    reference = reference_named(voiding.reference)
    return VoidOut(
        reference=reference, run=decisions.void(context.installation, reference, context.actor, voiding.reason)
    )


@router.get("/adjustments")
def feed(
    context: Context,
    after: Annotated[int, Query(ge=0, le=2**62)] = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
) -> FeedOut:
    """The records after a cursor. Pass `next` as `after`, and none is ever skipped or repeated."""
    with context.scoped_view(Filters(after=after)) as view:
        adjustments = scoped_report(view, "adjustments")
        records = [exact_row(adjustments.columns, row) for row in islice(adjustments.rows(view), limit)]
    return FeedOut(records=records, next=records[-1]["id"] if records else after)


@router.get("/reports/{name}", **_FILE)
def get_report(
    context: Context,
    name: str,
    filters: Filtered,
    form: Annotated[downloads.TableFormat, Query(alias="format")] = "json",
) -> Response:
    if unknown := sorted(context.request.query_params.keys() - {"format", *FILTER_READERS}):
        raise WrongCallError(f"{unknown[0]} is not a filter.")
    with context.scoped_view(filters) as view:
        return downloads.report_file(scoped_report(view, name), view, form)


@router.get("/exports/statement", **_FILE)
def get_statement(
    context: Context,
    carrier: str = "",
    quarter: str = "",
    by: str = "",
    form: Annotated[Literal["pdf", "xlsx"], Query(alias="format")] = "pdf",
) -> Response:
    """A member with one carrier need not name it."""
    own = context.request.state.principal.carriers or ()
    carrier = carrier or (min(own) if len(own) == 1 else "")
    with context.scoped_view(filters_from(carrier=carrier, quarter=quarter, by=by)) as view:
        return downloads.statement_file(view, form)


@router.get("/exports/journal", **_FILE)
def get_journal(
    context: Context,
    quarter: str = "",
    run: str = "",
    form: Annotated[JournalFormat, Query(alias="format")] = "csv",
    current_accounts: Annotated[bool, Query(description="Use today's accounts for a closed quarter")] = False,
) -> Response:
    """In one file, whatever the importer's limit. A closed quarter's archive has them split."""
    with context.view(filters_from(quarter=quarter, run=run)) as view:
        return downloads.journal_file(view, form, current_accounts)


@router.get("/exports/bulletins/{name}", **_FILE)
def get_bulletin(context: Context, name: str, quarter: str = "", year: str = "") -> Response:
    with context.view(filters_from(quarter=quarter, year=year)) as view:
        return downloads.bulletin_file(view, name)


@router.get("/exports/quarters/{quarter}", **_FILE)
def get_quarter_archive(context: Context, quarter: str) -> Response:
    """A closed quarter's statements, journals and manifest, as a zip."""
    return downloads.quarter_archive(context.installation, quarter_named(quarter))
