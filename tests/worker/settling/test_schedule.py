"""When a quarter settles, and what the sender is told."""

import pytest

from tests.support.tables import assignments, first_quarter, premiums, results

FINAL = {"vdac": {"V": 900}, "servicing": {"A": 1000}}


@pytest.mark.parametrize(
    ("changes", "need"),
    [
        ({"premiums": premiums("2016Q1", 2016, A=1, V=1)}, "policy year 2015 has no premiums"),
        ({"assignments": assignments("2016Q1", 2014)}, "policy year 2015 has no assignments"),
        (
            {"premiums": premiums("2016Q1", 2014, A=1, V=1), "final": assignments("2016Q1", 2015, "final", **FINAL)},
            "deliver calendar year 2015's own premiums",
        ),
        ({"assignments": assignments("2016Q1", 2015, servicing={"X": ""})}, "lists carrier X (delivery-1/assign"),
        (
            {"premiums": premiums("2016Q1", 2015, A=1), "older": premiums("2016Q1", 2014, A=1, V=1)},
            "which the 2015 premiums lack",
        ),
        ({"premiums": premiums("2016Q1", 2015, A=(1, 7), V=(1, 7))}, "no VAP outside the VDACs"),
    ],
)
def test_a_quarter_waits_and_says_for_what(pool, changes, need):
    said = pool.ingest(**first_quarter(**changes)).out
    assert "2016Q1: waiting" in said
    assert need in said
    assert need in pool.run("status").out
    assert pool.states() == []


def test_quarters_settle_in_order_with_no_gap(pool):
    pool.settle(**first_quarter())
    assert "2016Q2 must settle first: deliver its results" in pool.ingest(r=results("2016Q3", premium=3000)).out
    pool.settle(r=results("2016Q2", premium=1500))
    assert pool.amounts("adjustments", by="quarter") == {"2016Q1": "1000.00", "2016Q2": "500.00", "2016Q3": "1500.00"}


def test_a_policy_year_that_is_left_out_keeps_its_figures(pool):
    pool.settle(**first_quarter())
    pool.settle(a=assignments("2016Q2", 2016, vdac={"V": ""}), r=results("2016Q2", 2016, 10))
    assert pool.amounts("positions", by="policy_year") == {"2015": "1000.00", "2016": "10.00"}


def test_a_correction_settles_the_latest_quarter_again_before_the_next(pool):
    pool.settle(**first_quarter())
    pool.settle(r=results("2016Q2"))
    pool.settle(p=premiums("2016Q1", 2015, A=5000, B=5000, V=10000), r=results("2016Q3"))
    assert [row["quarter"] for row in pool.report("runs")] == ["2016Q1", "2016Q2", "2016Q2", "2016Q3"]
    moved = pool.amounts("adjustments", "--quarter", "2016Q2", by="carrier reason")
    assert moved == {("A", "true_up"): "-100.00", ("B", "true_up"): "100.00"}
    assert pool.amounts("ratios", "--quarter", "2016Q1", value="ratio")["A"] == "0.6000000000"


def test_a_waiting_correction_lapses_when_the_next_quarter_is_complete(pool):
    pool.settle(**first_quarter())
    assert "A correction to 2016Q1: waiting" in pool.ingest(r=results("2016Q1", 2016, 10)).out
    pool.settle(a=assignments("2016Q2", 2016, vdac={"V": ""}), r=results("2016Q2"))
    assert pool.amounts("adjustments", "--year", 2016, by="quarter") == {"2016Q2": "10.00"}
    assert "Nothing needs attention" in pool.run("status").out


def test_a_true_up_with_no_vap_outside_the_vdacs_is_skipped(pool):
    pool.settle(**first_quarter(premiums=premiums("2016Q1", 2014, A=1, B=0, V=1)))
    # On the new premiums the old VDAC has all the VAP, and the new assignments no longer list it.
    pool.settle(p=premiums("2016Q2", 2015, A=0, B=0, V=1), a=assignments("2016Q2", 2015), r=results("2016Q2"))
    moved = pool.amounts("adjustments", "--quarter", "2016Q2", by="carrier reason")
    assert moved == {("A", "reapportionment"): "-1000.00", ("V", "reapportionment"): "1000.00"}


def test_a_duplicate_changes_nothing_until_it_is_sent_again_on_purpose(pool):
    pool.settle(**first_quarter())
    pool.settle(p=premiums("2016Q1", 2015, A=5000, B=5000, V=10000))
    shuffled = premiums("2016Q1", 2015, V="10000.00", B=4000, A=6000)
    told = pool.ingest(p=shuffled).err
    assert "duplicate of delivery 1" in told
    assert "The option again puts them back" in told
    assert pool.amounts("positions") == {"A": "500.00", "B": "500.00"}
    pool.ingest("--again", p=shuffled)
    assert pool.amounts("positions") == {"A": "600.00", "B": "400.00"}


def test_the_sender_is_told_of_data_that_has_no_effect(pool):
    pool.settle(**first_quarter(final=assignments("2016Q1", 2015, "final", **FINAL)))
    pool.settle(r=results("2016Q2", premium=1200))
    assert "those dated 2016Q2, from delivery 2, stand over them" in pool.ingest(r=results("2016Q1", premium=5)).err
    assert "of a higher stage" in pool.ingest(a=assignments("2016Q2", 2015, "intermediate", **FINAL)).err
    assert pool.amounts("positions", by="policy_year") == {"2015": "1200.00"}


def test_the_sender_is_told_of_data_dated_too_late_for_a_waiting_quarter(pool):
    told = pool.ingest(**first_quarter(premiums=premiums("2016Q2", 2015, A=1, V=1))).err
    assert "too late to release 2016Q1" in told
    assert "would need to be dated 2016Q1" in told


def test_a_late_final_reapportionment_is_flagged_and_blocks_nothing(pool):
    pool.settle(**first_quarter("2017Q3"))
    assert "policy year 2015: due" in pool.run("status").out
    pool.settle(r=results("2017Q4"))
    assert "policy year 2015: late" in pool.run("status").out
    assert pool.report("factors")[0]["late"] == "true"


def test_a_run_that_newer_data_overtakes_posts_nothing(any_pool):
    any_pool.receive(**first_quarter())
    any_pool.settle(r=results("2016Q1", premium=2000))
    assert any_pool.states() == ["superseded", "posted"]
    assert any_pool.amounts("adjustments", by="run") == {"2": "2000.00"}


def test_a_rejection_stands_in_status_until_it_is_mended(pool):
    said = pool.ingest(status=1, **first_quarter(results=results("2016Q1", premium="lots", losses_paid="")))
    assert 'delivery-1/results.csv, row 2, column premium (cell C2): "lots" is not a number' in said.err
    assert "column losses_paid (cell D2): is blank" in said.err
    assert pool.report("vap") == []
    assert "Delivery 1, delivery-1: rejected" in pool.run("status").out
    pool.ingest(**first_quarter())
    assert "Nothing needs attention" in pool.run("status").out
