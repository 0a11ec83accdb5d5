"""Disputes, for staff and in the portal. A member is shown only its own, and not who on the staff wrote to it."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from fastapi import APIRouter, Response

from adapters.database.collecting.disputes import Disputes
from console.actions.declared import disputes as actions
from console.reports.collecting import disputes as reports
from console.reports.definition import View
from console.web.audiences import open_to
from console.web.context import Context, Id, RequestContext
from console.web.display.tables import table
from console.web.forms import Form, offer
from domain.billing.disputes import Dispute
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.standings import Standing
from worker.collecting.disputes import Speaker, dispute_numbered
from worker.identity.people import Role

router = APIRouter()


def _to_its_page(context: RequestContext, done: actions.DisputeOut, _typed: Mapping[str, str]) -> str:
    return f"{'/portal' if context.request.state.principal.is_member else ''}/disputes/{done.dispute}"


OPEN = offer(router, actions.open_dispute, "/disputes", "/", then=_to_its_page)
NOTE = offer(router, actions.add_note, "/disputes/{dispute}/notes", "/", then=_to_its_page)
END = offer(router, actions.end_dispute, "/disputes/{dispute}/end", "/", then=_to_its_page)


@router.get("/disputes")
def all_disputes(context: Context) -> Response:
    with context.view() as view:
        about = "To dispute an invoice for a member, open that invoice under Billing."
        listed = table(context, view, reports.disputes, "All disputes", "opened_by decision", "-dispute")
        return context.page("tables", title="Disputes", about=about, tables=[listed])


@router.get("/disputes/{number}")
@router.get("/portal/disputes/{number}", dependencies=open_to(Role.MEMBER))
def one_dispute(context: Context, number: Id) -> Response:
    with context.scoped_view() as view:
        dispute = dispute_numbered(view.books, number, Speaker("", view.carriers))
        return context.page(
            "dispute",
            dispute=dispute,
            name=view.group_name(sorted(dispute.shares)),
            note=NOTE.form(context, view.books, dispute=number),
            end=END.form(context, view.books, dispute=number),
        )


class InvoiceDisputes(NamedTuple):
    found: list[Dispute]  # Its own, and those of earlier invoices that are still open.
    form: Form


def disputes_of(context: RequestContext, view: View, invoice: Standing, carrier: str) -> InvoiceDisputes:
    quarter, speaker = invoice.closing.quarter, Speaker("", view.carriers)
    carriers: Collection[str] = MemberAccounts(view.books).places().paid_for_by(*invoice.party.members)
    found = [
        each
        for each in view.books.open(Disputes).all()
        if speaker.sees(each)
        and any(code in carriers or code in invoice.party.members for code in each.shares)
        and (each.quarter == quarter or (each.quarter < quarter and not each.ending))
    ]
    return InvoiceDisputes(found, OPEN.form(context, view.books, carrier=carrier, quarter=quarter))
