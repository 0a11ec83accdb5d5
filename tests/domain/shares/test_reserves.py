from domain.inputs.rows import Results
from domain.money import ONE
from domain.shares.reserves import reserve_shares

RATIOS = {"A": ONE // 2, "B": ONE * 3 // 10, "C": ONE // 5}
RESULTS = Results(0, 0, unearned_premium=80, case_reserves=800, ibnr=1)


def test_each_reserve_is_shared_by_the_ratios():
    assert reserve_shares(RESULTS, RATIOS, ()) == {"A": (40, 400, 1), "B": (24, 240, 0), "C": (16, 160, 0)}


def test_the_others_book_an_insolvents_part():
    assert reserve_shares(RESULTS, RATIOS, {"C"}) == {"A": (50, 500, 1), "B": (30, 300, 0)}
