"""The Pool's published figures, computed from the sample's input rows. The split among carriers is invented."""

from decimal import Decimal

from domain.settlement.ledger import Reason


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


def test_bulletin_09_22_exhibit_2_from_policy_rows(demo):
    cells = demo.report("take-outs", "--year", 2021)
    assert [" ".join(list(cell.values())[1:6]).replace(".00", "") for cell in cells] == [
        *("2021 1 1374 13887308 14057730", "2021 2 1317 13590580 13066981", "2021 3 1209 10888398 11009342"),
        *("2020 1 1056 1109556 1093619", "2020 2 1025 115155 142326", "2020 3 684 1036112 653641"),
        *("2019 1 664 197423 125310", "2019 2 521 -1482595 -789353", "2019 3 476 -59909 -71946"),
        *("2018 1 21 8263 5542", "2018 2 30 -1234 -3097", "2018 3 9 5897 5559"),
    ]
    grand_totals = [sum(Decimal(cell[name]) for cell in cells) for name in ("policies", "premium", "credit")]
    assert grand_totals == [8386, 39_294_954, 39_295_654]


def test_bulletin_09_22_exhibit_1(demo):
    rows = demo.report("vdac-shares")
    assert [row["policy_year"] for row in rows if row["target"] == "true"] == ["2022", "2023"]
    assert [round(100 * Decimal(row["vdac_share"])) for row in rows] == [55, 53, 53, 53, 55, 54, 55, 57, 53, 55, 55, 55]
    assert {row["vdacs"] for row in rows} == {"8"}


def test_the_sample_has_every_kind_of_adjustment(demo):
    rows = demo.report("adjustments")
    assert {row["reason"] for row in rows} == {*Reason} - {Reason.COMMUTATION}
    assert any(row["payee"] != row["carrier"] for row in rows)


def test_the_sample_is_held_only_for_its_events_and_verifies(demo):
    assert [row["quarter"] for row in demo.report("runs") if row["approved_by"]] == ["2019Q2", "2020Q1", "2022Q4"]
    assert set(demo.states()) == {"posted"}
    assert "45 runs" in demo.run("verify").out
