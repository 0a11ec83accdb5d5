from domain.inputs.rows import Assignment, FixedRatio, Premium, Role, Stage
from domain.money import ONE
from domain.shares.participation import fixed_participation, participation
from domain.shares.reapportionment import reapportion
from domain.shares.vap import vap_shares


def ratios(premiums, vdacs, servicing=100, stage=Stage.FINAL):
    shares = vap_shares(premiums)
    rows = [Assignment(stage, code, Role.VDAC, written) for code, written in vdacs.items()]
    rows.append(Assignment(stage, "S", Role.SERVICING, servicing))
    return participation(shares, reapportion(shares, rows)).ratios


def test_listing_one_carrier_makes_its_whole_group_a_vdac():
    premiums = [Premium("V", 300, group="7"), Premium("W", 100, group="7"), Premium("S", 600)]
    assert ratios(premiums, {"V": 0}, stage=Stage.INITIAL) == {"S": ONE, "V": 0, "W": 0}
    # Due 40% of 150 = 60 and assigned 50, so it takes 10 of the pool's 100, shared three to one.
    assert ratios(premiums, {"V": 50}) == {"S": ONE * 90 // 100, "V": ONE * 75 // 1000, "W": ONE * 25 // 1000}


def test_an_over_assigned_vdac_has_a_negative_ratio():
    # Due half of 220 = 110 and assigned 120.
    assert ratios([Premium("V", 500), Premium("S", 500)], {"V": 120}) == {"S": ONE * 11 // 10, "V": -ONE // 10}


def test_a_group_without_vap_falls_to_its_lowest_listed_code():
    premiums = [Premium(code, 0, group="7") for code in "TUV"] + [Premium("S", 500)]
    assert ratios(premiums, {"V": 4, "U": 6}) == {"S": ONE * 11 // 10, "T": 0, "U": -ONE // 10, "V": 0}


def test_a_listed_carrier_that_the_basis_lacks_stands_alone():
    assert ratios([Premium("S", 500)], {"V": 10}) == {"S": ONE * 11 // 10, "V": -ONE // 10}


def test_a_group_code_is_not_mistaken_for_a_carrier_code():
    premiums = [Premium("12345", 100), Premium("V", 100, group="12345"), Premium("S", 200)]
    assert ratios(premiums, {"12345": 40, "V": 60}) == {"12345": ONE // 10, "S": ONE, "V": -ONE // 10}


def test_printed_ratios_are_scaled_to_one():
    thirds = fixed_participation(FixedRatio(code, ONE * 333 // 1000) for code in "ABC")
    assert thirds.ratios == {"A": 3_333_333_334, "B": 3_333_333_333, "C": 3_333_333_333}
