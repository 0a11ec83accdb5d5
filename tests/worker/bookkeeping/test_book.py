"""The book, as its two reports and the other readers show it. A owes 600.00 for the first quarter, and B 400.00."""

import pytest

from tests.support import tables
from tests.support.exported import statement
from tests.support.tables import events, payments, results


def owing(pool, set_day):
    set_day("2016-04-20")
    pool.settle(**tables.first_quarter(results=results("2016Q1", losses_paid=2000)))
    pool.run("close", "2016Q1")
    return pool


@pytest.fixture
def billed(pool, set_day):
    return owing(pool, set_day)


def legs(pool, *options):
    shown = "date", "quarter", "kind", "account", "carrier", "debit", "credit", "source"
    return [" ".join(filter(None, map(row.get, shown))) for row in pool.report("entries", *options)]


def trial_balance(pool, *options):
    return {row["account"]: (row["debit"], row["credit"]) for row in pool.report("trial-balance", *options)}


def test_each_change_posts_a_balanced_entry(any_pool, set_day):
    pool = owing(any_pool, set_day)
    set_day("2016-05-10")
    pool.settle(w=payments(("2016-05-09", "W1", "A", "received", 250)))
    header = pool.run("report", "entries", "--format", "csv").out.splitlines()[0]
    assert header == "entry,date,recorded_at,quarter,kind,account,carrier,debit,credit,source"
    assert legs(pool) == [
        "2016-04-20 2016Q1 settlement premium 600.00 0.00 run 1",
        "2016-04-20 2016Q1 settlement losses_paid 0.00 1200.00 run 1",
        "2016-04-20 2016Q1 settlement members A 600.00 0.00 run 1",
        "2016-04-20 2016Q1 settlement premium 400.00 0.00 run 1",
        "2016-04-20 2016Q1 settlement losses_paid 0.00 800.00 run 1",
        "2016-04-20 2016Q1 settlement members B 400.00 0.00 run 1",
        "2016-05-10 2016Q2 payment in_transit 250.00 0.00 payment W1",
        "2016-05-10 2016Q2 payment members A 0.00 250.00 payment W1",
    ]
    assert legs(pool, "--quarter", "2016Q2") == legs(pool)[6:]
    assert legs(pool, "--as-of", "2016-05-09") == legs(pool)[:6]
    items = {"premium": ("1000.00", "0.00"), "losses_paid": ("0.00", "2000.00")}
    assert trial_balance(pool) == {"in_transit": ("250.00", "0.00"), "members": ("750.00", "0.00"), **items}
    for earlier in (("--quarter", "2016Q1"), ("--as-of", "2016-05-09")):
        assert trial_balance(pool, *earlier) == {"members": ("1000.00", "0.00"), **items}


@pytest.mark.parametrize(
    ("event", "source", "new_place"),
    [(("merged", "A"), "merger of B", "members A"), (("insolvent", ""), "insolvency of B", "estates B")],
)
def test_an_event_posts_a_transfer_and_withdrawing_it_posts_another(billed, set_day, event, source, new_place):
    set_day("2016-07-20")
    news = billed.settle(e=events(("2016Q2", "B", *event)))
    billed.settle(r=results("2016Q2", losses_paid=2000))
    kind = source.split()[0]
    before = legs(billed)
    assert before[6:] == [
        f"2016-07-20 2016Q2 {kind} members B 0.00 400.00 {source}",
        f"2016-07-20 2016Q2 {kind} {new_place} 400.00 0.00 {source}",
    ]
    set_day("2016-07-25")
    billed.run("withdraw", news.id, "--reason", "a slip")
    assert legs(billed) == [
        *before,
        f"2016-07-25 2016Q2 {kind} {new_place} 0.00 400.00 withdrawn {source}",
        f"2016-07-25 2016Q2 {kind} members B 400.00 0.00 withdrawn {source}",
    ]
    billed.run("verify")


def test_an_opening_balance_is_no_payment(new_pool, set_day):
    set_day("2016-04-20")
    pool = new_pool(opening_quarter="2016Q1")
    pool.settle(**tables.first_quarter())
    pool.settle(opening_balances=tables.table("quarter,carrier,opening_balance", ("2016Q1", "A", -75)))
    assert {row["kind"] for row in pool.report("entries")} == {"opening_balance"}
    assert trial_balance(pool) == {"members": ("75.00", "0.00"), "opening_balances": ("0.00", "75.00")}
    assert pool.report("payments") == []


def test_a_void_before_any_invoice_shows_only_in_the_book(billed, set_day):
    set_day("2016-05-10")
    billed.settle(w=payments(("2016-05-09", "W1", "A", "received", 250)))
    billed.run("void", "W1", "--reason", "a slip")
    assert [row["kind"] for row in billed.report("entries", "--quarter", "2016Q2")] == ["payment"] * 2 + ["void"] * 2
    assert billed.report("payments") == []


def test_a_void_after_an_invoice_shows_with_its_payment_and_on_the_next_statement(billed, set_day):
    set_day("2016-07-20")
    billed.settle(w=payments(("2016-07-10", "W1", "A", "received", 250)), r=results("2016Q2", losses_paid=2000))
    billed.run("close", "2016Q2")
    set_day("2016-07-25")
    billed.run("void", "W1", "--reason", "it bounced")
    assert [(row["reference"], row["amount"]) for row in billed.report("payments")] == [
        ("W1", "250.00"),
        ("W1", "-250.00"),
    ]
    set_day("2016-10-20")
    billed.settle(r=results("2016Q3", losses_paid=2000))
    billed.run("close", "2016Q3")
    assert [row["amount"] for row in billed.report("invoices", "--carrier", "A")] == ["-600.00", "-350.00", "-600.00"]
    text, _ = statement(billed, "A", "2016Q3")
    assert "Payment withdrawn" in text
    assert billed.amounts("aging", value="days_over_90")["A"] == "-600.00"
    billed.run("verify")


@pytest.mark.parametrize(("zone", "day"), [("America/New_York", "2016-05-02"), ("Asia/Tokyo", "2016-05-03")])
def test_today_is_the_day_in_the_pools_time_zone(new_pool, set_day, zone, day):
    set_day("2016-05-02T21:30")
    pool = new_pool(time_zone=zone)
    pool.settle(**tables.first_quarter())
    pool.run("close", "2016Q1")
    assert {row["issued"] for row in pool.report("invoices")} == {day}
    assert {row["date"] for row in pool.report("entries")} == {day}
    outcome = pool.ingest(status=None, w=payments(("2016-05-03", "W1", "A", "paid", 1)))
    assert ("in the future" in outcome.text) is (day == "2016-05-02")


def test_a_later_insolvency_leaves_a_payments_split_and_past_aging_alone(pool, set_day):
    """A is owed 600 as a member and owes 700 as a servicing carrier. Half of the net clears half of each."""
    set_day("2016-04-20")
    assigned = tables.assignments("2016Q1", 2015, servicing={"A": "", "B": ""})
    pool.settle(p=tables.premiums("2016Q1", 2015, A=6000, B=4000), s=assigned)
    pool.settle(a=tables.servicing("2016Q1", "A", 700), b=tables.servicing("2016Q1", "B", 300))
    pool.run("close", "2016Q1")
    set_day("2016-05-10")
    pool.settle(w=payments(("2016-05-10", "W1", "A", "received", 50)))
    set_day("2016-07-20")
    then = pool.report("aging", "--as-of", "2016-05-15")
    pool.settle(e=events(("2016Q2", "A", "insolvent", "")))
    pool.settle(a=tables.servicing("2016Q2", "A", 700), b=tables.servicing("2016Q2", "B", 300))
    assert pool.report("aging", "--as-of", "2016-05-15") == then
    for report in ("accounts", "aging"):
        assert [row["insolvent_balance"] for row in pool.report(report, "--carrier", "A")] == ["300.00", "-350.00"]


def test_correcting_an_opening_balance_does_not_backdate_the_credit_that_had_cleared_it(new_pool, set_day):
    def opening(dollars):
        return tables.table("quarter,carrier,opening_balance,due", ("2016Q1", "B", dollars, "2016-02-15"))

    set_day("2016-07-10")
    pool = new_pool(opening_quarter="2016Q1")
    pool.settle(**tables.first_quarter(), o=opening(-300))
    pool.settle(r=results("2016Q2", premium=2000))
    pool.run("close", "2016Q2", "--through")
    set_day("2016-07-20")
    pool.settle(o=opening(-100))
    (row,) = pool.report("aging", "--carrier", "B")
    assert (row["not_yet_due"], row["overdue"]) == ("300.00", "0.00")
    pool.run("verify")


def test_an_opening_balance_whose_sign_is_corrected_keeps_its_due_date(new_pool, set_day):
    set_day("2016-04-10")
    pool, header = new_pool(opening_quarter="2016Q1"), "quarter,carrier,opening_balance,due"
    pool.settle(**tables.first_quarter(), o=tables.table(header, ("2016Q1", "B", 200, "2016-02-15")))
    pool.run("close", "2016Q1")
    pool.settle(o=tables.table(header, ("2016Q1", "B", -200, "2016-02-15")))
    assert pool.amounts("aging", value="days_31_60") == {"B": "-200.00"}
