"""A and B are group 7, and owe 500.00 and 300.00 for 2016Q1. 2016Q2 adds a tenth to each."""

import pytest

from tests.support.tables import assignments, events, premiums, results, table

B_FAILS = events(("2016Q2", "B", "insolvent", ""))


def paying(*rows):
    return table("date,reference,carrier,direction,amount,invoice", *rows)


def received(day, dollars, invoice="2016Q1-group-7", carrier="A"):
    return paying((f"2016-{day}", f"W{day}", carrier, "received", dollars, invoice))


def paid_by(pool):
    return pool.amounts("payments")


@pytest.fixture
def owing(pool, set_day):
    set_day("2016-10-01")
    vap = premiums("2016Q1", 2015, A=(5000, 7), B=(3000, 7), C=2000)
    pool.settle(p=vap, a=assignments("2016Q1", 2015), r=results("2016Q1", 2015, 0, 1000))
    return pool


@pytest.mark.parametrize(
    ("day", "dollars", "payer", "shares"),
    [
        ("03-31", 400, "A", {"A": "250.00", "B": "150.00"}),
        ("05-01", 800, "A", {"A": "500.00", "B": "300.00"}),
        ("05-01", 500, "A", {"A": "500.00"}),
        ("05-01", 600, "A", {"A": "500.00", "B": "100.00"}),
        ("05-01", 300, "B", {"B": "300.00"}),
    ],
)
@pytest.mark.parametrize("is_closed", [False, True])
def test_after_a_failure_the_payers_side_of_the_group_is_cleared_first(owing, is_closed, day, dollars, payer, shares):
    if is_closed:
        owing.run("close", "2016Q1", "--as-of", "2016-03-31")
    owing.settle(e=B_FAILS)
    owing.settle(p=received(day, dollars, carrier=payer))
    assert paid_by(owing) == shares


def test_news_of_a_failure_leaves_an_instalment_on_an_issued_invoice_as_it_was(owing):
    owing.run("close", "2016Q1", "--as-of", "2016-04-10")
    owing.settle(p=received("05-01", 400))
    owing.settle(e=B_FAILS, r=results("2016Q2", 2015, 0, 1100))
    assert paid_by(owing) == {"A": "250.00", "B": "150.00"}


def test_payments_are_shared_in_the_order_of_their_dates(owing):
    owing.settle(r=results("2016Q2", 2015, 300, 1000))
    owing.settle(p=paying(("2016-07-19", "W2", "A", "paid", 240, "2016Q2-group-7")))
    owing.settle(p=received("04-19", 800))
    assert owing.amounts("accounts", "--quarter", "2016Q2", value="carried_forward") == {
        "A": "150.00",
        "B": "90.00",
        "C": "-140.00",
    }


def test_a_groups_exact_payment_is_known_although_it_is_recorded_after_the_next_close(owing):
    owing.settle(r=results("2016Q2", 2015, 0, 1100))
    owing.run("close", "2016Q1", "--as-of", "2016-04-10")
    owing.run("close", "2016Q2", "--as-of", "2016-07-10")
    owing.settle(p=received("07-01", 800, invoice=""))
    assert paid_by(owing) == {"A": "500.00", "B": "300.00"}


def test_a_copy_that_quotes_another_invoice_is_told_that_it_changes_nothing(owing):
    owing.settle(p=received("05-01", 400, invoice="2016Q1-A"))
    assert "does not now quote 2016Q1-GROUP-7" in owing.ingest("--again", p=received("05-01", 400)).text
