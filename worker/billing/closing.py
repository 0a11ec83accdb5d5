"""Closing a quarter."""

from adapters.database.books import Books
from adapters.database.steps import Task
from adapters.errors import RefusedError
from domain.quarter import Quarter
from worker.installation import Installation
from worker.settling.accounts import MemberAccounts
from worker.status import rejections


def close(installation: Installation, quarter: Quarter, actor: str) -> list[str]:
    """Close the quarter and queue its exports, and return any warnings. Asked again, it only queues them."""
    with installation.database.write() as books:
        if closing := books.closed.get(quarter):
            step = books.steps.get(Task.EXPORTS, closing.id)
            if step is None or step.due_at is None:
                books.steps.queue(Task.EXPORTS, closing.id)
                books.audit.add(actor, "export again", str(quarter))
            return [f"{quarter} was already closed."]
        if why_not := obstacle(books, quarter):
            raise RefusedError(why_not)
        run = max(run.id for run in books.posted if run.quarter == quarter)
        accounts, billing = MemberAccounts(books), installation.settings.billing
        closing = books.closings.add(quarter, run, actor, billing, accounts.booked_in(quarter), accounts.since(quarter))
        books.steps.queue(Task.EXPORTS, closing.id)
        books.audit.add(actor, "close", str(quarter), f"at run {run}")
        return warnings(books, quarter)


def warnings(books: Books, quarter: Quarter) -> list[str]:
    waiting = [wait for wait in books.schedule.waits() if wait.quarter == quarter]
    return [f"{matter.subject} was rejected, and is not in {quarter}." for matter in rejections(books)] + [
        f"A correction to {quarter} is waiting, and will post with {quarter.next}." for _ in waiting
    ]


def next_to_close(books: Books) -> Quarter | None:
    return next((quarter for quarter in books.history.quarters if quarter not in books.closed), None)


def obstacle(books: Books, quarter: Quarter) -> str | None:
    run, first = books.runs.unfinished(), next_to_close(books)
    if run and run.quarter == quarter:
        return f"{quarter} cannot close while its run {run.id} is {run.state}."
    if books.history.at(quarter) is None:
        return f"{quarter} is not settled, so it cannot close."
    return None if first == quarter else f"Quarters close in order. Close {first} first."
