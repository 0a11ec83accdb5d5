from dataclasses import replace

import pytest

from domain.quarter import Quarter
from domain.settlement.notices import notices
from tests.support.memory import MemoryPool
from tests.support.tables import assignments, events, first_quarter, premiums, results


def settled(pool):
    return [str(run.quarter) for run in pool.runs]


def test_quarters_settle_in_order_whatever_order_they_come_in():
    pool = MemoryPool(*first_quarter().values()).post(results("2016Q3"))
    assert pool.schedule.waits()[0].needs == ["2016Q2 must settle first: deliver its results"]
    assert settled(pool.post(results("2016Q2"))) == ["2016Q1", "2016Q2", "2016Q3"]


def test_a_correction_to_an_earlier_quarter_posts_in_the_latest():
    pool = MemoryPool(*first_quarter().values(), results("2016Q2"))
    assert settled(pool.post(premiums("2016Q1", 2015, A=1, B=1, V=2))) == ["2016Q1", "2016Q2", "2016Q2"]


def test_a_correction_to_a_closed_quarter_waits_for_the_next():
    pool = MemoryPool(*first_quarter().values())
    pool.deliver(results("2016Q1", premium=1100))
    closed = replace(pool.schedule, closed=Quarter(2016, 1))
    assert closed.next_settlement() is None
    assert closed.next_quarter_so_far().quarter == Quarter(2016, 2)


@pytest.mark.parametrize(
    ("changes", "need"),
    [
        ({"premiums": premiums("2016Q1", 2016, A=1, V=1)}, "has no premiums"),
        ({"assignments": assignments("2016Q1", 2014)}, "has no assignments"),
        ({"assignments": assignments("2016Q1", 2015, vdac={"Z": ""})}, "lists carrier Z"),
        ({"premiums": premiums("2016Q1", 2015, A=0, V=1)}, "has no VAP outside the VDACs"),
        ({"events": events(("2016Q1", "A", "insolvent", ""), ("2016Q1", "B", "insolvent", ""))}, "no solvent carrier"),
    ],
)
def test_a_quarter_waits_and_says_what_it_needs(changes, need):
    pool = MemoryPool(*first_quarter(**changes).values())
    assert settled(pool) == []
    assert need in pool.schedule.waits()[0].needs[0]


def test_a_sender_is_told_that_a_copy_changes_nothing():
    pool = MemoryPool(*first_quarter().values())
    counting = pool.versions
    pool.deliver(results("2016Q1"))
    assert "duplicate" in " ".join(notices(pool.schedule, pool.versions[-1:], pool.versions, counting))
