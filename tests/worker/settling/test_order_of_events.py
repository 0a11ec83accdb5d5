"""Orders of events that could end in a wrong bill. A, B and C have 50%, 30% and 20%."""

import pytest

from tests.support.notices import notice
from tests.support.tables import assignments, events, fixed_ratios, payments, premiums, results

TODAY = "2026-12-01"


def members(a="", b="", c=""):
    vap = {"A": (50_000_000, a), "B": (30_000_000, b), "C": (20_000_000, c)}
    return {"p": premiums("2026Q1", 2025, **vap), "a": assignments("2026Q1", 2025)}


def figures(quarter, premium, losses):
    return {f"r{quarter}": results(f"2026Q{quarter}", 2025, premium, losses)}


def balances(pool, *options, value="carried_forward", **more):
    return pool.amounts("accounts", *options, value=value, **more)


def approve(pool, status=0):
    return pool.run("approve", pool.report("runs")[-1]["run"], "--reason", "checked", status=status)


@pytest.fixture
def pool(new_pool, set_day):
    set_day(TODAY)
    return new_pool(hold="controls")


def test_an_approval_dies_with_the_data_that_it_approved(pool):
    pool.settings["separate_approver"] = True
    pool.settle(**members(), **figures(1, 10_000_000, 1_000_000))
    pool.settle(**figures(2, 100_000, 1_100_000))
    approve(pool)
    pool.run("withdraw", 2, "--reason", "it was not inception to date")
    pool.settle(**figures(2, 100_000, 1_100_000))
    assert pool.states()[-1] == "held"
    assert balances(pool)["A"] == "4500000.00"


def test_a_quarter_that_rests_on_withdrawn_data_closes_only_with_its_correction(pool):
    pool.settle(**members(), **figures(1, 1_000_000, 100_000))
    pool.run("close", "2026Q1")
    for quarter in (figures(2, 11_000_000, 200_000), figures(3, 1_200_000, 300_000)):
        pool.settle(**quarter)
        approve(pool)
    pool.run("withdraw", 2, "--reason", "typo")
    pool.settle(**figures(2, 1_100_000, 200_000))
    for quarter in ("2026Q2", "2026Q3"):
        assert "`quarterday close 2026Q3 --through`" in pool.run("close", quarter, status=1).err
    pool.run("close", "2026Q3", "--through")
    assert pool.amounts("invoices", "--carrier", "A", by="number") == {"2026Q1-A": "450000.00", "2026Q3-A": "450000.00"}
    assert "The pool pays A $450,000.00" in notice(pool, "2026Q3-A")
    assert "This also covers 2026Q2" in notice(pool, "2026Q3-A")
    assert not list((pool.home / "exports/2026Q2").glob("statements/*"))
    pool.run("export", "statements", "--quarter", "2026Q2", "--format", "xlsx", "--output", pool.folder)
    assert "Nothing is due on this statement" in notice(pool, "2026Q2-A", pool.folder)


def test_a_payment_after_an_early_close_is_in_both_accounts_and_aging(pool):
    pool.settle(
        p=premiums("2026Q4", 2026, A=50_000_000), a=assignments("2026Q4", 2026), r=results("2026Q4", 2026, 0, 900)
    )
    assert "2026Q4 does not end until 2026-12-31" in pool.run("close", "2026Q4").err
    pool.settle(p=payments((TODAY, "W1", "A", "received", 600)))
    assert balances(pool) == pool.amounts("aging", value="balance") == {"A": "-300.00"}


@pytest.mark.parametrize(
    "table",
    [
        fixed_ratios("2026Q2", 2025, C=1),
        events(("2025Q1", "A", "insolvent", "")),
        events(("2026Q2", "A", "merged", "C")),
    ],
)
def test_whatever_rewrites_history_is_held(pool, table):
    pool.settle(**members(), **figures(1, 10_000_000, 1_000_000), **figures(2, 10_100_000, 1_100_000))
    pool.settle(table=table)
    assert pool.states()[-1] == "held"
    assert balances(pool) == {"A": "4500000.00", "B": "2700000.00", "C": "1800000.00"}


def test_a_group_that_pays_its_invoice_clears_each_member(pool):
    pool.settle(**members(a=7, b=7), **figures(1, 0, 1_000_000))
    pool.run("close", "2026Q1")
    assert pool.amounts("invoices", "--by", "group", by="number")["2026Q1-group-7"] == "-800000.00"
    pool.settle(p=payments((TODAY, "W1", "A", "received", 800_000)))
    assert balances(pool) == {"C": "-200000.00"}
    assert pool.amounts("aging", "--by", "group", "--as-of", "2027-04-01", by="group", value="overdue") == {
        "C": "-200000.00"
    }


def test_insolvent_affiliates_stand_apart_in_every_group_report(pool):
    pool.settings["hold"] = "never"
    failures = events(("2026Q2", "B", "insolvent", ""), ("2026Q2", "C", "insolvent", ""))
    pool.settle(**members(b=7, c=7), **figures(1, 1_000_000, 0), **figures(2, 1_000_000, 0), e=failures)
    pool.run("close", "2026Q2", "--through")
    estates = {"B": "300000.00", "C": "200000.00"}
    for report in ("accounts", "aging", "invoices"):
        assert pool.amounts(report, "--by", "group", by="carriers", value="insolvent_balance") == estates
    for report in ("adjustments", "positions"):
        assert pool.amounts(report, "--by", "group", by="carriers") == {"A": "500000.00", **estates}


def test_a_merger_does_not_pay_out_an_insolvents_balance(pool):
    pool.settings["hold"] = "never"
    pool.settle(**members(), **figures(1, 1_000_000, 0))
    pool.settle(**figures(2, 1_000_000, 400_000), e=events(("2026Q2", "C", "insolvent", "")))
    pool.settle(**figures(3, 1_000_000, 600_000), e=events(("2026Q3", "C", "merged", "B")))
    assert balances(pool, value="insolvent_balance") == {"C": "200000.00"}
    assert balances(pool, value="payable") == {"A": "125000.00", "B": "75000.00"}
    pool.run("verify")


def test_a_merger_that_proves_to_be_an_insolvents_cannot_be_invoiced(pool):
    pool.settings["hold"] = "never"
    pool.settle(
        **members(),
        **figures(1, 1_000_000, 0),
        **figures(2, 1_000_000, 0),
        **figures(3, 1_000_000, 0),
        e=events(("2026Q2", "C", "merged", "B")),
    )
    pool.settle(e=events(("2026Q2", "C", "insolvent", "")))
    pool.run("close", "2026Q1")
    assert "passes the balance of C on through a merger" in pool.run("close", "2026Q2", status=1).err


def test_a_member_known_to_be_insolvent_is_not_paid_for_an_earlier_quarter(pool):
    pool.settle(**members(), **figures(1, 1_000_000, 0))
    pool.settle(e=events(("2026Q2", "C", "insolvent", "")))
    assert "neither billed nor paid: C" in pool.run("close", "2026Q1").err
    assert "$200,000.00 in its favor is held apart" in notice(pool, "2026Q1-C")
    assert balances(pool, value="payable") == pool.amounts("invoices") == {"A": "500000.00", "B": "300000.00"}


def test_what_is_said_to_have_no_effect_has_none(pool):
    pool.settle(**members(), **figures(1, 1_000_000, 100_000))
    pool.settle(a=assignments("2026Q1", 2026, servicing={"B": ""}))
    pool.settle(**figures(2, 1_100_000, 260_000), e=events(("2026Q2", "C", "insolvent", "")))
    pool.run("withdraw", 2, "--reason", "sent too early")
    expected = {"A": "412500.00", "B": "247500.00", "C": "180000.00"}
    assert balances(pool) == expected
    pool.ingest(**figures(1, 900_000_000, 100_000))
    pool.settle(**figures(3, 1_100_800, 260_800))
    assert (pool.latest(), balances(pool)) == ("2026Q3", expected)


def test_a_payment_of_the_old_systems_invoice_is_not_paid_back(pool):
    pool.settings["opening_quarter"] = "2026Q1"
    pool.settle(**members(), **figures(1, 1_000_000, 1_400_000))
    assert "is not booked unless" in pool.ingest(p=payments(("2026-03-15", "OLD-77", "A", "received", 200_000))).err
    assert "OLD-77" in pool.run("status").out
    assert "for want of opening balances" in pool.run("close", "2026Q1").err
    assert "Nothing is due" in notice(pool, "2026Q1-A")
    pool.ingest(o="quarter,carrier,opening_balance\n2026Q1,A,-230000\n")
    assert balances(pool) == {"A": "-30000.00"}


def test_closing_behind_does_not_pay_twice(pool):
    pool.settle(**members(), **figures(1, 1_000_000, 0))
    pool.run("close", "2026Q1")
    pool.settle(p=payments(("2026-10-15", "W1", "A", "paid", 500_000)))
    pool.settle(**figures(2, 1_010_000, 0), **figures(3, 1_020_000, 0))
    pool.run("close", "2026Q2")
    assert "The pool pays A $5,000.00" in notice(pool, "2026Q2-A")
    assert pool.amounts("invoices", "--quarter", "2026Q2")["A"] == "5000.00"
    assert pool.amounts("aging", value="not_yet_due")["A"] == pool.amounts("aging", value="unbilled")["A"] == "5000.00"


def test_one_payment_row_or_its_withdrawal_cannot_make_money_payable(pool):
    pool.settle(**members(), **figures(1, 1_000_000, 999_000))
    pool.settings |= {"separate_approver": True, "hold": "always"}
    pool.ingest(p=payments(("2026-07-15", "W1", "A", "received", 50_000_000)))
    pool.ingest(p=payments(("2026-07-15", "W2", "B", "paid", 300)))
    pool.run("withdraw", 3, "--reason", "so that B is paid twice")
    approve(pool, status=1)
    assert "Run 2 holds 1 payment" in pool.run("close", "2026Q1").err
    assert pool.amounts("invoices") == {"A": "500.00", "C": "200.00"}


def test_pending_shows_the_reason_that_will_post(pool):
    pool.settings |= {"opening_quarter": "2026Q1", "hold": "never"}
    pool.settle(**members(), **figures(1, 1_000_000, 100_000))
    pool.run("close", "2026Q1")
    pool.settle(**figures(1, 1_000_000, 600_000))
    pending = pool.amounts("pending", by="quarter carrier reason")
    assert pending["2026Q2", "A", "activity"] == "-250000.00"
    pool.settle(**figures(2, 1_000_000, 600_000))
    assert pool.amounts("adjustments", "--quarter", "2026Q2", by="quarter carrier reason") == pending


@pytest.mark.parametrize("is_closed", [True, False])
def test_no_withdrawal_releases_a_held_run(pool, is_closed):
    pool.settings["separate_approver"] = True
    pool.settle(**members())
    pool.settle(**figures(1, 10_000_000, 1_000_000))
    if is_closed:
        pool.run("close", "2026Q1")
    pool.ingest(**figures(2, 100_000, 1_000_000))
    pool.run("withdraw", 2, "--reason", "superseded")
    approve(pool, status=1)
    assert pool.states()[-1] == "held"
    assert balances(pool)["A"] == "4500000.00"


def test_whoever_withdraws_cannot_approve_the_reversal(pool):
    pool.settings |= {"separate_approver": True, "hold": "always"}
    pool.settle(**members(), **figures(1, 10_000_000, 1_000_000))
    approve(pool)
    pool.run("withdraw", 1, "--reason", "mine")
    assert "someone else must approve" in approve(pool, status=1).err
    assert balances(pool)["A"] == "4500000.00"


def test_withdrawing_a_mistake_never_undoes_its_correction(pool):
    pool.settings["hold"] = "never"
    pool.settle(**members())
    for premium in (9000, 1000, 9000):  # The mistake, its correction, and the first file sent again.
        pool.settle(**figures(1, premium, 0))
    pool.run("withdraw", 2, "--reason", "the mistake")
    assert balances(pool)["A"] == "500.00"


def test_a_setting_that_takes_back_posted_cash_is_held(pool):
    pool.settle(**members(), **figures(1, 10_000_000, 1_000_000))
    pool.settings["opening_quarter"] = "2026Q1"
    pool.run("close", "2026Q1", status=1)
    assert "opening_quarter now takes it all back" in pool.ingest(**members()).out
    assert balances(pool)["A"] == "4500000.00"


def test_whoever_delivered_what_a_run_is_the_first_to_use_cannot_approve_it(pool):
    pool.settings["separate_approver"] = True
    pool.settle(**members(), **figures(1, 10_000_000, 1_000_000))
    pool.ingest(p=premiums("2026Q1", 2026, A=5_000_000, B=45_000_000, C=40_000_000))
    pool.settle(
        a=assignments("2026Q2", 2026), r=results("2026Q2", 2026, 5_000_000), **figures(2, 10_100_000, 1_100_000)
    )
    assert "someone else must approve" in approve(pool, status=1).err


def test_a_reversal_does_not_erase_the_aging_of_the_days_before_it(pool, set_day):
    pool.settle(**members(), **figures(1, 1000, 0))
    set_day("2026-12-10")
    pool.run("withdraw", 1, "--reason", "another pool's")
    assert pool.amounts("aging", "--as-of", "2026-12-05", value="unbilled")["A"] == "500.00"
    assert pool.report("aging") == []


def test_a_hold_outlasts_the_withdrawal_of_what_it_was_compared_with(pool):
    pool.settle(**members(), **figures(1, 100_000, 0))
    pool.settle(**figures(2, 10_000_000, 0))
    approve(pool)
    pool.settle(**figures(3, 100_000, 0))
    pool.run("withdraw", 2, "--reason", "two digits too many")
    pool.settle(**figures(2, 100_010, 10))
    assert "held before a withdrawal" in pool.run("status").out
    assert balances(pool)["A"] == "50000.00"


def withdraw(pool, delivery):
    return pool.run("withdraw", delivery, "--reason", "a slip")


@pytest.mark.parametrize("event", [("insolvent", ""), ("merged", "C")])
def test_withdrawing_an_event_has_the_members_whole_balance_at_stake(pool, event, monkeypatch):
    pool.settle(**members(), **figures(1, 20_000_000, 0))
    pool.settle(**figures(2, 20_000_010, 0), e=events(("2026Q2", "B", *event)))
    approve(pool)
    pool.settle(**figures(2, 20_000_020, 0))
    monkeypatch.setenv("LOGNAME", "another")
    assert "At stake is 6,000,006.00" in withdraw(pool, 2).out
    assert pool.states()[-1] == "held"


def reshared(quarter, a):
    return premiums(quarter, 2025, A=a, B=80_000_000 - a, C=20_000_000)


@pytest.fixture
def billed(pool):
    """On delivery 2's premiums."""
    pool.settle(**members(), **figures(1, 1000, 0))
    pool.settle(p=reshared("2026Q1", 47_000_000))
    return pool


def close_and_go_on(pool):
    pool.run("close", "2026Q1")
    pool.settle(**figures(2, 1010, 0))


def test_a_copy_of_billed_data_is_billed_too(billed):
    close_and_go_on(billed)
    withdraw(billed, 2)
    billed.settle(p=reshared("2026Q1", 47_000_000))
    assert "Members have been invoiced" in withdraw(billed, 4).out


def test_a_copy_that_is_not_in_force_does_not_stand_in_for_billed_data(billed):
    billed.ingest("--again", p=members()["p"])
    close_and_go_on(billed)
    assert "Members have been invoiced" in withdraw(billed, 3).out


def test_billed_data_cannot_be_withdrawn_from_under_a_later_delivery(billed, monkeypatch):
    billed.settings["separate_approver"] = True
    close_and_go_on(billed)
    billed.settle(p=reshared("2026Q2", 47_000_100))
    monkeypatch.setenv("LOGNAME", "first")
    withdraw(billed, 2)
    monkeypatch.setenv("LOGNAME", "second")
    assert "Delivery 2 is withdrawn. Members have been invoiced" in withdraw(billed, 4).out
    monkeypatch.setenv("LOGNAME", "first")
    assert "someone else must approve" in approve(billed, status=1).err


def test_paying_the_successor_of_a_member_since_known_to_have_failed_is_held(pool):
    pool.settle(**members(), **figures(1, 1_000_000, 0), e=events(("2026Q1", "B", "merged", "C")))
    approve(pool)
    pool.run("close", "2026Q1")
    pool.settle(e=events(("2026Q1", "B", "insolvent", "")))
    assert "in part to B, which is insolvent" in pool.ingest(p=payments((TODAY, "W", "C", "paid", 500_000))).out


def test_a_merger_has_the_opening_balance_at_stake(pool):
    pool.settings["opening_quarter"] = "2026Q1"
    pool.settle(**members(), **figures(1, 1000, 0))
    pool.settle(o="quarter,carrier,opening_balance\n2026Q1,B,3000000\n")
    approve(pool)
    assert (
        "At stake is 3,000,303.00" in pool.ingest(**figures(2, 1010, 0), e=events(("2026Q2", "B", "merged", "C"))).out
    )


def test_an_earlier_issue_date_does_not_rewrite_the_aging_once_history_is_loaded(pool, set_day):
    set_day("2026-04-10")
    pool.settle(**members(), **figures(1, 1000, 2000))
    pool.run("close", "2026Q1")
    set_day("2026-07-10")
    pool.settle(**figures(2, 1000, 2100))
    before = pool.report("aging", "--as-of", "2026-07-05")
    pool.run("close", "2026Q2", "--as-of", "2026-07-01")
    assert pool.report("aging", "--as-of", "2026-07-05") == before != []
