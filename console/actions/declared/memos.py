"""Charging and crediting a member. `void` takes any of these back."""

from typing import Annotated

from pydantic import Field

from adapters.database.books import Books
from console.actions.definition import Call, Request, action
from console.actions.fields import Argument, CarrierCode, OptionalMoney, QuarterName
from console.actions.outcomes import DeliveryOut
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.payment_states import memo_states
from worker.collecting import credit_memos
from worker.identity.people import Role
from worker.settling import typed_rows


class NewMemo(Request):
    """Each field is read as that column of a file of memos is."""

    carrier: Annotated[str, Argument] = Field(description="The member's code.")
    kind: Annotated[str, Argument] = Field(description="charge, which the member owes, or credit.")
    amount: Annotated[str, Argument] = Field(description="In dollars, above zero.")
    reference: str = Field(description="Your own reference.")
    reason: str = Field(description="Why. The member sees this.")
    date: str = Field("", description="The day from which it counts. By default, today.")


def _balances_and_memos(books: Books, _request: NewMemo) -> object:
    return MemberAccounts(books).balances(), [(each.number, each.state) for each in memo_states(books)]


@action(
    "memo record",
    "/memos",
    Role.OPERATOR,
    figures=_balances_and_memos,
    status=201,
    queues_work=True,
    example={"carrier": "22222", "kind": "charge", "amount": "35.00", "reference": "M7", "reason": "A returned check"},
)
def record_memo(books: Books, request: NewMemo, call: Call) -> DeliveryOut:
    """Charge or credit a member, as a delivery of one row."""
    cells = request.model_dump() | {"date": request.date.strip() or str(books.settings.today)}
    return DeliveryOut(delivery=typed_rows.record_memos(books, [cells], call.actor))


class ShortInvoice(Request):
    carrier: Annotated[CarrierCode, Argument] = Field(description="The code of a member that is on it.")


@action(
    "invoice credit",
    "/members/{carrier}/credit",
    Role.OPERATOR,
    figures=lambda books, request: credit_memos.shortfall(books, request.carrier),
    check=lambda books, request, _: credit_memos.shortfall_to_credit(books, request.carrier),
    status=201,
    queues_work=True,
    example={"carrier": "55555"},
)
def credit_shortfall(books: Books, request: ShortInvoice, call: Call) -> DeliveryOut:
    """Credit the difference, where a payment was a little short of a member's last invoice."""
    return DeliveryOut(delivery=credit_memos.credit_shortfall(books, request.carrier, call.actor))


class Waiver(Request):
    carrier: Annotated[CarrierCode, Argument] = Field(description="The code of a member that is on the invoice.")
    quarter: Annotated[QuarterName, Argument] = Field(description="The quarter of the invoice that charged it.")
    amount: OptionalMoney = Field(None, description="How much of it. By default, all.")
    reason: str = Field(description="Why. The member sees this.")


def _interest(books: Books, request: Waiver) -> credit_memos.Credit:
    return credit_memos.interest_to_waive(books, request.carrier, request.quarter, request.amount)


@action(
    "interest waive",
    "/members/{carrier}/waivers",
    Role.OPERATOR,
    figures=_interest,
    check=lambda books, request, _: _interest(books, request),
    status=201,
    queues_work=True,
    example={"carrier": "55555", "quarter": "2016Q2", "reason": "The invoice went to an old address"},
)
def waive_interest(books: Books, request: Waiver, call: Call) -> DeliveryOut:
    """Give up the late interest that one invoice charged, or a part of it."""
    return DeliveryOut(
        delivery=credit_memos.waive_interest(
            books, request.carrier, request.quarter, request.amount, call.actor, request.reason
        )
    )
