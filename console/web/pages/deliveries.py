"""Reading and withdrawing deliveries."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Query, Response
from fastapi import Path as InPath

from adapters.database.bank.statements import BankStatements
from adapters.database.inputs.deliveries import Deliveries, Delivery
from adapters.errors import NotFoundError
from adapters.exports.tabular import Row
from adapters.intake.faults import Fault
from adapters.intake.tables import TABLES
from adapters.intake.tables.template import template_for
from console import previews
from console.input_columns import input_columns
from console.reports import operations
from console.reports.definition import Page, Report, View, money, text, whole
from console.web.context import Context, FormContext, Id, RequestContext, see
from console.web.display.tables import Table, listing, table
from console.web.display.wording import label, labelled
from console.web.downloads import attachment, for_excel
from domain.inputs.rows import SETTLED_TABLES
from domain.inputs.versions import UNDATED, Version, duplicates
from worker.previews.withdrawal import preview_withdrawal
from worker.settling import deliveries

router = APIRouter()

_VERSION_COLUMNS = (*text("table", "for", "quarter"), *whole("repeats_delivery"))
_FAULT_COLUMNS = (*text("fault", "file"), *whole("row"), *text("column", "cell"))


@router.get("/deliveries")
def all_deliveries(context: Context) -> Response:
    with context.view() as view:
        listed = table(context, view, operations.deliveries, "All deliveries", "versions in_force notices", "-delivery")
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
        repeats = duplicates(v for v in store.rival_versions() if withdrawn or v.delivery not in every_withdrawn)
        return context.page(
            "delivery",
            delivery=delivery,
            state=delivery.state(withdrawn),
            copies=sorted({copy.delivery for copy, first in repeats.items() if first.delivery == number}),
            files=books.open(Deliveries).file_names(number),
            bank_lines=len(books.open(BankStatements).lines_of(number)),
            runs=books.runs_using(number),
            settles=bool(store.versions(number, SETTLED_TABLES)),
            faults=faults_table(context, view, delivery),
            versions=table(context, view, _contents(store, number, repeats), "What it holds"),
        )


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


@router.get("/deliveries/{number}/withdraw")
def show_withdrawal(context: Context, number: Id) -> Response:
    effect = preview_withdrawal(context.installation, number, context.actor)
    with context.view() as view:
        moves = [(f"The difference from run {effect.dropped_run}", effect.difference)]
        moves += [(f"Who would pay in the new run for {run.quarter}", run) for run in effect.runs]
        moves.append(("Who would pay for the correction, with the next quarter", effect.later))
        listings = [(title, previews.amounts(run)) for title, run in moves if run]
        listings.append(("What would be taken back", previews.payments(effect.payments)))
        balances = [view.carrier(code) | {"now": now, "after": then} for code, (now, then) in effect.balances.items()]
        columns = [*text("carrier", "name"), *money("now", "after")]
        listings.append(
            ("Balances that would change. The pool owes a positive one", previews.Listing(columns, [*balances]))
        )
        return context.page(
            "withdrawal",
            delivery=view.books.open(Deliveries).get(number),
            effect=effect,
            tables=[
                table(context, view, listing(f"effect{index}", *of), title)
                for index, (title, of) in enumerate(listings)
                if of.rows
            ],
        )


@router.post("/deliveries/{number}/withdraw")
def withdraw(context: FormContext, number: Id, reason: Annotated[str, Form()] = "") -> Response:
    deliveries.withdraw(context.installation, number, context.actor, reason)
    return see(f"/deliveries/{number}")


def faults_table(context: RequestContext, view: View, delivery: Delivery) -> Table:
    def sentence(fault: Fault) -> str:
        subject = f'"{fault.value}"' if fault.value else label(fault.column) if fault.column else fault.file
        return f"{subject} {labelled(fault.message)}".strip()

    rows = [fault._asdict() | {"fault": sentence(fault)} for fault in delivery.faults]
    return table(context, view, listing("faults", _FAULT_COLUMNS, rows))
