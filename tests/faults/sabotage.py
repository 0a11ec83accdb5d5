"""Runs `quarterday` with tripwires in it. A test arms one by writing a file; the product knows nothing of them.

`<point>.kill` makes the next process to reach the point kill itself. `<point>.pause` makes it rename the file
to `paused`, and wait until that is removed. While `twice` exists, every message is sent twice.
"""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

from celery import Celery

from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.steps import PIPELINE, Task
from console.cli.main import start
from worker.settling import pipeline, posting
from worker.tasks import TASKS

POINTS = [*(task.name.lower() for task in PIPELINE), "mid_posting", "after_commit"]


def trip(point):
    wires = Path(os.environ["TRIPWIRES"])
    with suppress(FileNotFoundError):
        (wires / f"{point}.kill").unlink()
        os.kill(os.getpid(), signal.SIGKILL)
    with suppress(FileNotFoundError):
        (wires / f"{point}.pause").rename(wires / "paused")
        while (wires / "paused").exists():
            time.sleep(0.01)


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
    send, twice = Celery.send_task, Path(os.environ["TRIPWIRES"], "twice")
    Celery.send_task = then(send, lambda *arguments, **options: twice.exists() and send(*arguments, **options))


if __name__ == "__main__":
    wire()
    start()
