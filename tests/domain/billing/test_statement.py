from domain.billing.statement import YearFigures
from domain.money import ONE
from domain.settlement.positions import amount
from tests.support.memory import MemoryPool
from tests.support.tables import first_quarter, premiums, results


def test_a_year_shows_both_ratios_the_premium_behind_them_and_the_share_to_date():
    pool = MemoryPool(*first_quarter().values())
    pool.post(premiums("2016Q2", 2015, A=5000, B=5000, V=10000), results("2016Q2", losses_paid=300))
    schedule = pool.schedule
    year = YearFigures(schedule.workings, schedule.history, schedule.history.latest, 2015, ({}, {})).of(["A"])
    assert (year.previous_ratio, year.ratio) == (ONE * 6 // 10, ONE // 2)
    assert (year.premium_basis.vap, year.premium_basis.pool_vap) == (5000_00, 10000_00)
    assert (amount(year.inception_to_date.pool), year.inception_to_date.net) == (700_00, 350_00)
