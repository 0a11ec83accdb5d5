"""A has 60% and B 40%. 2016Q1 shares 10 million, and 2016Q2, which is delivery 2, one million more."""

from dataclasses import replace

import pytest

from domain.controls.change import Change
from domain.controls.control import ControlFailure
from domain.controls.policy import run_failures
from domain.quarter import Quarter
from tests.support.memory import MemoryPool
from tests.support.tables import assignments, events, premiums, results

M = 10**6


def first_quarter():
    vap = premiums("2016Q1", 2015, A=60 * M, B=40 * M)
    return MemoryPool(vap, assignments("2016Q1", 2015), results("2016Q1", premium=10 * M))


def said(pool, control, closed=None, **inherited):
    schedule = replace(pool.schedule, closed=closed)
    change = Change(schedule, schedule.next_settlement(), pool.settings.limits, **inherited)
    return " ".join(failure.text for failure in run_failures(change) if failure.control == control)


@pytest.mark.parametrize(("more", "taken_back", "is_held"), [(M, (), True), (250_000, (), False), (M, (2,), False)])
def test_posted_data_is_held_if_material_unless_its_approver_withdraws_it(more, taken_back, is_held):
    pool = first_quarter().post(results("2016Q2", premium=10 * M + more))
    pool.withdrawn = frozenset({2})
    text = said(pool, "posted_data_withdrawn", approvals_taken_back=frozenset(taken_back))
    assert ("600,000.00 from A, 400,000.00 from B" in text, bool(text)) == (is_held, is_held)


def test_billed_data_is_held_at_any_size():
    pool = first_quarter().post(results("2016Q2", premium=10 * M + 5))
    pool.withdrawn = frozenset({2})
    pool.deliver(results("2016Q3", premium=10 * M + 5))
    assert "Delivery 2 is withdrawn" in said(pool, "billed_data_withdrawn", closed=Quarter(2016, 2))
    assert said(pool, "billed_data_withdrawn", closed=Quarter(2016, 1)) == ""


def test_data_that_moves_where_an_insolvent_stopped_is_held():
    pool = first_quarter().post(results("2016Q2", premium=11 * M))
    pool.post(results("2016Q3", premium=12 * M), events(("2016Q3", "B", "insolvent", "")))
    pool.withdrawn = frozenset({2})
    pool.post()
    pool.deliver(results("2016Q2", premium=20 * M))
    assert "4,000,000.00 to B" in said(pool, "stopped_positions_changed")


def test_a_setting_that_turns_cash_into_an_opening_is_held():
    pool = first_quarter()
    pool.settings = pool.settings.model_copy(update={"opening_quarter": Quarter(2016, 1)})
    assert "6,000,000.00 from A, 4,000,000.00 from B" in said(pool, "opening_changed")


def test_an_earlier_hold_is_inherited():
    pool = first_quarter()
    pool.deliver(results("2016Q2", premium=11 * M))
    assert said(pool, "held_before") == ""
    assert "It fell." in said(pool, "held_before", earlier_failures=[ControlFailure("results_fall", "It fell.")])
