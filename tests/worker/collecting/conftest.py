import pytest

from tests.support.bank import billed
from tests.support.collecting import pay


@pytest.fixture
def late(pool, set_day):
    """A owes 80,000, B 48,000 and C 32,000, all due on June 1. Interest is at 18%."""
    billed(pool, set_day, losses_paid=160_000)
    pool.act("settings set", name="late_interest", value="18%")
    return pool


@pytest.fixture
def owing(late, set_day):
    """B and C have paid on time, and A has not."""
    set_day("2016-06-01")
    pay(late, "2016-06-01", "B", 48_000)
    pay(late, "2016-06-01", "C", 32_000)
    return late
