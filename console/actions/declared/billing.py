"""Closing a quarter, and recording and voiding payments."""

from datetime import date
from typing import Annotated, Self

from pydantic import ConfigDict, Field

from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.settlement.runs import State
from console.actions.definition import Call, Request, Result, Unpublished, action
from console.actions.fields import LARGEST_ID, Argument, OptionalDay, QuarterName, Reason, Reference
from console.actions.outcomes import DeliveryOut, StatusOut
from domain.quarter import Quarter
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.invoices import draw_invoices, paid_after
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.payment_states import held_payments, memo_states, payment_states
from worker.billing import closing, closing_checks
from worker.billing.interest import interest_due
from worker.identity.people import Role
from worker.settling import decisions, typed_rows


class CloseOptions(Request):
    quarter: Annotated[QuarterName, Argument] = Field(description="A quarter, such as 2022Q4.")
    as_of: OptionalDay = Field(None, description="The invoices' issue date, when loading history.")
    through: bool = Field(False, description="Close earlier open quarters too, on one invoice.")
    expect_run: int | None = Field(None, ge=0, le=LARGEST_ID, description="Refuse unless this is its last run.")


class ClosedOut(StatusOut):
    quarter: Unpublished[str]
    warnings: list[str]

    def cautions(self) -> list[str]:
        return self.warnings


def invoice_figures(books: Books, quarter: Quarter, as_of: date | None) -> object:
    if quarter in books.closed or books.history.at(quarter) is None:
        return quarter in books.closed
    accounts = MemberAccounts(books)
    return {
        "run": closing.last_run(books, quarter),
        "quarters": closing_checks.open_quarters(books, quarter),
        "invoices": draw_invoices(accounts, quarter),
        "left for the next": paid_after(accounts, quarter, as_of) if as_of else {},
        "warnings": closing_checks.warnings(books, quarter, as_of or books.settings.today),
        "terms": (books.settings.payment_days, books.settings.remittance, books.settings.small_balance),
        "interest": interest_due(books, quarter, as_of or books.settings.today),
    }


def _check_close(books: Books, request: CloseOptions, _call: Call) -> None:
    if request.quarter in books.closed:
        return
    if refusal := closing_checks.obstacle(books, request.quarter, request.through):
        raise refusal
    closing.issue_date(books, request.quarter, request.as_of)


@action(
    "close",
    "/quarters/{quarter}/close",
    Role.OPERATOR,
    ignores_stray_options=True,
    figures=lambda books, request: invoice_figures(books, request.quarter, request.as_of),
    check=_check_close,
    status=202,
    queues_work=True,
    catches_up_first=True,
    example={"quarter": "2016Q2"},
)
def close(books: Books, request: CloseOptions, call: Call) -> ClosedOut:
    """Close a quarter, issue its invoices, and write its statements and journals."""
    asked = closing.CloseRequest(request.quarter, request.as_of, request.through, request.expect_run)
    return ClosedOut(quarter=str(request.quarter), warnings=closing.close(books, asked, call.actor))


class NewPayment(Request):
    """Each field is read as that column of a file of payments is."""

    carrier: Annotated[str, Argument] = Field(description="The member's code.")
    direction: Annotated[str, Argument] = Field(description="received by the pool, or paid by it.")
    amount: Annotated[str, Argument] = Field(description="In dollars, above zero.")
    date: str = Field(description="The day that the cash moved.")
    reference: str = Field(description="The bank's or your own reference.")
    invoice: str = Field("", description="The invoice that it quotes.")


def _balances(books: Books, _request: NewPayment) -> object:
    return MemberAccounts(books).balances(), [each.number for each in held_payments(books)]


@action(
    "payment record",
    "/payments",
    Role.OPERATOR,
    figures=_balances,
    status=201,
    queues_work=True,
    example={"carrier": "22222", "direction": "paid", "amount": "25.00", "date": "2016-08-01", "reference": "W7"},
)
def record_payment(books: Books, request: NewPayment, call: Call) -> DeliveryOut:
    """Record one payment, as a delivery of one row."""
    return DeliveryOut(delivery=typed_rows.record_payment(books, request.model_dump(), call.actor))


class Voiding(Request):
    model_config = ConfigDict(extra="ignore")  # As the route's first release did.

    reference: Annotated[Reference, Argument] = Field(description="The reference of the payment, or of the memo.")
    reason: Reason


class VoidOut(Result):
    reference: str
    run: int | None = Field(None, description="The held run that must be approved before any account changes")
    number: Unpublished[int]
    noun: Unpublished[str] = "payment"

    def caught_up(self, books: Books) -> Self:
        waiting = books.open(Payments).holds(State.HELD, State.RUNNING)
        holding = (hold.id for hold in waiting if any(change.number == self.number for change in hold.changes))
        return self.model_copy(update={"run": next(holding, None)})

    def said(self) -> str:
        until = f" It stays booked until run {self.run} is approved." if self.run else ""
        return f"{self.noun.title()} {self.reference} is void.{until}"


def _states(books: Books, request: Voiding) -> object:
    return [*payment_states(DeliveredPayments(books, [request.reference])), *memo_states(books, [request.reference])]


@action(
    "void",
    "/payments/void",
    Role.OPERATOR,
    ignores_stray_options=True,
    figures=_states,
    check=lambda books, request, _: decisions.payment_to_void(books, request.reference),
    queues_work=True,
    example={"reference": "W1", "reason": "The check bounced"},
)
def void(books: Books, request: Voiding, call: Call) -> VoidOut:
    """Take one payment or memo out of the accounts, and leave the rest of its file."""
    number = decisions.void(books, request.reference, call.actor, request.reason)
    return VoidOut(reference=request.reference, number=number, noun=decisions.noun_for(books, number))
