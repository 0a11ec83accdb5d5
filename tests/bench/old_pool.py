"""A pool of 300 carriers after 30 years, with what a real one gathers: payments, failures, closes and bank lines."""

from collections import defaultdict
from datetime import timedelta

from adapters.database.settlement.steps import Steps, Task
from domain.money import fixed_point
from tests.bench import sample
from tests.support import tables
from tests.support.bank import bai2
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.closing import CloseRequest, close

# After a failure, each quarter has twice the records. So these come late, to keep the ledger near a million.
FAILURES = [(sample.QUARTERS[98 + 2 * number], 10_200 + number, "insolvent", "") for number in range(10)]
CLOSED = sample.QUARTERS[:-3]  # The last three are left for the benchmarks to close.
THROUGH_THE_BANK = CLOSED[-8:]


def issue_day(quarter):
    return quarter.last_day + timedelta(days=45)


def begin(pool):
    """Its first quarter. A control would hold each failure, so they are off until the history is in."""
    pool.settings["hold"] = "never"
    failures = pool.files(events=tables.events(*FAILURES))
    pool.settle(sample.write_basis(pool.folder / "basis", 300), sample.write_results(pool.folder, 0), failures)


def bill(pool):
    """Every solvent member settles each invoice. No statements are drawn, which would take an hour and 4 GB."""
    with pool.books() as books:
        accounts = MemberAccounts(books)
        charges, failed = accounts.accounts.adjustments, accounts.membership().insolvent
    recorded, lines = [], defaultdict(list)
    for quarter in CLOSED:
        for code, cents in charges[quarter].items():
            if cents and not (code in failed and failed[code] <= quarter.next):
                day, number = issue_day(quarter) + timedelta(days=1 + int(code) % 20), f"{quarter}-{code}"
                amount = fixed_point(abs(cents), 2)
                if quarter in THROUGH_THE_BANK:
                    lines[day].append((495 if cents > 0 else 195, amount, f"WIRE {number}"))
                else:
                    recorded.append((day, f"W{number}", code, "paid" if cents > 0 else "received", amount, number))
    pool.receive(payments=tables.table("date,reference,carrier,direction,amount,invoice", *recorded))
    for quarter in CLOSED:
        close(pool.installation, CloseRequest(quarter, issue_day(quarter)), "bench")
        with pool.installation.database.write() as books:
            books.open(Steps).finish(Task.EXPORTS, books.closed[quarter].id, "left out")
        days = [day for day in sorted(lines) if issue_day(quarter) < day <= issue_day(quarter.next)]
        statements = {f"s{day}": bai2(str(day), *lines[day], number=day.toordinal()) for day in days}
        if statements:
            pool.receive(**statements)
    pool.settings["hold"] = "controls"
