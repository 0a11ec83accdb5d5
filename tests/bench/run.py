"""`make bench`. It prints figures, and asserts none of them."""

import argparse
import gc
import logging
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from itertools import product
from pathlib import Path
from statistics import median
from unittest import mock

from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.runs import Runs
from adapters.logs import configure_logs
from tests.bench import references, sample
from tests.bench.bank import bank
from tests.support.pool import BIN, Pool
from tests.support.servers import Postgres
from tests.support.web import console, signed_in
from worker.runtime.broker import Broker
from worker.runtime.embedded import worker_thread
from worker.settling import posting

REPEATS = 5
# A fresh parent, since a child's peak memory starts from that of the process that forked it.
_MEASURE = (
    "import resource, subprocess, sys, time; start = time.perf_counter();"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
)
PAGES = [
    *("/", "/deliveries", "/runs", "/runs/120", "/quarters", "/quarters/2025Q4", "/carriers", "/carrier?code=10100"),
    *("/explain?carrier=10100&year=1990", "/years", "/years/1990", "/analyses", "/reports/audit", "/reports/positions"),
    *("/reports/adjustments", "/reports/adjustments?carrier=10100", "/reports/adjustments?adjustments_sort=-amount"),
]


def process(pool, *command):
    """A whole process's seconds and peak megabytes."""
    words = [sys.executable, "-c", _MEASURE, *map(str, command)]
    done = subprocess.run(words, env=pool.environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return tuple(map(float, done.stdout.split()))


def quarterday(pool, *arguments):
    return process(pool, BIN / "quarterday", *arguments)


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
    basis = sample.write_basis(old.folder / "basis", 300)
    for pool, quarters in ((old, 110), (young, 1)):
        for index in range(quarters):
            pool.settle(sample.write_results(old.folder, index), *[basis] * (index == 0))
    for index in range(10):
        for pool, start in ((young, 1), (old, 110)):
            with worker_thread(broker := Broker(pool.installation)):
                time.sleep(0.3)
                times.append(settle(pool, broker, sample.write_results(old.folder, start + index)))
    early, late = median(times[::2]), median(times[1::2])
    print(f"Quarters 2 to 11: {early:.3f} s; 111 to 120: {late:.3f} s, {late / early:.2f} x")
    return old


def starting(pool):
    commands = (
        [sys.executable, "-c", "import sqlalchemy.orm"],
        [BIN / "quarterday", "--help"],
        [BIN / "quarterday", "status"],
    )
    rounds = [[process(pool, *command)[0] for command in commands] for _ in range(REPEATS)]
    base, helped, status = map(median, zip(*rounds, strict=True))
    print(f"import sqlalchemy.orm {base:.2f} s; --help {helped / base:.2f} x; status {status / base:.2f} x")


def pages(pool):
    with console(pool) as site:
        client = signed_in(pool, site, "bench")
        for page in PAGES:
            answers = [client.get(page).raise_for_status() for _ in range(REPEATS)]
            print(f"  {median(answer.elapsed.total_seconds() for answer in answers) * 1000:4.0f} ms  {page}")


def streaming(pool):
    for command in ("verify", "backup {}", "report adjustments --format csv --output {}", "export journal --output {}"):
        arguments = command.format(pool.folder / command.split()[0]).split()
        print("  {:5.1f} s, {:3.0f} MB  ".format(*quarterday(pool, *arguments)) + command.format("FILE"))


def statements(pool):
    print(
        "300 statements of 30 years, as PDF and xlsx: {:.1f} s, {:.0f} MB".format(
            *quarterday(pool, "export", "statements")
        )
    )


def main():
    on_history = {part.__name__: part for part in (starting, pages, streaming, statements)}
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
                    part(pool)


if __name__ == "__main__":
    main()
