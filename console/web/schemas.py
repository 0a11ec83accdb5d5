"""What the API takes and gives. Money and ratios are strings."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel

from adapters.database.books import Books
from adapters.database.deliveries import Delivery
from adapters.database.runs import Run, State
from domain.money import fixed_point


class Refusal(BaseModel):
    detail: str


class Decision(BaseModel):
    reason: str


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
        runs = books.runs_using(delivery.id)
        withdrawn = delivery.id in books.deliveries.withdrawn()
        return DeliveryOut(
            delivery=delivery.id,
            state=delivery.state(withdrawn),
            faults=[FaultOut(**fault._asdict()) for fault in delivery.faults],
            notices=delivery.notices,
            run=runs[-1].id if runs else None,
        )


class StepOut(BaseModel):
    task: str
    attempts: int
    started_at: datetime | None
    finished_at: datetime | None
    outcome: str


class TripOut(BaseModel):
    control: str
    text: str


class RunOut(BaseModel):
    run: int
    quarter: str
    state: State
    records: int | None
    amount: str | None
    hash: str | None
    trips: list[TripOut]
    steps: list[StepOut]

    @staticmethod
    def of(books: Books, run: Run) -> "RunOut":
        return RunOut(
            run=run.id,
            quarter=str(run.quarter),
            state=run.state,
            records=run.records,
            amount=None if run.amount is None else fixed_point(run.amount, 2),
            hash=run.hash if run.state is State.POSTED else None,
            trips=[TripOut(**trip._asdict()) for trip in run.trips],
            steps=[StepOut.model_validate(vars(step)) for step in books.steps.of_run(run.id)],
        )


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


class FeedOut(BaseModel):
    records: list[dict[str, Any]]
    next: int
