"""A member's details, and the mail to members."""

from typing import Annotated

from fastapi import APIRouter, Form, Query, Response

from adapters.database.inputs.deliveries import Deliveries
from adapters.errors import RefusedError
from adapters.intake.tables import TABLES
from console.arguments import carrier_named, optional_carrier, optional_quarter
from console.reports import members
from console.reports.definition import text
from console.web.context import Context, Field, FormContext, Typed, see, url
from console.web.display.tables import listing, table
from domain.inputs.rows import Table
from worker.accounts.directory import Directory
from worker.billing import sending
from worker.operations.status import mail_items
from worker.settling.typed_rows import edit_member

router = APIRouter()


@router.get("/member")
def one_member(context: Context, code: str, saved: Annotated[int, Query(ge=-1, le=2**62)] = 0) -> Response:
    carrier = carrier_named(code)
    with context.view() as view:
        member = Directory(view.books).today.get(carrier)
        return context.page(
            "member",
            **view.carrier(carrier),
            member=member,
            group=view.groups.get(carrier, ""),
            saved=saved,
            notices=view.books.open(Deliveries).get(saved).notices if saved > 0 else [],
        )


@router.post("/member")
def save_member(context: FormContext, typed: Typed, carrier: Field) -> Response:
    cells = {name: typed.get(name, "") for name in TABLES[Table.MEMBERS].model_fields}
    cells["address"] = ", ".join(line.strip(" ,") for line in cells["address"].splitlines() if line.strip(" ,"))
    try:
        delivery = edit_member(context.installation, cells, context.actor)
    except RefusedError as error:
        return one_member(context.again("/member", error, typed), carrier)
    return see(url("/member", code=carrier, saved=delivery or -1))


@router.get("/mail")
def mail(context: Context, quarter: str = "", reminders: bool = False) -> Response:
    with context.view() as view:
        issued = [closing.quarter for closing in reversed(view.books.issues)]
        chosen = None if reminders else optional_quarter(quarter) or next(iter(issued), None)
        found, obstacle = list[sending.Recipient](), sending.not_set_up(view.books)
        try:
            _, found = sending.recipients(view.books, sending.MailRequest(chosen))
        except RefusedError as error:
            obstacle = str(error)
        found.sort(key=lambda each: bool(each.address))
        rows = [each._asdict() | {"links": {"carrier": url("/member", code=each.carrier)}} for each in found]
        items = list(mail_items(view.books))
        return context.page(
            "mail",
            quarter=chosen,
            issued=issued,
            obstacle=obstacle,
            items=items,
            to_send=sum(each.state == sending.TO_SEND for each in found),
            lacking=sum(not each.address for each in found),
            sent={each.carrier: each.name for each in found if each.state == "sent"},
            recipients=table(context, view, listing("recipients", text(*sending.Recipient._fields), rows)),
            log=table(context, view, members.mailings, "What has been mailed", "name message_id", "-requested_at"),
            live=any(item.state == "running" for item in items),
        )


@router.post("/mail")
def send(
    context: FormContext, quarter: Field = "", carrier: Field = "", again: Annotated[bool, Form()] = False
) -> Response:
    request = sending.MailRequest(optional_quarter(quarter), optional_carrier(carrier), again)
    sending.send(context.installation, request, context.actor)
    return see(url("/mail", quarter=request.quarter, reminders=None if request.quarter else 1))
