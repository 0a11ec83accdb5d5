"""Charges and credits, and the offers to credit a short payment and to waive interest."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from fastapi import APIRouter, Response

from adapters.database.collecting.interest_charges import InterestCharges
from adapters.errors import NotFoundError
from adapters.exports.statements import interest
from console.actions.declared import billing
from console.actions.declared import memos as actions
from console.actions.outcomes import DeliveryOut
from console.arguments import reference_named
from console.reports.collecting import memos as reports
from console.reports.definition import View
from console.web.context import Context, RequestContext, url
from console.web.display.tables import table
from console.web.forms import Form, offer
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.payment_states import memo_states
from worker.billing.standings import Standing
from worker.collecting.credit_memos import Credit, shortfall

router = APIRouter()


def _to_its_hold_or_the_list(_context: RequestContext, recorded: DeliveryOut, _typed: Mapping[str, str]) -> str:
    return f"/runs/{recorded.run}" if recorded.run else "/memos"


def _after_voiding(_context: RequestContext, void: billing.VoidOut, _typed: Mapping[str, str]) -> str:
    return f"/runs/{void.run}" if void.run else url("/memo", reference=void.reference)


RECORD = offer(router, actions.record_memo, "/memos", "/memos", then=_to_its_hold_or_the_list)
VOID = offer(router, billing.void, "/memos/void", "/memo?reference={reference}", then=_after_voiding)
CREDIT = offer(router, actions.credit_shortfall, "/memos/credit", "/memos", then=_to_its_hold_or_the_list)
WAIVE = offer(router, actions.waive_interest, "/memos/waive", "/memos", then=_to_its_hold_or_the_list)


@router.get("/memos")
def all_memos(context: Context) -> Response:
    with context.view() as view:
        return context.page(
            "memos",
            record=RECORD.form(context, view.books),
            names=view.names,
            today=view.settings.today,
            memos=table(context, view, reports.memos, "Memos", "source delivery", "-date"),
            interest=table(context, view, reports.interest, "Late interest", order="-quarter"),
        )


@router.get("/memo")
def one_memo(context: Context, reference: str) -> Response:
    named = reference_named(reference)
    with context.view() as view:
        if not (found := memo_states(view.books, [named])):
            raise NotFoundError(f"There is no memo {named}.")
        void = VOID.form(context, view.books, reference=named)
        return context.page("memo", reference=named, memos=found[::-1], names=view.names, void=void)


class CreditOffer(NamedTuple):
    credit: Credit
    form: Form


def credit_offers(context: RequestContext, view: View, carriers: Iterable[str]) -> list[CreditOffer]:
    """One for each of their invoices that a payment has left a little short."""
    found = {credit.invoice: (code, credit) for code in carriers if (credit := shortfall(view.books, code))}
    return [
        CreditOffer(credit, CREDIT.form(context, view.books, shown=credit, carrier=code))
        for code, credit in found.values()
    ]


def interest_working(view: View, invoice: Standing) -> list[str]:
    """Only for the invoice's own carriers, so a member may be shown it."""
    quarter = invoice.closing.quarter
    carriers = MemberAccounts(view.books).places(quarter).paid_for_by(*invoice.party.members)
    own = [charge for charge in view.books.open(InterestCharges).of_quarter(quarter) if charge.carrier in carriers]
    return [*interest.working(own, carriers), interest.RULE] if own else []
