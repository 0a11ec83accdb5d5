"""A year of daily statements for 300 members."""

import time
from collections import Counter, defaultdict
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from random import Random
from unittest import mock

from adapters import clock
from tests.bench import sample
from tests.support.bank import bai2
from tests.support.tables import results

DAYS = [day for day in (date(2016, 5, 1) + timedelta(days) for days in range(365)) if day.weekday() < 5]


def billed(new_pool):
    pool = new_pool()
    pool.settings["hold"] = "never"
    for index in range(4):
        basis = [] if index else [sample.write_basis(pool.folder / "basis", 300)]
        with mock.patch.object(clock, "now", lambda n=index: datetime.combine(DAYS[65 * n], datetime.min.time(), UTC)):
            quarter = sample.QUARTERS[index]
            pool.settle(*basis, pool.files(r=results(quarter, 1995, premium=0, losses_paid=9_000_000 * (index + 1))))
            pool.run("close", quarter)
    pool.settings["hold"] = "controls"
    return pool


def write_statements(pool):
    """Each invoice's new amount is settled in three parts. Each day also has five lines that quote nothing."""
    random, lines, before = Random(1), defaultdict(list), defaultdict(Decimal)
    for invoice in pool.report("invoices"):
        balance, first = Decimal(invoice["amount"]), 65 * (int(invoice["quarter"][-1]) - 1)
        new, before[invoice["carrier"]] = balance - before[invoice["carrier"]], balance
        part = round(abs(new) / 3, 2)
        for amount in (part, part, abs(new) - 2 * part):
            line = (142, amount, f"ACH {invoice['name']}|RMR*IV*{invoice['number']}")
            lines[DAYS[first + random.randrange(65)]].append(line)
    (folder := pool.folder / "statements").mkdir()
    for number, day in enumerate(DAYS):
        others = [(698, random.randint(1, 9999), "SERVICE CHARGE") for _ in range(5)]
        (folder / f"{day}.bai2").write_text(bai2(str(day), *lines[day], *others, number=number))
    return sorted(folder.iterdir())


def bank(new_pool):
    pool = billed(new_pool)
    *year, last = write_statements(pool)
    for what, files in ((f"{len(year)} statements at once", year), ("the next day's", [last]), ("all again", year)):
        start = time.perf_counter()
        pool.run("ingest", *files)
        print(f"  {time.perf_counter() - start:5.2f} s  {what}")
    states = Counter(row["state"] for row in pool.report("bank-lines"))
    owing = sum(Decimal(row["carried_forward"]) != 0 for row in pool.report("accounts"))
    print(f"  bank lines: {dict(states)}; members with a balance left: {owing}")
