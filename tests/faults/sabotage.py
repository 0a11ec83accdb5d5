"""Runs `quarterday` with tripwires in it. A test arms one by writing a file; the product knows nothing of them.

`<point>.kill` makes the next process to reach the point kill itself. `<point>.pause` makes it rename the file
to `paused`, and wait until that is removed. While `twice` exists, every message is sent twice. The points
of `COMMITS` are in every write transaction, and each file in `skips/` lets one of them pass.
"""

import os
import signal
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from celery import Celery

from adapters.database.engine import Database
from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.steps import PIPELINE, Task
from console.cli.main import start
from worker.settling import pipeline, posting
from worker.tasks import TASKS

POINTS = [*(task.name.lower() for task in PIPELINE), "mid_posting", "after_commit"]
COMMITS = ["before_any_commit", "after_any_commit"]


def trip(point):
    wires = Path(os.environ["TRIPWIRES"])
    with suppress(FileNotFoundError):
        (wires / f"{point}.kill").unlink()
        os.kill(os.getpid(), signal.SIGKILL)
    with suppress(FileNotFoundError):
        (wires / f"{point}.pause").rename(wires / "paused")
        while (wires / "paused").exists():
            time.sleep(0.01)


def trip_or_skip(point):
    wires = Path(os.environ["TRIPWIRES"])
    if any(wires.glob(f"{point}.*")):
        for skip in wires.glob("skips/*"):
            with suppress(FileNotFoundError):
                return skip.unlink()
        trip(point)
    return None


@contextmanager
def wired_write(database, write=Database.write):
    with write(database) as books:
        yield books
        trip_or_skip("before_any_commit")
    trip_or_skip("after_any_commit")


def then(function, afterwards):
    def wired(*arguments, **options):
        result = function(*arguments, **options)
        afterwards(*arguments, **options)
        return result

    return wired


def wire():
    for task, name in zip(PIPELINE, ("vap_shares", "reapportionment_factors", "participation_ratios"), strict=False):
        setattr(pipeline, name, then(getattr(pipeline, name), lambda *_, task=task: trip(task.name.lower())))
    posting.post_or_hold = then(posting.post_or_hold, lambda *_: trip("posting"))
    Ledger.append = then(Ledger.append, lambda *_: trip("mid_posting"))
    TASKS[Task.POSTING] = then(TASKS[Task.POSTING], lambda *_: trip("after_commit"))
    Database.write = wired_write
    send, twice = Celery.send_task, Path(os.environ["TRIPWIRES"], "twice")
    Celery.send_task = then(send, lambda *arguments, **options: twice.exists() and send(*arguments, **options))


def run_forked(arguments, environment, log):
    """In a process that already has its imports, which take most of a short command's time."""
    os.environ.clear()
    os.environ.update(environment)
    with Path(log).open("a") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    sys.argv[1:] = arguments
    wire()
    start()


if __name__ == "__main__":
    wire()
    start()
