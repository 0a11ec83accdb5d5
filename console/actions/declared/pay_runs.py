"""The steps of a run of ACH payments."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated, Self

from pydantic import BaseModel, Field

from adapters.database.books import Books
from adapters.exports.wording import counted
from console.actions.declared.members import AboutMember
from console.actions.definition import Call, Done, Download, DownloadRequest, Request, Result, action
from console.actions.fields import Argument, Number, Reason
from domain.money import fixed_point
from worker.bank.labels import shown_label
from worker.bank.reconciliation import last_balances
from worker.cash import payment_decisions
from worker.cash.run_entries import RunEntries
from worker.identity.people import Role
from worker.paying import pay_runs
from worker.paying.proposal import Proposal
from worker.questions import answering


class AboutPayRun(Request):
    run: Annotated[Number, Argument] = Field(description="The pay run's number.")


class PayRunApproval(AboutPayRun):
    reason: Reason


class Fetching(AboutPayRun, DownloadRequest):
    @property
    def file_name(self) -> str:
        return f"pay-run-{self.run}.ach"


class Cancelling(PayRunApproval):
    not_at_bank: bool = Field(False, description="The bank has not paid what is still on its way, and never will.")


class BalanceOut(BaseModel):
    account: str
    date: date
    balance: str


class PayRunOut(Result):
    pay_run: int
    state: str
    payments: int
    amount: str
    bank_balances: list[BalanceOut] = Field(description="The last that the bank has given for each account")
    warnings: list[str] = Field(default_factory=list)

    @classmethod
    def of(cls, books: Books, number: int, warnings: Sequence[str] = ()) -> Self:
        runs = RunEntries(books, [number])
        run = runs.runs[number]
        return cls(
            pay_run=number,
            state=pay_runs.state_of(runs, run),
            payments=len(run.entries),
            amount=fixed_point(run.total, 2),
            bank_balances=[
                BalanceOut(account=account, date=day, balance=fixed_point(cents, 2))
                for account, day, cents in last_balances(books)
            ],
            warnings=list(warnings),
        )

    def said(self) -> str:
        if self.state not in ("proposed", "approved"):
            return f"Pay run {self.pay_run} is {self.state}."
        balances = (
            f"The bank had {Decimal(each.balance):,} in {shown_label(each.account)} on {each.date}. "
            for each in self.bank_balances
        )
        state = "prepared. Someone else must approve it" if self.state == "proposed" else self.state
        return f"It pays {Decimal(self.amount):,} in all. {''.join(balances)}Pay run {self.pay_run} is {state}."

    def cautions(self) -> list[str]:
        return self.warnings


def proposal_figures(proposal: Proposal) -> object:
    return proposal.payouts, proposal.left_out


def _entry_states(books: Books, request: AboutPayRun) -> object:
    runs = RunEntries(books, [request.run])
    return [(each.state, sorted(each.asked)) for each in runs.of_run(pay_runs.run_numbered(runs, request.run))]


def _entry_states_and_warnings(books: Books, request: AboutPayRun) -> object:
    """Whoever fetches must know if a colleague already has."""
    return _entry_states(books, request), pay_runs.fetch_warnings(RunEntries(books, [request.run]), request.run)


@action(
    "pay-run prepare",
    "/pay-runs",
    Role.OPERATOR,
    figures=lambda books, _: proposal_figures(Proposal(RunEntries(books))),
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
    check=lambda books, request, call: pay_runs.check_approval(RunEntries(books), request.run, call.actor),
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
    figures=_entry_states_and_warnings,
    asks_first=True,
    check=lambda books, request, _: pay_runs.check_fetch(RunEntries(books), request.run),
    example={"run": 1},
)
def fetch(books: Books, request: Fetching, call: Call) -> Download:
    """Fetch an approved run's NACHA file."""
    advice = "Give it to the bank once, and then delete it: it holds account numbers."
    warnings = pay_runs.fetch_warnings(RunEntries(books, [request.run]), request.run)
    content = pay_runs.fetch(books, request.run, call.actor)
    return Download(name=request.file_name, advice=advice, warnings=warnings, content=content)


@action(
    "pay-run cancel",
    "/pay-runs/{run}/cancel",
    Role.OPERATOR,
    figures=_entry_states,
    check=lambda books, request, _: pay_runs.check_cancelling(RunEntries(books), request.run),
    example={"run": 2, "reason": "One member has changed its bank"},
)
def cancel(books: Books, request: Cancelling, call: Call) -> PayRunOut:
    """Cancel a pay run, so that its unpaid invoices can go in another."""
    warnings = pay_runs.cancel(books, request.run, call.actor, request.reason, request.not_at_bank)
    return PayRunOut.of(books, request.run, warnings)


@action(
    "pay-run link", "/pay-runs/{run}/link", Role.OPERATOR, figures=_entry_states, queues_work=True, example={"run": 3}
)
def link(books: Books, request: AboutPayRun, call: Call) -> Done:
    """Say that the payments recorded for a run's members are its entries, wherever the amounts are the same."""
    count = payment_decisions.link_run(books, request.run, call.actor)
    return Done(message=f"Pay run {request.run} is linked to {counted(count, 'recorded payment')}.")


class Withholding(AboutMember):
    reason: Reason


@action(
    "pay-run withhold",
    "/pay-runs/withhold",
    Role.OPERATOR,
    figures=lambda books, _: answering.withheld(books),
    example={"carrier": "22222", "reason": "It disputes its share"},
)
def withhold(books: Books, request: Withholding, call: Call) -> Done:
    """Leave a member out of every pay run, until it is released."""
    answering.withhold(books, request.carrier, call.actor, request.reason)
    sent = pay_runs.fetched_runs_paying(RunEntries(books), request.carrier)
    warnings = [f"The file of pay run {run} has been fetched, and will still pay it." for run in sent]
    return Done(message=f"{request.carrier} is withheld.", warnings=warnings)


@action(
    "pay-run release",
    "/pay-runs/release",
    Role.OPERATOR,
    figures=lambda books, _: answering.withheld(books),
    needs_person=True,
    example={"carrier": "55555", "reason": "The dispute is settled"},
)
def release(books: Books, request: Withholding, call: Call) -> Done:
    """Let a member that was withheld be paid again."""
    answering.release(books, request.carrier, call.actor, request.reason)
    return Done(message=f"{request.carrier} is released.")
