"""What a person can decide about a line of the bank's."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from adapters.database.books import Books
from adapters.errors import RefusedError
from console.actions.definition import Call, Request, Result, action
from console.actions.fields import Argument, Flag, Money, Number, Reason
from console.arguments import carrier_named, reference_named
from domain.billing.invoices import quoted_number
from domain.money import Cents, fixed_point
from worker.bank import decisions
from worker.bank.bank_book import BankBook
from worker.operations.people import Role


class AboutLine(Request):
    line: Annotated[Number, Argument] = Field(description="The line's number.")


class Part(Request):
    """Of a line. It is a member's, or else a payment that is already recorded, or else a pay run."""

    amount: Money
    reference: str = Field("", description="The recorded payment's")
    pay_run: Number | None = None
    whose: str = Field("", description="An invoice's number, or a carrier's code", validate_default=True)

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, typed: Any) -> Any:
        """As the command line gives it."""
        if not isinstance(typed, str):
            return typed
        named, _, amount = typed.rpartition("=")
        kind, _, rest = named.partition(":")
        field = {"payment": "reference", "pay-run": "pay_run"}.get(kind)
        return {"amount": amount} | ({field: rest} if field else {"whose": named})

    @field_validator("amount")
    @classmethod
    def _is_above_zero(cls, cents: Cents) -> Cents:
        if cents <= 0:
            raise ValueError("It is not above zero")
        return cents

    @field_validator("whose")
    @classmethod
    def _names_one_thing(cls, whose: str, info: ValidationInfo) -> str:
        named = [each for each in (whose.strip(), info.data.get("reference"), info.data.get("pay_run")) if each]
        if len(named) != 1:
            raise ValueError("Say whose this part is" if not named else "A part can be only one thing")
        return whose.strip()

    def as_share(self) -> decisions.Share:
        if self.pay_run:
            return decisions.Share(self.amount, pay_run=self.pay_run)
        if self.reference:
            return decisions.Share(self.amount, reference=reference_named(self.reference))
        if quoted_number(self.whose.upper()):
            return decisions.Share(self.amount, invoice=self.whose)
        return decisions.Share(self.amount, carrier=carrier_named(self.whose))


class Matching(AboutLine):
    parts: Annotated[list[Part], Flag("--part")] = Field(
        description="INVOICE=AMOUNT, CARRIER=AMOUNT, payment:REFERENCE=AMOUNT or pay-run:RUN=AMOUNT. Repeat it."
    )


class LineDecision(AboutLine):
    reason: Reason


class LineOut(Result):
    line: int
    state: str = ""
    unmatched: str = ""
    payments: list[str] = Field([], description="Their references")

    def caught_up(self, books: Books) -> Self:
        book = BankBook(books)
        now = {
            "state": book.state(self.line),
            "unmatched": fixed_point(book.unmatched(self.line), 2),
            "payments": [payment.reference for payment in book.payments_of(self.line)],
        }
        return self.model_copy(update=now)

    def said(self) -> str:
        if self.state == "unmatched":
            return f"Line {self.line} has {self.unmatched} unmatched."
        return f"Line {self.line} is {self.state}."


def line_figures(book: BankBook, line: int) -> object:
    return decisions.line_numbered(book, line).amount, book.matches.get(line), book.parts(line)


def _as_shown(books: Books, request: AboutLine) -> object:
    return line_figures(BankBook(books), request.line)


@action(
    "bank-line match",
    "/bank-lines/{line}/match",
    Role.OPERATOR,
    figures=_as_shown,
    queues_work=True,
    example={"line": 1, "parts": [{"whose": "11111", "amount": "5.00"}]},
)
def match(books: Books, request: Matching, call: Call) -> LineOut:
    """Say whose a line is, or split it. What the parts leave over stays unmatched."""
    shares = []
    for position, part in enumerate(request.parts):
        try:
            shares.append(part.as_share())
        except RefusedError as refusal:
            raise refusal.about(f"parts.{position}.whose") from None
    decisions.match_line(books, request.line, shares, call.actor)
    return LineOut(line=request.line)


@action(
    "bank-line ignore",
    "/bank-lines/{line}/ignore",
    Role.OPERATOR,
    figures=_as_shown,
    example={"line": 1, "reason": "Interest"},
)
def ignore(books: Books, request: LineDecision, call: Call) -> LineOut:
    """Say that what is unmatched of a line is no member's."""
    decisions.ignore_line(books, request.line, call.actor, request.reason)
    return LineOut(line=request.line)


@action(
    "bank-line unmatch",
    "/bank-lines/{line}/unmatch",
    Role.OPERATOR,
    figures=_as_shown,
    queues_work=True,
    example={"line": 2, "reason": "It is another member's"},
)
def unmatch(books: Books, request: LineDecision, call: Call) -> LineOut:
    """Make a line unmatched again, and void any payment that was made from it."""
    decisions.unmatch_line(books, request.line, call.actor, request.reason)
    return LineOut(line=request.line)
