"""Each figure is worked by hand, as overdue times days times the rate, over 365."""

import pytest

from adapters.errors import RefusedError
from tests.support.bank import billed
from tests.support.collecting import aging, assert_verifies, charged, close, pay
from tests.support.exported import journal_balances, statement
from tests.support.tables import events, members, memos, results


@pytest.fixture
def only_a(late, set_day):
    """B and C pay on the due date, and the clock stands on July 1."""
    set_day("2016-07-01")
    pay(late, "2016-06-01", "B", 48_000)
    pay(late, "2016-06-01", "C", 32_000)
    return late


def test_thirty_days_on_80000_at_18_percent(only_a, set_day):
    pay(only_a, "2016-07-01", "A", 80_000)
    set_day("2016-08-01")
    only_a.settle(r=results("2016Q2", premium=0, losses_paid=160_000))
    assert "late interest of 1,183.56, charged to 1 member" in only_a.run("close", "2016Q2", "--dry-run").out
    only_a.run("close", "2016Q2")

    assert only_a.amounts("invoices", "--quarter", "2016Q2") == {"A": "-1183.56"}
    assert only_a.amounts("accounts", value="interest") == {"A": "-1183.56"}
    assert only_a.amounts("trial-balance", by="account", value="credit")["late_interest"] == "1183.56"
    assert journal_balances(only_a) == {("Member", "A"): "-1183.56"}
    text, workbook = statement(only_a, "A", "2016Q2")
    working = "$80,000.00 was overdue from June 1, 2016 to July 1, 2016: 30 days at 18% a year."
    assert (working in text, "Late interest (1,183.56)" in text) == (True, True)
    assert working in [row[0].value for row in workbook["Statement"]]
    assert_verifies(only_a)


def test_what_stays_unpaid_bears_interest_to_each_issue_date_and_none_is_on_interest(only_a, set_day):
    close(only_a, set_day, "2016-08-01", "2016Q2")  # 61 days.
    close(only_a, set_day, "2016-11-01", "2016Q3")  # 92 days.
    pay(only_a, "2016-11-01", "A", 80_000)
    close(only_a, set_day, "2017-02-01", "2016Q4")
    assert only_a.amounts("interest", by="quarter") == {"2016Q2": "2406.58", "2016Q3": "3629.59"}


def test_interest_that_was_paid_shelters_no_later_debt(only_a, set_day):
    pay(only_a, "2016-07-01", "A", 80_000)
    close(only_a, set_day, "2016-08-01", "2016Q2")
    pay(only_a, "2016-08-01", "A", "1183.56")
    close(only_a, set_day, "2016-11-01", "2016Q3", losses_paid=180_000)
    close(only_a, set_day, "2016-12-31", "2016Q4", losses_paid=180_000)  # 30 days on 10,000.
    assert charged(only_a, "2016Q4")["A"] == "147.95"


def test_parts_and_rates_are_summed_and_rounded_once(only_a, set_day):
    pay(only_a, "2016-06-11", "A", 30_000)
    only_a.act("settings set", name="late_interest", value="0.12")
    close(only_a, set_day, "2016-08-01", "2016Q2")
    # 80,000 for 10 days and 50,000 for 20 at 18%, and 50,000 for 31 at 12%.
    assert charged(only_a, "2016Q2") == {"A": "1397.26"}


def test_a_rate_counts_from_the_day_that_it_is_set_even_in_the_environment(pool, set_day):
    billed(pool, set_day, losses_paid=160_000)
    set_day("2016-07-02")
    pool.settings["late_interest"] = "18%"
    pay(pool, "2016-06-01", "B", 48_000)
    del pool.settings["late_interest"]  # A worker that lacks the setting does not end it.
    set_day("2016-07-10")
    pay(pool, "2016-06-01", "C", 32_000)
    pool.settings["late_interest"] = "18%"
    close(pool, set_day, "2016-08-01", "2016Q2")
    assert charged(pool, "2016Q2") == {"A": "1183.56"}


def test_a_payment_that_is_recorded_late_or_voided_is_corrected_at_the_next_close(only_a, set_day):
    close(only_a, set_day, "2016-08-01", "2016Q2")
    pay(only_a, "2016-07-01", "A", 80_000)
    only_a.act("void", reference="WC2016-06-01", reason="it bounced")
    close(only_a, set_day, "2016-11-01", "2016Q3")
    assert only_a.amounts("interest", "--quarter", "2016Q3", by="carrier period") == {
        ("A", "2016Q2"): "-1223.02",  # 1,183.56, less the 2,406.58 that was charged.
        ("C", "2016Q2"): "962.63",
        ("C", "2016Q3"): "1451.84",
    }
    assert "and $2,406.58 was charged. So $1,223.02 is given back" in statement(only_a, "A", "2016Q3")[0]


def test_a_waiver_is_held_clears_the_charge_and_is_not_given_twice(only_a, set_day):
    close(only_a, set_day, "2016-08-01", "2016Q2")
    only_a.settings["hold"] = "controls"
    waiver = only_a.act("interest waive", carrier="A", quarter="2016Q2", reason="Our invoice went astray")
    with pytest.raises(RefusedError, match="already waived"):
        only_a.act("interest waive", carrier="A", quarter="2016Q2", reason="again")
    only_a.act("approve", run=waiver.run, reason="agreed")
    only_a.settings["hold"] = "never"
    pay(only_a, "2016-07-01", "A", 80_000)
    assert aging(only_a, "A") == {}

    close(only_a, set_day, "2016-11-01", "2016Q3")
    assert only_a.amounts("invoices", "--quarter", "2016Q3") == {}
    assert "late_interest" not in only_a.amounts("trial-balance", by="account", value="credit")
    words = statement(only_a, "A", "2016Q3")[0]
    assert "waived, August 1, 2016, reference WAIVER-2016Q2-A" in words
    assert "went astray" in words


def test_there_is_none_on_an_insolvents_balance_or_on_what_the_pool_owes(only_a, set_day):
    only_a.settle(e=events(("2016Q2", "A", "insolvent", "")), m=memos(("2016-05-02", "M1", "B", "credit", 90_000, "x")))
    close(only_a, set_day, "2016-08-01", "2016Q2")
    close(only_a, set_day, "2016-11-01", "2016Q3")
    assert only_a.report("interest") == []


def test_a_successor_that_pays_on_time_for_a_merged_carrier_owes_none(late, set_day):
    set_day("2016-06-01")
    late.settle(e=events(("2016Q2", "C", "merged", "B")))
    pay(late, "2016-06-01", "B", 80_000)
    close(late, set_day, "2016-07-01", "2016Q2")
    assert charged(late, "2016Q2") == {"A": "1183.56"}


def test_a_group_that_is_billed_together_bears_interest_on_its_net(pool, set_day):
    set_day("2016-05-02")
    pool.settle(m=members(("A", "", "yes"), ("B", "", "yes")))
    billed(pool, set_day, losses_paid=160_000, A=(5000, 7), B=(3000, 7))
    pool.act("settings set", name="late_interest", value="18%")
    set_day("2016-06-01")
    pay(pool, "2016-06-01", "B", 80_000)  # B has overpaid by 32,000, which leaves 48,000 of A's debt.
    close(pool, set_day, "2016-07-01", "2016Q2")
    assert charged(pool, "2016Q2") == {"A": "710.14", "C": "473.42"}


@pytest.mark.parametrize("typed", ["18", "-1%", "100%", "lots"])
def test_a_rate_must_be_a_fraction_or_have_its_sign(pool, typed):
    assert "like 18% or 0.18" in pool.run("settings", "set", "late_interest", "--", typed, status=2).err


def test_verify_finds_a_charge_that_was_altered(only_a, set_day):
    close(only_a, set_day, "2016-08-01", "2016Q2")
    with only_a.behind_its_back() as connection:
        connection.exec_driver_sql("UPDATE interest_charges SET amount = 1")
    assert "late interest 1" in only_a.run("verify", status=1).text
