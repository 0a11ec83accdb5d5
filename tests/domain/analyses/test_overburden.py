from fractions import Fraction

import pytest

from domain.analyses.overburden import NoAssessablePremiumError, Overburden, mean_ratio, weighted_rate

TENTH = Fraction(1, 10)
# The pool's risks cost twice the others'. It pays 30% in expenses, and a tenth of the market is take-out credit.
PLAIN = Overburden(6 * TENTH, Fraction(2), 9 * TENTH, 3 * TENTH, Fraction(1), Fraction(1), TENTH)


def test_the_pools_loss_is_spread_over_the_premium_that_can_be_assessed():
    # With half the market in the pool, a market loss ratio of 75% is 100% there and 50% elsewhere.
    cell = PLAIN.cell(inadequacy=Fraction(1, 4), share=Fraction(1, 2))
    assert (cell.market_loss_ratio, cell.pool_loss_ratio) == (Fraction(3, 4), 1)
    # It loses 30%, or 20% discounted, on 50% of the market. The 40% that can be assessed bears that.
    assert (cell.nominal, cell.discounted) == (Fraction("0.375"), Fraction("0.25"))


def test_somebody_must_be_left_to_assess():
    with pytest.raises(NoAssessablePremiumError):
        PLAIN.cell(Fraction(0), share=9 * TENTH)


def test_commissions_are_weighted_by_premium_and_years_are_not():
    assert weighted_rate([(300, TENTH), (100, 5 * TENTH)]) == 2 * TENTH
    assert mean_ratio([(Fraction(30), 300), (Fraction(50), 100)]) == 3 * TENTH
