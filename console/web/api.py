"""What the API has to read: the status, reports and exports. `action_routes.py` has the actions."""

from itertools import islice
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.security import HTTPBearer
from pydantic import BaseModel

from adapters.errors import WrongCallError
from adapters.exports.journal_formats import JournalFormat
from adapters.exports.tabular import exact_row
from console.actions.outcomes import DeliveryOut, RunOut, StatusOut
from console.arguments import FILTER_READERS, filters_from, quarter_named
from console.member_scope import scoped_report
from console.reports.definition import Filters
from console.web import downloads
from console.web.audiences import open_to
from console.web.context import Context, Id
from console.web.refusals import Refusal
from worker.identity.people import Role


def api_router() -> APIRouter:
    # The guard checks the token. The dependency is here to put it in the OpenAPI document.
    bearer = Depends(HTTPBearer(auto_error=False))
    return APIRouter(prefix="/api/v1", dependencies=[bearer], responses={"4XX": {"model": Refusal}})


class FeedOut(BaseModel):
    records: list[dict[str, Any]]
    next: int


router = api_router()
_MEMBERS_TOO = open_to(Role.MEMBER)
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
        return StatusOut().caught_up(view.books)


@router.get("/deliveries/{delivery}")
def get_delivery(context: Context, delivery: Id) -> DeliveryOut:
    with context.view() as view:
        return DeliveryOut(delivery=delivery).caught_up(view.books)


@router.get("/runs/{run}")
def get_run(context: Context, run: Id) -> RunOut:
    """Poll this until the state is no longer `running`."""
    with context.view() as view:
        return RunOut.of(view.books, run)


@router.get("/adjustments", dependencies=_MEMBERS_TOO)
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


@router.get("/reports/{name}", dependencies=_MEMBERS_TOO, **_FILE)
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


@router.get("/exports/statement", dependencies=_MEMBERS_TOO, **_FILE)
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
