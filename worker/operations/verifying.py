"""A verification as background work."""

from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import SYSTEM, AuditLog
from adapters.database.operations.verifications import Verifications
from adapters.database.settlement.steps import Steps, Task
from worker.installation import Installation
from worker.leases import leased
from worker.operations.verification import summary, verify


def ask_for_verification(books: Books, actor: str) -> None:
    """One at a time: while one is unfinished, this only resumes it if it has failed."""
    steps = books.open(Steps)
    unfinished = steps.unfinished(Task.VERIFICATION)
    if not any(step.due_at for step in unfinished):
        number = unfinished[0].subject if unfinished else books.open(Verifications).add(actor)
        steps.queue(Task.VERIFICATION, number)
        books.open(AuditLog).add(actor, "verify", f"verification {number}")


def verification_step(installation: Installation, number: int) -> str:
    with leased(installation, Task.VERIFICATION, number, "run") as show, installation.database.read() as books:
        verdict = verify(books, show)
    outcome = summary(verdict)
    with installation.database.write() as books:
        steps = books.open(Steps)
        if (step := steps.get(Task.VERIFICATION, number)) and step.due_at:
            steps.finish(Task.VERIFICATION, number, outcome)
            books.open(Verifications).finish(number, verdict)
            books.open(AuditLog).add(SYSTEM, "finish verifying", f"verification {number}", outcome)
            if verdict.problems:
                books.open(Outbox).add(Severity.FAILURE, "The ledger does not verify", "\n".join(verdict.problems[:20]))
    return outcome
