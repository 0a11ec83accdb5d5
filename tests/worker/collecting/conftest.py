import pytest

from tests.support.bank import billed


@pytest.fixture
def late(pool, set_day):
    """A owes 80,000, B 48,000 and C 32,000, all due on June 1. Interest is at 18%."""
    billed(pool, set_day, losses_paid=160_000)
    pool.act("settings set", name="late_interest", value="18%")
    return pool
