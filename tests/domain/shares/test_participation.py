import pytest

from domain.errors import BrokenInvariantError
from domain.inputs.rows import Assignment, Premium, Role, Stage
from domain.money import ONE
from domain.settlement.ledger import Batch, Record, check_balance
from domain.shares.participation import participation
from domain.shares.reapportionment import reapportion
from domain.shares.vap import vap_shares


def ratios(premiums, vdacs, servicing=100, stage=Stage.FINAL):
    shares = vap_shares(premiums)
    rows = [Assignment(stage, code, Role.VDAC, written) for code, written in vdacs.items()]
    rows.append(Assignment(stage, "S", Role.SERVICING, servicing))
    return participation(shares, reapportion(shares, rows)).ratios


def test_vap_takes_each_line_with_its_sign():
    premium = Premium("A", 1_000_000, "", "", 1, 20, 300, 4_000, 50_000)
    assert vap_shares([premium]).carriers["A"].vap == 1_045_679


def test_a_negative_vap_is_floored_by_carrier_even_within_a_group():
    shares = vap_shares([Premium("A", 100, group="7"), Premium("B", 10, group="7", take_out_credit=40)]).carriers
    assert shares["B"] == ("7", 30, 0, 0)
    assert shares["A"] == ("7", 0, 100, ONE)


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


@pytest.mark.parametrize(
    ("reason", "complaint"), [("activity", "premium comes to 1.01"), ("true_up", "true_up does not sum to zero")]
)
def test_one_cent_out_of_balance_stops_everything(reason, complaint):
    blank = Record._make([0] * len(Record._fields))._replace(policy_year=2015, carrier="A")
    records = [blank._replace(reason="activity", premium=100), blank._replace(reason=reason, premium=1)]
    with pytest.raises(BrokenInvariantError, match=complaint):
        check_balance(2015, list(Batch.of_records(records)), (0,) * 6, (100, 0, 0, 0, 0, 0))
