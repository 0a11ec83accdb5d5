from domain.billing.gross_shares import Figures, GrossShares
from domain.inputs.rows import AccidentYear
from tests.support import tables
from tests.support.memory import MemoryPool
from tests.support.tables import premiums, results


def shares(pool):
    schedule = pool.schedule
    return GrossShares(schedule.workings, schedule.history, schedule.history.latest)


def in_dollars(parts):
    return {part: [cents // 100 for cents in figures[:8]] for part, figures in parts.items()}


def two_quarters(*more, **settings):
    first = results("2016Q1", 2015, 1000, 100, commissions=40, unearned_premium=400, case_reserves=200, ibnr=300)
    pool = MemoryPool(premiums("2016Q1", 2015, A=6000, B=4000), tables.assignments("2016Q1", 2015), first, **settings)
    second = results("2016Q2", 2015, 1200, 300, commissions=60, unearned_premium=100, case_reserves=240, ibnr=200)
    return pool.post(second, *more)


def test_a_change_of_ratio_is_shown_apart_from_the_activity():
    periods = shares(two_quarters(premiums("2016Q2", 2015, A=5000, B=5000))).of(["A"])
    # Written, earned, unearned; paid, incurred, case, IBNR; expenses.
    assert in_dollars(periods["quarter"]) == {
        "brought_forward": [0, 0, 240, 0, 0, 120, 180, 0],
        "changed_ratios": [-100, -60, -40, -10, -60, -20, -30, -4],
        "activity": [100, 250, -150, 100, 70, 20, -50, 10],
    }
    assert Figures.total(periods["calendar_year"].values()) == tuple(
        100 * n for n in (600, 550, 50, 150, 370, 120, 100, 30, 0)
    )


def test_a_commutation_pays_the_price_and_releases_the_reserves():
    periods = shares(two_quarters(tables.closeouts(("2016Q2", "B", "commutation", 170)))).of(["B"])
    assert in_dollars(periods["quarter"]) == {
        "brought_forward": [0, 0, 160, 0, 0, 80, 120, 0],
        "closeouts": [0, 160, -160, 170, -30, -80, -120, 0],
    }


def test_an_opening_is_no_part_of_its_year():
    periods = shares(two_quarters(opening_quarter="2016Q1")).of(["A"])
    assert periods["calendar_year"] == periods["quarter"]


def test_accident_years_sum_to_each_members_figures_and_to_the_pools():
    split = {2015: [AccidentYear(2015, 100_01, 240_00, 50_00), AccidentYear(2016, 199_99, 0, 100_00)]}
    assert shares(two_quarters()).by_accident_year(split) == {
        "A": {2015: [60_01, 144_00, 30_00], 2016: [119_99, 0, 60_00], None: [0, 0, 30_00]},
        "B": {2015: [40_00, 96_00, 20_00], 2016: [80_00, 0, 40_00], None: [0, 0, 20_00]},
    }
