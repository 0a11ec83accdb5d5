"""What an operator can decide about a run that has stopped."""

from typing import Annotated

from pydantic import ConfigDict, Field

from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from console.actions.definition import Call, Request, action
from console.actions.execution import require_person
from console.actions.fields import Argument, Number, Reason
from console.actions.outcomes import RunOut
from worker.identity.people import Role
from worker.settling import decisions


class AboutRun(Request):
    model_config = ConfigDict(extra="ignore")  # As the first release's routes did.

    run: Annotated[Number, Argument] = Field(description="The run's number.")


class Approval(AboutRun):
    reason: Reason


class Approved(RunOut):
    def said(self) -> str:
        return f"Run {self.run} is approved."


def _as_shown(books: Books, request: AboutRun) -> object:
    hold = books.open(Payments).hold(request.run)
    return RunOut.of(books, request.run), hold and hold.changes


def _check_approval(books: Books, request: Approval, call: Call) -> None:
    if books.settings.separate_approver:
        require_person(call.caller)
    decisions.check_approval(books, request.run, call.actor)


@action(
    "approve",
    "/runs/{run}/approve",
    Role.OPERATOR,
    ignores_stray_options=True,
    figures=_as_shown,
    check=_check_approval,
    status=202,
    queues_work=True,
    example={"run": 2, "reason": "Checked against the bank's advice"},
)
def approve(books: Books, request: Approval, call: Call) -> Approved:
    """Post a held run, or book held payments, exactly as shown."""
    decisions.approve(books, request.run, call.actor, request.reason)
    return Approved.of(books, request.run)


@action(
    "retry",
    "/runs/{run}/retry",
    Role.OPERATOR,
    ignores_stray_options=True,
    figures=_as_shown,
    check=lambda books, request, _: decisions.check_retry(books, request.run),
    status=202,
    queues_work=True,
    example={"run": 4},
)
def retry(books: Books, request: AboutRun, call: Call) -> RunOut:
    """Resume a failed run."""
    decisions.retry(books, request.run, call.actor)
    return RunOut.of(books, request.run)
