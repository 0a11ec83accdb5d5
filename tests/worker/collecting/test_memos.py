"""A owes 500, B 300 and C 200, all due on June 1. It is August 1."""

import pytest

from adapters.errors import RefusedError
from tests.support.bank import bai2, balances, billed
from tests.support.collecting import aging, assert_verifies, close, pay
from tests.support.exported import journal_balances, statement
from tests.support.tables import events, members, memos, payments, table

BOTH = memos(
    ("2016-07-15", "M1", "A", "charge", 35, "A returned check"), ("2016-07-15", "M2", "B", "credit", 25, "=fee")
)


def test_a_memo_is_held_and_then_reaches_the_account_the_invoice_and_the_journals(owed, set_day):
    owed.settings |= {"hold": "controls", "separate_approver": True}
    owed.settle(m=BOTH)
    assert "Run 2, of 2 memos" in owed.run("status").out
    assert balances(owed) == {"A": "-500.00", "B": "-300.00", "C": "-200.00"}
    with pytest.raises(RefusedError, match="someone else must approve"):
        owed.act("approve", run=2, reason="mine")
    owed.act("approve", by="second", run=2, reason="checked")
    owed.settle(again=BOTH)
    assert owed.amounts("accounts", value="memos") == {"A": "-35.00", "B": "25.00"}
    assert owed.report("payments") == []

    owed.settings["hold"] = "never"
    close(owed, set_day, "2016-08-01", "2016Q2", losses_paid=1000)
    assert owed.amounts("invoices", "--quarter", "2016Q2") == {"A": "-535.00", "B": "-275.00", "C": "-200.00"}
    assert "Charge, July 15, 2016, reference M1: A returned check (35.00)" in statement(owed, "A", "2016Q2")[0]
    assert journal_balances(owed)["Member", "A"] == "-535.00"
    assert "-2016Q3,2016-07-15,Member Charges,,35.00,A" in owed.run("export", "journal", "--format", "csv").out
    assert owed.amounts("trial-balance", by="account", value="debit")["memo_credits"] == "25.00"


def test_a_credit_clears_a_debt_at_once_and_a_charge_waits_for_its_invoice(owed):
    pay(owed, "2016-06-01", "A", 500)
    owed.settle(m=BOTH)
    assert (aging(owed, "A"), aging(owed, "B")) == (
        {"unbilled": "-35.00"},
        {"days_61_90": "-275.00", "overdue": "-275.00"},
    )


def test_neither_changes_what_a_pay_run_pays_before_the_next_invoice(owes):
    owes.settle(m=memos(("2016-05-02", "M1", "A", "charge", 35, "x"), ("2016-05-02", "M2", "B", "credit", 25, "x")))
    owes.act("pay-run prepare")
    assert owes.amounts("pay-runs") == {"A": "500.00", "B": "300.00", "C": "200.00"}


def test_it_is_taken_back_like_a_payment(owed, set_day):
    delivery = owed.settle(m=BOTH)
    assert owed.run("void", "m1", "--reason", "a slip").out == "Memo M1 is void.\n"
    close(owed, set_day, "2016-08-01", "2016Q2", losses_paid=1000)
    assert "M1" not in statement(owed, "A", "2016Q2")[0]

    owed.settings["hold"] = "controls"
    owed.act("withdraw", delivery=delivery.id, reason="the wrong file")
    assert [row["state"] for row in owed.report("memos")] == ["void", "held"]
    owed.act("approve", run=owed.report("runs")[-1]["run"], reason="yes")
    assert aging(owed, "B") == {"days_61_90": "-300.00", "overdue": "-300.00"}
    owed.settings["hold"] = "never"
    close(owed, set_day, "2016-11-01", "2016Q3", losses_paid=1000)
    assert "Credit, withdrawn, July 15, 2016, reference M2: =fee (25.00)" in statement(owed, "B", "2016Q3")[0]


def test_a_merged_carriers_memo_is_its_successors(owed, set_day):
    owed.settle(e=events(("2016Q2", "B", "merged", "C")))
    close(owed, set_day, "2016-08-01", "2016Q2", losses_paid=1000)
    owed.act("memo record", carrier="B", kind="credit", amount="25", reference="M1", reason="A fee")
    assert balances(owed) == {"A": "-500.00", "C": "-475.00"}
    assert_verifies(owed)


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        (("2016-07-15", "M1", "A", "charge", -5, "x"), "is not above zero"),
        (("2016-07-15", "M1", "A", "debit", 5, "x"), "is not one of: charge, credit"),
        (("2016-07-15", "M1", "A", "charge", 5, ""), "column reason"),
        (("2016-08-02", "M1", "A", "charge", 5, "x"), "is in the future"),
        (("2016-07-15", "M1", "Z", "charge", 5, "x"), "is in none of the premiums"),
        (("2016-07-15", "W1", "A", "charge", 5, "x"), "is already a payment's"),
    ],
)
def test_a_faulty_memo_is_rejected(owed, row, complaint):
    owed.settle(p=payments(("2016-06-01", "W1", "A", "received", 1)))
    assert complaint in owed.ingest(m=memos(row), status=1).text


def test_payments_that_have_a_kind_and_a_reason_are_still_payments(owed):
    row = "2016-06-01", "W1", "A", "received", 500, "credit", "Q1"
    owed.settle(p=table("date,reference,carrier,direction,amount,kind,reason", row))
    assert (len(owed.report("payments")), owed.report("memos")) == (1, [])


def test_a_line_that_is_a_little_short_is_offered_a_credit(owed):
    owed.settle(s=bai2("2016-06-01", (195, 475, "ALDER"), (195, 150, "2016Q1-B")))
    said = owed.run("bank-line", "match", 1, "--part", "2016Q1-A=475").text
    assert "Invoice 2016Q1-A is 25.00 short. To credit that, run `quarterday invoice credit A`." in " ".join(
        said.split()
    )
    owed.run("invoice", "credit", "A")
    assert aging(owed, "A") == {}
    for carrier in "ABC":
        assert "just a little short" in owed.run("invoice", "credit", carrier, status=1).err


def test_a_groups_shortfall_is_credited_to_each_member(pool, set_day):
    set_day("2016-05-02")
    pool.settle(m=members(("A", "", "yes"), ("B", "", "yes")))
    billed(pool, set_day, A=(5000, 7), B=(3000, 7))
    pay(pool, "2016-05-02", "A", 776, invoice="2016Q1-group-7")
    pool.act("invoice credit", carrier="B")
    assert (pool.amounts("memos"), balances(pool)) == ({"A": "15.00", "B": "9.00"}, {"C": "-200.00"})


@pytest.mark.parametrize("reason", ["Total due for the audit", "Subtotal", "Page 2", "Void check", "Pending", "12"])
def test_any_words_may_be_a_reason(late, reason):
    late.settle(
        m=memos(("2016-05-02", "M1", "A", "charge", 35, "A fee"), ("2016-05-02", "M2", "B", "charge", 35, reason))
    )
    assert [row["reason"] for row in late.report("memos")] == ["A fee", reason]
