"""V and W are VDACs with 20% and 10% of the market. The pool has shared 70 million of 2015."""

import pytest

from tests.support.memory import MemoryPool
from tests.support.tables import assignments, premiums, results

M = 10**6
VDACS = {"V": "", "W": ""}


def settled(cash=70 * M):
    market = premiums("2016Q1", 2015, A=400 * M, B=300 * M, V=200 * M, W=100 * M)
    return MemoryPool(market, assignments("2016Q1", 2015, vdac=VDACS), results("2016Q1", 2015, cash))


def final(v, w, stage="final", year=2015):
    """With these, the residual market is 100 million."""
    return assignments("2016Q1", year, stage, {"V": v, "W": w}, {"A": 100 * M - v - w})


@pytest.mark.parametrize(
    ("listed", "words"),
    [
        (assignments("2016Q1", 2016, vdac={"V": ""}), "lack W as vdac, which those for 2015 initial had"),
        (assignments("2016Q1", 2016, vdac=VDACS | {"B": ""}), "list B as vdac, which those for 2015 initial did not"),
        (assignments("2016Q1", 2016, vdac=VDACS, servicing={"B": ""}), "list B as servicing"),
        (assignments("2016Q1", 2015, "final", {"V": 20}, {"A": 70}), "lack W as vdac"),
        (assignments("2016Q1", 2015, vdac=VDACS | {"B": ""}), "list B as vdac"),
    ],
    ids=range(5),
)
def test_a_changed_list_trips_at_any_size(listed, words):
    assert words in settled(cash=1).said("assigned_list_changed", listed)


def test_an_approved_list_is_the_next_years_measure():
    pool = settled().post(assignments("2016Q1", 2015, "intermediate", {"V": 20}, {"A": 80}))
    assert not pool.failures(assignments("2016Q1", 2016, vdac={"V": ""}))


def test_assigned_premium_may_be_fifteen_percent_from_its_quota():
    assert not settled().failures(final(23 * M, 8_500_000))
    # W is short by 2 million, which over the servicing carrier's 72 million is a thirty-sixth of the pool.
    assert settled().said("quota_gap", final(20 * M, 8 * M)) == (
        "Policy year 2015: VDAC W was assigned 8,000,000.00, and its quota of 10.00% comes to 10,000,000.00. Is it "
        "another carrier's figure, or is another row wrong? See file1.csv, row 3. At stake is 1,944,444.44: "
        "1,944,444.44 to W."
    )
    assert not settled(cash=M).failures(final(20 * M, 8 * M))


def test_an_approved_gap_does_not_hold_the_final_stage_again():
    pool = settled().post(final(20 * M, 8 * M, "intermediate"))
    assert not pool.failures(final(20 * M, 8_100_000))
    assert pool.said("quota_gap", final(20 * M, 6 * M))


def test_another_years_figures():
    pool = settled(cash=1).post(final(21 * M, 9 * M, year=2014))
    assert "equals those for 2014 final" in pool.said("assignments_repeated", final(21 * M, 9 * M))


def test_the_factors_range_and_a_change_after_the_final_stage():
    # Due 30 million and assigned 10, over the servicing carrier's 90.
    assert "0.7777777777, is outside" in settled(cash=1).said("factor_range", final(6 * M, 4 * M))
    pool = settled(cash=1).post(final(20 * M, 10 * M))
    assert "change after its final" in pool.said("change_after_final", final(20 * M + 1, 10 * M))


def test_final_assignments_that_skip_a_year():
    pool = settled(cash=1).post(final(21 * M, 9 * M, year=2013))
    assert "there are none for 2014 final" in pool.said("year_skipped", final(20 * M, 10 * M))


def test_the_servicing_premium_keeps_in_step_with_the_results():
    def next_year(servicing):
        market = premiums("2016Q1", 2016, A=401 * M, B=301 * M, V=201 * M, W=101 * M)
        listed = assignments("2016Q1", 2016, "final", {"V": 21 * M, "W": 10 * M}, {"A": servicing})
        return market, listed, results("2016Q1", 2016, 70 * M)

    pool = settled().post(final(20 * M, 10 * M))
    assert not pool.said("servicing_premium_gap", *next_year(77 * M))
    said = pool.said("servicing_premium_gap", *next_year(79 * M))
    assert "wrote 79,000,000.00. Going by other years, the premium in its results would make that 70,000,000.00" in said
    assert "file2.csv, row 4" in said
