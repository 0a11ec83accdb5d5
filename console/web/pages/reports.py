"""Any report, and the analyses with their charts."""

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from adapters.errors import NotFoundError
from adapters.exports.charts import draw
from console.arguments import FILTER_READERS, filters_from
from console.charts import CHARTS
from console.reports.analyses.burden import burden_by_year
from console.reports.catalog import QUESTIONS, REPORTS, find_report
from console.reports.definition import Filters
from console.web.context import Context
from console.web.display.carrier_search import typed_filters
from console.web.display.tables import table
from console.web.display.wording import label
from console.web.downloads import bulletin_file

router = APIRouter()


@router.get("/reports")
def all_reports(context: Context) -> Response:
    questions = {question: [REPORTS[name] for name in names.split()] for question, names in QUESTIONS.items()}
    return context.page("reports", questions=questions)


@router.get("/reports/{name}")
def one_report(context: Context, name: str) -> Response:
    if name in ("audit", "settings"):  # They have pages of their own.
        return RedirectResponse(f"/{name}?{context.request.url.query}".rstrip("?"), 301)
    typed = {key: value for key, value in context.request.query_params.items() if key in FILTER_READERS}
    filters = typed_filters(context, typed)
    report = find_report(name, filters or Filters())
    with context.view(filters) as view:
        listed = table(context, view, report, "Rows") if filters else None
        return context.page("report", title=label(name), report=report, typed=typed, table=listed)


@router.get("/analyses")
def analyses(context: Context) -> Response:
    with context.view() as view:
        charts = {name: define(view) for name, define in CHARTS.items()}
        drawn = {name: chart.title for name, chart in charts.items() if any(chart.series.values())}
        hidden = "servicing_premium assessable_premium member_vap expected_cost"
        return context.page(
            "analyses", charts=drawn, table=table(context, view, burden_by_year, "Burden", hidden, "-policy_year")
        )


@router.get("/charts/{name}.png")
def chart(context: Context, name: str) -> Response:
    if name not in CHARTS:
        raise NotFoundError("There is no such chart.")
    with context.view() as view:
        definition = CHARTS[name](view)
    return Response(draw(definition), media_type="image/png")


@router.get("/bulletins/{name}.pdf")
def bulletin(context: Context, name: str, quarter: str = "", year: str = "") -> Response:
    with context.view(filters_from(quarter=quarter, year=year)) as view:
        return bulletin_file(view, name)
