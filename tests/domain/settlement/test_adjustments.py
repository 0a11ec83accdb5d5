"""A has 60% and B 40% of policy year 2015, whose premium is 1,000.00 in 2016Q1. V is a VDAC with half the market."""

import pytest

from domain.quarter import Quarter
from tests.support.memory import MemoryPool
from tests.support.tables import assignments, events, first_quarter, premiums, results


@pytest.fixture
def pool():
    return MemoryPool(*first_quarter().values())


def test_the_first_quarter_shares_out_all_the_cash(pool):
    assert pool.last_posting() == {("activity", "A"): 600_00, ("activity", "B"): 400_00}


def test_a_later_quarter_shares_only_what_has_moved(pool):
    pool.post(results("2016Q2", losses_paid=300))
    assert pool.last_posting() == {("activity", "A"): -180_00, ("activity", "B"): -120_00}


def test_new_premiums_true_up_the_past_and_share_the_quarter_at_the_new_ratios(pool):
    pool.post(premiums("2016Q2", 2015, A=5000, B=5000, V=10000), results("2016Q2", losses_paid=300))
    assert pool.last_posting() == {
        ("true_up", "A"): -100_00,
        ("true_up", "B"): 100_00,
        ("activity", "A"): -150_00,
        ("activity", "B"): -150_00,
    }


def test_a_reapportionment_gives_an_under_assigned_vdac_part_of_the_pool(pool):
    # V is due half of 1,800 and wrote 800, so it takes 100 of the pool's 1,000.
    pool.post(assignments("2016Q2", 2015, "final", vdac={"V": 800}, servicing={"A": 1000}), results("2016Q2"))
    moved = {("reapportionment", code): cents for code, cents in {"A": -60_00, "B": -40_00, "V": 100_00}.items()}
    assert pool.last_posting() == moved


def test_a_correction_posts_only_its_difference(pool):
    pool.post(results("2016Q1", premium=1100))
    assert pool.last_posting() == {("activity", "A"): 60_00, ("activity", "B"): 40_00}


def test_an_insolvent_stands_still_and_the_others_carry_its_share(pool):
    pool.post(events(("2016Q2", "B", "insolvent", "")), results("2016Q2", losses_paid=300))
    assert pool.last_posting() == {
        ("activity", "A"): -180_00,
        ("activity", "B"): -120_00,
        ("insolvency", "A"): -120_00,
        ("insolvency", "B"): 120_00,
    }


def test_a_successor_is_the_payee_of_a_merged_carriers_records(pool):
    pool.post(events(("2016Q2", "B", "merged", "A")), results("2016Q2", losses_paid=300))
    assert pool.last_posting() == {("activity", "A"): -300_00}


def test_withdrawing_a_quarters_only_results_takes_it_back(pool):
    pool.post(results("2016Q2", losses_paid=300))
    pool.withdrawn = frozenset({2})
    assert pool.post().last_posting() == {("activity", "A"): 180_00, ("activity", "B"): 120_00}
    assert pool.schedule.history.latest.quarter == Quarter(2016, 1)


def test_an_insolvent_is_not_left_standing_on_figures_that_were_withdrawn(pool):
    pool.post(results("2016Q1", premium=2000))
    pool.post(events(("2016Q2", "B", "insolvent", "")), results("2016Q2"))
    pool.withdrawn = frozenset({2})
    # It had stopped at 40% of 2,000, and now stops at 40% of 1,000.
    assert pool.post().last_posting() == {("insolvency", "A"): 400_00, ("insolvency", "B"): -400_00}


def test_an_opening_records_the_positions_under_a_reason_that_bills_nobody():
    pool = MemoryPool(*first_quarter().values(), opening_quarter="2016Q1")
    assert pool.last_posting() == {("opening", "A"): 600_00, ("opening", "B"): 400_00}
