"""Retries, parking and leases."""

from datetime import timedelta

import pytest

from adapters import clock
from adapters.database.settlement.steps import Task
from tests.support.tables import first_quarter
from worker.runtime.attempts import attempt
from worker.settling.posting import post_or_hold


@pytest.fixture
def wait(monkeypatch):
    now = [clock.now()]
    monkeypatch.setattr(clock, "now", lambda: now[0])
    return lambda seconds: now.append(now.pop() + timedelta(seconds=seconds))


def break_posting(patch, error):
    def post_then_fail(*arguments):
        post_or_hold(*arguments)
        raise error

    patch.setattr("worker.settling.posting.post_or_hold", post_then_fail)


def reach_posting(pool):
    pool.receive(**first_quarter())
    for task in (Task.VAP_SHARES, Task.FACTORS, Task.RATIOS):
        attempt(pool.installation, task, 1)


def test_work_that_keeps_failing_backs_off_is_parked_and_resumes(any_pool, monkeypatch, wait):
    reach_posting(any_pool)
    pauses = []
    with monkeypatch.context() as broken:
        break_posting(broken, OSError("cannot reach postgresql://user:hunter2@db/pool"))
        for _ in range(5):
            attempt(any_pool.installation, Task.POSTING, 1)
            attempt(any_pool.installation, Task.POSTING, 1)  # Too early, so it does not count.
            pauses += [(step.due_at - clock.now()).total_seconds() for step in any_pool.pending()]
            wait(10)
    assert pauses == [0.5, 1, 2, 4]
    assert any_pool.ledger() == {}
    status = any_pool.run("status", "--check", status=1).out
    assert "Run 1 for 2016Q1: failed" in status
    assert "OSError: cannot reach postgresql://user:***@db/pool" in status
    any_pool.run("retry", 1)
    assert any_pool.amounts("adjustments") == {"A": "600.00", "B": "400.00"}
    assert "is posted, not failed" in any_pool.run("retry", 1, status=1).err


def test_work_that_always_kills_its_worker_is_parked(pool, monkeypatch, wait):
    reach_posting(pool)
    break_posting(monkeypatch, SystemExit())
    for _ in range(5):
        with pytest.raises(SystemExit):
            attempt(pool.installation, Task.POSTING, 1)
        wait(1)
    attempt(pool.installation, Task.POSTING, 1)
    assert "its worker stopped in each of 5 attempts" in pool.run("status").out


def test_with_default_settings_interrupted_work_is_due_again_well_within_thirty_seconds(new_pool, monkeypatch, wait):
    pool = new_pool(retry_seconds=None)
    reach_posting(pool)
    with monkeypatch.context() as broken, pytest.raises(SystemExit):  # noqa: PT012
        break_posting(broken, SystemExit())
        attempt(pool.installation, Task.POSTING, 1)
    wait(5)
    attempt(pool.installation, Task.POSTING, 1)
    assert pool.latest() == "2016Q1"


def test_a_stray_or_early_message_does_nothing(pool):
    pool.receive(**first_quarter())
    attempt(pool.installation, Task.POSTING, 1)
    attempt(pool.installation, Task.VAP_SHARES, 99)
    assert [(step.task, step.attempts) for step in pool.pending()] == [(Task.VAP_SHARES, 0)]


def test_work_that_nobody_takes_up_shows_as_stalled(pool, wait):
    pool.receive(**first_quarter())
    assert "running" in pool.run("status", "--check").out
    wait(61)
    assert "stalled" in pool.run("status", "--check", status=1).out
