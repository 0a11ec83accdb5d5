"""`make bench`. It prints figures, and asserts none of them."""

import argparse
import gc
import logging
import tempfile
import time
from contextlib import ExitStack, closing
from itertools import product
from pathlib import Path
from statistics import median
from unittest import mock

from adapters.database.billing.payments import Payments
from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.runs import Runs
from adapters.logs import configure_logs
from tests.bench import old_pool, references, sample
from tests.bench.bank import bank
from tests.bench.measuring import REPEATS, quarterday
from tests.bench.on_old_pool import against_the_dump, ageing, closes, pages, starting
from tests.support.pool import Pool
from tests.support.servers import Postgres
from worker.bank.bank_book import BankBook
from worker.runtime.broker import Broker
from worker.runtime.embedded import worker_thread
from worker.settling import posting


def settle(pool, broker, *paths):
    """Seconds from a file's arrival to the commit, with the worker already running."""
    start = time.perf_counter()
    pool.receive(*paths)
    broker.wake()
    while pool.pending():
        time.sleep(0.01)
    with pool.books() as books:
        assert books.open(Runs).unfinished() is None
    return time.perf_counter() - start


def last_records(pool):
    with pool.books() as books:
        return [tuple(row) for rows in books.open(Ledger).of_run(books.posted[-1]) for row in rows]


def one_more_quarter(new_pool, carriers):
    pool, spare = new_pool(), new_pool()
    basis, url = sample.write_basis(pool.folder / "basis", carriers), spare.settings["database_url"]
    broker, ours, floors, scripts = Broker(pool.installation), [], [], []
    with worker_thread(broker):
        for index in range(REPEATS + 1):
            results = sample.write_results(pool.folder, index)
            ours.append(settle(pool, broker, results, *[basis] * (index == 0)))
            floors.append(references.floor(last_records(pool), pool.folder / "floor.db", url))
            scripts.append(references.pandas_script(basis, results, pool.folder / "pandas.db", url))
    whole = [quarterday(pool, "ingest", sample.write_results(pool.folder, REPEATS + n)) for n in (1, 2, 3)]
    warm, floor, script = median(ours[1:]), median(floors[1:]), median(seconds for seconds, _ in scripts[1:])
    cold = median(seconds for seconds, _ in whole)
    print(f"{carriers} carriers, {len(last_records(pool)):,} records a quarter")
    print(f"  floor {floor:.3f} s; pandas {script:.3f} s, out of balance by {scripts[-1][1]:,} cents")
    print(f"  worker running {warm:.3f} s: {warm / floor:.1f} x the floor, {warm / script:.2f} x pandas")
    print(f"  whole ingest {cold:.2f} s: {cold / floor:.1f} x the floor, {max(mb for _, mb in whole):.0f} MB")
    return warm


def speed(new_pool):
    small, large = (one_more_quarter(new_pool, carriers) for carriers in (300, 3000))
    print(f"Ten times the carriers: {large / small:.1f} x the time")


def unchanged_years(new_pool):
    pool = new_pool()
    pool.settings["hold"] = "never"  # A control would hold the years that stop moving.
    broker, times = Broker(pool.installation), []
    with worker_thread(broker):
        settle(pool, broker, sample.write_results(pool.folder, 0), sample.write_basis(pool.folder / "basis", 3000))
        for index in range(1, REPEATS + 1):
            results = sample.write_results(pool.folder, index)
            results.write_text("\n".join(results.read_text().splitlines()[:2]))
            times.append(settle(pool, broker, results))
    print(f"3000 carriers, with 29 of the 30 years unchanged: {median(times):.3f} s")


def controls(new_pool):
    """The controls' own time within each quarter, on a pool with more history than they read."""
    for carriers, brisk in product((300, 3000), (False, True)):
        pool, spent = new_pool(), []
        for index in range(13):
            basis = [] if index else [sample.write_basis(pool.folder / "basis", carriers)]
            pool.settle(sample.write_results(pool.folder, index, brisk), *basis)

        def timed(*arguments, spent=spent, tripped=posting.tripped):
            start, trips = time.perf_counter(), tripped(*arguments)
            spent.append(time.perf_counter() - start)
            return trips

        with worker_thread(broker := Broker(pool.installation)), mock.patch.object(posting, "tripped", timed):
            quarters = [settle(pool, broker, sample.write_results(pool.folder, 13 + n, brisk)) for n in range(REPEATS)]
        added = median(own / (whole - own) for own, whole in zip(spent, quarters, strict=True))
        kind = "every figure checked against history" if brisk else "the usual sample"
        print(f"{carriers} carriers, {kind}: controls {median(spent) * 1000:.1f} ms, adding {added:.1%}")


def long_history(new_pool):
    """The old pool's last quarters alternate with a young pool's, so that the machine's moods fall on both."""
    old, young, times = new_pool(), new_pool(), []
    for pool in (old, young):
        old_pool.begin(pool, old_pool.THIRTY_YEARS)
    for index in range(1, 110):
        old.settle(sample.write_results(old.folder, index))
    for index in range(10):
        for pool, start in ((young, 1), (old, 110)):
            with worker_thread(broker := Broker(pool.installation)):
                time.sleep(0.3)
                times.append(settle(pool, broker, sample.write_results(old.folder, start + index)))
    early, late = median(times[::2]), median(times[1::2])
    print(f"Quarters 2 to 11: {early:.3f} s; 111 to 120, with twice the records: {late:.3f} s, {late / early:.2f} x")
    old_pool.bill(old, old_pool.THIRTY_YEARS)
    with old.books() as books:
        records, payments = sum(run.records for run in books.posted), len(books.open(Payments).references_dated())
        print(f"{records:,} records, {payments:,} payments, {len(BankBook(books).lines):,} bank lines")
    return old


def three_years(new_pool):
    pool, life = new_pool(), old_pool.THREE_YEARS
    old_pool.begin(pool, life)
    for index in range(1, len(life.quarters)):
        pool.settle(life.results(pool.folder, index))
    old_pool.bill(pool, life)
    return pool


def main():
    on_history = {part.__name__: part for part in (starting, ageing, against_the_dump, pages, closes)}
    alone = {part.__name__: part for part in (speed, controls, unchanged_years, bank)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--databases", nargs="+", choices=["sqlite", "postgresql"], default=["sqlite", "postgresql"])
    parser.add_argument("--parts", nargs="+", choices=[*alone, *on_history], default=[*alone, *on_history])
    options = parser.parse_args()
    gc.set_threshold(100_000)  # As the installed command does.
    configure_logs(logging.WARNING)
    for database in options.databases:
        print(f"\n{database}")
        with ExitStack() as stack:
            server = stack.enter_context(closing(Postgres(durable=True))) if database == "postgresql" else None

            def new_pool(server=server, stack=stack):
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                url = server and server.new_database()
                return stack.enter_context(closing(Pool(folder, database_url=url, hold="controls", retry_seconds=None)))

            for name in filter(alone.__contains__, options.parts):
                alone[name](new_pool)
            if wanted := [part for name, part in on_history.items() if name in options.parts]:
                pool = long_history(new_pool)
                for part in wanted:
                    part(*((pool, three_years(new_pool)) if part is ageing else (pool,)))


if __name__ == "__main__":
    main()
