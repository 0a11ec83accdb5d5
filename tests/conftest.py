import os
import shutil
from contextlib import closing
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from adapters import clock
from tests.support.pool import EXAMPLES, Pool
from tests.support.servers import Postgres, Redis
from tests.support.shortcuts import take_shortcuts

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")
take_shortcuts()


def pytest_itemcollected(item):
    """A test is slow if it starts a server, whether or not it is marked."""
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    if parameters.get("any_pool") == "postgresql" or {"postgres", "redis_server"} & set(item.fixturenames):
        item.add_marker(pytest.mark.slow)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"In CI a skip is a failure: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def postgres():
    server = Postgres()
    yield server
    server.close()


@pytest.fixture
def redis_server():
    server = Redis()
    yield server
    server.close()


@pytest.fixture
def set_day(monkeypatch):
    """Moves the clock to the start of a day in Boston, or to a time there. It goes on running."""

    def move(day):
        shift = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo("America/New_York")) - datetime.now(UTC)
        monkeypatch.setattr(clock, "now", lambda: datetime.now(UTC) + shift)

    return move


@pytest.fixture
def new_pool(tmp_path):
    pools = []

    def make(**settings):
        pools.append(Pool(tmp_path / f"pool-{len(pools)}", **settings))
        return pools[-1]

    yield make
    for made in pools:
        made.close()


@pytest.fixture
def pool(new_pool):
    return new_pool()


@pytest.fixture(params=["sqlite", "postgresql"])
def any_pool(request, new_pool):
    """An empty pool on each database."""
    on_postgresql = request.param == "postgresql"
    return new_pool(database_url=request.getfixturevalue("postgres").new_database() if on_postgresql else None)


@pytest.fixture
def example(any_pool):
    """The four quarters of examples/, settled on each database."""
    any_pool.begin_with("examples", lambda: list(map(any_pool.settle, EXAMPLES)))
    return any_pool


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The sample pool, settled once for all the tests' processes. Each gets a copy, which tests only read."""
    from console.demo.show import settle_sample

    own = tmp_path_factory.getbasetemp()
    shared = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "settled-sample"
    original, sample = (Pool(each, hold="controls", opening_quarter="2012Q1") for each in (shared, own / "demo"))
    with FileLock(shared.with_suffix(".lock")):
        if not shared.exists():
            with closing(original):
                settle_sample(original.installation)
    shutil.copytree(shared, sample.folder)
    yield sample
    sample.close()
