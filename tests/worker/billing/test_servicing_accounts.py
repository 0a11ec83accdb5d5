import pytest

from tests.support import tables
from tests.support.exported import journal_balances, statement
from tests.support.tables import servicing


def first_quarter(pool):
    """A is owed 600 as a member, and owes 700 as a servicing carrier. B is owed 400, and owes 300."""
    assigned = tables.assignments("2016Q1", 2015, servicing={"A": "", "B": ""})
    pool.settle(p=tables.premiums("2016Q1", 2015, A=6000, B=4000), s=assigned)
    pool.settle(a=servicing("2016Q1", "A", 900, 200), b=servicing("2016Q1", "B", 400, 100))
    return pool


@pytest.fixture
def serviced(pool):
    return first_quarter(pool)


def second_quarter(pool, **more):
    pool.settle(a=servicing("2016Q2", "A", 900, 200), b=servicing("2016Q2", "B", 400, 100), **more)


def test_one_net_invoice_shows_both_sides_and_its_payment_clears_both(any_pool):
    pool = first_quarter(any_pool)
    pool.run("close", "2016Q1", "--as-of", "2016-04-20")
    assert pool.amounts("invoices") == {"A": "-100.00", "B": "100.00"}
    text, workbook = statement(pool, "A", "2016Q1")
    assert "A pays the pool $100.00" in text
    assert "net of $600.00 due to you as a member, and $700.00 owed to the pool as a servicing carrier" in text
    figures = dict(workbook["Statement"].iter_rows(max_col=2, values_only=True))
    assert [figures[name] for name in ("Adjustments in 2016Q1", "Servicing in 2016Q1")] == [600, -700]
    pool.settle(w=tables.payments(("2016-05-01", "W1", "A", "received", 100)))
    assert journal_balances(pool) == {("Member", "B"): "400.00", ("Servicing", "B"): "-300.00"}
    pool.run("verify")


def test_an_insolvents_two_balances_are_never_netted(serviced):
    second_quarter(serviced, e=tables.events(("2016Q2", "A", "insolvent", "")))
    serviced.settle(w=tables.payments(("2016-05-01", "W1", "A", "received", 250)))
    serviced.run("close", "2016Q2", "--through")
    for report in ("accounts", "aging", "invoices"):
        rows = serviced.report(report, "--carrier", "A")
        assert [row["insolvent_balance"] for row in rows] == ["600.00", "-450.00"]
        assert rows[1]["name"] == "A, as a servicing carrier"
    text, _ = statement(serviced, "A", "2016Q2")
    assert "As a servicing carrier, the balance of $450.00 is a claim on its estate" in text
    assert "150.00" not in text
    assert journal_balances(serviced)["Servicing", "A"] == "-450.00"


def test_a_merger_passes_on_each_side_by_itself(serviced):
    second_quarter(serviced, e=tables.events(("2016Q2", "B", "merged", "A")))
    assert journal_balances(serviced) == {("Member", "A"): "1000.00", ("Servicing", "A"): "-1000.00"}


def test_a_switch_after_a_close_opens_on_the_closed_quarters_reports(any_pool):
    any_pool.settle(**tables.first_quarter())
    any_pool.run("close", "2016Q1")
    assert "through 2016Q2 is an opening" in any_pool.ingest("--dry-run", s=servicing("2016Q2", "A", 1200)).text
    opening = any_pool.settle(s=servicing("2016Q1", "A", 1000))
    any_pool.settle(s=servicing("2016Q2", "A", 1200))
    assert any_pool.amounts("accounts", value="servicing_balance") == {"A": "-200.00"}
    any_pool.run("withdraw", opening.id, "--reason", "a slip")
    assert any_pool.amounts("accounts", value="carried_forward") == {"A": "720.00", "B": "480.00"}
    any_pool.run("verify")


def test_one_carriers_file_is_corrected_and_withdrawn_by_itself(serviced):
    serviced.settle(a=servicing("2016Q2", "A", 900, 200))
    assert "servicing carrier B has not reported for 2016Q2" in serviced.run("status").out
    first = serviced.settle(b=servicing("2016Q2", "B", 400, 150))
    correction = serviced.settle(b=servicing("2016Q2", "B", 400, 110))
    assert serviced.amounts("adjustments", "--quarter", "2016Q2") == {"A": "-6.00", "B": "6.00"}
    for delivery in (correction, first):
        serviced.run("withdraw", delivery.id, "--reason", "a slip")
    assert (serviced.latest(), serviced.amounts("adjustments")) == ("2016Q1", {"A": "-100.00", "B": "100.00"})
    serviced.run("verify")


def test_the_report_sets_each_paid_loss_ratio_beside_the_others_and_explain_shows_the_working(serviced):
    ratios = [(row["paid_loss_ratio"], row["others_paid_loss_ratio"]) for row in serviced.report("servicing")]
    assert ratios == [("0.2222222222", "0.2500000000"), ("0.2500000000", "0.2222222222")]
    assert "900.00 written, less 0.00 uncollectible" in serviced.run("explain", "A").out


def test_verify_finds_members_and_servicing_carriers_that_do_not_sum_to_zero(serviced):
    with serviced.behind_its_back() as connection:
        connection.exec_driver_sql("UPDATE ledger SET premium = premium + 1 WHERE reason = 'servicing'")
    assert "short of summing to zero" in serviced.run("verify", status=1).text


def test_a_pool_on_results_alone_is_shown_nothing_of_it(pool):
    pool.settle(**tables.first_quarter())
    assert "servicing" not in pool.run("report", "accounts").out + pool.run("close", "2016Q1").text.replace(
        "servicing_", ""
    )


@pytest.mark.parametrize("is_invoiced", [False, True])
def test_voiding_a_payment_that_was_recorded_twice_leaves_the_other_to_clear_both_balances(serviced, is_invoiced):
    serviced.run("close", "2016Q1", "--as-of", "2016-04-20")
    serviced.settle(w=tables.payments(("2016-05-01", "W1", "A", "received", 100)))
    serviced.settle(w=tables.payments(("2016-05-02", "W2", "A", "received", 100)))
    second_quarter(serviced)
    if is_invoiced:
        serviced.run("close", "2016Q2", "--as-of", "2016-07-20")
    serviced.run("void", "W1", "--reason", "it is W2")
    assert journal_balances(serviced) == {("Member", "B"): "400.00", ("Servicing", "B"): "-300.00"}
    serviced.run("verify")


def test_payments_that_are_recorded_out_of_order_are_split_in_the_order_of_their_dates(serviced):
    """A's invoices are for 100 owed and then, once that is paid, for 120 due to it: 300 of losses, less its 180."""
    serviced.run("close", "2016Q1", "--as-of", "2016-04-20")
    serviced.settle(a=servicing("2016Q2", "A", 900, 500), b=servicing("2016Q2", "B", 400, 100))
    serviced.run("close", "2016Q2", "--as-of", "2016-07-20")
    serviced.settle(w=tables.payments(("2016-07-25", "W2", "A", "paid", 120)))
    serviced.settle(w=tables.payments(("2016-05-01", "W1", "A", "received", 100)))
    assert journal_balances(serviced) == {("Member", "B"): "280.00", ("Servicing", "B"): "-300.00"}
    serviced.run("verify")


@pytest.mark.parametrize("news", ["merged", "written off"])
def test_a_slip_that_is_recorded_and_voided_leaves_a_later_payment_as_it_was_split(serviced, news):
    serviced.run("close", "2016Q1", "--as-of", "2016-04-20")
    if news == "merged":
        serviced.settle(w=tables.payments(("2016-05-02", "W2", "A", "received", 100)))
        second_quarter(serviced)
        later = {"e": tables.events(("2016Q3", "A", "merged", "B"))}
    else:
        second_quarter(serviced, e=tables.events(("2016Q2", "A", "insolvent", "")))
        serviced.settle(w=tables.payments(("2016-07-02", "W2", "A", "received", 50)))
        later = {"c": tables.closeouts(("2016Q3", "A", "write_off", 50))}
    serviced.settle(a=servicing("2016Q3", "A", 900, 200), b=servicing("2016Q3", "B", 900, 100), **later)
    serviced.run("close", "2016Q3", "--through", "--as-of", "2016-10-20")
    before = journal_balances(serviced)
    serviced.settle(w=tables.payments(("2016-05-01", "W1", "A", "received", 1)))
    serviced.run("void", "W1", "--reason", "a slip")
    assert journal_balances(serviced) == before
    serviced.run("verify")


def test_a_write_off_that_is_withdrawn_after_its_close_is_no_recovery(serviced):
    second_quarter(serviced, e=tables.events(("2016Q2", "A", "insolvent", "")))
    write_off = serviced.settle(c=tables.closeouts(("2016Q2", "A", "write_off", 50)))
    serviced.run("close", "2016Q2", "--through")
    assert serviced.amounts("estates", value="written_off") == {"A": "50.00"}
    serviced.run("withdraw", write_off.id, "--reason", "a slip")
    serviced.settle(a=servicing("2016Q3", "A", 900, 200), b=servicing("2016Q3", "B", 400, 100))
    assert {(row["written_off"], row["recovered"]) for row in serviced.report("estates")} == {("0.00", "0.00")}
