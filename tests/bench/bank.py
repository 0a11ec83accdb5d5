"""Years of daily statements for 300 members."""

import time
from collections import Counter, defaultdict
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from random import Random
from statistics import median
from unittest import mock

from adapters import clock
from adapters.database.settlement.steps import Steps, Task
from tests.bench import sample
from tests.support.bank import PAYING, ROUTING, bai2, download, sent_run
from tests.support.tables import results

DAYS_A_QUARTER = 60
TURNS = 15


@contextmanager
def on(day):
    shift = datetime.combine(day, datetime.min.time(), UTC) + timedelta(hours=17) - datetime.now(UTC)

    def now():
        return datetime.now(UTC) + shift

    with mock.patch.object(clock, "now", now):
        yield


def banking_days(quarter):
    """Those on which its invoices are paid."""
    days = (quarter.last_day + timedelta(days) for days in range(2, 92))
    return [day for day in days if day.weekday() < 5][:DAYS_A_QUARTER]


class Life:
    """A pool that bills every quarter, but for any in which it pays all its members by a run."""

    def __init__(self, pool, form="bai2"):
        self.pool, self._form, self._random = pool, form, Random(1)
        self._losses, self._quarters = 0, 0

    def bill(self, quarter, pays=False):
        """Returns each day's statement. None is delivered."""
        pool, days = self.pool, banking_days(quarter)
        self._losses += -3_000_000 if pays else 9_000_000
        pool.settings["hold"] = "never"
        with on(days[0]):
            basis = [] if self._quarters else [sample.write_basis(pool.folder / "basis", 300)]
            pool.settle(*basis, pool.files(r=results(quarter, 1995, premium=0, losses_paid=self._losses)))
            pool.act("close", quarter=str(quarter))
            with pool.installation.database.write() as books:  # No statements are drawn.
                books.open(Steps).finish(Task.EXPORTS, books.closed[quarter].id, "left out")
            lines = self._pay_by_a_run(days) if pays else self._collect(quarter, days)
        pool.settings["hold"] = "controls"
        self._quarters += 1
        return {day: self._statement(day, lines[day]) for day in days}

    def _collect(self, quarter, days):
        """Each pays in three parts. One number in five is spelt another way, and one wire in ten has a fee."""
        random, lines = self._random, defaultdict(list)
        for invoice in self.pool.report("invoices", "--quarter", quarter):
            new, number = -Decimal(invoice["amount"]), invoice["number"]
            part = round(new / 3, 2)
            for amount in (part, part, new - 2 * part):
                spelt = random.choice([number] * 8 + [number.replace("-", " "), number.replace("-", "")])
                day, is_a_wire = random.choice(days), random.random() < 0.3
                text = f"WIRE {invoice['name']} OBI={spelt}" if is_a_wire else f"ACH {invoice['name']}|RMR*IV*{spelt}"
                lines[day].append((195 if is_a_wire else 142, amount, text))
                if is_a_wire and random.random() < 0.1:
                    lines[day].append((698, 15, f"FEE {text}"))
        return lines

    def _pay_by_a_run(self, days):
        pool = self.pool
        pool.settings |= PAYING
        for row in [] if pool.report("bank-details") else pool.report("accounts"):
            details = {"carrier": row["carrier"], "routing": ROUTING, "account": f"900{row['carrier']}"}
            pool.act("bank-details propose", by="first", **details)
            pool.act("bank-details approve", by="second", **details)
        total = sum(Decimal(record[29:39]) / 100 for record in sent_run(pool).decode().splitlines() if record[0] == "6")
        return defaultdict(list, {days[1]: [(451, total, "ACH SETTLEMENT")]})

    def _statement(self, day, lines):
        """With five lines that quote nothing, and that nobody ever codes."""
        lines = [*lines, *((698, self._random.randint(1, 9999), "SERVICE CHARGE") for _ in range(5))]
        if self._form == "bai2":
            return bai2(str(day), *lines, number=day.toordinal())
        return download(*((day, text.replace("|", " "), -each if code > 399 else each) for code, each, text in lines))

    def ingest(self, statements):
        """Returns the seconds that it took."""
        folder = self.pool.files(**{f"s{day}": text for day, text in statements.items()})
        with on(max(statements) + timedelta(days=1)):
            start = time.perf_counter()
            self.pool.run("ingest", folder)
            return time.perf_counter() - start


def bank(new_pool):
    for form in ("bai2", "table"):
        _a_year(Life(new_pool(), form), form)
    _ten_years_against_one(new_pool)


def _a_year(life, form):
    """Each quarter's statements come in one delivery. Whatever waits for a person is left so."""
    year, seconds = {}, 0
    for quarter in sample.QUARTERS[-4:]:
        statements = life.bill(quarter)
        seconds += life.ingest(statements)
        year |= statements
    again = life.ingest(year)
    states = Counter(row["state"] for row in life.pool.report("bank-lines") if row["direction"] == "received")
    print(f"  {len(year)} statements as {form}: {seconds:.1f} s, and {again:.1f} s for all again")
    print(f"    {states['matched'] / states.total():.1%} of {states.total():,} payments need nobody: {dict(states)}")


def _ten_years_against_one(new_pool):
    """The two end with the same quarter, whose last days come one at a time."""
    lives, last_days = [Life(new_pool()), Life(new_pool())], []
    for life, years in zip(lives, (10, 1), strict=True):
        quarters = sample.QUARTERS[-4 * years :]
        for index, quarter in enumerate(quarters):
            statements = list(life.bill(quarter, pays=index % 4 == 1).items())
            kept = TURNS if quarter == quarters[-1] else 0
            life.ingest(dict(statements[: len(statements) - kept]))
        last_days.append(statements[-TURNS:])
    times = [
        [life.ingest(dict([day])) for life, day in zip(lives, days, strict=True)]
        for days in zip(*last_days, strict=True)
    ]
    ten, one = map(median, zip(*times, strict=True))
    counts = [len(life.pool.report("bank-lines")) for life in lives]
    print(
        f"  A day's file: {ten:.3f} s beside {counts[0]:,} lines, {one:.3f} s beside {counts[1]:,}: {ten / one:.2f} x"
    )
