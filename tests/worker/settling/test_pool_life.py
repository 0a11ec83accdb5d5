"""Insolvency, mergers, fixed ratios, openings, quotas and groups, with amounts worked by hand."""

import pytest

from tests.support.pool import EXAMPLES
from tests.support.tables import assignments, events, first_quarter, fixed_ratios, premiums, results


@pytest.fixture
def three(pool):
    """A, B and C have 50%, 30% and 20% of 1,000.00."""
    pool.settle(**first_quarter(premiums=premiums("2016Q1", 2015, A=5000, B=3000, C=2000, V=10000)))
    return pool


def moved(pool, quarter):
    return pool.amounts("adjustments", "--quarter", quarter, by="carrier reason")


def test_the_others_carry_an_insolvent_carriers_share_on_a_line_of_its_own(three):
    three.settle(e=events(("2016Q2", "C", "insolvent", "")), r=results("2016Q2", losses_paid=400))
    assert moved(three, "2016Q2") == {
        ("A", "activity"): "-200.00",
        ("B", "activity"): "-120.00",
        ("C", "activity"): "-80.00",
        ("A", "insolvency"): "-50.00",
        ("B", "insolvency"): "-30.00",
        ("C", "insolvency"): "80.00",
    }
    assert three.amounts("positions") == {"A": "250.00", "B": "150.00", "C": "200.00"}
    assert three.amounts("insolvencies", value="carried_by_others") == {"C": "-80.00"}
    paper = " ".join(three.run("explain", "A").out.split())
    assert "Insolvency -50.00 its part, by ratio, of the insolvent members' share" in paper
    assert "C insolvent from 2016Q2" in paper


def test_a_second_insolvent_stops_with_what_it_bore_of_the_first(three):
    three.settle(e=events(("2016Q2", "C", "insolvent", "")), r=results("2016Q2", losses_paid=400))
    three.settle(e=events(("2016Q3", "B", "insolvent", "")), r=results("2016Q3", losses_paid=900))
    assert three.amounts("positions") == {"A": "-250.00", "B": "150.00", "C": "200.00"}


def test_an_insolvency_reported_late_stops_the_position_in_its_own_quarter(three):
    three.settle(a=results("2016Q2", losses_paid=400), b=results("2016Q3", losses_paid=800))
    three.settle(e=events(("2016Q2", "C", "insolvent", "")))
    assert three.amounts("positions") == {"C": "200.00"}
    three.run("withdraw", 3, "--reason", "it was another carrier")
    assert three.amounts("positions") == {"A": "100.00", "B": "60.00", "C": "40.00"}
    three.run("verify")


def test_an_insolvent_is_not_left_standing_on_withdrawn_figures(three):
    three.settle(r=results("2016Q2", losses_paid=4000))
    three.settle(e=events(("2016Q3", "C", "insolvent", "")), r=results("2016Q3", losses_paid=800))
    three.run("withdraw", 2, "--reason", "ten times too large")
    three.settle(r=results("2016Q2", losses_paid=400))
    assert three.amounts("positions") == {"A": "50.00", "B": "30.00", "C": "120.00"}
    three.settle(r=results("2016Q4", losses_paid=880))
    assert three.amounts("adjustments") == {"C": "120.00"}
    three.run("verify")


def test_a_copy_of_a_withdrawn_mistake_does_not_set_where_an_insolvent_stops(three):
    three.settle(r=results("2016Q2", losses_paid=4000))
    three.settle(e=events(("2016Q3", "C", "insolvent", "")), r=results("2016Q3", losses_paid=800))
    for losses in (400, 500, 400):
        three.settle(r=results("2016Q2", losses_paid=losses))
    three.run("withdraw", 2, "--reason", "ten times too large")
    assert three.amounts("positions") == {"A": "50.00", "B": "30.00", "C": "120.00"}
    three.run("withdraw", 4, "--reason", "corrected by the next")
    assert three.amounts("positions") == {"A": "62.50", "B": "37.50", "C": "100.00"}


def test_a_withdrawn_insolvency_does_not_set_where_a_later_one_stops(three):
    three.settle(e=events(("2016Q2", "C", "insolvent", "")))
    three.settle(a=results("2016Q2", losses_paid=400), b=results("2016Q3", losses_paid=800))
    three.run("withdraw", 2, "--reason", "it failed a quarter later")
    three.settle(e=events(("2016Q3", "C", "insolvent", "")))
    assert three.amounts("positions") == {"A": "50.00", "B": "30.00", "C": "120.00"}
    three.run("verify")


def test_a_carrier_that_failed_before_the_opening_stops_at_its_opening_position(new_pool):
    pool = new_pool(opening_quarter="2016Q1")
    pool.settle(**first_quarter(), e=events(("2003Q2", "B", "insolvent", "")), r=results("2016Q2", premium=900))
    assert pool.amounts("positions") == {"A": "500.00", "B": "400.00"}


def test_an_insolvent_vdac_with_a_negative_ratio_and_a_later_reapportionment(three):
    three.settle(a=assignments("2016Q2", 2015, "intermediate", {"V": 1200}, {"A": 1000}), r=results("2016Q2"))
    assert three.amounts("positions")["V"] == "-100.00"
    final = assignments("2016Q3", 2015, "final", {"V": 1100}, {"A": 1000})
    three.settle(a=final, e=events(("2016Q3", "V", "insolvent", "")), r=results("2016Q3", premium=2000))
    assert three.amounts("positions") == {"A": "1050.00", "B": "630.00", "C": "420.00", "V": "-100.00"}
    three.run("verify")


@pytest.mark.parametrize(
    ("rows", "need"),
    [
        ([("2016Q2", code, "insolvent", "") for code in "ABC"], "has no solvent carrier"),
        ([("2016Q2", "C", "merged", "Z")], "an event names carrier Z"),
    ],
)
def test_a_quarter_waits_on_events_that_cannot_be_right(three, rows, need):
    assert need in three.ingest(e=events(*rows), r=results("2016Q2")).out


def test_the_end_of_a_chain_of_mergers_is_paid_and_history_stays_under_the_old_code(three):
    three.settle(e=events(("2016Q2", "C", "merged", "B")), r=results("2016Q2", premium=1100))
    three.settle(r=results("2016Q3", premium=1300))
    three.settle(e=events(("2016Q3", "B", "merged", "A")))  # After the quarter's first run.
    paid = three.amounts("adjustments", "--carrier", "C", by="quarter payee")
    assert paid == {("2016Q1", "C"): "200.00", ("2016Q2", "B"): "20.00", ("2016Q3", "A"): "40.00"}
    assert three.amounts("ratios", value="ratio")["C"] == "0.2000000000"
    assert [(row["carrier"], row["payee"]) for row in three.report("events")] == [("C", "A"), ("B", "A")]
    assert "A pays and is paid for it" in three.run("explain", "C").out
    three.run("verify")


def test_a_carrier_fails_with_the_successor_that_pays_for_it(three):
    three.settle(
        e=events(("2016Q2", "C", "merged", "B"), ("2016Q2", "B", "insolvent", "")), r=results("2016Q2", premium=0)
    )
    assert three.amounts("positions") == {"A": "-500.00", "B": "300.00", "C": "200.00"}


def test_a_loop_of_mergers_is_a_fault_even_across_deliveries(three):
    assert "makes a loop of mergers: A to A" in three.ingest(status=1, e=events(("2016Q2", "A", "merged", "A"))).err
    three.ingest(e=events(("2016Q2", "A", "merged", "B"), ("2016Q4", "B", "merged", "C")))
    said = three.ingest(status=1, e=events(("2016Q3", "C", "merged", "A"))).err
    assert 'row 2, column successor: "A" makes a loop' in said
    assert "is blank, and a merger needs it" in three.ingest(status=1, e=events(("2016Q2", "C", "merged", ""))).err


def test_fixed_ratios_stand_in_and_a_change_to_them_is_a_true_up(pool):
    said = pool.ingest(f=fixed_ratios("2016Q1", 1990, A=0.3333, B="33.33%", C=0.3333), r=results("2016Q1", 1990, 300))
    assert "sum to 0.9999000000, and are scaled" in said.err
    pool.settle(f=fixed_ratios("2016Q2", 1990, A=0.5, B=0.5), r=results("2016Q2", 1990, 300))
    assert moved(pool, "2016Q2") == {("A", "true_up"): "50.00", ("B", "true_up"): "50.00", ("C", "true_up"): "-100.00"}
    assert "Fixed ratio" in pool.run("explain", "A").out
    assert pool.report("ratios")[0]["stage"] == pool.report("factors")[0]["stage"] == "fixed"


@pytest.mark.parametrize("ratios", [{"A": 0.5, "B": 0.4}, {"A": 0.3333, "B": 0.3333, "C": 0.3332}])
def test_fixed_ratios_that_miss_1_by_more_than_rounding_are_a_fault(pool, ratios):
    assert (
        "further from 1 than rounding explains" in pool.ingest(status=1, f=fixed_ratios("2016Q1", 1990, **ratios)).err
    )


def test_an_opening_survives_a_worker_and_a_correction_that_lack_the_setting(pool):
    pool.settings["opening_quarter"] = "2016Q1"
    assert pool.receive(**first_quarter(), older=results("2015Q4", premium=900)).notices[0].startswith("The results")
    del pool.settings["opening_quarter"]
    pool.drain()
    pool.settle(r=results("2016Q1", premium=1100))
    pool.settle(r=results("2016Q2", premium=1300))
    by_reason = pool.amounts("adjustments", by="quarter reason")
    assert by_reason == {("2016Q1", "opening"): "1100.00", ("2016Q2", "activity"): "200.00"}
    pool.run("verify")


def test_a_forgotten_opening_can_be_set_until_the_next_quarter_settles(new_pool):
    in_time, too_late = new_pool(), new_pool()
    assert 'set opening_quarter = "2016Q1"' in in_time.ingest(**first_quarter()).err
    too_late.settle(**first_quarter(), later=results("2016Q2"))
    for pool in (in_time, too_late):
        pool.settings["opening_quarter"] = "2016Q1"
        pool.ingest(r=results("2016Q1"))
    assert in_time.amounts("adjustments", by="reason") == {"opening": "1000.00"}
    assert "The setting opening_quarter: ignored" in too_late.run("status").out


def test_reconcile_lists_only_what_differs(three):
    old = three.files(old='PY,NAIC Code,Amount\n2015,A,$500.00\n2015,B,"299.99"\n2014,D,(5)\n') / "old.csv"
    assert three.run("reconcile", old, "--format", "csv", status=1).out.splitlines()[1:] == [
        *("2014,D,,,-5.00,5.00", "2015,B,,300.00,299.99,0.01", "2015,C,,200.00,,200.00")
    ]
    old.write_text("policy_year,carrier,amount\n2015,A,500\n2015,B,300\n2015,C,200\n")
    assert "Differences: 0" in three.run("reconcile", old).err
    old.write_text("policy_year,carrier,amount\n2015,A,500\n2015,A,x\n")
    assert '"x" is not a number' in three.run("reconcile", old, status=1).err


def test_quotas_set_premium_assigned_against_premium_due(pool):
    pool.settle(*EXAMPLES)
    columns = ("policy_year", "target", "role", "quota", "premium_due", "premium_assigned", "over_assigned")
    assert [" ".join(row[name] for name in columns).strip() for row in pool.report("quotas")][:4] == [
        "2015 false vdac 0.4000000000 820000.00 850000.00 30000.00",
        "2015 false servicing 0.6000000000 1230000.00 1200000.00 -30000.00",
        "2016 true vdac 0.4000000000",
        "2016 true servicing 0.6000000000",
    ]


def test_the_carrier_reports_sum_by_group(pool):
    pool.settle(*EXAMPLES)
    assert pool.amounts("positions", "--by", "group", by="group")["700"] == "1312.50"
    assert pool.amounts("ratios", "--by", "group", "--carrier", 1112, by="group", value="ratio") == {
        "700": "-0.0250000000"
    }
    assert pool.amounts("vap", "--by", "group", "--year", 2015, by="group", value="vap")["700"] == "4000000.00"
    moved = pool.amounts("adjustments", "--by", "group", "--quarter", "2016Q4", by="carriers reason")
    assert (moved["01111 01112", "reapportionment"], moved["22222", "activity"]) == ("10920.00", "-58065.01")
