"""Uploading, previewing, reading and withdrawing deliveries."""

from dataclasses import asdict
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Query, Response, UploadFile
from fastapi import Path as InPath

from adapters.database.inputs.deliveries import Deliveries, Delivery
from adapters.errors import NotFoundError
from adapters.exports.wording import contents
from adapters.intake.tables import TABLES
from adapters.intake.tables.template import template_for
from console import previews
from console.input_columns import input_columns
from console.reports import operations
from console.reports.definition import View, text, whole
from console.web import uploads
from console.web.context import Context, FormContext, Id, RequestContext, see, url
from console.web.downloads import attachment, for_excel
from console.web.tables import Table, label, listing, table
from domain.inputs.rows import SETTLED_TABLES
from domain.inputs.versions import duplicates
from worker.settling import deliveries
from worker.settling.deliveries import run_for
from worker.settling.preview import preview

router = APIRouter()

_FAULT_COLUMNS = (*text("file"), *whole("row"), *text("column", "cell", "value", "message"))


@router.get("/deliveries")
def all_deliveries(context: Context) -> Response:
    with context.view() as view:
        listed = table(context, view, operations.deliveries, "All deliveries", "versions in_force notices", "-delivery")
        return context.page("deliveries", table=listed, templates=list(TABLES))


@router.get("/templates/{name}.{form}")
def template(name: str, form: Literal["csv", "xlsx"]) -> Response:
    content = template_for(name, as_workbook=form == "xlsx")
    return for_excel(f"{name}.{form}", lambda file: file.write(content))


@router.post("/deliveries/preview")
def upload(context: FormContext, files: list[UploadFile], choices: uploads.Chosen) -> Response:
    return see(url("/deliveries/preview", upload=uploads.keep(context, uploads.files_of(files), choices)))


@router.get("/deliveries/preview")
def show_preview(context: Context, upload: str) -> Response:
    parsed = uploads.kept(context, upload)
    effect = preview(context.installation, parsed)
    with context.view() as view:
        listings = {
            "totals": ("Totals, beside last quarter's", previews.totals(effect)),
            "cash": ("Payments", previews.payments(effect)),
        } | {f"effect{run.quarter}": (f"Who would pay in {run.quarter}", previews.amounts(run)) for run in effect.runs}
        return context.page(
            "preview",
            effect=effect,
            contents=contents(parsed.drafts),
            upload=upload,
            is_amendment=parsed.instructions.amend,
            faults=_faults(context, view, effect.delivery),
            payment_sentences=list(previews.payment_sentences(effect)),
            tables=[
                table(context, view, listing(name, *of), title) for name, (title, of) in listings.items() if of.rows
            ],
        )


@router.post("/deliveries")
def deliver(context: FormContext, upload: Annotated[str, Form()]) -> Response:
    delivery = deliveries.receive(context.installation, [uploads.kept(context, upload)], context.actor)[0]
    uploads.discard(context, upload)
    with context.view() as view:
        run = run_for(view.books, delivery.id)
    return see(f"/runs/{run}" if run else f"/deliveries/{delivery.id}")


@router.get("/deliveries/{number}")
def one_delivery(context: Context, number: Id) -> Response:
    with context.view() as view:
        books, version_index = view.books, view.books.version_index()
        delivery, withdrawn = books.open(Deliveries).get(number), number in books.open(Deliveries).withdrawn()
        repeats = duplicates(version_index.catalog.values() if withdrawn else version_index.received)
        held = [
            {
                "table": f"{v.table}, amended" if v.amends else v.table,
                "key": v.key,
                "quarter": v.quarter,
                "repeats": repeats[v].delivery if v in repeats else None,
            }
            for v in version_index.catalog.values()
            if v.delivery == number
        ]
        versions = listing("versions", [*text("table", "key", "quarter"), *whole("repeats")], held)
        return context.page(
            "delivery",
            delivery=delivery,
            state=delivery.state(withdrawn),
            copies=sorted({copy.delivery for copy, first in repeats.items() if first.delivery == number}),
            files=books.open(Deliveries).file_names(number),
            runs=books.runs_using(number),
            faults=_faults(context, view, delivery),
            versions=table(context, view, versions, "What it holds"),
        )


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


@router.post("/deliveries/{number}/withdraw")
def withdraw(context: FormContext, number: Id, reason: Annotated[str, Form()] = "") -> Response:
    deliveries.withdraw(context.installation, number, context.actor, reason)
    return see(f"/deliveries/{number}")


def _faults(context: RequestContext, view: View, delivery: Delivery) -> Table:
    return table(context, view, listing("faults", _FAULT_COLUMNS, [fault._asdict() for fault in delivery.faults]))
