"""The last step of a run: one transaction that posts the whole quarter, or holds it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import SYSTEM, AuditLog
from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.runs import Run, Runs
from adapters.exports.wording import posting_summary
from domain.book.run_shares import RunShares
from domain.controls.change import Change
from domain.controls.control import ControlFailure
from domain.controls.policy import run_failures
from domain.errors import BrokenInvariantError
from domain.money import dollars
from domain.settlement.adjustments import adjustments
from domain.settlement.history import Settlement
from domain.settlement.ledger import Batch, RunDigest
from worker.accounts.estates import credit_today
from worker.accounts.member_accounts import MemberAccounts
from worker.bookkeeping.posting import post_run
from worker.settling.catching_up import catching_up
from worker.settling.closeouts import write_offs_beyond_debt
from worker.settling.makers import approvals_taken_back, earlier_failures, withdrawn_beneath
from worker.settling.planning import is_for, supersede


def post_or_hold(books: Books, run: Run) -> str:
    with catching_up(books, SYSTEM):
        return _post_or_hold(books, run)


def _post_or_hold(books: Books, run: Run) -> str:
    if not is_for(books, run, books.schedule.next_settlement()):
        supersede(books, run)
        return "superseded"
    failures = why_held(books, run)
    if failures is not None:
        return _hold(books, run, failures)
    run_digest = post(books, run)
    return f"posted {run_digest.records:,} records, net {dollars(run_digest.amount)}"


def why_held(books: Books, run: Run) -> list[ControlFailure] | None:
    """None if the run may post. The list is empty if only the settings hold it."""
    if barred := bars(books, run):
        return barred + tripped(books, run)
    if run.approved_by is not None:
        return None
    failures = tripped(books, run, are_on=books.settings.hold != "never")
    return failures if failures or books.settings.hold == "always" else None


def bars(books: Books, run: Run) -> list[ControlFailure]:
    """What keeps a run from posting, whatever the settings and whoever approves it."""
    settlement = books.settlement(run)
    return write_offs_beyond_debt(books, settlement, due(books, settlement))


def tripped(books: Books, run: Run, are_on: bool = True) -> list[ControlFailure]:
    accounts = MemberAccounts(books)
    change = Change(
        books.schedule,
        books.settlement(run),
        books.settings.limits,
        opening_balance=accounts.opening_balance,
        estate_credit=partial(credit_today, accounts),
    )
    if books.schedule.withdrawn and are_on:
        change = replace(
            change,
            approvals_taken_back=approvals_taken_back(books),
            earlier_failures=earlier_failures(books, run),
            withdrawn_beneath=withdrawn_beneath(books, run),
        )
    return run_failures(change, are_on)


def post(books: Books, run: Run) -> RunDigest:
    ledger, runs, audit = books.open(Ledger), books.open(Runs), books.open(AuditLog)
    outbox = books.open(Outbox)
    settlement, first_id = books.settlement(run), ledger.next_id()
    if first_id != 1 + sum(posted.records or 0 for posted in books.posted):
        raise BrokenInvariantError("the ledger does not end where the last run left it")
    run_digest = RunDigest(run.previous_hash, run.rules, settlement)
    shares = RunShares(first_id)
    for batch in due(books, settlement):
        ledger.append(run, first_id + run_digest.records, batch)
        run_digest.add(batch)
        shares.add(batch)
    if run.approved_by is not None and run_digest.hash != run.hash:
        raise BrokenInvariantError("the figures are no longer those that were approved")
    runs.post(run.id, run_digest, first_id)
    post_run(books, run, shares)
    audit.add(SYSTEM, "post", f"run {run.id}", f"{run.quarter}: {run_digest.records:,} records")
    outbox.add(
        Severity.SUCCESS,
        f"Run {run.id} posted {run.quarter}",
        posting_summary(run_digest.records, run_digest.amount, books.gross(run)),
    )
    return run_digest


def due(books: Books, settlement: Settlement) -> Iterator[Batch]:
    """What a settlement would add to the ledger as it now stands."""
    earlier = [run.id for run in books.posted if run.quarter == settlement.quarter]
    return adjustments(books.workings, books.history, settlement, partial(books.open(Ledger).records, earlier))


def _hold(books: Books, run: Run, failures: list[ControlFailure]) -> str:
    runs, audit, outbox = books.open(Runs), books.open(AuditLog), books.open(Outbox)
    settlement = books.settlement(run)
    run_digest = RunDigest(run.previous_hash, run.rules, settlement)
    for batch in due(books, settlement):
        run_digest.add(batch)
    runs.hold(run.id, run_digest, failures)
    audit.add(SYSTEM, "hold", f"run {run.id}", hold_reason(failures))
    reasons = "\n".join(failure.text for failure in failures) or "The settings hold every run."
    outbox.add(Severity.WARNING, f"Run {run.id} for {run.quarter} is held for approval", reasons)
    return "held for approval"


def hold_reason(failures: list[ControlFailure]) -> str:
    """As the audit log gives it. `verify` compares it with old entries, so its form must not change."""
    return ", ".join(sorted({failure.control for failure in failures})) or "every run is held"
