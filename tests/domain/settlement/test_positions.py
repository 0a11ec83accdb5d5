from domain.inputs.rows import Results
from domain.money import ONE
from domain.settlement.positions import Positions, amount, gross


def test_the_amount_is_income_less_the_four_costs():
    results = Results(1000, 600, servicing_allowance=200, commissions=40, other_expenses=8, other_income=1)
    assert amount(results.cash) == 153


def test_each_item_is_apportioned_by_itself_and_no_cent_is_lost():
    shares = Positions.apportioned(Results(101, 3).cash, {"A": ONE // 2, "B": ONE // 2})
    assert (shares.of("A")[:2], shares.of("B")[:2]) == ((51, 2), (50, 1))


def test_a_carrier_that_one_side_lacks_counts_as_zero_there():
    before = Positions.by_carrier({"A": Results(10, 0).cash})
    change = Positions.by_carrier({"B": Results(10, 0).cash}) - before
    assert dict(zip(change.carriers, change.amounts, strict=True)) == {"A": -10, "B": 10}


def test_what_nets_to_nothing_still_moves_cash_both_ways():
    assert gross([70, -30, -40]) == (70, 70)
