from tests.support.bank import owed_by_the_pool
from tests.support.collecting import aging, charged, close, pay
from tests.support.exported import statement


def test_a_small_remainder_is_not_overdue_bears_no_interest_and_is_billed_anew(late, set_day):
    late.act("settings set", name="small_balance", value="$10")
    set_day("2016-07-01")
    pay(late, "2016-06-01", "A", 79_993)
    pay(late, "2016-06-01", "B", 47_990)
    assert (aging(late, "A"), aging(late, "B")["overdue"]) == ({"not_yet_due": "-7.00"}, "-10.00")

    close(late, set_day, "2016-08-01", "2016Q2")
    text, _ = statement(late, "A", "2016Q2")
    assert "The balance of $7.00 owed to the pool is small, and is carried forward." in text
    assert ("overdue" in text, "Please quote" in text, "A" in charged(late, "2016Q2")) == (False, False, False)

    close(late, set_day, "2016-11-01", "2016Q3", losses_paid=161_000)
    set_day("2016-12-02")
    assert aging(late, "A") == {"days_1_30": "-507.00", "overdue": "-507.00"}


def test_a_new_threshold_changes_no_day_gone_by(owed, set_day):
    owed.act("settings set", name="small_balance", value="250")
    set_day("2016-08-03")
    assert aging(owed, "C") == aging(owed, "C", "--as-of", "2016-08-01") == {"not_yet_due": "-200.00"}
    assert aging(owed, "C", "--as-of", "2016-07-31")["overdue"] == "-200.00"


def test_what_an_invoice_carried_forward_is_in_no_pay_run_whatever_is_set_later(pool, set_day):
    pool.settings["small_balance"] = 250
    owed_by_the_pool(pool, set_day)
    pool.settings["small_balance"] = 0
    pool.act("pay-run prepare")
    states = {row["carrier"]: (row["state"], row["why"]) for row in pool.report("pay-runs")}
    assert (states["B"][0], states["C"]) == ("proposed", ("left out", "It is a small balance, and is carried forward."))
    assert "$200.00 in your favor is small, and is carried forward" in statement(pool, "C", "2016Q1")[0]
