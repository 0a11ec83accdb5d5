"""Times whole processes."""

import subprocess
import sys

from tests.support.pool import BIN

REPEATS = 5
# A fresh parent, since a child's peak memory starts from that of the process that forked it.
_MEASURE = (
    "import resource, subprocess, sys, time; start = time.perf_counter();"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
)


def process(pool, *command):
    """A whole process's seconds, and the peak megabytes of the largest among it and its children."""
    words = [sys.executable, "-c", _MEASURE, *map(str, command)]
    done = subprocess.run(words, env=pool.environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return tuple(map(float, done.stdout.split()))


def quarterday(pool, *arguments):
    return process(pool, BIN / "quarterday", *arguments)
