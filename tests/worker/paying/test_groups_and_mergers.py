"""A and B are one group, which the pool owes 400 and 200. It owes C 200 and D 200. "BC" means that B merges into C."""

import pytest

from adapters.errors import RefusedError
from tests.support.bank import PAYING, bai2, balances, billed, give_details, sent_run
from tests.support.tables import events, members, results, table


@pytest.fixture
def owes(pool, set_day):
    pool.settings |= PAYING
    pool.settle(m=members(("A", "", "yes"), ("B", "", "yes")))
    billed(pool, set_day, 1000, 0, A=(4000, 7), B=(2000, 7), C=2000, D=2000)
    give_details(pool, *"ABCD")
    set_day("2016-07-20T15:00")
    return pool


def merge(pool, mergers):
    """Returns the number of the delivery."""
    rows = [("2016Q2", carrier, "merged", successor) for carrier, successor in mergers.split()]
    pool.settle(r=results("2016Q2"), **({"e": events(*rows)} if rows else {}))
    return max(int(row["delivery"]) for row in pool.report("deliveries"))


def record(pool, carrier, dollars):
    row = ("2016-07-21", "W1", carrier, "paid", dollars, "2016Q1-group-7")
    pool.ingest(p=table("date,reference,carrier,direction,amount,invoice", row))


def payouts(pool, run=1):
    rows = pool.report("pay-runs", "--run", run)
    return {row["carrier"]: row["amount"] for row in rows if row["state"] != "left out"}


def assert_all_is_paid(pool):
    assert balances(pool) == {}
    assert {row["state"] for row in pool.report("pay-runs", "--run", 1)} == {"paid"}
    with pytest.raises(RefusedError):
        pool.act("pay-run prepare", by="first")
    pool.run("verify")


@pytest.mark.parametrize("is_recorded_first", [False, True])
@pytest.mark.parametrize(
    ("before", "paid", "meanwhile"),
    [
        ("AC", {"B": 200, "C": 600, "D": 200}, ""),
        ("BC", {"A": 400, "C": 400, "D": 200}, ""),
        ("AC DB", {"B": 400, "C": 600}, ""),
        ("BC DA", {"A": 600, "C": 400}, ""),  # The group is owed exactly what its invoice was for.
        ("", {"A": 600, "C": 200, "D": 200}, "BC DA"),
        ("BC", {"A": 400, "C": 400, "D": 200}, "DA"),
        ("DA", {"A": 800, "C": 200}, "BC"),
    ],
)
def test_a_run_clears_the_accounts_that_it_was_prepared_for(owes, set_day, before, paid, meanwhile, is_recorded_first):
    merge(owes, before)
    sent_run(owes)
    assert payouts(owes) == {carrier: f"{dollars}.00" for carrier, dollars in paid.items()}
    if meanwhile:
        merge(owes, meanwhile)
    set_day("2016-07-22T15:00")
    if is_recorded_first:
        record(owes, *next(iter(paid.items())))
        owes.run("payment", "link", "W1", "--entry", 1)
    owes.ingest(s=bai2("2016-07-21", (451, 1000, "ACH")))
    assert_all_is_paid(owes)


@pytest.mark.parametrize("merger", ["AC", "BC"])
@pytest.mark.parametrize("order", ["statement withdrawal", "withdrawal statement"])
def test_a_group_is_paid_once_when_a_merger_is_withdrawn_and_sent_again(owes, set_day, merger, order):
    delivery = merge(owes, merger)
    sent_run(owes)
    set_day("2016-07-22T15:00")
    for step in order.split():
        if step == "statement":
            owes.ingest(s=bai2("2016-07-21", (451, 1000, "ACH")))
        else:
            owes.run("withdraw", delivery, "--reason", "it is to be sent again")
    merge(owes, merger)
    assert_all_is_paid(owes)


@pytest.mark.parametrize(
    ("mergers", "wired", "left"),
    [
        ("AC", 200, {"C": 600, "D": 200}),
        ("AC", 150, {"B": 50, "C": 600, "D": 200}),
        ("BC", 400, {"C": 400, "D": 200}),
        ("AC DB", 400, {"C": 600}),
        ("AC", 600, {"C": 200, "D": 200}),  # This is the invoice as issued.
        ("BC DA", 600, {"A": 200, "C": 200}),  # So is this, though the group's accounts now come to the same.
    ],
)
def test_a_wire_that_quotes_the_group_clears_the_members_that_remain(owes, mergers, wired, left):
    merge(owes, mergers)
    owes.ingest(s=bai2("2016-07-20", (495, wired, "WIRE 2016Q1-group-7")))
    assert balances(owes) == {carrier: f"{dollars}.00" for carrier, dollars in left.items()}


def test_a_group_that_has_split_waits_for_its_entry_in_an_earlier_run(owes, set_day):
    """The second quarter adds 1.5 times the first: 600 for A, 600 for C with B, and 300 for D."""
    sent_run(owes)
    owes.settle(r=results("2016Q2", premium=2500), e=events(("2016Q2", "B", "merged", "C")))
    owes.run("close", "2016Q2")
    sent_run(owes)
    assert payouts(owes, 2) == {"D": "300.00"}
    waiting = [row for row in owes.report("pay-runs", "--run", 2) if "may share a payment" in row["why"]]
    assert {row["carrier"]: row["amount"] for row in waiting} == {"A": "1000.00", "C": "800.00"}
    set_day("2016-07-22T15:00")
    owes.ingest(s=bai2("2016-07-21", (451, 300, "ACH"), (451, 1000, "ACH")))
    sent_run(owes)
    assert payouts(owes, 3) == {"A": "600.00", "C": "600.00"}


@pytest.mark.parametrize("is_approved", [False, True])
def test_a_cancelled_run_does_not_decide_the_shares_of_a_wire_of_its_amount(owes, is_approved):
    delivery = merge(owes, "DA")
    run = owes.act("pay-run prepare", by="first").pay_run
    if is_approved:
        owes.act("pay-run approve", by="second", run=run, reason="checked")
    owes.act("pay-run cancel", by="first", run=run, reason="it has the wrong successor")
    owes.run("withdraw", delivery, "--reason", "it has the wrong successor")
    merge(owes, "DB")
    owes.ingest(s=bai2("2016-07-20", (495, 800, "WIRE 2016Q1-group-7")))
    assert balances(owes) == {"C": "200.00"}
