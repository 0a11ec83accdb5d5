"""The Pool's published figures, computed from the sample's input rows. The split among carriers is invented."""

from decimal import Decimal


def test_bulletin_09_22_voluntary_assessable_premium(demo):
    (basis,) = demo.report("bases", "--year", 2021)
    assert round(Decimal(basis.pop("vdac_share")), 2) == Decimal("0.55")
    assert basis == {
        "calendar_year": "2021",
        "direct_written": "1199739803.00",
        "national_defense": "201684.00",
        "residual_market": "210465731.00",
        "take_out_credit": "39295654.00",
        "large_deductible_reported": "87798585.00",
        "large_deductible_standard": "333035386.00",
        "negative_adjustment": "2516440.00",
        "vap": "1197529975.00",
        "vdac_groups": "8",
        "vdac_vap": "661083807.00",
        "pool_vap": "536446168.00",
    }


def test_bulletin_03_18_final_reapportionment(demo):
    (factor,) = demo.report("factors", "--quarter", "2017Q4", "--year", 2015)
    assert (factor["stage"], factor["vdac_total"], factor["factor"]) == ("final", "0.0072887550", "0.9927112450")
    assert demo.amounts("positions", "--quarter", "2017Q3", "--year", 2015, by="policy_year") == {"2015": "39210305.00"}

    vdacs = {row["carrier"] for row in demo.report("ratios", "--year", 2015) if row["vdac"] == "true"}
    moved = [r for r in demo.report("adjustments", "--quarter", "2017Q4") if r["reason"] == "reapportionment"]
    received = sum(Decimal(row["amount"]) for row in moved if row["carrier"] in vdacs)
    # 39,210,305 x 0.0072887550, to within a cent for each item of each VDAC carrier.
    assert abs(received - Decimal("285794.31")) <= Decimal("0.06") * len(vdacs)
    assert sum(Decimal(row["amount"]) for row in moved) == 0


def test_the_sample_trips_no_control_and_verifies(demo):
    assert set(demo.states()) == {"posted"}
    assert "44 runs" in demo.run("verify").out
