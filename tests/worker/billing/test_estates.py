from decimal import Decimal

import pytest

from console.demo.experience import results
from domain.quarter import Quarter
from tests.support import tables
from tests.support.exported import journal_balances, statement
from tests.support.pool import totals
from tests.support.tables import closeouts, servicing


def with_a_failure(pool):
    """Three members share a loss of 1,000,000 at 50%, 30% and 20%, and the third fails without paying."""
    pool.settle(
        p=tables.premiums("2016Q1", 2015, A=50_000_000, B=30_000_000, C=20_000_000),
        a=tables.assignments("2016Q1", 2015),
        r=losses("2016Q1"),
    )
    pool.settle(r=losses("2016Q2"), e=tables.events(("2016Q2", "C", "insolvent", "")))
    return pool


def losses(quarter):
    return tables.results(quarter, premium=0, losses_paid=1_000_000)


def owed(pool):
    return pool.amounts("accounts", value="carried_forward")


def estate(pool):
    return [
        [row[name] for name in ("owed", "paid", "written_off", "recovered", "left")] for row in pool.report("estates")
    ]


@pytest.fixture
def failed(pool):
    return with_a_failure(pool)


def test_an_estate_is_written_off_pays_a_part_and_the_members_get_that_back(any_pool):
    pool = with_a_failure(any_pool)
    pool.settings["hold"] = "controls"
    write_off = closeouts(("2016Q2", "C", "write_off", 200_000))
    assert "held" in pool.ingest(w=write_off).out
    pool.run("approve", 3, "--reason", "the receiver has said so")
    assert "duplicate" in pool.ingest(w=write_off).text
    assert owed(pool) == {"A": "-625000.00", "B": "-375000.00"}
    pool.run("close", "2016Q2", "--through")
    assert "Write-off: an insolvent member's unpaid debt" in statement(pool, "A", "2016Q2")[0]
    pool.settings["hold"] = "never"
    pool.settle(w=tables.payments(("2016-08-01", "W1", "C", "received", 80_000)))
    assert "deliver a recovery" in pool.run("status").out
    pool.settle(r=losses("2016Q3"), v=closeouts(("2016Q3", "C", "recovery", 80_000)))
    assert owed(pool) == {"A": "-575000.00", "B": "-345000.00"}
    assert estate(pool) == [["200000.00", "80000.00", "200000.00", "80000.00", "0.00"]]
    assert "its part of the 80,000.00 recovered so far" in pool.run("explain", "A").out
    journals = pool.run("export", "journal", "--format", "csv").out
    assert ("O3-A,2016-06-30,Member Balances,125000.00" in journals, "2016Q3 recovery, run 4" in journals) == (
        True,
        True,
    )
    pool.run("verify")


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (("C", "write_off", "150000.01"), "exceed the debt of C, 150,000.00"),
        (("B", "write_off", 5), "is not insolvent in 2016Q2"),
        (("C", "recovery", 5), "is more than is written off"),
        (("C", "write_off", -5), "is not above zero"),
    ],
)
def test_an_impossible_one_is_rejected_with_its_place(failed, row, fault):
    failed.settle(w=tables.payments(("2016-08-01", "W1", "C", "received", 50_000)))
    said = failed.ingest(status=1, c=closeouts(("2016Q2", *row))).text
    assert (fault in said, "c.csv, row 2" in said) == (True, True)


def test_a_write_off_that_a_payment_overtakes_cannot_be_approved_or_post(failed):
    failed.settle(c=closeouts(("2016Q3", "C", "write_off", 200_000)))
    failed.settle(w=tables.payments(("2016-08-01", "W1", "C", "received", 1)))
    failed.settle(r=losses("2016Q3"))
    assert failed.states()[-1] == "held"
    assert "exceed the debt of C, 199,999.00" in failed.run("approve", 3, "--reason", "why not", status=1).text


def test_a_whole_history_loads_in_one_delivery(pool):
    pool.settle(
        p=tables.premiums("2016Q1", 2015, A=80_000_000, C=20_000_000),
        a=tables.assignments("2016Q1", 2015),
        **{quarter: losses(quarter) for quarter in ("2016Q1", "2016Q2", "2016Q3")},
        e=tables.events(("2016Q2", "C", "insolvent", "")),
        c=closeouts(("2016Q2", "C", "write_off", 200_000), ("2016Q3", "C", "recovery", 50_000)),
        w=tables.payments(("2016-08-01", "W1", "C", "received", 50_000)),
    )
    assert (pool.latest(), owed(pool)) == ("2016Q3", {"A": "-950000.00"})


def test_a_withdrawal_after_the_close_comes_back_on_the_next_invoice(failed):
    write_off = failed.settle(c=closeouts(("2016Q2", "C", "write_off", 200_000)))
    failed.run("close", "2016Q2", "--through")
    failed.run("withdraw", write_off.id, "--reason", "a slip")
    failed.settle(r=losses("2016Q3"))
    assert owed(failed) == {"A": "-500000.00", "B": "-300000.00", "C": "-200000.00"}
    failed.run("verify")


def test_a_servicing_debt_is_written_off_without_touching_what_the_carrier_is_owed(pool):
    pool.settle(
        p=tables.premiums("2016Q1", 2015, A=6000, B=4000),
        a=tables.assignments("2016Q1", 2015),
        s=servicing("2016Q1", "A"),
    )
    pool.settle(s=servicing("2016Q2", "A"), e=tables.events(("2016Q2", "A", "insolvent", "")))
    pool.settle(c=closeouts(("2016Q2", "A", "write_off", 1000)))
    assert journal_balances(pool) == {("Member", "A"): "600.00", ("Member", "B"): "-600.00"}
    assert "recovery" not in pool.run("status").out
    pool.settle(w=tables.payments(("2016-08-01", "W1", "A", "received", 300)))
    pool.settle(s=servicing("2016Q3", "A"), c=closeouts(("2016Q3", "A", "recovery", 300)))
    assert journal_balances(pool) == {("Member", "A"): "600.00", ("Member", "B"): "-300.00"}
    assert estate(pool) == [
        ["-600.00", "0.00", "0.00", "0.00", "-600.00"],
        ["1000.00", "300.00", "1000.00", "300.00", "0.00"],
    ]


def test_accident_years_reach_the_report_and_the_workbook(failed):
    assert "has not split its losses" in failed.run("report", "accident-years").text
    failed.settle(
        y=tables.table(
            "quarter,policy_year,accident_year,losses_paid",
            ("2016Q2", 2015, 2015, 600_000),
            ("2016Q2", 2015, 2016, 400_000),
        )
    )
    assert failed.amounts("accident-years", "--carrier", "B", by="accident_year", value="losses_paid") == {
        "2015": "180000.00",
        "2016": "120000.00",
    }
    rows = [row[:5] for row in statement(failed, "B", "2016Q2")[1]["Booking"].iter_rows(values_only=True)]
    assert ("2016", 120_000, 0, 0, 120_000) in rows
    assert ("Total", 0, 0, 0, 300_000) in rows


def test_the_samples_booking_figures_roll_forward_and_sum_to_the_pools(demo):
    reserves, flows = (
        ("unearned_premium", "case_reserves", "ibnr"),
        ("written_premium", "earned_premium", "losses_paid", "losses_incurred", "expenses"),
    )

    def pool_figures(quarter):
        years = [results(year, quarter) for year in range(2011, quarter.year + 1)]
        return {
            name: Decimal(sum(getattr(each, name) for each in years)) / 100
            for name in ("premium", "losses_paid", *reserves)
        }

    # These quarters have an insolvency, a true-up, a reapportionment, a new year and a merger.
    quarters, closing, so_far = (
        [Quarter(2019, 1), Quarter(2019, 2), Quarter(2019, 3), Quarter(2019, 4), Quarter(2020, 1)],
        None,
        [],
    )
    for quarter in quarters:
        rows = demo.report("booking", "--quarter", quarter)
        own, year = ([row for row in rows if row["period"] == period] for period in ("quarter", "calendar_year"))
        brought = [
            totals([row for row in own if row["part"] == "brought_forward"], ["carrier"], name) for name in reserves
        ]
        assert closing in (None, brought)
        closing = [totals(own, ["carrier"], name) for name in reserves]
        assert closing == [demo.amounts("reserves", "--quarter", quarter, value=name) for name in reserves]
        so_far = [*(so_far if quarter.number > 1 else ()), *own]
        assert all(totals(so_far, ["carrier"], name) == totals(year, ["carrier"], name) for name in flows)
        now, before = pool_figures(quarter), pool_figures(quarter.previous)
        summed = {
            name: sum(Decimal(row[name]) for row in own) for name in ("written_premium", "losses_paid", *reserves)
        }
        moved = {
            "written_premium": now["premium"] - before["premium"],
            "losses_paid": now["losses_paid"] - before["losses_paid"],
        }
        assert summed == moved | {name: now[name] for name in reserves}
        assert totals([row for row in own if row["part"] == "changed_ratios"], ["part"], "losses_incurred") == {}


def test_the_samples_estate_pays_part_of_its_debt(demo):
    ((debt, paid, written_off, recovered, left),) = [map(Decimal, row) for row in estate(demo)]
    assert (written_off, recovered, left) == (debt, paid, 0)
    assert 0 < paid < debt


def test_a_recovery_to_come_makes_no_room_for_a_write_off(failed):
    failed.settle(c=closeouts(("2016Q2", "C", "write_off", 100_000), ("2016Q3", "C", "recovery", 100_000)))
    failed.settle(c=closeouts(("2016Q2", "C", "write_off", 190_000)))
    assert (failed.states()[-1], owed(failed)["C"]) == ("held", "-100000.00")


def test_a_commutation_for_a_quarter_to_come_is_previewed_beside_its_reserves_and_listed(failed):
    commutation = closeouts(("2016Q3", "B", "commutation", 5))
    assert "Its share of the loss reserves at 2016Q2" in failed.ingest("--dry-run", c=commutation).text
    failed.settle(c=commutation)
    assert "1 closeout: pending" in failed.run("status").out


@pytest.mark.parametrize("first_in", ["2016Q2", "2016Q3"])
def test_a_recovery_that_leaves_too_little_for_another_is_itself_rejected(failed, first_in):
    failed.settle(c=closeouts(("2016Q2", "C", "write_off", 150_000), (first_in, "C", "recovery", 100_000)))
    said = failed.ingest(status=1, late=closeouts(("2016Q2", "C", "recovery", "50000.01"))).text
    assert "late.csv, row 2" in said
    assert "recoveries to more than is written off" in said
    failed.settle(r=losses("2016Q3"), rest=closeouts(("2016Q2", "C", "recovery", 50_000)))
    assert owed(failed) == {"A": "-500000.00", "B": "-300000.00", "C": "-200000.00"}
