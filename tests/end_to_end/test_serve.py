import json
import shutil
import subprocess
import sys
import time

import httpx
import pytest

from tests.support.pool import EXAMPLES
from tests.support.servers import eventually

pytestmark = pytest.mark.slow


def test_a_file_dropped_slowly_in_the_inbox_is_posted_once(new_pool):
    pool = new_pool(inbox_quiet_seconds=2)
    pool.settle(EXAMPLES[0] / "premiums.csv", EXAMPLES[0] / "assignments.csv")
    inbox = pool.home / "inbox"
    server = pool.spawn("serve", "--port", 0, stderr=subprocess.PIPE)
    try:
        assert any("watching the inbox" in line for line in server.stderr)
        content = (EXAMPLES[0] / "results.csv").read_bytes()
        with (inbox / "results.csv").open("wb", buffering=0) as file:
            for start in range(0, len(content), 10):  # In all, longer than the quiet period.
                file.write(content[start : start + 10])
                time.sleep(0.2)
        eventually(pool.latest)
        assert pool.amounts("adjustments") == {"22222": "168333.33", "33333": "168333.33", "44444": "168333.34"}
        for quarter in reversed(EXAMPLES[1:]):
            shutil.copytree(quarter, inbox / quarter.name)
        eventually(lambda: pool.latest() == "2017Q1")
    finally:
        server.terminate()
        log = [json.loads(line) for line in server.communicate()[1].splitlines()]
    assert server.returncode == 0
    assert pool.states() == ["posted"] * 4
    assert (inbox / "accepted/results.csv").read_bytes() == content
    assert [row["state"] for row in pool.report("deliveries")] == ["accepted"] * 5
    posted = next(line for line in log if line.get("task") == "quarterday.posting")
    assert (posted["run"], posted["delivery"]) == (1, 2)


def test_the_demo_opens_the_console_on_its_sample(pool, tmp_path):
    """Settling the sample is slow, and the wheel's test does that."""
    program = (
        "from console.demo import show; from console.cli.main import start; "
        "show.settle_sample = show.bill_sample = show._show = lambda _: None; start()"
    )
    command, pipes = [sys.executable, "-c", program, "demo", "--serve", "--port", "0"], {"stderr": subprocess.DEVNULL}
    server = subprocess.Popen(command, env=pool.environment, cwd=tmp_path, text=True, stdout=subprocess.PIPE, **pipes)
    try:
        link = next(line.strip() for line in server.stdout if "/welcome/" in line)
        assert "Sample pool of invented carriers" in httpx.get(link, trust_env=False, timeout=60).text
    finally:
        server.terminate()
        server.communicate()
    assert server.returncode == 0
    assert not pool.home.exists()
