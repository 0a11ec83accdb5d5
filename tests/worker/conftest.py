import pytest

from tests.support.bank import owed_by_the_pool, owed_to_the_pool


@pytest.fixture
def owed(pool, set_day):
    return owed_to_the_pool(pool, set_day)


@pytest.fixture
def owes(pool, set_day):
    return owed_by_the_pool(pool, set_day)
