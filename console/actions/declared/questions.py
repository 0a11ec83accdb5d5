"""Answering the open questions about cash."""

from typing import Annotated

from pydantic import Field

from adapters.database.bank.labels import BankLabels
from adapters.database.bank.payment_links import PaymentLinks
from adapters.database.books import Books
from adapters.errors import WrongCallError
from console.actions.definition import Call, Done, Request, action
from console.actions.fields import Argument, Number, Reason, Reference, Words
from worker.bank import labels
from worker.cash import payment_decisions
from worker.identity.people import Role
from worker.questions import answering


class Answer(Request):
    question: Annotated[Number, Argument] = Field(description="The question's number.")
    reason: Reason


@action(
    "question answer",
    "/questions/{question}/answer",
    Role.OPERATOR,
    figures=lambda books, request: answering.open_question(books, request.question),
    check=lambda books, request, _: answering.open_question(books, request.question),
    needs_person=True,
    example={"question": 1, "reason": "The member's bank has confirmed it"},
)
def answer(books: Books, request: Answer, call: Call) -> Done:
    """Answer a question in words. It moves no balance, and it lifts any stop that the question put on payments."""
    answering.answer(books, request.question, call.actor, request.reason)
    return Done(message=f"Question {request.question} is answered.")


class AboutPayment(Request):
    reference: Annotated[Reference, Argument] = Field(description="The recorded payment's reference.")


class Linking(AboutPayment):
    entry: Number | None = Field(None, description="The entry of a pay run that it is, or is the return of.")
    same_as: Annotated[list[Reference], Words] = Field([], description="A payment from the bank's files. Repeat it.")


class PaymentDecision(AboutPayment):
    reason: Reason


def _links(books: Books, request: AboutPayment) -> object:
    number, _ = payment_decisions.recorded_payment(books, request.reference)
    return number, books.open(PaymentLinks).of_payments([number])


@action("payment link", "/payments/link", Role.OPERATOR, figures=_links, queues_work=True, example={"reference": "W3"})
def link(books: Books, request: Linking, call: Call) -> Done:
    """Say that a recorded payment is an entry of a pay run, or cash that the bank has already shown."""
    payment_decisions.link_payment(books, request.reference, request.entry, request.same_as, call.actor)
    return Done(message=f"Payment {request.reference} is linked, and its cash counts once.")


@action(
    "payment separate",
    "/payments/separate",
    Role.OPERATOR,
    figures=_links,
    queues_work=True,
    example={"reference": "W3", "reason": "It was a second check"},
)
def separate(books: Books, request: PaymentDecision, call: Call) -> Done:
    """Say that a recorded payment is none of the things that it may have been."""
    payment_decisions.separate_payment(books, request.reference, call.actor, request.reason)
    return Done(message=f"Payment {request.reference} counts by itself.")


@action(
    "payment unlink",
    "/payments/unlink",
    Role.OPERATOR,
    figures=_links,
    queues_work=True,
    example={"reference": "W4", "reason": "It was answered in haste"},
)
def unlink(books: Books, request: PaymentDecision, call: Call) -> Done:
    """Take back what was said of a recorded payment, so that it is asked again."""
    payment_decisions.unlink_payment(books, request.reference, call.actor, request.reason)
    return Done(message=f"Payment {request.reference} is an open question again.")


class Identifying(Request):
    label: Annotated[str, Argument] = Field("", description="The label that a file gave. Blank if it gave none.")
    same_as: str | None = Field(None, description="A label of the account that it means. That may be blank too.")
    separate: bool = Field(False, description="It is an account of its own.")


@action(
    "bank-account identify",
    "/bank-accounts/identify",
    Role.OPERATOR,
    figures=lambda books, _: list(books.open(BankLabels).all().values()),
    queues_work=True,
    example={"label": "OPERATING", "same_as": "1234"},
)
def identify(books: Books, request: Identifying, call: Call) -> Done:
    """Say which of the pool's bank accounts a label means."""
    if (request.same_as is not None) == request.separate:
        raise WrongCallError("Say either which account it is the same as, or that it is separate.", "same_as")
    labels.identify(books, request.label, request.same_as, call.actor)
    return Done(message="The label is known from now on.")
