"""Draws many statements at once, on all of this machine's cores."""

import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor

from adapters.exports.statements.files import RENDERERS
from domain.billing.statement import Statement

Drawn = tuple[Statement, list[bytes]]

MOST_CORES = 8  # Each process takes about 70 MB.
WORTH_A_PROCESS = 1000  # Policy years, summed over the statements. Starting one takes as long as drawing 300.


def cores_for(policy_years: int) -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(usable, MOST_CORES, policy_years // WORTH_A_PROCESS))


def draw_each(statements: Iterable[Statement], forms: Sequence[str], cores: int = 1) -> Iterator[Drawn]:
    """In order, each with a file for each form. Only a few are in memory at a time."""
    if cores == 1 or not forms:
        yield from ((statement, _draw(statement, forms)) for statement in statements)
        return
    # A fork would copy this process's threads' locks, and its database connections.
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn"), _end_with_the_parent) as pool:
        for _ in range(cores):  # The processes start while the first statement is worked out.
            pool.submit(int)
        under_way: deque[tuple[Statement, Future[list[bytes]]]] = deque()
        for statement in statements:
            under_way.append((statement, pool.submit(_draw, statement, forms)))
            if len(under_way) > 4 * cores:
                oldest, files = under_way.popleft()
                yield oldest, files.result()
        yield from ((statement, files.result()) for statement, files in under_way)


def _draw(statement: Statement, forms: Sequence[str]) -> list[bytes]:
    return [RENDERERS[form](statement) for form in forms]


def _end_with_the_parent() -> None:
    """The parent sees to Ctrl-C. If it is killed outright, nothing else would end this process."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)
    threading.Thread(target=watch, daemon=True).start()
