"""Explaining an amount, and verifying the books."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from adapters.database.books import Books
from adapters.database.operations.verifications import Verifications
from adapters.errors import NextStep, NotFoundError
from console.actions.declared.members import AboutMember
from console.actions.definition import Call, Request, Result, action
from console.actions.fields import OptionalQuarter
from console.explanation import cash
from console.reports.definition import Filters, View
from worker.identity.people import Role
from worker.operations.verification import summary
from worker.operations.verifying import ask_for_verification


class Explaining(AboutMember):
    quarter: OptionalQuarter = Field(None, description="A quarter, such as 2022Q4. By default, the latest.")
    year: int | None = Field(None, ge=1900, le=2099, description="Only this policy year.")


class SourceOut(BaseModel):
    delivery: int
    file: str
    row: int

    def __str__(self) -> str:
        return f"{self.file}, row {self.row}; delivery {self.delivery}"


class EntryOut(BaseModel):
    label: str
    figure: str
    working: str
    source: SourceOut | None
    is_result: bool


class SectionOut(BaseModel):
    title: str
    entries: list[EntryOut]


class PaperOut(BaseModel):
    title: str
    sections: list[SectionOut]


class Explanation(Result):
    papers: list[PaperOut]


@action("explain", "/explain", Role.VIEWER, only_reads=True, example={"carrier": "11111"})
def explain(books: Books, request: Explaining, call: Call) -> Explanation:
    """Trace a carrier's amounts back to their files and rows."""
    papers = cash.explain(View(books, Filters(request.quarter, request.year)), request.carrier)
    return Explanation(papers=[PaperOut.model_validate(paper, from_attributes=True) for paper in papers])


class VerificationOut(Result):
    verification: int
    requested_by: str
    finished_at: datetime | None = Field(description="None until a worker has finished it")
    summary: str | None
    problems: list[str]

    @classmethod
    def latest(cls, books: Books) -> Self:
        last = books.open(Verifications).latest()
        if last is None:
            next_step = NextStep("Start one.", "verification start", "/audit")
            raise NotFoundError("No verification has been asked for.", next_step=next_step)
        return cls(
            verification=last.id,
            requested_by=last.actor,
            finished_at=last.finished_at,
            summary=summary(last.verdict) if last.verdict else None,
            problems=last.verdict.problems if last.verdict else [],
        )

    def said(self) -> str:
        return "\n".join([*self.problems, self.summary or f"Verification {self.verification} has yet to finish."])


@action(
    "verification start",
    "/verify",
    Role.VIEWER,
    figures=lambda books, _: books.open(Verifications).latest(),
    status=202,
    queues_work=True,
)
def start_verification(books: Books, request: Request, call: Call) -> VerificationOut:
    """Have a worker verify the books, and keep what it finds."""
    ask_for_verification(books, call.actor)
    return VerificationOut.latest(books)


@action("verification show", "/verify", Role.VIEWER, only_reads=True)
def show_verification(books: Books, request: Request, call: Call) -> VerificationOut:
    """Show what the last such verification found."""
    return VerificationOut.latest(books)
