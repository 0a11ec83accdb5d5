"""What a doubtful file would post waits for a person, even with the controls off."""

import pytest

from domain.controls.readings import are_one_altered
from tests.support.bank import balances, owed_by_the_pool
from tests.support.tables import first_quarter, payments, results, table

STATES = {"A": "Paid", "B": "Void", "C": "Pending"}


def with_status(status):
    return table("date,reference,carrier,direction,amount,Status", ("2016-05-02", "W1", "A", "paid", 100, status))


def test_a_run_is_held_with_the_doubt_and_posts_as_read_once_approved(pool):
    pool.settle(**first_quarter())
    pool.settle(**{"results 2016Q3": results("2016Q2", premium=1500)})
    assert (pool.states(), pool.latest()) == (["posted", "held"], "2016Q1")
    status = " ".join(pool.run("status").text.split())
    assert "its quarter column says 2016Q2, and the file's name says 2016Q3" in status
    assert "At stake is 500.00" in status
    pool.run("approve", 2, "--reason", "it is named for when it was sent")
    pool.settle(results=results("2016Q3", premium=1600))
    assert (pool.states(), pool.amounts("adjustments")["A"]) == (["posted"] * 3, "960.00")
    pool.run("verify")


def test_a_corrected_file_takes_the_place_of_a_doubtful_one(pool):
    pool.settle(**first_quarter())
    pool.settle(**{"results 2016Q3": results("2016Q2", premium=1500)})
    pool.settle(results=results("2016Q2", premium=1200))
    assert (pool.states(), pool.amounts("adjustments")["A"]) == (["posted", "superseded", "posted"], "720.00")


def test_only_the_doubtful_payments_wait_and_each_can_be_voided_or_approved(pool, set_day):
    owed_by_the_pool(pool, set_day)
    rows = [("2016-05-02", f"W{n}", code, "paid", 100, state) for n, (code, state) in enumerate(STATES.items())]
    pool.settle(payments=table("date,reference,carrier,direction,amount,Status", *rows))
    assert balances(pool) == {"A": "400.00", "B": "300.00", "C": "200.00"}
    pool.run("void", "W1", "--reason", "it is void")
    pool.run("approve", pool.report("runs")[-1]["run"], "--reason", "it has cleared since")
    assert balances(pool) == {"A": "400.00", "B": "300.00", "C": "100.00"}


@pytest.mark.parametrize("references", [("20160815000123", "20160800000000"), ("W-1*", "W-1")])
@pytest.mark.parametrize("order", [list, reversed])
def test_a_payment_whose_reference_was_altered_on_the_way_is_not_booked_twice(pool, set_day, references, order):
    owed_by_the_pool(pool, set_day)
    for reference in order(references):
        pool.settle(payments=payments(("2016-05-02", reference, "A", "paid", 100)))
    assert (balances(pool)["A"], "with its reference altered" in " ".join(pool.run("status").text.split())) == (
        "400.00",
        True,
    )


@pytest.mark.parametrize(
    ("one", "other", "are_one"),
    [
        ("20160815000123", "2.01608E+13", True),
        ("20160895000123", "20160900000000", True),
        ("20160815000123456", "20160815000123400", True),
        ("20160815000123", "20160815000124", False),
        ("1000000000000", "2000000000000", False),
        ("1000000000001", "1000000000002", False),
        ("1234", "1200", False),
        ("FED*", "FED2", False),
    ],
)
def test_which_references_could_be_one(one, other, are_one):
    assert are_one_altered(one, other) == are_one


def test_a_copy_is_not_booked_while_the_payment_that_it_may_be_is_held(pool, set_day):
    owed_by_the_pool(pool, set_day)
    pool.settle(payments=with_status("Pending"))
    pool.settle(payments=payments(("2016-05-02", "W1*", "A", "paid", 100)))
    assert balances(pool)["A"] == "500.00"


def test_a_booked_payment_that_comes_again_as_void_is_asked_about(pool, set_day):
    owed_by_the_pool(pool, set_day)
    pool.settle(payments=with_status("Paid"))
    pool.settle(payments=with_status("Paid"))
    assert pool.report("questions") == []
    pool.settle(payments=with_status("Void"))
    (question,) = pool.report("questions")
    assert ("Payment W1" in str(question), balances(pool)["A"]) == (True, "400.00")
    pool.run("question", "answer", question["question"], "--reason", "it did clear")
    pool.settle(payments=with_status("Void"))
    assert pool.report("questions") == []


def test_a_clean_copy_says_how_the_hold_on_its_original_is_lifted(pool, set_day):
    owed_by_the_pool(pool, set_day)
    pool.settle(payments=with_status("Pending"))
    first = pool.report("deliveries")[-1]["delivery"]
    pool.settle(payments=with_status("Cleared"))
    assert f"Delivery {first} has the same rows, and is still held" in str(pool.report("deliveries"))
    pool.run("withdraw", first, "--reason", "it has cleared")
    assert balances(pool)["A"] == "400.00"
