"""What people wait for on the old pool: commands, pages and closes."""

import re
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from statistics import median
from unittest import mock

from adapters.database.operations.heartbeats import alive
from console.reports.catalog import REPORTS
from tests.bench import references, sample
from tests.bench.measuring import REPEATS, process, quarterday
from tests.support.bank import PAYING
from tests.support.pool import BIN
from tests.support.servers import Redis, eventually, free_port, listens
from tests.support.web import csrf, signed_in

PAGES = [
    *("/", "/deliveries", "/deliveries/121", "/runs", "/runs/120", "/quarters", "/quarters/2025Q1", "/quarters/2025Q4"),
    *("/billing", "/invoice?carrier=10100&quarter=2025Q1", "/payment?reference=W2020Q1-10100", "/estates", "/mail"),
    *("/closeout?code=10200&kind=write_off", "/carriers", "/carrier?code=10100", "/explain?carrier=10100", "/years"),
    *("/years/1990", "/bank", "/bank/lines/5", "/bank-details", "/pay-runs", "/analyses", "/audit", "/settings"),
    *("/reports/adjustments?carrier=10100", "/reports/adjustments?adjustments_sort=-amount"),
    *(f"/reports/{name}" for name in REPORTS if name not in ("audit", "settings") and "burden" not in name),
]
_TARGET_SECONDS = 0.3
_TURNS = 15


def starting(pool):
    commands = (
        [sys.executable, "-c", "import sqlalchemy.orm"],
        [BIN / "quarterday", "--help"],
        [BIN / "quarterday", "status"],
    )
    rounds = [[process(pool, *command)[0] for command in commands] for _ in range(REPEATS)]
    base, helped, status = map(median, zip(*rounds, strict=True))
    print(f"import sqlalchemy.orm {base:.2f} s; --help {helped / base:.2f} x; status {status / base:.2f} x")


def ageing(old, young):
    """Each is timed on the two pools in turn. A member's page is the first one viewed after a payment."""
    times = {"status": ([], []), "recording a payment": ([], []), "a member's page": ([], [])}
    for _ in range(_TURNS):
        for index, pool in enumerate((old, young)):
            times["status"][index].append(quarterday(pool, "status")[0])
    with _served(old) as (old_site, _), _served(young) as (young_site, _):
        clients = signed_in(old, old_site, "ageing"), signed_in(young, young_site, "ageing")
        for turn in range(_TURNS):
            for index, client in enumerate(clients):
                times["recording a payment"][index].append(_record_payment(client, f"A{turn}"))
                page = client.get(f"/carrier?code={10_100 + turn}").raise_for_status()
                times["a member's page"][index].append(page.elapsed.total_seconds())
    for what, seconds in times.items():
        thirty, three = map(median, seconds)
        print(f"  {thirty * 1000:4.0f} ms at 30 years, {three * 1000:4.0f} ms at 3: {thirty / three:.2f} x  {what}")


def against_the_dump(pool):
    """Each command is timed between two dumps."""

    def dump():
        return references.dump(pool.home / "quarterday.db", pool.settings["database_url"], pool.folder / "dump.csv")

    before = dump()
    for command in (
        "report adjustments --format csv --output {}",
        "verify",
        "export statements --output {}",
        "backup {}",
        "export journal --output {}",
    ):
        seconds, megabytes = quarterday(pool, *command.format(pool.folder / f"output-{len(command)}").split())
        floor, before = (before + (after := dump())) / 2, after
        print(f"  {seconds:5.1f} s, {seconds / floor:.2f} x {floor:.1f} s, {megabytes:3.0f} MB  {command.format('')}")


def pages(pool):
    """Each is timed as the first page after a payment is recorded, and then three times more."""
    with _served(pool) as (site, server):
        client, times, writes = signed_in(pool, site, "bench"), {}, []
        print(f"  {client.get('/').elapsed.total_seconds() * 1000:4.0f} ms  the first page after a start")
        for number, page in enumerate(PAGES):
            writes.append(_record_payment(client, f"B{number}"))
            first, *again = (client.get(page).raise_for_status().elapsed.total_seconds() for _ in range(4))
            times[page] = first, median(again)
        peak = int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{server.pid}/status").read_text())[1]) / 1024
    for page, (first, again) in times.items():
        print(f"  {first * 1000:4.0f} ms at first, {again * 1000:4.0f} ms again  {page}")
    print(f"  {median(writes) * 1000:4.0f} ms  recording a payment")
    slow = [sum(pair[index] > _TARGET_SECONDS for pair in times.values()) for index in (0, 1)]
    print(f"Of {len(times)} pages, {slow[0]} take over 300 ms at first, and {slow[1]} again. Peak: {peak:.0f} MB")


def _record_payment(client, reference):
    cells = {"date": "2025-12-01", "reference": reference, "carrier": "10001", "direction": "received", "amount": "1"}
    recorded = client.post("/billing/payments", data={"csrf": csrf(client, "/account"), **cells})
    assert recorded.status_code == 303, recorded.text
    return recorded.elapsed.total_seconds()


def closes(pool):
    """From the command's start until the files are published. Each closes the next open quarter."""
    one, two, embedded = sample.QUARTERS[-3:]
    with closing(Redis()) as redis, mock.patch.dict(pool.settings, broker_url=redis.url):
        seconds = [_close_on_workers(pool, quarter, workers) for workers, quarter in enumerate((one, two), 1)]
    print(
        f"A close on one worker {seconds[0]:.1f} s; on two {seconds[1]:.1f} s, {seconds[0] / seconds[1]:.2f} x as fast"
    )
    print("A close on the embedded worker: {:.1f} s, {:.0f} MB".format(*quarterday(pool, "close", embedded)))


def _close_on_workers(pool, quarter, count):
    def workers():
        with pool.books() as books:
            return alive(books.connection)["worker"]

    with ExitStack() as stack:
        for _ in range(count):
            stack.enter_context(_running(pool, "worker"))
        eventually(lambda: workers() == count)
        time.sleep(3)  # For their first sweep.
        return quarterday(pool, "close", quarter)[0]


@contextmanager
def _served(pool):
    port = free_port()
    with mock.patch.dict(pool.settings, PAYING), _running(pool, "serve", "--port", port) as server:
        eventually(lambda: listens(port))
        yield f"http://127.0.0.1:{port}", server


@contextmanager
def _running(pool, *arguments):
    started = pool.spawn(*arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        yield started
    finally:
        started.terminate()
        started.wait()
