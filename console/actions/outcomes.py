"""A delivery, a run and the pool's status, as actions and the API give them. Money is text."""

from datetime import datetime
from typing import Literal, Self

from pydantic import BaseModel, Field

from adapters.database.billing.closings import Closings
from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.settlement.runs import Runs, State
from adapters.database.settlement.steps import Steps
from console.actions.definition import Result, Unpublished
from domain.money import fixed_point
from worker.operations.status import attention_items
from worker.questions.left_out import left_out_notices
from worker.questions.open_questions import about_delivery
from worker.settling.deliveries import run_for


class FaultOut(BaseModel):
    message: str
    file: str
    row: int | None
    column: str
    value: str | None
    cell: str


class DeliveryOut(Result):
    delivery: int
    state: str = ""
    faults: list[FaultOut] = Field(default_factory=list)
    notices: list[str] = Field(default_factory=list)
    run: int | None = None
    may_repeat_cash: Unpublished[bool] = False

    def caught_up(self, books: Books) -> Self:
        store = books.open(Deliveries)
        delivery, questions = store.get(self.delivery), about_delivery(books, self.delivery)
        notices = self.notices if "notices" in self.model_fields_set else delivery.notices
        now = {
            "state": delivery.state(self.delivery in store.withdrawn()),
            "faults": [FaultOut(**fault._asdict()) for fault in delivery.faults],
            "notices": [*notices, *left_out_notices(books, self.delivery), *questions],
            "run": run_for(books, self.delivery),
            "may_repeat_cash": bool(questions),
        }
        return self.model_copy(update=now)

    def said(self) -> str:
        return f"Delivery {self.delivery} is {self.state}."

    def cautions(self) -> list[str]:
        return self.notices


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


class RunOut(Result):
    run: int
    kind: Literal["settlement", "payments"]
    quarter: str
    state: State
    records: int | None
    amount: str | None
    hash: str | None
    trips: list[TripOut]
    steps: list[StepOut]

    @classmethod
    def of(cls, books: Books, number: int) -> Self:
        runs, steps = books.open(Runs), books.open(Steps)
        if hold := books.open(Payments).hold(number):
            failures = [TripOut(**failure._asdict()) for failure in hold.failures]
            where = {"run": number, "kind": "payments", "quarter": str(hold.quarter), "state": hold.state}
            return cls.model_validate(
                where | {"records": 0, "amount": "0.00", "hash": None, "trips": failures, "steps": []}
            )
        run = runs.get(number)
        return cls(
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


class StatusOut(Result):
    settled: str | None = None
    closed: str | None = None
    attention: list[MatterOut] = Field(default_factory=list)

    def caught_up(self, books: Books) -> Self:
        latest, closed = books.history.latest, books.open(Closings).latest()
        now = {
            "settled": str(latest.quarter) if latest else None,
            "closed": str(closed) if closed else None,
            "attention": [MatterOut.model_validate(vars(item)) for item in attention_items(books)],
        }
        return self.model_copy(update=now)
