"""A owes 600,000 and B 400,000."""

import pytest

from tests.support.tables import first_quarter, payments, premiums, results
from tests.support.web import console, csrf, signed_in, with_token

OWING = first_quarter(
    premiums=premiums("2016Q1", 2015, A=6 * 10**7, B=4 * 10**7, V=10**8), results=results("2016Q1", 2015, 0, 10**6)
)
MIXED = payments(("2016-05-01", "W1", "A", "received", 6_000_000), ("2016-05-01", "W2", "B", "received", 400_000))


def balances(pool):
    return pool.amounts("accounts", value="carried_forward")


@pytest.fixture
def owing(new_pool):
    pool = new_pool(hold="controls")
    pool.settle(**OWING)
    return pool


def test_a_doubtful_payment_waits_for_approval_and_the_others_are_booked(any_pool):
    any_pool.settings["hold"] = "controls"
    any_pool.settle(**OWING)
    assert "Run 2, of 1 payment: held" in any_pool.ingest(p=MIXED).out
    assert (balances(any_pool), any_pool.states()) == ({"A": "-600000.00"}, ["posted", "held"])
    assert "2016Q2 settled by run 3" in any_pool.ingest(r=results("2016Q2", 2015, 0, 10**6 + 10)).out
    any_pool.run("approve", 2, "--reason", "the bank confirms it")
    assert balances(any_pool) == {"A": "5399994.00", "B": "-4.00"}
    assert "is posted, not held" in any_pool.run("approve", 2, "--reason", "again", status=1).err
    any_pool.run("verify")


def test_a_copy_does_not_get_a_held_payment_through(owing):
    owing.ingest(p=MIXED)
    owing.ingest(p=MIXED)
    owing.run("withdraw", 2, "--reason", "sent twice")
    assert balances(owing) == {"A": "-600000.00"}
    assert owing.states() == ["posted", "held"]


def test_withdrawing_a_held_payment_ends_its_hold(owing):
    owing.ingest(p=payments(("2016-05-01", "W1", "A", "received", 6_000_000)))
    owing.run("withdraw", 2, "--reason", "an extra digit")
    assert owing.states() == ["posted", "superseded"]
    owing.ingest(p=payments(("2016-05-01", "W1", "A", "received", 600_000)))
    assert balances(owing) == {"B": "-400000.00"}


def test_the_same_payment_under_a_second_reference_is_held(owing):
    owing.ingest(p=payments(*(("2016-05-01", reference, "A", "received", 600_000) for reference in "XY")))
    assert (balances(owing), owing.states()) == ({"B": "-400000.00"}, ["posted", "held"])


def test_a_payment_delivered_with_the_quarter_that_it_pays_is_not_held(new_pool):
    pool = new_pool(hold="controls")
    pool.ingest(**OWING, p=payments(("2016-05-01", "W1", "A", "received", 600_000)))
    assert balances(pool) == {"B": "-400000.00"}
    assert "Nothing needs attention" in pool.run("status").out


@pytest.mark.parametrize(("hold", "booked"), [("never", ["W1", "W2"]), ("always", ["W2"])])
def test_the_hold_setting(owing, hold, booked):
    owing.settings["hold"] = hold
    owing.ingest(p=MIXED)
    assert [row["reference"] for row in owing.report("payments")] == booked


def test_a_dry_run_shows_each_payment_each_total_and_the_gross_cash(owing):
    true_up = premiums("2016Q2", 2015, A=5 * 10**7, B=5 * 10**7, V=10**8)
    said = " ".join(owing.ingest("--dry-run", p=MIXED, v=true_up, r=results("2016Q2", 2015, 10, 10**6)).out.split())
    assert "The pool pays 100,005.00 and collects 99,995.00." in said
    assert "results 2016Q2 Premium 10.00 0.00 10.00 2016Q1" in said
    assert "Direct written premium 200,000,000.00 200,000,000.00 0.00 2015, as of 2016Q1" in said
    assert "W1 A 6,000,000.00 held 2016-05-01 W2 B 400,000.00 booked" in said
    assert owing.report("payments") == []


def test_the_console_and_the_api_show_and_approve_it(owing):
    owing.settings["separate_approver"] = True
    with console(owing) as site:
        signed_in(owing, site, "maker")
        robot, person = (
            with_token(owing, site, "robot", "operator", "--user", "maker"),
            signed_in(owing, site, "checker"),
        )
        assert robot.post("/api/v1/deliveries", files={"files": ("p.csv", MIXED)}).json()["run"] == 2
        run = robot.get("/api/v1/runs/2").json()
        assert (run["kind"], run["state"], run["trips"][0]["control"]) == ("payments", "held", "payment_beyond_balance")
        assert robot.post("/api/v1/runs/2/approve", json={"reason": "mine"}).status_code == 409
        assert "an extra digit?" in person.get("/runs/2").text
        token = csrf(person, "/runs/2")
        upload = {"files": ("p.csv", payments(("2016-05-02", "W3", "A", "received", "1234.56")))}
        assert (
            "1,234.56"
            in person.post("/deliveries/preview", data={"csrf": token}, files=upload, follow_redirects=True).text
        )
        person.post("/runs/2/approve", data={"csrf": token, "reason": "checked"})
    assert balances(owing) == {"A": "5400000.00"}


def test_a_payment_run_sent_again_under_new_references_is_weighed_as_a_whole(owing):
    def run(prefix):
        return payments(*(("2016-05-01", f"{prefix}{n}", "B", "received", n) for n in (170_000, 230_000)))

    owing.ingest(p=run("X"))
    assert "400,000.00 is beyond the balances" in owing.ingest(p=run("Y")).out
    assert (balances(owing), owing.states()) == ({"A": "-600000.00"}, ["posted", "held"])


def test_an_invoice_paid_twice_is_held_although_the_member_owes_more_by_then(owing):
    owing.run("close", "2016Q1", "--as-of", "2016-04-20")
    owing.ingest(p=payments(("2016-05-01", "X", "A", "received", 600_000)))
    owing.ingest(r=results("2016Q2", 2015, 0, 3 * 10**6), status=None)
    owing.run("approve", 2, "--reason", "large claims")
    said = owing.ingest(p=payments(("2016-06-01", "Z", "A", "received", 600_000))).out
    assert "and its invoice is paid. Is it recorded twice?" in said
    owing.ingest(p=payments(("2016-06-01", "Q", "A", "received", 1_200_000)))
    assert balances(owing) == {"B": "-1200000.00"}


def test_an_exact_payment_of_the_invoice_that_it_quotes_is_not_held_after_a_later_credit(owing):
    owing.run("close", "2016Q1", "--as-of", "2016-04-20")
    owing.ingest(r=results("2016Q2", 2015, 10**6, 10**6), status=None)
    owing.run("approve", 2, "--reason", "late premium")
    owing.run("close", "2016Q2", "--as-of", "2016-07-20")
    owing.ingest(p="date,reference,carrier,direction,amount,invoice\n2016-07-21,W,A,received,600000,2016Q1-A\n")
    assert balances(owing) == {"A": "600000.00"}
