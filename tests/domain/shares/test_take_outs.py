from datetime import date

import pytest

from domain.inputs.rows import TakeOut
from domain.money import ONE
from domain.shares.take_outs import PUBLISHED_BANDS, credit, denial, scheduled_factor


def policy(credit_year=1, **details):
    return TakeOut("A", "P1", 2015, credit_year, 4000_00, ONE * 3 // 2, **details)


def test_a_credit_is_the_premium_times_the_factor():
    assert credit(policy()) == 6000_00


def test_an_audit_credits_only_the_difference_and_it_may_be_negative():
    assert credit(policy(prior_premium=5000_00, prior_factor=ONE * 3 // 2)) == -1500_00


def test_the_published_factor_stops_at_5500_dollars():
    assert scheduled_factor(PUBLISHED_BANDS, policy(), 5499_99) == ONE * 3 // 2
    assert scheduled_factor(PUBLISHED_BANDS, policy(), 5500_00) is None


def test_a_policy_that_outlasts_the_36_months_earns_for_the_days_within_them():
    # Credit ends on March 15, 2015: 73 of the policy's 365 days, which is a fifth.
    assert credit(policy(3, effective_date=date(2015, 1, 1), removal_date=date(2012, 3, 15))) == 1200_00


@pytest.mark.parametrize(
    ("denied", "why"),
    [
        (policy(4), "beyond the 36 months"),
        (policy(removal_date=date(2015, 1, 1), return_date=date(2015, 12, 31)), "returned to the Pool"),
        (policy(removal_date=date(2015, 1, 1), last_voluntary_date=date(2014, 1, 1)), "wrote the risk voluntarily"),
    ],
)
def test_a_policy_that_breaks_a_condition_earns_nothing(denied, why):
    assert why in denial(denied)
    assert credit(denied) == 0
