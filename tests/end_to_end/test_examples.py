"""The example deliveries, through the real command and a real Celery worker."""

import csv
import subprocess

import pytest

from adapters.database.settlement.steps import Steps
from tests.support.pool import EXAMPLES, ROOT, totals


def expected(name, *key, value="amount"):
    with (ROOT / "tests/fixtures/examples" / f"{name}.csv").open() as file:
        return totals(csv.DictReader(file), key, value)


def assert_as_expected(pool):
    key = ("quarter", "policy_year", "carrier", "reason")
    assert totals(pool.report("adjustments"), key) == expected("adjustments", *key)
    assert pool.amounts("positions") == expected("positions", "carrier")
    ratios = [{**row, "quarter": q.name} for q in EXAMPLES for row in pool.report("ratios", "--quarter", q.name)]
    assert totals(ratios, ("quarter", "carrier"), "ratio") == expected("ratios", "quarter", "carrier", value="ratio")
    pool.run("verify")


def test_every_cent_matches_an_independent_calculation(any_pool):
    said = any_pool.run("ingest", *EXAMPLES)
    assert "2016Q2 settled by run 1: 3 records, net 505,000.00." in said.out
    assert said.err.startswith("2016Q2 is the first quarter, so it posts the whole history of policy year 2015.")
    assert said.err.count("\n") == 1
    assert_as_expected(any_pool)
    with any_pool.books() as books:
        steps = [(step.task.label, step.outcome) for step in books.open(Steps).of_run(3)]
    assert steps[:3] == [
        ("VAP shares", "calendar years: 1, recomputed: 0"),
        ("reapportionment factors", "policy years: 1, recomputed: 1"),
        ("participation ratios", "policy years: 1, recomputed: 1"),
    ]


@pytest.mark.slow
def test_commands_that_start_together_on_a_new_database_post_once(any_pool):
    racers = [any_pool.spawn("ingest", *EXAMPLES, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) for _ in range(3)]
    outputs = [racer.communicate()[0] for racer in racers]
    assert [racer.returncode for racer in racers] == [0, 0, 0], outputs
    assert any_pool.states() == ["posted"] * 4
    assert_as_expected(any_pool)
