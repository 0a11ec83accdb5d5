"""The steps of a run of ACH payments."""

from typing import Annotated, Self

from pydantic import Field

from adapters.database.bank.pay_runs import RunAction
from adapters.database.books import Books
from console.actions.definition import Call, Download, DownloadRequest, Request, Result, action
from console.actions.fields import Argument, Number, Reason
from domain.money import fixed_point
from worker.bank.bank_book import BankBook
from worker.operations.people import Role
from worker.paying import pay_runs
from worker.paying.proposal import Proposal


class AboutPayRun(Request):
    run: Annotated[Number, Argument] = Field(description="The pay run's number.")


class PayRunApproval(AboutPayRun):
    reason: Reason


class Fetching(AboutPayRun, DownloadRequest):
    @property
    def file_name(self) -> str:
        return f"pay-run-{self.run}.ach"


class Cancelling(PayRunApproval):
    not_at_bank: bool = Field(False, description="The bank will pay no more of its file.")


class PayRunOut(Result):
    pay_run: int
    state: str
    payments: int
    amount: str

    @classmethod
    def of(cls, books: Books, number: int) -> Self:
        book = BankBook(books)
        run = book.runs[number]
        state, amount = pay_runs.state_of(book, run), fixed_point(run.total, 2)
        return cls(pay_run=number, state=state, payments=len(run.entries), amount=amount)

    def said(self) -> str:
        if self.state == "proposed":
            return f"Pay run {self.pay_run} is prepared. Someone else must approve it."
        return f"Pay run {self.pay_run} is {self.state}."


def proposal_figures(proposal: Proposal) -> object:
    return proposal.payouts, proposal.left_out


def _entry_states(books: Books, request: AboutPayRun) -> object:
    book = BankBook(books)
    return [book.entries[entry.id].state for entry in pay_runs.run_numbered(book, request.run).entries]


def _entry_states_and_fetch(books: Books, request: AboutPayRun) -> object:
    """Whoever fetches must know if a colleague already has."""
    run = pay_runs.run_numbered(BankBook(books), request.run)
    return _entry_states(books, request), RunAction.FETCH in run.events


@action(
    "pay-run prepare",
    "/pay-runs",
    Role.OPERATOR,
    figures=lambda books, _: proposal_figures(Proposal(BankBook(books))),
    status=201,
    needs_person=True,
)
def prepare(books: Books, request: Request, call: Call) -> PayRunOut:
    """Propose to pay what the pool owes on its invoices."""
    return PayRunOut.of(books, pay_runs.prepare(books, call.actor))


@action(
    "pay-run approve",
    "/pay-runs/{run}/approve",
    Role.OPERATOR,
    figures=_entry_states,
    check=lambda books, request, call: pay_runs.check_approval(BankBook(books), request.run, call.actor),
    needs_person=True,
    example={"run": 2, "reason": "Checked against the invoices"},
)
def approve(books: Books, request: PayRunApproval, call: Call) -> PayRunOut:
    """Approve a pay run that someone else prepared, which makes its file."""
    pay_runs.approve(books, request.run, call.actor, request.reason)
    return PayRunOut.of(books, request.run)


@action(
    "pay-run file",
    "/pay-runs/{run}/file",
    Role.OPERATOR,
    figures=_entry_states_and_fetch,
    check=lambda books, request, _: pay_runs.check_fetch(BankBook(books), request.run),
    example={"run": 1},
)
def fetch(books: Books, request: Fetching, call: Call) -> Download:
    """Fetch an approved run's NACHA file."""
    advice = "Give it to the bank once, and then delete it: it holds account numbers."
    return Download(name=request.file_name, advice=advice, content=pay_runs.fetch(books, request.run, call.actor))


@action(
    "pay-run cancel",
    "/pay-runs/{run}/cancel",
    Role.OPERATOR,
    figures=_entry_states,
    check=lambda books, request, _: pay_runs.check_cancelling(BankBook(books), request.run),
    example={"run": 2, "reason": "One member has changed its bank"},
)
def cancel(books: Books, request: Cancelling, call: Call) -> PayRunOut:
    """Cancel a pay run, so that its unpaid invoices can go in another."""
    pay_runs.cancel(books, request.run, call.actor, request.reason, request.not_at_bank)
    return PayRunOut.of(books, request.run)
