"""A mistyped year, quarter or stage must never leave the pool stuck."""

import pytest

from tests.support.tables import assignments, first_quarter, premiums, results


def withdraw(pool, delivery):
    said = pool.run("withdraw", delivery, "--reason", "mistyped")
    pool.run("verify")
    return said


def test_what_a_correction_posted_is_reversed_and_nothing_is_deleted(any_pool):
    any_pool.settle(**first_quarter())
    any_pool.settle(r=results("2016Q1", premium=9000))
    withdraw(any_pool, 2)
    assert any_pool.amounts("adjustments", by="run") == {"1": "1000.00", "2": "8000.00", "3": "-8000.00"}
    assert "already withdrawn" in any_pool.run("withdraw", 2, "--reason", "again", status=1).err
    assert "no delivery 9" in any_pool.run("withdraw", 9, "--reason", "none", status=2).err


def test_a_quarter_settled_by_mistake_becomes_unsettled(pool):
    pool.settle(**first_quarter())
    pool.settle(r=results("2016Q2", premium=1100))
    assert "2016Q2 reversed by run 3" in withdraw(pool, 2).out
    pool.settle(r=results("2016Q1", premium=1100))
    assert pool.latest() == "2016Q1"
    assert pool.amounts("adjustments", by="quarter") == {"2016Q1": "1100.00"}


@pytest.mark.parametrize("mistyped", ["2015Q1", "2019Q1"])
def test_a_mistyped_first_quarter_does_not_fix_where_the_pool_begins(pool, mistyped):
    pool.settle(**first_quarter(mistyped))
    withdraw(pool, 1)
    pool.settle(**first_quarter("2016Q1"))
    assert pool.amounts("adjustments", by="quarter") == {"2016Q1": "1000.00"}


def test_a_mistyped_policy_year_is_cleared_even_quarters_later(pool):
    pool.settle(**first_quarter())
    pool.settle(a=assignments("2016Q1", 2016), r=results("2016Q1", 2016, 500))
    pool.settle(r=results("2016Q2", premium=1100))
    withdraw(pool, 2)
    assert pool.amounts("adjustments", by="policy_year") == {"2015": "1100.00"}
    assert "results were withdrawn" in pool.run("explain", "A", "--year", 2016).out


def test_a_mistyped_stage_gives_way_to_the_right_one(new_pool):
    pool = new_pool(hold="controls")
    pool.settle(**first_quarter())
    pool.settle(a=assignments("2016Q1", 2015, "final", {"V": 900}, {"A": 1000}))
    withdraw(pool, 2)
    pool.run("approve", 3, "--reason", "it was not final")
    pool.settle(a=assignments("2016Q1", 2015, "intermediate", {"V": 950}, {"A": 1000}))
    assert pool.report("factors")[0]["stage"] == "intermediate"
    assert pool.amounts("positions")["V"] == "25.00"


def test_withdrawing_what_a_quarter_waits_on_releases_it(pool):
    pool.settle(r=results("2016Q1", 2005))
    assert "waiting" in pool.ingest(**first_quarter()).out
    assert "2016Q1 settled" in withdraw(pool, 1).out


def test_a_quarter_that_could_not_have_settled_without_it_is_reversed_and_waits(pool):
    tables = first_quarter()
    pool.settle(p=tables.pop("premiums"))
    pool.settle(**tables)
    assert "2016Q1: waiting" in withdraw(pool, 1).out
    assert pool.ledger() == {}


def test_settled_history_is_not_unwound_while_a_replacement_is_awaited(pool):
    tables = first_quarter()
    pool.settle(p=tables.pop("premiums"))
    pool.settle(**tables, later=results("2016Q2"))
    assert "A correction to 2016Q2: waiting" in withdraw(pool, 1).out
    pool.settle(p=premiums("2016Q1", 2015, A=1, B=1, V=1))
    assert pool.amounts("adjustments", "--quarter", "2016Q2") == {"A": "-100.00", "B": "100.00"}


def test_data_that_another_delivery_repeated_stays_in_force(pool):
    pool.settle(**first_quarter(results=results("2016Q1", premium=5)))
    pool.settle(**first_quarter())
    assert "Delivery 2 holds the same premiums for 2015" in withdraw(pool, 1).err
    assert pool.amounts("positions") == {"A": "600.00", "B": "400.00"}
