"""A has 50%, B 30% and C 20% of a loss of 1,000.00, and 2016Q1 is invoiced."""

import pytest

from adapters.errors import RefusedError, StaleError
from tests.support.bank import PAYING, bai2, billed, give_details
from tests.support.busy_pool import busy
from tests.support.tables import members, premiums, results, servicing


@pytest.fixture
def owing(pool, set_day):
    billed(pool, set_day)
    set_day("2017-01-10")
    return pool


def dry_run(pool, **tables):
    return pool.act("ingest", dry_run=True, files=pool.parsed(**tables).delivered).preview


def in_the_end(effect):
    return {each.carrier: (each.before, each.after) for each in effect.in_the_end}


@pytest.mark.parametrize("quarter", ["2016Q1", "2016Q2", "2016Q4"])
def test_a_merger_shows_the_debt_that_the_successor_takes_on(owing, quarter):
    effect = owing.preview("member merge", carrier="B", successor="A", quarter=quarter)
    assert (effect.balances, in_the_end(effect)) == ([], {"A": (-500_00, -800_00), "B": (-300_00, 0)})
    assert effect.comes_into_force == [f"The merger of B into A, dated {quarter}"]


def test_data_dated_quarters_ahead_shows_what_it_will_move_and_so_does_its_withdrawal(owing):
    owing.settings |= {"hold": "controls", "material_amount": 10}
    slip = {"p": premiums("2016Q4", 2015, A=500, B=3000, C=1500, V=10_000)}  # A falls to 10%, and B rises to 60%.
    last = dry_run(owing, **slip).effect.later[-1]
    assert (last.quarter, last.is_held, last.amounts[0].amount) == ("2016Q4", True, -300_00)
    owing.settle(**slip)
    effect = owing.preview("withdraw", delivery=2, reason="r")
    assert in_the_end(effect) == {"A": (-100_00, -500_00), "B": (-600_00, -300_00), "C": (-300_00, -200_00)}


@pytest.mark.parametrize(
    ("mine", "colleagues"),
    [
        (results("2016Q3", premium=1), results("2016Q3", premium=2)),
        (members(("A", "a@x.com")), members(("A", "b@x.com"))),
    ],
)
def test_a_delivery_that_moves_no_cash_is_stale_once_it_would_replace_a_colleagues(owing, mine, colleagues):
    expect = dry_run(owing, file=mine).expect
    owing.receive(actor="colleague", file=colleagues)
    with pytest.raises(StaleError):
        owing.act("ingest", expect=expect, files=owing.parsed(file=mine).delivered)
    assert dry_run(owing, file=mine).effect.goes_out_of_force[0].endswith("from delivery 2, by colleague")


def test_a_payment_is_judged_after_the_run_that_is_already_under_way(owing):
    owing.settings |= {"hold": "controls", "material_amount": 100_000}
    owing.settle(r=results("2016Q2", premium=0, losses_paid=1100))
    owing.settings |= {"hold": "controls", "material_amount": 10, "max_movement": 100}
    owing.receive(r=results("2016Q3", premium=0, losses_paid=1200))
    payment = {"carrier": "A", "direction": "received", "amount": "600", "date": "2016-12-01", "reference": "W1"}
    effect = owing.preview("payment record", **payment)
    assert ([run.already for run in effect.runs], effect.payments[0].state) == (["running"], "booked")
    owing.act("payment record", **payment)
    owing.drain()
    assert [row["reference"] for row in owing.report("payments")] == ["W1"]


def test_a_failed_run_is_named_as_what_stands_in_the_way(pool, set_day):
    said = busy(pool, set_day).ingest("--dry-run", r=results("2016Q4", premium=7000)).out
    assert "A run has failed, and nothing posts until it is retried. Then 2016Q3 would settle" in said


def test_a_change_that_stops_a_pay_run_says_so_and_so_does_status(new_pool, set_day):
    pool = billed(new_pool(**PAYING), set_day, premium=1000, losses_paid=0)
    give_details(pool, "A", "B")
    assert {each.carrier: each.amount for each in pool.preview("pay-run prepare").payouts} == {"A": 500_00, "B": 300_00}
    pool.act("pay-run prepare", by="first")
    pool.act("pay-run approve", by="second", run=1, reason="checked")
    debit = bai2("2016-05-02", (495, 300, "A WIRE"))
    assert "Pay run 1 cannot pay 2016Q1-A yet" in dry_run(pool, s=debit).effect.pay_run_notices[0]
    pool.settle(s=debit)
    status = pool.run("status").out
    assert ("Say what that line is" in status, "Fetch its file" in status) == (True, False)
    effect = pool.preview("withdraw", delivery=2, reason="r")
    assert (effect.lines_removed, effect.pay_run_notices) == (1, ["Pay run 1 could go on again."])


def test_whoever_delivered_a_statement_cannot_approve_a_payment_made_from_it_later(owing):
    owing.settings |= {"hold": "controls", "separate_approver": True}
    owing.receive(actor="alice", s=bai2("2016-08-01", (495, 900_000, "2016Q1-C")))
    owing.act("bank-line match", by="bob", line=1, parts=["2016Q1-C=900000"])
    held = owing.report("runs")[-1]
    assert (held["kind"], held["state"]) == ("payments", "held")
    with pytest.raises(RefusedError, match="someone else must approve"):
        owing.act("approve", by="alice", run=held["run"], reason="mine")


def test_a_quarter_that_is_incomplete_still_shows_what_its_other_data_will_move(owing):
    shift = {"p": premiums("2016Q2", 2015, A=500, B=3000, C=1500, V=10_000)}
    new_year = {"r": results("2016Q2", year=2016)}  # It waits for that year's assignments.
    owing.settle(**new_year)
    assert in_the_end(dry_run(owing, **shift).effect)["A"] == (-500_00, -100_00)
    owing.settle(**shift)
    assert owing.preview("withdraw", delivery=2, reason="r").in_the_end == []


def test_a_line_that_a_later_quarter_will_match_is_not_the_changes_doing(owing):
    owing.settle(s=bai2("2016-12-01", (142, 500, "2016Q3-A")))
    effect = dry_run(owing, p=premiums("2016Q3", 2015, A=500, B=3000, C=1500, V=10_000)).effect
    assert sum(after - before for before, after in in_the_end(effect).values()) == 0


def test_an_openings_records_are_never_shown_as_cash(owing):
    owing.settle(s=servicing("2016Q1", "A", written=0, losses=1000))
    (run,) = dry_run(owing, s=servicing("2016Q2", "A", written=0, losses=1000)).effect.runs
    assert run.amounts == []


def test_it_says_when_it_cannot_see_all_the_way(owing, set_day):
    set_day("2021-01-01")
    effects = [owing.preview("member merge", carrier="B", successor="A", quarter=each) for each in ("2019Q1", "2019Q2")]
    assert [(each.is_cut_short, bool(each.in_the_end)) for each in effects] == [(False, True), (True, False)]


def test_it_says_so_when_an_open_quarters_correction_waits_for_other_data(owing):
    owing.settle(r=results("2016Q2"))
    owing.settle(r=results("2016Q2", year=2016))  # It waits for that year's assignments.
    assert dry_run(owing, p=premiums("2016Q2", 2015, A=500, B=3000, C=1500, V=10_000)).effect.is_cut_short


def test_an_event_is_audited_as_a_repeat_only_if_it_is_one(owing):
    merger = {"carrier": "B", "successor": "A", "quarter": "2016Q3"}
    assert owing.preview("member merge", **merger).audit == ["deliver, delivery 2: accepted"]
    owing.act("member merge", **merger)
    owing.act("member merge", **merger | {"successor": "C"})
    again = owing.preview("member merge", **merger)
    assert (again.audit, sorted(in_the_end(again))) == (["deliver again, delivery 4: accepted"], ["A", "C"])
