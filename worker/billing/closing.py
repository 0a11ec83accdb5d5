"""Closing a quarter, which issues its invoices."""

from dataclasses import dataclass
from datetime import date

from adapters.database.billing.closings import Closing, Closings, Issue
from adapters.database.books import Books
from adapters.database.operations.audit import AuditLog
from adapters.errors import RefusedError
from domain.quarter import Quarter
from worker.accounts.credit_terms import note_credit_terms
from worker.accounts.directory import Directory
from worker.accounts.invoices import draw_invoices
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.closing_checks import obstacle, open_quarters, warnings
from worker.billing.exports.batches import queue_again, queue_exports
from worker.billing.interest import charge_interest
from worker.bookkeeping.clearing import store_bill
from worker.bookkeeping.posting import put_off_later_payments


@dataclass(frozen=True)
class CloseRequest:
    quarter: Quarter
    as_of: date | None = None  # The issue date, if not today.
    through: bool = False  # Close the open quarters before it too, on its invoices.
    expect_run: int | None = None


def close(books: Books, request: CloseRequest, actor: str) -> list[str]:
    """Close the quarter and queue its exports, and return any warnings. Asked again, it only queues them."""
    quarter = request.quarter
    _check_run(books, quarter, request.expect_run)
    if closing := books.closed.get(quarter):
        return _export_again(books, closing, request.as_of, actor)
    if refusal := obstacle(books, quarter, request.through):
        raise refusal
    issued = issue_date(books, quarter, request.as_of)
    issue = Issue(quarter, issued, books.settings.billing, actor, closed_on=books.settings.today)
    told = warnings(books, quarter, issue.day)
    put_off_later_payments(books, quarter, issued)
    note_credit_terms(books, actor, are_its_own=True)
    charge_interest(books, quarter, issued)
    for each in open_quarters(books, quarter):
        _close_one(books, each, issue)
    return told


def last_run(books: Books, quarter: Quarter) -> int | None:
    return max((run.id for run in books.posted if run.quarter == quarter), default=None)


def _close_one(books: Books, quarter: Quarter, issue: Issue) -> None:
    closings, audit = books.open(Closings), books.open(AuditLog)
    run, is_last = last_run(books, quarter) or 0, quarter == issue.last_quarter
    closing = closings.add(quarter, run, issue)
    closings.add_members(closing, Directory(books).versions)
    invoices = draw_invoices(MemberAccounts(books), quarter) if is_last else []
    closings.add_invoices(closing, invoices)
    if is_last:
        store_bill(books, books.closed[quarter])
    queue_exports(books, closing, len(invoices))
    how = f"issued {issue.day}" if is_last else f"invoiced with {issue.last_quarter}"
    audit.add(issue.actor, "close", str(quarter), f"at run {run}, {how}")


def _check_run(books: Books, quarter: Quarter, expected: int | None) -> None:
    last = last_run(books, quarter)
    if expected is not None and last not in (None, expected):
        raise RefusedError(f"The last run of {quarter} is run {last}, not run {expected}. Check its totals again.")


def issue_date(books: Books, quarter: Quarter, as_of: date | None) -> date:
    day, previous = as_of or books.settings.today, books.closed[max(books.closed)] if books.closed else None
    if day > books.settings.today:
        raise RefusedError(f"Invoices cannot be issued on {day}, which is in the future.", "as_of")
    if day < quarter.first_day:
        raise RefusedError(f"Invoices cannot be issued on {day}, before {quarter} began.", "as_of")
    if previous and day < previous.issued:
        raise RefusedError(
            f"Invoices cannot be issued on {day}: {previous.quarter}'s were issued on {previous.issued}.", "as_of"
        )
    return day


def _export_again(books: Books, closing: Closing, as_of: date | None, actor: str) -> list[str]:
    if as_of not in (None, closing.issued):
        raise RefusedError(f"{closing.quarter} is closed, and its issue date stays {closing.issued}.", "as_of")
    if queue_again(books, closing.id):
        books.open(AuditLog).add(actor, "export again", str(closing.quarter))
    return [f"{closing.quarter} was already closed."]
