"""A member's bank details. One person proposes a change, and another approves it."""

from typing import Annotated, Self

from pydantic import Field, PrivateAttr

from adapters.database.bank.details import BankDetails
from adapters.database.bank.questions import Questions, Topic
from adapters.database.bank.resealings import Resealings
from adapters.database.books import Books
from adapters.exports.wording import counted
from adapters.intake.details_file import DetailsRow, read_details
from adapters.sealing import check_key
from console.actions.declared.members import AboutMember
from console.actions.definition import Call, Done, Request, Unpublished, action
from console.actions.fields import Argument, Confidential, Files, Reason
from domain.controls.control import listed
from worker.bank import member_details
from worker.identity.people import Role
from worker.installation import Installation
from worker.paying import keys


class Numbers(AboutMember):
    routing: str = Field(description="The routing number. The account's is asked for, or read from standard input.")
    account: Annotated[str, Confidential(prompt="Account number")] = Field(repr=False)
    savings: bool = Field(False, description="It is not a checking account.")


class DetailsDecision(AboutMember):
    reason: Reason


class DetailsApproved(Done):
    carrier: Unpublished[str]

    def caught_up(self, books: Books) -> Self:
        warnings = [
            f"These very details have failed. No pay run uses them until question {number} is answered with a reason."
            for number, question in books.open(Questions).open(Topic.DETAILS).items()
            if question.carrier == self.carrier
        ]
        return self.model_copy(update={"warnings": warnings})


def _last_change(books: Books, _request: Request) -> object:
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
def propose(books: Books, request: Numbers, call: Call) -> Done:
    """Propose a member's bank details, for someone else to approve."""
    account = member_details.BankAccount(request.routing, request.account, request.savings)
    shown = member_details.propose(books, request.carrier, account, call.actor)
    return Done(message=f"Proposed: {shown}. Someone else must approve it.")


@action(
    "bank-details approve",
    "/bank-details/approve",
    Role.OPERATOR,
    figures=_last_change,
    check=lambda books, request, call: member_details.proposal_to_approve(books, request.carrier, call.actor),
    needs_person=True,
    example={"carrier": "44444", "routing": "021000021", "account": "5550004444"},
)
def approve(books: Books, request: Numbers, call: Call) -> DetailsApproved:
    """Approve the details that someone else proposed, by giving the same numbers and the same kind of account."""
    account = member_details.BankAccount(request.routing, request.account, request.savings)
    member_details.approve(books, request.carrier, account, call.actor)
    return DetailsApproved(message="The details are in force.", carrier=request.carrier)


@action(
    "bank-details reject",
    "/bank-details/reject",
    Role.OPERATOR,
    figures=_last_change,
    check=lambda books, request, _: member_details.waiting_proposal(books, request.carrier),
    example={"carrier": "44444", "reason": "The member knows nothing of it"},
)
def reject(books: Books, request: DetailsDecision, call: Call) -> Done:
    """Reject a proposed change, and keep the details in force."""
    member_details.reject(books, request.carrier, call.actor, request.reason)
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
    member_details.remove(books, request.carrier, call.actor, request.reason)
    return Done(message="The details are removed.")


class Importing(Request):
    files: Annotated[Files, Argument] = Field(description="A table of carrier, routing, account and kind.")
    _rows: list[DetailsRow] = PrivateAttr()
    _warnings: list[str] = PrivateAttr()

    def prepare(self, installation: Installation, call: Call) -> None:
        self._rows, self._warnings = read_details(self.files, installation.current_settings().today)

    @property
    def rows(self) -> list[DetailsRow]:
        return self._rows

    @property
    def warnings(self) -> list[str]:
        return self._warnings


@action(
    "bank-details import",
    "/bank-details/import",
    Role.OPERATOR,
    figures=_last_change,
    check=lambda books, *_: check_key(books.settings.bank_key),
    needs_person=True,
)
def import_file(books: Books, request: Importing, call: Call) -> Done:
    """Propose the bank details in a file, for someone else to approve. The file is not stored."""
    proposed = member_details.propose_all(books, request.rows, call.actor)
    unchanged = f", and left {len(request.rows) - proposed:,} unchanged" if proposed < len(request.rows) else ""
    message = f"Proposed the details of {counted(proposed, 'member')}{unchanged}. Someone else must approve each."
    return Done(message=f"{message} Delete the file: it holds account numbers.", warnings=request.warnings)


@action(
    "bank-details reseal",
    "/bank-details/reseal",
    Role.ADMINISTRATOR,
    figures=lambda books, _: books.open(Resealings).count(),
    check=lambda books, *_: check_key(books.settings.bank_key),
)
def reseal(books: Books, request: Request, call: Call) -> Done:
    """Encrypt bank details, pay runs' files and authenticators again with the first key, so that others can go."""
    sealed, lost = keys.reseal(books, call.actor)
    warnings = [f"No key opens {listed(lost)}."] if lost else []
    return Done(message=f"Encrypted {counted(sealed, 'item')} with the first key.", warnings=warnings)
