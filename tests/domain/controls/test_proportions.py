"""The allowance has been a quarter of the premium, and the commissions a twentieth."""

import pytest

from tests.support.memory import MemoryPool
from tests.support.tables import assignments, premiums, table

M = 10**6


def results(quarter, **years):
    header = "quarter,policy_year,premium,servicing_allowance,commissions,losses_paid"
    return table(header, *((quarter, name[1:], *(int(M * part) for part in row), 0) for name, row in years.items()))


def settled(second=(40, 10, 2)):
    basis = premiums("2015Q1", 2014, A=600 * M, B=400 * M), *(assignments("2015Q1", year) for year in (2014, 2015))
    return MemoryPool(*basis, results("2015Q1", y2014=(20, 5, 1)), results("2015Q2", y2014=second))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ((56, 14, 2.8), ""),
        ((56, 14.7, 2.8), ""),
        ((65, 14, 2.8), "servicing_allowance is 14,000,000.00, or 21.54% of a premium of 65,000,000.00"),
        ((5.6, 14, 2.8), "steady 25.00%. It is the premium that has jumped."),
        ((56, 140, 2.8), "steady 25.00%. That is about ten times the usual"),
        ((56, 14, 8.2), "has been a steady 5.00%. Is either mistyped, with two digits swapped perhaps?"),
    ],
)
def test_a_cost_keeps_to_its_rate(row, words):
    said = settled().said("cost_rate_changed", results("2015Q3", y2014=row))
    assert words in said
    assert bool(said) == bool(words)


def test_a_rate_that_has_not_been_steady_says_nothing():
    assert not settled(second=(40, 12, 3)).said("cost_rate_changed", results("2015Q3", y2014=(65, 14, 2.8)))


def test_a_new_year_goes_by_the_rate_of_the_others():
    assert settled().said("cost_rate_changed", results("2015Q3", y2014=(56, 14, 2.8), y2015=(12, 6, 0.6)))
    assert not settled().said("cost_rate_changed", results("2015Q3", y2014=(56, 14, 2.8), y2015=(12, 3.5, 0.6)))


def test_one_column_copied_over_another():
    pool = settled().post(results("2015Q3", y2014=(56, 14, 2.8), y2015=(12, 3, 0.6)))
    copied = results("2015Q4", y2014=(60, 15, 15), y2015=(20, 5, 5))
    assert "commissions equals servicing_allowance in every policy year" in pool.said("column_repeated", copied)
    assert not pool.said("column_repeated", results("2015Q4", y2014=(60, 15, 15), y2015=(20, 5, 1)))
