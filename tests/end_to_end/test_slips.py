"""Seeded slips in the sample pool: each must be stopped, and no honest quarter held but for its two events."""

from copy import copy
from itertools import pairwise
from random import Random

import pytest

from console.demo.files import write_deliveries
from console.demo.market import SERVICERS
from tests.support.memory import MemoryPool
from tests.support.slips import SLIPS, parsed, written

pytestmark = pytest.mark.slow

TRIALS = 8


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """For each quarter: its name, its tables, and the pool as it stood before it."""
    pool, quarters = MemoryPool(), []
    for folder in write_deliveries(tmp_path_factory.mktemp("sample")):
        tables = {path.stem: path.read_text() for path in sorted(folder.iterdir())}
        quarters.append((folder.name, tables, copy(pool)))
        pool.post(*tables.values())
    return quarters


def test_honest_quarters_are_held_only_for_their_events(sample):
    held = {name: {failure.control for failure in pool.failures(*tables.values())} for name, tables, pool in sample}
    assert {name: found for name, found in held.items() if found} == {"2019Q2": {"insolvency"}, "2020Q1": {"merger"}}


@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_is_stopped(sample, name):
    table, stage, make = SLIPS[name]
    table = f"servicing-{SERVICERS[1].code}" if table == "servicing" else table
    having = [each for each in sample[12:] if table in each[1] and (stage or "") in each[1][table]]
    pairs = [(old[1][table], new) for old, new in pairwise(having) if "events" not in new[1]]
    random, got_through = Random(name), set()
    for before, (quarter, tables, pool) in random.choices(pairs, k=TRIALS):
        rows = parsed(tables[table])
        make(rows, parsed(before), random)
        trial = copy(pool)
        for text in (tables | {table: written(rows)}).values():
            trial.deliver(text)
        if trial.schedule.next_settlement() is not None and not trial.failures():
            got_through.add(quarter)
    assert got_through == set()
