from fractions import Fraction

from domain.analyses.burden import Burden
from domain.inputs.rows import PatternYear
from domain.money import ONE

# The pool loses 20 cents on the dollar, on a tenth as much premium as its members write. They bear 90% of that.
BURDEN = Burden(Fraction("0.9"), Fraction("0.3"), 100, 1000, Fraction("0.9"))


def test_the_burden_is_the_operating_loss_for_each_dollar_of_vap():
    assert BURDEN.burden == Fraction("0.018")
    assert BURDEN.cost_to_member(1000_00) == 18_00


def test_cash_that_moves_in_the_first_year_is_discounted_by_half_a_year():
    all_at_once = [PatternYear(1, ONE, ONE)]
    assert BURDEN.present_value(all_at_once, Fraction(0)) == Fraction("0.018")
    assert BURDEN.present_value(all_at_once, Fraction("0.44")) == Fraction("0.015")  # The root of 1.44 is 1.2.
