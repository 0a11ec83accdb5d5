"""What a person can decide about a line of the bank's."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from adapters.database.bank.counted_lines import Repeat
from adapters.database.bank.links import CodingRules
from adapters.database.books import Books
from adapters.errors import RefusedError
from console.actions.definition import Call, Done, Request, Result, Unpublished, action
from console.actions.fields import Argument, Flag, Money, Number, OptionalMoney, Reason
from console.arguments import carrier_named, reference_named
from domain.billing.invoices import quoted_number
from domain.money import Cents, dollars, fixed_point
from worker.bank import repeat_answers
from worker.bank.bank_book import BankBook
from worker.cash import line_decisions as decisions
from worker.collecting.credit_memos import shortfall
from worker.identity.people import Role


class AboutLine(Request):
    line: Annotated[Number, Argument] = Field(description="The line's number.")


class Part(Request):
    """Of a line. It is a member's, a payment that is already recorded, a pay run, or one of its entries."""

    amount: Money
    reference: str = Field("", description="The recorded payment's")
    pay_run: Number | None = None
    entry: Number | None = None
    whose: str = Field("", description="An invoice's number, or a carrier's code", validate_default=True)

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, typed: Any) -> Any:
        """The command line gives a part as one text. There and in a form, its subject may begin with its kind."""
        if isinstance(typed, str):
            whose, _, amount = typed.rpartition("=")
            typed = {"amount": amount, "whose": whose}
        if not (isinstance(typed, dict) and isinstance(typed.get("whose"), str)):
            return typed
        kind, _, rest = typed["whose"].strip().partition(":")
        field = {"payment": "reference", "pay-run": "pay_run", "entry": "entry"}.get(kind.lower())
        return typed | {"whose": "", field: rest.strip()} if field and field not in typed else typed

    @field_validator("amount")
    @classmethod
    def _is_above_zero(cls, cents: Cents) -> Cents:
        if cents <= 0:
            raise ValueError("It is not above zero")
        return cents

    @field_validator("whose")
    @classmethod
    def _names_one_thing(cls, whose: str, info: ValidationInfo) -> str:
        named = [each for each in (whose.strip(), *map(info.data.get, ("reference", "pay_run", "entry"))) if each]
        if len(named) != 1:
            raise ValueError("Say whose this part is" if not named else "A part can be only one thing")
        return whose.strip()

    def as_share(self) -> decisions.Share:
        if self.pay_run or self.entry:
            return decisions.Share(self.amount, pay_run=self.pay_run or 0, entry=self.entry or 0)
        if self.reference:
            return decisions.Share(self.amount, reference=reference_named(self.reference))
        if quoted_number(self.whose.upper()):
            return decisions.Share(self.amount, invoice=self.whose)
        return decisions.Share(self.amount, carrier=carrier_named(self.whose))


class Matching(AboutLine):
    parts: Annotated[list[Part], Flag("--part")] = Field(
        description="WHOSE=AMOUNT, for an invoice, a carrier, payment:REFERENCE, pay-run:RUN or entry:ENTRY. Repeat it."
    )
    another: bool = Field(False, description="It is no payment that is already recorded, and no entry of a pay run.")


class Coding(AboutLine):
    account: str = Field(description="Its name in the journals, such as Bank Fees.")
    keep: bool = Field(False, description="Code lines like it in the same way from now on.")
    up_to: OptionalMoney = Field(None, description="The largest such line. By default, ten times this one.")


class LineDecision(AboutLine):
    reason: Reason


class LineOut(Result):
    line: int
    state: str = ""
    unmatched: str = ""
    payments: list[str] = Field([], description="Their references")
    short: Unpublished[list[str]] = Field([])  # A sentence for each invoice that it leaves a little short.

    def caught_up(self, books: Books) -> Self:
        book = BankBook(books, [self.line])
        payments = book.payments_of(self.line).values()
        now = {
            "state": book.state(self.line).value,
            "unmatched": fixed_point(book.unmatched.get(self.line, 0), 2),
            "payments": [payment.reference for payment in payments],
            "short": list(_offers_to_credit(books, {each.carrier for each in payments if each.cents > 0})),
        }
        return self.model_copy(update=now)

    def cautions(self) -> list[str]:
        return self.short

    def said(self) -> str:
        if self.state == "unmatched":
            return f"Line {self.line} has {self.unmatched} unmatched."
        return f"Line {self.line} is {'a repeat' if self.state == 'repeat' else self.state}."


def _offers_to_credit(books: Books, carriers: set[str]) -> Iterator[str]:
    for carrier in sorted(carriers):
        if credit := shortfall(books, carrier):
            short = f"Invoice {credit.invoice} is {dollars(credit.amount)} short."
            yield f"{short} To credit that, run `quarterday invoice credit {carrier}`."


def line_figures(book: BankBook, line: int) -> object:
    return repeat_answers.shown_line(book.books, line).amount, book.state(line), book.links.get(line)


def _as_shown(books: Books, request: AboutLine) -> object:
    return line_figures(BankBook(books, [request.line]), request.line)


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
    decisions.match_line(books, request.line, shares, call.actor, request.another)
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


@action(
    "bank-line code",
    "/bank-lines/{line}/code",
    Role.OPERATOR,
    figures=_as_shown,
    example={"line": 1, "account": "Interest Income", "keep": True},
)
def code(books: Books, request: Coding, call: Call) -> LineOut:
    """Put what is unmatched of a line in an account, such as bank fees or interest."""
    decisions.code_line(books, request.line, request.account, call.actor)
    if request.keep:
        decisions.keep_rule(books, request.line, request.account, request.up_to, call.actor)
    return LineOut(line=request.line)


class AboutRule(Request):
    rule: Annotated[Number, Argument] = Field(description="The rule's number.")


@action(
    "coding-rule end",
    "/coding-rules/{rule}/end",
    Role.OPERATOR,
    figures=lambda books, _: list(books.open(CodingRules).all()),
    example={"rule": 1},
)
def end_rule(books: Books, request: AboutRule, call: Call) -> Done:
    """Stop coding lines by a rule. Those that it has coded stay so."""
    decisions.end_rule(books, request.rule, call.actor)
    return Done(message=f"Rule {request.rule} is ended.")


@action(
    "bank-line repeat",
    "/bank-lines/{line}/repeat",
    Role.OPERATOR,
    figures=_as_shown,
    check=lambda books, request, _: repeat_answers.check_repeat(books, request.line),
    queues_work=True,
    example={"line": 4},
)
def repeat(books: Books, request: AboutLine, call: Call) -> LineOut:
    """Say that a line is the same cash as its look-alike, so that it never counts."""
    repeat_answers.answer_repeat(books, request.line, Repeat.YES, call.actor)
    return LineOut(line=request.line)


@action(
    "bank-line new",
    "/bank-lines/{line}/new",
    Role.OPERATOR,
    figures=_as_shown,
    check=lambda books, request, _: repeat_answers.doubt_about(books, request.line),
    queues_work=True,
    example={"line": 4},
)
def new(books: Books, request: AboutLine, call: Call) -> LineOut:
    """Say that a line is other cash than its look-alike, so that both count."""
    repeat_answers.answer_repeat(books, request.line, Repeat.NO, call.actor)
    return LineOut(line=request.line)
