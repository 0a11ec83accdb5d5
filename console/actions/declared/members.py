"""What can be said of one member: its details, its failure or merger, and the end of its policy years."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from adapters.database.books import Books
from adapters.database.collecting.member_notes import MemberNotes
from adapters.database.inputs.deliveries import Deliveries
from adapters.errors import Problem, WrongCallError
from console.actions.definition import Call, Done, Request, Result, action
from console.actions.fields import Argument, CarrierCode, Flag, QuarterName, pairs
from console.actions.outcomes import DeliveryOut
from domain.inputs.rows import Event, EventKind, Member
from worker.accounts.directory import Directory
from worker.collecting.notes import note_on_member
from worker.identity.people import Role
from worker.settling import typed_rows
from worker.settling.typed_rows import RowFaultError


class AboutMember(Request):
    carrier: Annotated[CarrierCode, Argument] = Field(description="The member's code.")


class MemberDetails(AboutMember):
    """Whatever is left out stays as it is."""

    legal_name: str | None = Field(None, description="The name on its invoices.")
    address: str | None = Field(None, description="Its postal address.")
    email: str | None = Field(None, description="Where its statements go, with commas between several.")
    billing_contact: str | None = Field(None, description="Who its statements are addressed to.")
    data_contact: str | None = Field(None, description="Who to ask about its figures.")
    data_email: str | None = Field(None, description="That person's address, with commas between several.")
    accounting_name: str | None = Field(None, description="Its name in the accounting system.")
    billed_with_group: bool | None = Field(None, description="Put it on its group's invoice.")


class MemberSaved(Result):
    delivery: int | None = Field(description="None if nothing has changed")
    notices: list[str]

    def said(self) -> str:
        return f"Saved, as delivery {self.delivery}." if self.delivery else "Nothing has changed."

    def cautions(self) -> list[str]:
        return self.notices


@action(
    "member edit",
    "/members/edit",
    Role.OPERATOR,
    figures=lambda books, request: Directory(books).today.get(request.carrier),
    example={"carrier": "11111", "email": "billing@example.com"},
)
def edit(books: Books, request: MemberDetails, call: Call) -> MemberSaved:
    """Change a member's name, addresses or billing."""
    name = books.workings.names(books.newest).get(request.carrier, "")
    stored = asdict(Directory(books).today.get(request.carrier) or Member(request.carrier, name))
    details = {field: stored[field] for field in MemberDetails.model_fields} | request.model_dump(exclude_none=True)
    lines = (line.strip(" ,") for line in details["address"].splitlines())
    details["address"] = ", ".join(filter(None, lines))
    details["billed_with_group"] = "yes" if details["billed_with_group"] else ""
    delivery = typed_rows.edit_member(books, details, call.actor)
    return MemberSaved(delivery=delivery, notices=books.open(Deliveries).get(delivery).notices if delivery else [])


class Insolvency(AboutMember):
    quarter: QuarterName = Field(description="The quarter from which it counts.")


@action(
    "member insolvent",
    "/members/insolvent",
    Role.OPERATOR,
    status=201,
    queues_work=True,
    example={"carrier": "22222", "quarter": "2016Q4"},
)
def insolvent(books: Books, request: Insolvency, call: Call) -> DeliveryOut:
    """Declare a member insolvent."""
    event = Event(request.carrier, EventKind.INSOLVENT, "")
    return DeliveryOut(delivery=typed_rows.record_event(books, request.quarter, event, call.actor))


class Merger(Insolvency):
    successor: CarrierCode = Field(description="The carrier that takes over.")


@action(
    "member merge",
    "/members/merge",
    Role.OPERATOR,
    status=201,
    queues_work=True,
    example={"carrier": "22222", "successor": "11111", "quarter": "2016Q4"},
)
def merge(books: Books, request: Merger, call: Call) -> DeliveryOut:
    """Declare that a member has merged into another."""
    event = Event(request.carrier, EventKind.MERGED, request.successor)
    return DeliveryOut(delivery=typed_rows.record_event(books, request.quarter, event, call.actor))


class Closeout(AboutMember):
    kind: Annotated[Literal["write_off", "recovery", "commutation"], Argument]
    quarter: QuarterName = Field(description="The quarter in which it posts.")
    amounts: Annotated[dict[str, str], BeforeValidator(pairs), Flag("--amount")] = Field(
        description="By policy year, as in 2015=1000.00."
    )
    occurrence: str = Field("", description="2 or more, for a further one that is otherwise the same.")


@action(
    "member closeout",
    "/members/closeout",
    Role.OPERATOR,
    status=201,
    queues_work=True,
    example={"carrier": "22222", "kind": "commutation", "quarter": "2016Q4", "amounts": {"2015": "1000.00"}},
)
def closeout(books: Books, request: Closeout, call: Call) -> DeliveryOut:
    """Record a write-off, a recovery or a commutation."""
    amounts = {year: amount for year, amount in request.amounts.items() if amount.strip()}
    if not amounts:
        raise WrongCallError("Give an amount for at least one policy year.", "amounts")
    shared = request.model_dump(exclude={"amounts"})
    rows = [shared | {"policy_year": year, "amount": amount} for year, amount in amounts.items()]
    try:
        return DeliveryOut(delivery=typed_rows.record_closeouts(books, rows, call.actor))
    except RowFaultError as refusal:
        raise WrongCallError.of_several(list(dict.fromkeys(_by_year(refusal, list(amounts))))) from None


def _by_year(refusal: RowFaultError, years: Sequence[str]) -> Iterator[Problem]:
    for fault, problem in zip(refusal.faults, refusal.problems, strict=True):
        is_of_one_year = fault.column in ("amount", "policy_year")
        yield problem._replace(field=f"amounts.{years[fault.row - 1]}") if is_of_one_year and fault.row else problem


class MemberNote(AboutMember):
    text: str = Field(description="For the staff. The member never sees it.")


@action(
    "member note",
    "/members/{carrier}/notes",
    Role.OPERATOR,
    figures=lambda books, request: len(books.open(MemberNotes).of(request.carrier)),
    status=201,
    example={"carrier": "22222", "text": "It pays by wire on the last day"},
)
def add_note(books: Books, request: MemberNote, call: Call) -> Done:
    """Keep a note on a member, which only staff see."""
    note_on_member(books, request.carrier, request.text, call.actor)
    return Done(message=f"The note on {request.carrier} is kept.")
