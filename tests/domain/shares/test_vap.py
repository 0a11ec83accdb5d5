from domain.inputs.rows import Premium
from domain.money import ONE
from domain.shares.vap import vap_shares


def test_vap_takes_each_line_with_its_sign():
    premium = Premium("A", 1_000_000, "", "", 1, 20, 300, 4_000, 50_000)
    assert vap_shares([premium]).carriers["A"].vap == 1_045_679


def test_a_negative_vap_is_floored_by_carrier_even_within_a_group():
    shares = vap_shares([Premium("A", 100, group="7"), Premium("B", 10, group="7", take_out_credit=40)]).carriers
    assert shares["B"] == ("7", 30, 0, 0)
    assert shares["A"] == ("7", 0, 100, ONE)
