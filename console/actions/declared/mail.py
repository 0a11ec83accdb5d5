"""Mailing statements, reminders and a test."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from adapters.database.billing.mailings import Mailings, MailState
from adapters.database.books import Books
from adapters.errors import WrongCallError
from adapters.exports.wording import counted
from console.actions.definition import Call, Done, Request, Result, action
from console.actions.fields import Argument, CarrierCode, EmailAddress, OptionalCarrier, QuarterName
from domain.quarter import Quarter
from worker.billing.exports.issued_files import adopt_folders
from worker.identity.people import Role
from worker.installation import Installation
from worker.mail import sending, troubles
from worker.mail.queue import not_set_up


class MailOptions(Request):
    carrier: OptionalCarrier = Field(None, description="Only this carrier's.")
    again: bool = Field(False, description="Send this carrier's again, though it has gone.")

    def prepare(self, installation: Installation, call: Call) -> None:
        adopt_folders(installation)


class Sending(MailOptions):
    quarter: Annotated[QuarterName, Argument] = Field(description="A closed quarter, such as 2022Q4.")


class RecipientOut(BaseModel):
    invoice: str
    carrier: str
    name: str
    address: str
    state: Literal["to send", "no address", "queued", "sent", "unknown", "recently reminded"] = Field(
        description="As it was before this call"
    )


class Mailed(Result):
    """The API gives only the recipients, as a list."""

    recipients: list[RecipientOut]
    queued: list[int]  # Every message that waited to go once this call was done.
    warnings: list[str]

    def cautions(self) -> list[str]:
        return self.warnings

    @classmethod
    def api_schema(cls) -> Any:
        return list[RecipientOut]

    def for_api(self) -> Any:
        return [each.model_dump() for each in self.recipients]


def unfinished_mail(books: Books) -> list[int]:
    return [each.id for each in books.open(Mailings).in_state(MailState.QUEUED, MailState.SENDING)]


def require_mail(books: Books, *_: object) -> None:
    if why_not := not_set_up(books):
        raise WrongCallError(why_not)


def _quarter_of(request: MailOptions) -> Quarter | None:
    return request.quarter if isinstance(request, Sending) else None


def recipient_figures(found: Sequence[sending.Recipient]) -> object:
    """A message that has only gone from queued to sent is no news."""
    return sorted((each.invoice, each.address, each.state == sending.TO_SEND) for each in found)


def _everyone(books: Books, request: MailOptions) -> object:
    _, found = sending.recipients(books, sending.MailRequest(_quarter_of(request)))
    return recipient_figures(found)


def _check(books: Books, request: MailOptions, call: Call) -> None:
    """A dry run lists the recipients even before mail is set up."""
    sending.closing_to_mail(books, _quarter_of(request))
    if not call.is_preview:
        require_mail(books)


def _mail(books: Books, request: MailOptions, call: Call) -> Mailed:
    asked = sending.MailRequest(_quarter_of(request), request.carrier, request.again)
    why_not = not_set_up(books)
    found = sending.recipients(books, asked)[1] if why_not else sending.send(books, asked, call.actor)
    return Mailed(
        recipients=[RecipientOut.model_validate(each._asdict() | {"state": str(each.state)}) for each in found],
        queued=unfinished_mail(books),
        warnings=[why_not] if why_not else [],
    )


@action(
    "send",
    "/quarters/{quarter}/send",
    Role.OPERATOR,
    ignores_stray_options=True,
    figures=_everyone,
    check=_check,
    status=202,
    queues_work=True,
    example={"quarter": "2016Q1"},
)
def send(books: Books, request: Sending, call: Call) -> Mailed:
    """Mail each member the statement that was issued to it, unless it has gone."""
    return _mail(books, request, call)


@action(
    "remind",
    "/reminders",
    Role.OPERATOR,
    ignores_stray_options=True,
    figures=_everyone,
    check=_check,
    status=202,
    queues_work=True,
)
def remind(books: Books, request: MailOptions, call: Call) -> Mailed:
    """Mail a reminder to each member that is overdue, unless it had one in the last week."""
    return _mail(books, request, call)


class Trial(Request):
    address: Annotated[EmailAddress, Argument] = Field(description="Where the test goes.")


def _count_of_mailings(books: Books, _request: Request) -> object:
    return len(books.open(Mailings).all())


@action(
    "mail test",
    "/mail/test",
    Role.ADMINISTRATOR,
    figures=_count_of_mailings,
    check=require_mail,
    status=202,
    queues_work=True,
    example={"address": "billing@example.com"},
)
def send_test(books: Books, request: Trial, call: Call) -> Mailed:
    """Mail a test, in the way that statements go."""
    sending.send_test(books, request.address, call.actor)
    recipient = RecipientOut(invoice="", carrier="", name="", address=request.address, state="to send")
    return Mailed(recipients=[recipient], queued=unfinished_mail(books), warnings=[])


class Arrival(Request):
    carrier: Annotated[CarrierCode, Argument] = Field(description="The member's code.")


@action(
    "mail confirm",
    "/mail/confirm",
    Role.OPERATOR,
    figures=lambda books, _request: [each.id for each in troubles.unknown_outcomes(books)],
    example={"carrier": "66666"},
)
def confirm(books: Books, request: Arrival, call: Call) -> Done:
    """Say that a member's mail arrived, though the mail server never answered."""
    count = troubles.confirm_arrival(books, request.carrier, call.actor)
    return Done(message=f"{counted(count, 'message')} to {request.carrier} now counted as sent.")
