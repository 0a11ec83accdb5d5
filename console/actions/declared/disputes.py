"""Disputing an invoice. Staff can do each of these, and a member can for its own invoices."""

from typing import Annotated

from pydantic import Field

from adapters.database.books import Books
from adapters.database.collecting.disputes import Disputes
from adapters.errors import NotFoundError
from console.actions.definition import Call, Request, Result, action
from console.actions.fields import Argument, CarrierCode, Number, OptionalMoney, OptionalNumber, OptionalQuarter
from console.arguments import reference_named
from domain.billing.disputes import Outcome
from domain.quarter import Quarter
from worker.accounts.unpaid import last_issue
from worker.collecting import disputes
from worker.collecting.disputes import Speaker
from worker.identity.people import Role


class NewDispute(Request):
    carrier: Annotated[CarrierCode, Argument] = Field(description="The code of a member that is on the invoice.")
    quarter: OptionalQuarter = Field(None, description="The invoice's quarter. By default, the last one invoiced.")
    amount: OptionalMoney = Field(None, description="How much of it. By default, all.")
    reason: str = Field(description="What is disputed, and why. Both sides see this.")


class AboutDispute(Request):
    dispute: Annotated[Number, Argument] = Field(description="The dispute's number.")


class DisputeNote(AboutDispute):
    text: str = Field(description="Both sides see this.")


class DisputeEnd(AboutDispute):
    outcome: Annotated[Outcome, Argument] = Field(description="upheld if the invoice stands, withdrawn, or settled.")
    memo: str = Field("", description="The reference of the memo that settles it.")
    run: OptionalNumber = Field(None, description="The run that posted the correction which settles it.")
    reason: str = Field(description="Why. Both sides see this.")


class DisputeOut(Result):
    dispute: int
    state: str = "open"

    def said(self) -> str:
        return f"Dispute {self.dispute} is {self.state}."


def _speaker(books: Books, call: Call) -> Speaker:
    return Speaker.of(books, call.actor, call.caller.carriers)


def _quarter(books: Books, request: NewDispute) -> Quarter:
    if request.quarter:
        return request.quarter
    if closing := last_issue(books):
        return closing.quarter
    raise NotFoundError("No invoice has been issued.")


def _own_disputes(books: Books, request: NewDispute) -> object:
    own = [(each.id, each.state) for each in books.open(Disputes).all() if request.carrier in each.shares]
    return len(books.issues), own


def _check_the_invoice(books: Books, request: NewDispute, call: Call) -> None:
    disputes.invoice_to_dispute(books, request.carrier, _quarter(books, request), _speaker(books, call))


def _what_was_said(books: Books, request: AboutDispute) -> object:
    return [(len(each.notes), each.state) for each in books.open(Disputes).all() if each.id == request.dispute]


def _check_is_open(books: Books, request: AboutDispute, call: Call) -> None:
    disputes.still_open(books, request.dispute, _speaker(books, call))


@action(
    "dispute open",
    "/disputes",
    Role.OPERATOR,
    members_too=True,
    figures=_own_disputes,
    check=_check_the_invoice,
    status=201,
    example={"carrier": "55555", "amount": "100.00", "reason": "The ratio is wrong"},
)
def open_dispute(books: Books, request: NewDispute, call: Call) -> DisputeOut:
    """Dispute all or part of an invoice, so that it is not chased."""
    quarter, speaker = _quarter(books, request), _speaker(books, call)
    return DisputeOut(
        dispute=disputes.open_dispute(books, request.carrier, quarter, request.amount, request.reason, speaker)
    )


@action(
    "dispute note",
    "/disputes/{dispute}/notes",
    Role.OPERATOR,
    members_too=True,
    figures=_what_was_said,
    check=_check_is_open,
    status=201,
    example={"dispute": 1, "text": "We are checking the premium"},
)
def add_note(books: Books, request: DisputeNote, call: Call) -> DisputeOut:
    """Add a note to an open dispute."""
    disputes.add_note(books, request.dispute, request.text, _speaker(books, call))
    return DisputeOut(dispute=request.dispute)


@action(
    "dispute end",
    "/disputes/{dispute}/end",
    Role.OPERATOR,
    members_too=True,
    figures=_what_was_said,
    check=_check_is_open,
    example={"dispute": 1, "outcome": "upheld", "reason": "The premium is as it was reported"},
)
def end_dispute(books: Books, request: DisputeEnd, call: Call) -> DisputeOut:
    """End a dispute. A member can only withdraw its own."""
    memo = reference_named(request.memo) if request.memo.strip() else ""
    speaker = _speaker(books, call)
    disputes.end_dispute(books, request.dispute, request.outcome, request.reason, speaker, memo, request.run or 0)
    return DisputeOut(dispute=request.dispute, state=request.outcome)
