"""A member's bank details. One person proposes a change, and another approves it."""

from typing import Annotated

from pydantic import Field

from adapters.database.bank.details import BankDetails
from adapters.database.books import Books
from adapters.sealing import check_key
from console.actions.declared.members import AboutMember
from console.actions.definition import Call, Done, action
from console.actions.fields import Confidential, Reason
from worker.operations.people import Role
from worker.paying import bank_details


class Numbers(AboutMember):
    routing: str = Field(description="The routing number. The account's is asked for, or read from standard input.")
    account: Annotated[str, Confidential(prompt="Account number")] = Field(repr=False)


class Proposal(Numbers):
    savings: bool = Field(False, description="It is not a checking account.")


class DetailsDecision(AboutMember):
    reason: Reason


def _last_change(books: Books, _request: AboutMember) -> object:
    return max(books.open(BankDetails).all(), default=0)


@action(
    "bank-details propose",
    "/bank-details/propose",
    Role.OPERATOR,
    figures=_last_change,
    check=lambda books, *_: check_key(books.settings.bank_key),
    needs_person=True,
    example={"carrier": "22222", "routing": "021000021", "account": "5550001234"},
)
def propose(books: Books, request: Proposal, call: Call) -> Done:
    """Propose a member's bank details, for someone else to approve."""
    account = bank_details.BankAccount(request.routing, request.account, request.savings)
    shown = bank_details.propose(books, request.carrier, account, call.actor)
    return Done(message=f"Proposed: {shown}. Someone else must approve it.")


@action(
    "bank-details approve",
    "/bank-details/approve",
    Role.OPERATOR,
    figures=_last_change,
    check=lambda books, request, call: bank_details.proposal_to_approve(books, request.carrier, call.actor),
    needs_person=True,
    example={"carrier": "44444", "routing": "021000021", "account": "5550004444"},
)
def approve(books: Books, request: Numbers, call: Call) -> Done:
    """Approve the details that someone else proposed, by giving the same numbers."""
    bank_details.approve(books, request.carrier, bank_details.BankAccount(request.routing, request.account), call.actor)
    return Done(message="The details are in force.")


@action(
    "bank-details reject",
    "/bank-details/reject",
    Role.OPERATOR,
    figures=_last_change,
    check=lambda books, request, _: bank_details.waiting_proposal(books, request.carrier),
    example={"carrier": "44444", "reason": "The member knows nothing of it"},
)
def reject(books: Books, request: DetailsDecision, call: Call) -> Done:
    """Reject a proposed change, and keep the details in force."""
    bank_details.reject(books, request.carrier, call.actor, request.reason)
    return Done(message="The proposal is rejected.")


@action(
    "bank-details remove",
    "/bank-details/remove",
    Role.OPERATOR,
    figures=_last_change,
    example={"carrier": "11111", "reason": "The account is closed"},
)
def remove(books: Books, request: DetailsDecision, call: Call) -> Done:
    """Reject a proposed change, or else end the details in force."""
    if request.carrier in books.open(BankDetails).proposed():
        return reject.handler(books, request, call)
    bank_details.remove(books, request.carrier, call.actor, request.reason)
    return Done(message="The details are removed.")
