from domain.inputs.rows import Assignment, Premium, Role, Stage
from domain.money import ONE
from domain.shares.reapportionment import final_due, reapportion
from domain.shares.vap import vap_shares


def reapportioned(stage):
    """V has a quarter of the market, and was assigned 200 of 1,000."""
    rows = [Assignment(stage, "V", Role.VDAC, 200), Assignment(stage, "S", Role.SERVICING, 800)]
    return reapportion(vap_shares([Premium("V", 2500), Premium("S", 7500)]), rows)


def test_a_vdac_makes_up_what_it_was_not_assigned_with_a_share_of_the_pool():
    # It is due 250, so it is 50 short. That is 6.25% of the pool's 800.
    vdacs = reapportioned(Stage.FINAL)
    assert (vdacs.vdac_ratios, vdacs.factor) == ({"V": ONE * 625 // 10_000}, ONE * 9375 // 10_000)
    assert (vdacs.vdac_vap, vdacs.pool_vap) == (2500, 7500)


def test_nothing_is_reapportioned_at_the_initial_stage():
    assert reapportioned(Stage.INITIAL).factor == ONE


def test_the_final_stage_is_due_two_years_after_the_policy_year_ends():
    assert str(final_due(2015)) == "2017Q4"
