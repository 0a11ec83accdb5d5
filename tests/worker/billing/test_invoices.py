"""A and B are group 7, and owe 500.00 and 300.00 for 2016Q1. C owes 200.00. 2016Q2 adds a tenth to each."""

from dataclasses import replace
from itertools import product

import beancount.loader
import pytest
from sqlalchemy.exc import IntegrityError

from console.reports.accounts import invoices
from console.reports.definition import Filters, View
from domain.billing.aging import AGES
from tests.support import web
from tests.support.notices import notice
from tests.support.tables import assignments, events, payments, premiums, results, table


def paying(*rows):
    return table("date,reference,carrier,direction,amount,Invoice No", *rows)


def ages(pool, day, carrier="A"):
    rows = pool.report("aging", "--carrier", carrier, "--as-of", day)
    return {name: row[name] for row in rows for name in AGES if row[name] != "0.00"}


def balances(pool):
    return pool.amounts("accounts", value="carried_forward")


def settle_two_quarters(pool):
    vap = premiums("2016Q1", 2015, A=(5000, 7), B=(3000, 7), C=2000)
    quarters = {"r1": results("2016Q1", 2015, 0, 1000), "r2": results("2016Q2", 2015, 0, 1100)}
    pool.settle(p=vap, a=assignments("2016Q1", 2015), **quarters)
    return pool


@pytest.fixture
def owing(pool, set_day):
    set_day("2016-10-01")
    return settle_two_quarters(pool)


def test_an_invoice_counts_the_payments_recorded_by_the_close_and_dated_by_its_issue(any_pool):
    pool = settle_two_quarters(any_pool)
    pool.settle(p=payments(("2016-05-15", "1", "A", "received", 100), ("2016-05-16", "2", "A", "received", 20)))
    pool.run("close", "2016Q1", "--as-of", "2016-05-15")
    pool.settle(p=payments(("2016-05-01", "3", "A", "received", 3)))
    pool.run("close", "2016Q2", "--as-of", "8/15/2016")
    assert [list(row.values())[:7] for row in pool.report("invoices", "--carrier", "A")] == [
        ["2016Q1-A", "2016Q1", "A", "", "-400.00", "2016-05-15", "2016-06-14"],
        ["2016Q2-A", "2016Q2", "A", "", "-427.00", "2016-08-15", "2016-09-14"],
    ]
    said = notice(pool, "2016Q2-A")
    assert "A pays the pool $427.00 by September 14, 2016" in said
    assert "Of this, $377.00 is overdue, and keeps its first due date, June 14, 2016" in said
    assert ages(pool, "2016-05-14") == {}
    assert ages(pool, "2016-05-15") == {"not_yet_due": "-400.00"}
    assert ages(pool, "2016-08-15") == {"not_yet_due": "-50.00", "days_61_90": "-377.00"}
    with pytest.raises(IntegrityError, match="append-only"), pool.installation.database.write() as books:
        books.connection.exec_driver_sql("UPDATE invoices SET balance = 0")
    pool.run("verify")
    with pool.behind_its_back() as connection:
        connection.exec_driver_sql("UPDATE invoices SET balance = 0 WHERE carrier = 'B'")
    assert "the invoices of B do not follow" in pool.run("verify", status=1).out


@pytest.mark.parametrize(
    ("day", "why"),
    [("2016-10-02", "in the future"), ("2016-03-31", "before 2016Q2 began"), ("2016-05-14", "2016Q1's were")],
)
def test_an_issue_date_must_be_possible(owing, day, why):
    owing.run("close", "2016Q1", "--as-of", "2016-05-15")
    assert why in owing.run("close", "2016Q2", "--as-of", day, status=1).err


def test_a_close_warns_of_what_its_invoices_and_journals_lack(owing):
    said = owing.run("close", "2016Q1").err
    assert "remittance" in said
    assert "placeholder accounts" in said
    roles = "members cash premium other_income losses_paid servicing_allowance commissions other_expenses"
    owing.settings |= {"remittance": "By wire.", "accounts": "{" + ",".join(f'"{r}": 1' for r in roles.split()) + "}"}
    assert owing.run("close", "2016Q2").err == ""


def test_totals_that_nobody_has_seen_are_not_closed(owing):
    owing.run("close", "2016Q1", "--expect-run", 1)
    with web.console(owing) as address:
        person, program = web.signed_in(owing, address, "operator"), web.with_token(owing, address, "program")
        page = web.Browser(person, "/quarters/2016Q2")
        owing.settle(r=results("2016Q2", 2015, 0, 1200))
        assert page.press("Close 2016Q2").status == 409
        assert program.post("/api/v1/quarters/2016Q2/close?expect_run=2").status_code == 409
        assert program.post("/api/v1/quarters/2016Q2/close", json={"expect_run": 2}).status_code == 409
        assert "is run 3, not run 2" in owing.run("close", "2016Q2", "--expect-run", 2, status=1).err
        assert "remittance" in str(program.post("/api/v1/quarters/2016Q2/close?expect_run=3").json()["warnings"])


def test_the_console_closes_a_quarter_through_its_correction(owing):
    owing.settle(r=results("2016Q1", 2015, 0, 900))
    with web.console(owing) as address:
        person = web.signed_in(owing, address, "operator")
        assert "cannot be invoiced by itself" in person.get("/quarters/2016Q1").text
        assert "This also closes 2016Q1" in person.get("/quarters/2016Q2").text
        form = {"csrf": web.csrf(person, "/quarters/2016Q2"), "expect_run": 2, "through": "true"}
        assert (
            "Its invoices were issued" in person.post("/quarters/2016Q2/close", data=form, follow_redirects=True).text
        )
    assert owing.amounts("invoices", by="quarter") == {"2016Q2": "-1100.00"}


def test_a_group_pays_in_instalments_and_any_excess_stays_with_the_payer(owing):
    owing.run("close", "2016Q1")
    owing.settle(p=paying(("2016-10-01", "W1", "B", "received", 200, "2016q1-Group-7")))
    assert owing.amounts("payments", by="carrier invoice") == {
        ("A", "2016Q1-group-7"): "125.00",
        ("B", "2016Q1-group-7"): "75.00",
    }
    owing.settle(p=payments(("2016-10-01", "2016Q1-group-7/2", "B", "received", 610)))
    assert balances(owing) == {"A": "-50.00", "B": "-20.00", "C": "-220.00"}
    owing.run("close", "2016Q2")
    assert "Your part of your group's payment, October 1, 2016 125" in notice(owing, "2016Q2-A")
    journal = owing.run("export", "journal").out
    assert [line.split(",")[3:6] for line in journal.splitlines() if line.endswith("Received W1")] == [
        *(["200.00", "", "B"], ["", "125.00", "A"], ["", "75.00", "B"])
    ]


def test_a_payment_sent_again_to_quote_the_group_is_shared_anew_after_a_close(owing):
    owing.settle(p=payments(("2016-03-20", "W1", "A", "received", 400)))
    owing.run("close", "2016Q1")
    owing.run("withdraw", 2, "--reason", "it was the group's")
    owing.settle(p=paying(("2016-03-20", "W1", "A", "received", 400, "2016Q1-group-7")))
    assert balances(owing) == {"A": "-300.00", "B": "-180.00", "C": "-220.00"}
    assert owing.amounts("accounts", "--quarter", "2016Q1", value="payments") == {"A": "400.00"}


def test_a_payment_that_quotes_anothers_invoice_is_held_and_an_unknown_one_is_named(owing):
    owing.settings["hold"] = "controls"
    rows = ("2016-10-01", "W1", "C", "received", 5, "2016Q1-A"), ("2016-10-01", "W2", "C", "received", 7, "INV-9")
    said = owing.ingest(p=paying(*rows))
    assert "quotes 2016Q1-A, another's invoice" in said.out
    assert "no settled quarter has an invoice INV-9" in said.err
    assert owing.amounts("payments", by="reference") == {"W2": "7.00"}


def test_a_void_takes_out_one_payment_which_its_file_does_not_bring_back(owing):
    file = payments(("2016-09-01", "007", "A", "received", 50), ("2016-09-01", "w8", "B", "received", 30))
    owing.ingest(p=file)
    owing.run("void", "0007", "--reason", "it bounced")
    assert "already void" in owing.run("void", "7", "--reason", "again", status=1).err
    assert "There is no payment 9" in owing.run("void", "9", "--reason", "none", status=2).err
    assert "stays void" in owing.ingest(p=file).err
    assert owing.amounts("payments", by="reference") == {"W8": "30.00"}
    assert [row["reason"] for row in owing.report("audit") if row["action"] == "void"] == ["it bounced"]
    owing.ingest("--again", p=file)
    owing.run("void", "w8", "--reason", "it was 33")
    owing.ingest(p=payments(("2016-09-01", "w8", "B", "received", 33)))
    assert owing.amounts("payments", by="reference") == {"7": "50.00", "W8": "33.00"}


def test_a_bounced_payment_is_overdue_from_its_first_date_and_the_past_stays_as_it_was(owing, set_day):
    owing.settings["hold"] = "controls"
    owing.run("close", "2016Q1")
    set_day("2016-10-20")
    owing.settle(p=payments(("2016-10-10", "W1", "A", "received", 500)))
    set_day("2016-11-10")
    owing.run("close", "2016Q2")
    set_day("2016-11-20")
    with web.console(owing) as address:
        asked = {"reference": "w1", "reason": "it bounced"}
        assert web.with_token(owing, address, "bank").post("/api/v1/payments/void", json=asked).json()["run"] == 3
    assert "still booked" in owing.ingest(p=payments(("2016-10-10", "W1", "A", "received", 50))).out
    assert ages(owing, "2016-11-20") == {"not_yet_due": "-50.00"}
    owing.run("approve", 3, "--reason", "the bank confirms it")
    assert ages(owing, "2016-10-19") == {"unbilled": "-50.00", "not_yet_due": "-500.00"}
    assert ages(owing, "2016-11-19") == {"not_yet_due": "-50.00"}
    assert ages(owing, "2016-11-20") == {"not_yet_due": "-50.00", "days_1_30": "-500.00"}


def test_opening_balances_are_aged_invoiced_journalled_and_corrected(pool, set_day):
    def brought(*rows):
        return table("quarter,carrier,opening_balance,due", *rows)

    set_day("2016-10-01")
    pool.settings["opening_quarter"] = "2016Q1"
    settle_two_quarters(pool)
    assert "which is 2016Q1" in pool.ingest(status=1, o=brought(("2016Q2", "A", 1, ""))).err
    assert "give B an opening balance" in pool.ingest(p=payments(("2016-04-20", "W1", "B", "paid", 70))).err
    pool.ingest(o=brought(("2016Q1", "A", -900, "2016-02-01"), ("2016Q1", "B", 70, "")))
    pool.run("close", "2016Q1", "--as-of", "2016-05-15")
    assert pool.amounts("invoices") == {"A": "-900.00"}
    assert "$900.00 is overdue, and keeps its first due date, February 1, 2016" in notice(pool, "2016Q1-A")
    assert ages(pool, "2016-05-15") == {"days_over_90": "-900.00"}
    pool.ingest(o=brought(("2016Q1", "A", -90, "2016-02-01")))
    assert balances(pool) == {"A": "-140.00", "B": "-30.00", "C": "-20.00"}
    assert pool.amounts("payments") == {"B": "70.00"}
    journal = pool.run("export", "journal", "--format", "beancount").out
    assert "Equity:Opening-Balances  -900.00 USD" in journal
    assert beancount.loader.load_string(journal)[1] == []


GROUP = ("2016-10-01", "G", "A", "received", 800, "2016Q1-group-7")


def test_a_groups_payment_is_shared_when_its_quarter_settles_after_it(pool):
    pool.settle(p=premiums("2016Q1", 2015, A=(5000, 7), B=(3000, 7), C=2000), a=assignments("2016Q1", 2015))
    pool.settle(p=paying(GROUP), r=results("2016Q1", 2015, 0, 1000))
    assert balances(pool) == {"C": "-200.00"}


def test_a_groups_payment_is_shared_as_if_a_voided_one_had_never_come(owing):
    owing.run("close", "2016Q1")
    owing.settle(p=payments(("2016-09-01", "X", "B", "received", 150)))
    owing.settle(p=paying(GROUP))
    owing.run("close", "2016Q2")
    owing.run("void", "X", "--reason", "it was never paid")
    assert balances(owing) == {"A": "-50.00", "B": "-30.00", "C": "-220.00"}


def test_a_group_that_pays_two_invoices_in_any_order_is_cleared(owing):
    owing.run("close", "2016Q1")
    owing.run("close", "2016Q2")
    owing.settle(p=paying(("2016-10-01", "F", "A", "received", 80, "2016Q2-group-7"), GROUP))
    assert balances(owing) == {"C": "-220.00"}


def test_a_groups_payment_is_shared_as_invoiced_whoever_has_merged_since(owing):
    owing.run("close", "2016Q1")
    owing.settle(e=events(("2016Q2", "B", "merged", "C")))
    owing.settle(p=paying(GROUP))
    assert balances(owing) == {"A": "-50.00", "C": "-250.00"}


def test_history_is_loaded_with_a_groups_exact_payment_and_a_corrected_one(owing):
    owing.settle(p=payments(("2016-05-01", "G", "A", "received", 800), ("2016-05-01", "W", "C", "received", 150)))
    owing.run("close", "2016Q1", "--as-of", "2016-04-15")
    owing.run("void", "W", "--reason", "it was 200")
    owing.settle(p=payments(("2016-05-01", "W", "C", "received", 200)))
    owing.run("close", "2016Q2", "--as-of", "2016-07-15")
    assert owing.amounts("invoices", "--quarter", "2016Q2") == {"A": "-50.00", "B": "-30.00", "C": "-20.00"}
    assert owing.report("aging", "--as-of", "2016-06-30") == []


def test_a_payment_waits_for_its_members_held_opening_balance(pool):
    pool.settings["opening_quarter"] = "2016Q1"
    settle_two_quarters(pool).settings["hold"] = "controls"
    pool.settle(
        o="quarter,carrier,opening_balance\n2016Q1,A,-400000\n",
        p=payments(("2016-03-20", "W", "A", "received", 200_000)),
    )
    assert balances(pool)["A"] == "-50.00"
    pool.run("approve", 3, "--reason", "checked")
    assert balances(pool)["A"] == "-200050.00"


def test_every_page_of_the_invoices_is_a_slice_of_the_whole_report(owing):
    owing.run("close", "2016Q1")
    owing.run("close", "2016Q2")
    with owing.books() as books:
        view, plain = View(books, Filters()), replace(invoices, page=None)
        assert plain.page_of(view, "", 0, 9).of == 6
        for start, count in product(range(7), (1, 2, 4)):
            assert invoices.page_of(view, "", start, count) == plain.page_of(view, "", start, count)
