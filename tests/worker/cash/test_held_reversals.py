"""After a close, a withdrawal's reversals wait for approval. Meanwhile the same statement may come again."""

import pytest

from tests.support.bank import (
    agrees,
    asked,
    bai2,
    balances,
    last_delivery,
    owed_by_the_pool,
    owed_to_the_pool,
    return_file,
    sent_run,
)
from tests.support.tables import results

DEBIT = bai2("2016-05-03", (451, 1000, "ACH SETTLEMENT"))


@pytest.fixture
def owing(pool, set_day):
    return owed_by_the_pool(pool, set_day)


def deliver(pool, text):
    delivery = last_delivery(pool) + 1
    pool.ingest(s=text)
    return delivery


def close_and_withdraw(pool, *deliveries, premium=1000, losses_paid=0):
    pool.settle(r=results("2016Q2", premium=premium, losses_paid=losses_paid))
    pool.run("close", "2016Q2")
    pool.settings["hold"] = "controls"
    for delivery in deliveries:
        pool.run("withdraw", delivery, "--reason", "the wrong export")
    assert held(pool)


def held(pool):
    return [row["run"] for row in pool.report("runs") if row["state"] == "held"]


def approve_all(pool):
    while runs := held(pool):
        pool.run("approve", runs[0], "--reason", "it is true")


def test_a_statement_that_comes_again_ends_its_hold(pool, set_day):
    owed_to_the_pool(pool, set_day)
    statement = bai2("2016-05-10", (142, 100, "ACH 2016Q1-A"), (142, 70, "ACH 2016Q1-A"))
    close_and_withdraw(pool, deliver(pool, statement), premium=0, losses_paid=1000)
    deliver(pool, statement)
    assert (held(pool), asked(pool), balances(pool)["A"], agrees(pool)) == ([], "", "-330.00", True)


def test_a_return_file_that_comes_again_ends_its_hold(owing, set_day):
    returns = return_file("2016-05-05", sent_run(owing), "R23", "R23")
    set_day("2016-08-01")
    deliver(owing, DEBIT)
    close_and_withdraw(owing, deliver(owing, returns))
    deliver(owing, returns)
    assert (held(owing), balances(owing), agrees(owing)) == ([], {"A": "500.00", "B": "300.00"}, True)


def test_a_runs_payments_come_back_as_themselves_while_one_member_must_wait(owing, set_day):
    set_day("2016-05-03T09:00")
    wire = bai2("2016-05-02", (495, 50, "WIRE 2016Q1-A"))
    first = deliver(owing, wire)
    sent_run(owing)
    set_day("2016-08-01")
    debit = bai2("2016-05-04", (451, 950, "ACH SETTLEMENT"))
    close_and_withdraw(owing, first, deliver(owing, debit))
    deliver(owing, debit)
    assert balances(owing) == {}
    deliver(owing, wire)
    assert (held(owing), asked(owing), balances(owing), agrees(owing)) == ([], "", {}, True)


def test_a_return_stays_with_its_member_when_two_runs_debits_come_again(owing, set_day):
    sent = sent_run(owing)
    set_day("2016-05-06")
    first = deliver(owing, DEBIT)
    deliver(owing, return_file("2016-05-05", sent, "R23"))
    sent_run(owing)
    set_day("2016-08-01")
    repaid = bai2("2016-05-09", (451, 500, "ACH SETTLEMENT"))
    close_and_withdraw(owing, first, deliver(owing, repaid))
    for statement in (DEBIT, repaid):
        deliver(owing, statement)
        assert balances(owing) == {}
    approve_all(owing)
    assert (balances(owing), agrees(owing)) == ({}, True)


@pytest.mark.parametrize("file_is_first", [True, False])
def test_a_return_that_is_told_both_ways_is_booked_once_while_its_reversal_is_held(owing, set_day, file_is_first):
    told = [return_file("2016-05-05", sent_run(owing), "R23"), bai2("2016-05-05", (257, 500, "ACH RETURN"))]
    first, second = told if file_is_first else reversed(told)
    set_day("2016-08-01")
    deliver(owing, DEBIT)
    close_and_withdraw(owing, deliver(owing, first))
    for each in (second, first):
        deliver(owing, each)
        assert balances(owing) == {"A": "500.00"}
    assert (held(owing), agrees(owing)) == ([], True)


def test_a_return_is_asked_about_again_once_a_wrong_match_is_reversed(pool, set_day):
    sent = sent_run(owed_by_the_pool(pool, set_day, 1_000_000, A=3000, B=3000, C=4000))
    set_day("2016-05-09")
    pool.settings["hold"] = "controls"
    wrong = deliver(pool, return_file("2016-05-02", sent, "R01"))
    deliver(pool, bai2("2016-05-03", (451, 700_000, "ACH")))
    pool.run("withdraw", wrong, "--reason", "the bank corrected it")
    deliver(pool, return_file("2016-05-02", sent, "R01", skip=1))
    pool.run("bank-line", "unmatch", 1, "--reason", "B was rejected, and not A")
    pool.run("bank-line", "match", 1, "--part", "pay-run:1=700000")
    assert held(pool)
    approve_all(pool)
    assert (balances(pool), "for 2016Q1-B came back" in asked(pool)) == ({"B": "300000.00"}, True)
