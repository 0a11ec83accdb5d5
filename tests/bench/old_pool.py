"""A pool of 300 carriers after 30 years or 3, with what a real one gathers: payments, failures, closes, bank lines."""

from collections import defaultdict
from datetime import timedelta
from typing import NamedTuple

from adapters.database.book.totals import Totals
from adapters.database.settlement.steps import Steps, Task
from domain.book.entries import OF_RUNS
from domain.money import fixed_point
from domain.quarter import Quarter
from tests.bench import sample
from tests.support import tables
from tests.support.bank import bai2
from worker.accounts.roster import Roster


class Life(NamedTuple):
    """An old pool and a young one end alike, so that all that tells them apart is the history behind that."""

    quarters: list[Quarter]
    failures: list[tuple]

    @property
    def closed(self):
        return self.quarters[:-3]  # The last three are left for the benchmarks to close.

    def results(self, folder, index):
        return sample.write_results(folder, sample.QUARTERS.index(self.quarters[index]))


def _failures(quarters):
    return [(quarter, 10_200 + number, "insolvent", "") for number, quarter in enumerate(quarters)]


# After a failure, each quarter has twice the records. So these come late, to keep the ledger near a million.
THIRTY_YEARS = Life(sample.QUARTERS, _failures(sample.QUARTERS[98:118:2]))
THREE_YEARS = Life(sample.QUARTERS[-12:], _failures(sample.QUARTERS[-11:-1]))


def issue_day(quarter):
    return quarter.last_day + timedelta(days=45)


def begin(pool, life):
    """Its first quarter. A control would hold each failure, so they are off until the history is in."""
    pool.settings["hold"] = "never"
    failures = pool.files(events=tables.events(*life.failures))
    pool.settle(sample.write_basis(pool.folder / "basis", 300), life.results(pool.folder, 0), failures)


def bill(pool, life):
    """Every solvent member settles each invoice. No statements are drawn, which would take an hour and 4 GB."""
    with pool.books() as books:
        charges, failed = books.open(Totals).of_each_quarter(life.closed, OF_RUNS), Roster(books).membership().insolvent
    recorded, lines = [], defaultdict(list)
    for quarter in life.closed:
        for code, cents in charges[quarter].items():
            if cents and not (code in failed and failed[code] <= quarter.next):
                day, number = issue_day(quarter) + timedelta(days=1 + int(code) % 20), f"{quarter}-{code}"
                amount = fixed_point(abs(cents), 2)
                if quarter in life.closed[-8:]:
                    lines[day].append((495 if cents > 0 else 195, amount, f"WIRE {number}"))
                else:
                    recorded.append((day, f"W{number}", code, "paid" if cents > 0 else "received", amount, number))
    pool.receive(payments=tables.table("date,reference,carrier,direction,amount,invoice", *recorded))
    for quarter in life.closed:
        pool.act("close", by="bench", quarter=str(quarter), as_of=str(issue_day(quarter)))
        with pool.installation.database.write() as books:
            books.open(Steps).finish(Task.EXPORTS, books.closed[quarter].id, "left out")
        days = [day for day in sorted(lines) if issue_day(quarter) < day <= issue_day(quarter.next)]
        statements = {f"s{day}": bai2(str(day), *lines[day], number=day.toordinal()) for day in days}
        if statements:
            pool.receive(**statements)
    pool.settings["hold"] = "controls"
