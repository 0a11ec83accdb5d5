from domain.inputs.versions import InForce
from domain.money import ONE
from domain.shares.quotas import quota_terms, quotas
from domain.shares.terms import FixedTerms, basis_for, terms_for
from tests.support.memory import MemoryPool
from tests.support.tables import assignments, fixed_ratios, premiums

PREMIUMS = premiums("2016Q1", 2015, A=7500, V=2500)
FINAL = assignments("2016Q1", 2015, "final", vdac={"V": 200}, servicing={"A": 800})


def in_force(*tables):
    return InForce(MemoryPool(*tables).versions)


def test_a_year_is_shared_on_its_own_premiums_or_else_the_latest_before_it():
    inputs = in_force(premiums("2016Q1", 2013, A=1), PREMIUMS)
    assert [basis_for(inputs, year).year for year in (2014, 2015, 2016)] == [2013, 2015, 2015]
    assert basis_for(inputs, 2012) is None


def test_the_highest_stage_decides_even_if_a_lower_one_is_dated_later():
    assert terms_for(in_force(PREMIUMS, FINAL, assignments("2016Q2", 2015)), 2015).stage == "final"


def test_fixed_ratios_outrank_premiums_and_assignments():
    assert isinstance(terms_for(in_force(PREMIUMS, FINAL, fixed_ratios("2016Q1", 2015, A=1)), 2015), FixedTerms)


def test_quotas_follow_vap_and_are_targets_for_two_more_years():
    pool = MemoryPool(PREMIUMS, FINAL)
    years = quota_terms(InForce(pool.versions))
    vdac, servicing = quotas(2015, years[2015], pool.schedule.workings.reapportionment(years[2015]))
    assert (vdac.share, vdac.premium_due, vdac.premium_assigned) == (ONE // 4, 250_00, 200_00)
    assert (servicing.share, servicing.premium_due, servicing.premium_assigned) == (ONE * 3 // 4, 750_00, 800_00)
    assert list(years) == [2015, 2016, 2017]
