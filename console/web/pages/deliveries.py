"""Reading and withdrawing deliveries."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi import Path as InPath

from adapters.database.bank.statements import BankStatements
from adapters.database.inputs.deliveries import Deliveries
from adapters.errors import NotFoundError, RefusedError
from adapters.exports.tabular import Row
from adapters.intake.faults import Fault
from adapters.intake.tables import TABLES
from adapters.intake.tables.template import template_for
from console.actions.declared import deliveries as actions
from console.actions.outcomes import DeliveryOut
from console.input_columns import input_columns
from console.reports import operations
from console.reports.definition import Page, Report, View, text, whole
from console.web.audiences import open_to
from console.web.context import Context, Id, RequestContext
from console.web.display.tables import Table, listing, preview_tables, table
from console.web.display.wording import label, labelled
from console.web.downloads import attachment, for_excel
from console.web.forms import offer
from domain.inputs.rows import SETTLED_TABLES
from domain.inputs.versions import UNDATED, Version, duplicates
from domain.quarter import Quarter
from worker.settling.delivery_states import replaced_deliveries, withdrawal_of

router = APIRouter()

WITHDRAW = offer(router, actions.withdraw, "/deliveries/{delivery}/withdraw", "/deliveries/{delivery}")

_VERSION_COLUMNS = (*text("table", "for", "quarter"), *whole("repeats_delivery"))
_FAULT_COLUMNS = (*text("fault", "file"), *whole("row"), *text("column", "cell"))


@router.get("/deliveries")
def all_deliveries(context: Context) -> Response:
    with context.view() as view:
        rows = ({**row, "state": "replaced"} if row["replaced_by"] else row for row in operations.deliveries.rows(view))
        report = replace(operations.deliveries, rows=lambda _: rows)
        listed = table(context, view, report, "All deliveries", "versions in_force notices", "-delivery")
        return context.page("deliveries", table=listed, templates=list(TABLES))


@router.get("/templates/{name}.{form}")
def template(name: str, form: Literal["csv", "xlsx"]) -> Response:
    content = template_for(name, as_workbook=form == "xlsx")
    return for_excel(f"{name}.{form}", lambda file: file.write(content))


@router.get("/deliveries/{number}")
def one_delivery(context: Context, number: Id) -> Response:
    with context.view() as view:
        books, store = view.books, view.books.open(Deliveries)
        delivery, every_withdrawn = store.get(number), store.withdrawn()
        withdrawn = number in every_withdrawn
        settled = store.versions(number, SETTLED_TABLES)
        replaced_by = replaced_deliveries(books).get(number, [])
        repeats = duplicates(v for v in store.rival_versions() if withdrawn or v.delivery not in every_withdrawn)
        return context.page(
            "delivery",
            delivery=delivery,
            state="replaced" if replaced_by else delivery.state(withdrawn),
            replaced_by=replaced_by,
            withdrawal=withdrawal_of(books, number),
            dismiss=WITHDRAW.form(context, books, delivery=number),
            copies=sorted({copy.delivery for copy, first in repeats.items() if first.delivery == number}),
            files=books.open(Deliveries).file_names(number),
            bank_lines=len(books.open(BankStatements).lines_of(number)),
            runs=books.runs_using(number),
            settles=bool(settled),
            posts_with=_posts_with(view, settled),
            faults=faults_table(context, view, delivery.faults),
            versions=table(context, view, _contents(store, number, repeats), "What it holds"),
        )


def _posts_with(view: View, versions: Sequence[Version]) -> Quarter | None:
    """For data that counts, and that only a quarter without results keeps from posting."""
    books, latest = view.books, view.books.history.latest
    counting = [version for version in versions if version in books.newest]
    if latest is None or not counting:
        return None
    quarter = max(latest.quarter.next, *(version.quarter for version in counting))
    is_too_late = latest.quarter in books.closed or all(version.quarter > latest.quarter for version in counting)
    return quarter if is_too_late and quarter not in books.schedule.reported else None


def _contents(store: Deliveries, delivery: int, repeats: Mapping[Version, Version]) -> Report:
    def row(version: Version) -> Row:
        return {
            "table": f"{label(version.table)}, amended" if version.amends else label(version.table),
            "for": version.key,
            "quarter": None if version.quarter == UNDATED else version.quarter,
            "repeats_delivery": repeats[version].delivery if version in repeats else None,
        }

    def page(view: View, order: str, start: int, count: int) -> Page:
        if order:
            return every_row.page_of(view, order, start, count)
        in_all, shown = store.page_of_versions(delivery, start, count)
        return Page(in_all, list(map(row, shown)), [])

    every_row = Report("versions", "", _VERSION_COLUMNS, lambda _: map(row, store.versions(delivery)), ())
    return replace(every_row, page=page)


@router.get("/deliveries/{number}/files/{position}")
def original_file(context: Context, number: Id, position: Annotated[int, InPath(ge=1, le=10**6)]) -> Response:
    with context.view() as view:
        name, content = view.books.open(Deliveries).file(number, position)
    return attachment(name, lambda file: file.write(content), as_given=True)


@router.get("/deliveries/{number}/row")
def input_row(context: Context, number: Id, file: str, row: Annotated[int, Query(ge=0)]) -> Response:
    with context.view() as view:
        stored = view.books.version_index(*SETTLED_TABLES).catalog.values()
        for version in (version for version in stored if version.delivery == number):
            columns = input_columns(version.table)
            for found in view.books.workings.rows(version):
                if (found.file, found.row) == (file, row):
                    values = {label(n): columns[n].readable(v) for n, v in asdict(found).items() if n in columns}
                    return context.page("row", version=version, source=found.source, values=values)
    raise NotFoundError(f"Delivery {number} has no such row.")


@router.get("/deliveries/{number}/withdraw", dependencies=open_to(actions.withdraw.role))
def show_withdrawal(context: Context, number: Id) -> Response:
    request = actions.Withdrawing(delivery=number, reason="a preview")
    try:
        form, result = WITHDRAW.preview(context, request, delivery=number)
    except NotFoundError:
        raise
    except RefusedError as refusal:
        return one_delivery(context.again(f"/deliveries/{number}", refusal), number)
    with context.view() as view:
        return context.page(
            "withdrawal",
            delivery=view.books.open(Deliveries).get(number),
            form=form,
            result=result,
            tables=preview_tables(context, view, result.previewed.effect),
        )


def after_delivering(_context: RequestContext, delivered: DeliveryOut, _typed: Mapping[str, str]) -> str:
    return f"/runs/{delivered.run}" if delivered.run else f"/deliveries/{delivered.delivery}"


def quarter_to_post_in(view: View) -> Quarter | None:
    """What a form proposes for an event or a closeout: the first quarter that can still take one."""
    latest = view.books.history.latest
    if latest is None:
        return view.books.schedule.upcoming
    is_over = (latest.opening or latest.quarter in view.books.closed) and latest.quarter.last_day < view.settings.today
    return latest.quarter.next if is_over else latest.quarter


def faults_table(context: RequestContext, view: View, faults: Sequence[Fault]) -> Table:
    def sentence(fault: Fault) -> str:
        subject = f'"{fault.value}"' if fault.value else label(fault.column) if fault.column else fault.file
        return f"{subject} {labelled(fault.message)}".strip()

    rows = [fault._asdict() | {"fault": sentence(fault)} for fault in faults]
    return table(context, view, listing("faults", _FAULT_COLUMNS, rows))
