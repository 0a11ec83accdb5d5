"""A member's details, its failure or merger, and the mail to members."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response

from adapters.database.inputs.deliveries import Deliveries
from adapters.errors import NotFoundError, RefusedError
from console.actions.declared import mail as mail_actions
from console.actions.declared import members as actions
from console.arguments import carrier_named, optional_quarter
from console.reports import members
from console.reports.definition import text
from console.web.context import Context, RequestContext, url
from console.web.display.tables import listing, preview_tables, table
from console.web.forms import Form, Offer, offer, request_values
from console.web.pages.deliveries import after_delivering, quarter_to_post_in
from worker.accounts.directory import Directory
from worker.mail import sending
from worker.mail.troubles import unknown_outcomes
from worker.operations.status import mail_items

router = APIRouter()


def _details(_context: RequestContext, typed: Mapping[str, str]) -> dict[str, Any]:
    """A box that is not ticked is not sent."""
    return {"billed_with_group": False} | request_values(typed, actions.MemberDetails)


def _after_saving(_context: RequestContext, saved: actions.MemberSaved, typed: Mapping[str, str]) -> str:
    return url("/member", code=typed["carrier"], saved=saved.delivery or -1)


SAVE = offer(router, actions.edit, "/member", "/member?code={carrier}", values=_details, then=_after_saving)
EVENTS: dict[str, Offer[Any, Any]] = {
    kind: offer(router, action, f"/member/{kind}", f"/member/event?code={{carrier}}&kind={kind}", then=after_delivering)
    for kind, action in (("insolvent", actions.insolvent), ("merged", actions.merge))
}
SEND = offer(router, mail_actions.send, "/mail", "/mail?quarter={quarter}")
REMIND = offer(router, mail_actions.remind, "/mail/reminders", "/mail?reminders=1")
CONFIRM = offer(router, mail_actions.confirm, "/mail/confirm", "/mail")


@router.get("/member")
def one_member(context: Context, code: str, saved: Annotated[int, Query(ge=-1, le=2**62)] = 0) -> Response:
    carrier = carrier_named(code)
    with context.view() as view:
        member = Directory(view.books).today.get(carrier)
        return context.page(
            "member",
            **view.carrier(carrier),
            member=member,
            form=SAVE.form(context, view.books, carrier=carrier),
            group=view.groups.get(carrier, ""),
            saved=saved,
            notices=view.books.open(Deliveries).get(saved).notices if saved > 0 else [],
        )


@router.get("/member/event")
def event(context: Context, code: str, kind: Literal["insolvent", "merged"]) -> Response:
    carrier = carrier_named(code)
    form, result = EVENTS[kind].preview_of_query(context, carrier=carrier)
    with context.view() as view:
        if carrier not in view.names:
            raise NotFoundError(f"No premiums know a carrier {carrier}.")
        return context.page(
            "event",
            **view.carrier(carrier),
            kind=kind,
            others={other: name for other, name in view.names.items() if other != carrier},
            quarter=quarter_to_post_in(view),
            form=form,
            result=result,
            tables=preview_tables(context, view, result.previewed.effect) if result else [],
        )


@router.get("/mail")
def mail(context: Context, quarter: str = "", reminders: bool = False) -> Response:
    with context.view() as view:
        issued = [closing.quarter for closing in reversed(view.books.issues)]
        chosen = None if reminders else optional_quarter(quarter) or next(iter(issued), None)
        found: list[sending.Recipient] = []
        with suppress(RefusedError):  # The form says why.
            _, found = sending.recipients(view.books, sending.MailRequest(chosen))

        def form(name: str) -> Form:
            shown = mail_actions.recipient_figures(found)
            if chosen is None:
                return REMIND.form(context, view.books, name, shown)
            return SEND.form(context, view.books, name, shown, quarter=chosen)

        found.sort(key=lambda each: bool(each.address))
        rows = [each._asdict() | {"links": {"carrier": url("/member", code=each.carrier)}} for each in found]
        items = list(mail_items(view.books))
        return context.page(
            "mail",
            quarter=chosen,
            issued=issued,
            send=form(""),
            send_again=form("again"),
            items=items,
            to_send=sum(each.state == sending.TO_SEND for each in found),
            lacking=sum(not each.address for each in found),
            sent={each.carrier: each.name for each in found if each.state in ("sent", "unknown")},
            unknown=[
                (carrier, CONFIRM.form(context, view.books, carrier=carrier))
                for carrier in dict.fromkeys(each.carrier for each in unknown_outcomes(view.books)[:20])
            ],
            recipients=table(context, view, listing("recipients", text(*sending.Recipient._fields), rows)),
            log=table(context, view, members.mailings, "What has been mailed", "name message_id", "-requested_at"),
            live=any(item.state == "running" for item in items),
        )
