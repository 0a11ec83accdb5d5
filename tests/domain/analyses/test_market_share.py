from fractions import Fraction

from domain.analyses.market_share import spans
from domain.inputs.rows import PolicyMonth
from domain.money import ONE

MONTH = PolicyMonth(9, 1, 800, 100, voluntary_factor=ONE, residual_factor=2 * ONE)


def shares(numbers):
    return {span.period: span.share for span in spans({f"2021-{number:02}": MONTH for number in numbers})}


def test_the_share_is_of_premium_developed_to_ultimate():
    assert shares(range(1, 13))["2021"] == Fraction(200, 1000)


def test_a_missing_month_is_never_read_as_zero():
    assert shares([1, 3]) == {"2021-01": Fraction(1, 5), "2021-02": None, "2021-03": Fraction(1, 5), "2021": None}
