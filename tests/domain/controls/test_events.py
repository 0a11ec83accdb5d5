"""A has 75% and B 25%."""

import pytest

from tests.support.memory import MemoryPool
from tests.support.tables import assignments, events, fixed_ratios, premiums, results

M = 10**6


def settled(*more, premium=2 * M, losses=0, **others):
    market = premiums("2016Q1", 2015, A=750 * M, B=250 * M)
    return MemoryPool(market, assignments("2016Q1", 2015), results("2016Q1", 2015, premium, losses, **others), *more)


@pytest.mark.parametrize(("control", "event"), [("insolvency", ("insolvent", "")), ("merger", ("merged", "A"))])
def test_an_event_is_held_when_the_members_own_stake_is_material(control, event):
    reported = events(("2016Q1", "B", *event))
    assert not settled(premium=M).failures(reported)
    assert "At stake is 250,001.00: 250,001.00 from B" in settled(premium=M + 4).said(control, reported)
    assert settled(premium=M, losses=M, case_reserves=2 * M).said(control, reported)


def test_one_years_debt_does_not_hide_anothers_credit():
    pool = settled(assignments("2016Q1", 2016), results("2016Q1", 2016, 0, 2 * M))
    assert "At stake is 1,000,000.00" in pool.said("insolvency", events(("2016Q1", "B", "insolvent", "")))


def test_an_approved_event_does_not_hold_again():
    assert not settled(events(("2016Q1", "B", "insolvent", ""))).failures(results("2016Q2", 2015, 2 * M + 1))


def test_fixed_ratios_are_held_only_for_a_year_that_has_computed_ones():
    assert "1,500,000.00 from A" in settled().said("ratios_overridden", fixed_ratios("2016Q1", 2015, B=1))
    assert not settled().failures(fixed_ratios("2016Q1", 1990, B=1))


def test_fixed_ratios_for_a_new_year_are_held_before_its_assignments_come():
    assert "follows one whose ratios are worked out" in settled().said(
        "ratios_overridden", fixed_ratios("2016Q1", 2016, B=1), results("2016Q1", 2016)
    )
