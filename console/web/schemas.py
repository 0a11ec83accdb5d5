"""What the API takes and gives. Money and ratios are strings."""

from datetime import date, datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries, Delivery
from adapters.database.settlement.runs import Runs, State
from adapters.database.settlement.steps import Steps
from domain.money import fixed_point
from worker.settling.deliveries import run_for


class Refusal(BaseModel):
    detail: str


class Decision(BaseModel):
    reason: str


class Voiding(Decision):
    reference: str


class VoidOut(BaseModel):
    reference: str
    run: int | None = Field(description="The held run that must be approved before any account changes")


class CloseOptions(BaseModel):
    model_config = ConfigDict(extra="forbid")

    as_of: date | None = None
    through: bool = False
    expect_run: int | None = Field(None, ge=0, le=2**62)


class FaultOut(BaseModel):
    message: str
    file: str
    row: int | None
    column: str
    value: str | None
    cell: str


class DeliveryOut(BaseModel):
    delivery: int
    state: str
    faults: list[FaultOut]
    notices: list[str]
    run: int | None

    @staticmethod
    def of(books: Books, delivery: Delivery) -> "DeliveryOut":
        withdrawn = delivery.id in books.open(Deliveries).withdrawn()
        return DeliveryOut(
            delivery=delivery.id,
            state=delivery.state(withdrawn),
            faults=[FaultOut(**fault._asdict()) for fault in delivery.faults],
            notices=delivery.notices,
            run=run_for(books, delivery.id),
        )


class StepOut(BaseModel):
    task: str
    attempts: int
    started_at: datetime | None
    finished_at: datetime | None
    outcome: str


# The API's schema names this model and the `trips` field, so both keep their names.
class TripOut(BaseModel):
    control: str
    text: str


class RunOut(BaseModel):
    run: int
    kind: Literal["settlement", "payments"]
    quarter: str
    state: State
    records: int | None
    amount: str | None
    hash: str | None
    trips: list[TripOut]
    steps: list[StepOut]

    @staticmethod
    def of(books: Books, number: int) -> "RunOut":
        runs, steps = books.open(Runs), books.open(Steps)
        if hold := books.open(Payments).hold(number):
            failures = [TripOut(**failure._asdict()) for failure in hold.failures]
            where = {"run": number, "kind": "payments", "quarter": str(hold.quarter), "state": hold.state}
            return RunOut.model_validate(
                where | {"records": 0, "amount": "0.00", "hash": None, "trips": failures, "steps": []}
            )
        run = runs.get(number)
        return RunOut(
            kind="settlement",
            run=run.id,
            quarter=str(run.quarter),
            state=run.state,
            records=run.records,
            amount=None if run.amount is None else fixed_point(run.amount, 2),
            hash=run.hash if run.state is State.POSTED else None,
            trips=[TripOut(**failure._asdict()) for failure in run.failures],
            steps=[StepOut.model_validate(vars(step)) for step in steps.of_run(run.id)],
        )


# An attention item. The API's schema gives it this name.
class MatterOut(BaseModel):
    state: str
    subject: str
    reasons: list[str]
    run: int | None
    delivery: int | None


class StatusOut(BaseModel):
    settled: str | None
    closed: str | None
    attention: list[MatterOut]


class ClosedOut(StatusOut):
    warnings: list[str]


class FeedOut(BaseModel):
    records: list[dict[str, Any]]
    next: int


class MailOptions(BaseModel):
    model_config = ConfigDict(extra="forbid")

    carrier: str = ""
    again: bool = False
    dry_run: bool = False


class RecipientOut(BaseModel):
    invoice: str
    carrier: str
    name: str
    address: str
    state: Literal["to send", "no address", "queued", "sent"] = Field(description="As it was before this call")
