"""The pool owes A 500, B 300 and C 200."""

from decimal import Decimal
from itertools import permutations

import pytest

from tests.support.bank import (
    agrees,
    asked,
    bai2,
    balances,
    give_details,
    last_delivery,
    lines,
    owed_by_the_pool,
    return_file,
    sent_run,
)
from tests.support.tables import events, members, payments, results
from tests.support.web import Browser, console, post, signed_in, words

BATCH = (451, 1000, "ACH SETTLEMENT")
BY_HAND = payments(
    *(("2016-05-03", f"W{code}", code, "paid", each) for code, each in (("A", 500), ("B", 300), ("C", 200)))
)
ORDERS = pytest.mark.parametrize("order", list(permutations(range(3))), ids=str)


def states(pool, run=1):
    return [row["state"] for row in pool.report("pay-runs", "--run", run)]


@pytest.mark.parametrize(
    "debits", [[BATCH], [(447, 500, "X", "QD0000001"), (447, 300, "PAID 2016Q1-B"), (447, 200, "ACH")]]
)
@pytest.mark.parametrize("recorded", [None, "before", "after"])
def test_the_statement_marks_it_paid_once_even_if_it_is_also_recorded(owes, set_day, debits, recorded):
    sent_run(owes)
    set_day("2016-05-05")
    by_hand, statement = payments(("2016-05-03", "W1", "A", "paid", 500)), bai2("2016-05-03", *debits)
    for text in {None: [statement], "before": [by_hand, statement], "after": [statement, by_hand]}[recorded]:
        owes.ingest(f=text)
    assert (balances(owes), "Is payment W1" in asked(owes)) == ({}, bool(recorded))
    if recorded:
        owes.run("payment", "link", "W1")
    assert (states(owes), balances(owes), asked(owes), agrees(owes)) == (["paid"] * 3, {}, "", True)


def test_recording_a_payment_asks_whether_it_is_the_entry_and_a_second_one_is_overpaid(owes, set_day):
    sent_run(owes)
    with console(owes) as site:
        typed = {"carrier": "A", "direction": "paid", "amount": "500", "date": "2016-05-02", "reference": "W1"}
        page = post(signed_in(owes, site, "o"), "/billing/payments", **typed)
        assert "It is entry 1 of pay run 1, for 500.00" in words(page)
    owes.run("payment", "separate", "W1", "--reason", "a wire, by mistake")
    owes.ingest(s=bai2("2016-05-03", BATCH))
    assert (balances(owes), "left it owing the pool 500.00" in asked(owes)) == ({"A": "-500.00"}, True)


@pytest.mark.parametrize("is_fetched", [True, False])
def test_a_pool_with_no_statements_links_a_whole_run_at_once(owes, set_day, is_fetched):
    owes.act("pay-run prepare", by="first")
    owes.act("pay-run approve", by="second", run=1, reason="checked")
    if is_fetched:
        owes.act("pay-run file", run=1)
    set_day("2016-05-03T12:00")
    owes.ingest(p=BY_HAND)
    assert states(owes) == ["on its way"] * 3
    assert "linked to 3 recorded payments" in owes.run("pay-run", "link", 1).out
    assert (states(owes), asked(owes), b"0000050000" in owes.act("pay-run file", run=1).content) == (
        ["paid"] * 3,
        "",
        True,
    )


def test_equal_amounts_are_not_guessed_at_and_a_wire_is_no_entry(pool, set_day):
    sent_run(owed_by_the_pool(pool, set_day, A=4000, C=3000))
    pool.ingest(s=bai2("2016-05-03", (447, 300, "ACH"), (495, 400, "WIRE")))
    assert states(pool) == ["on its way"] * 3
    pool.ingest(s=bai2("2016-05-03", (447, 300, "ACH"), (447, 300, "ACH")))
    assert states(pool) == ["on its way", "paid", "paid"]
    pool.ingest(s=bai2("2016-05-05", (257, 300, "ACH RETURN")))
    assert lines(pool)[-1] == ("unmatched", "")
    pool.run("bank-line", "match", 4, "--part", "entry:3=300")
    assert (states(pool), agrees(pool)) == (["on its way", "paid", "returned"], True)


def test_a_late_run_is_a_rival_to_an_equal_one(owes, set_day):
    sent_run(owes)
    set_day("2016-07-05T12:00")
    owes.settle(r=results("2016Q2", premium=2000))
    owes.run("close", "2016Q2")
    sent_run(owes)
    owes.ingest(s=bai2("2016-07-05", BATCH))
    assert lines(owes) == [("unmatched", "")]


@pytest.mark.parametrize(
    ("came_back", "is_recorded"), [("2016-07-06", False), ("2016-07-08", False), ("2016-07-05", True)]
)
def test_a_run_that_came_back_is_a_rival_if_it_may_have_been_debited(owes, set_day, came_back, is_recorded):
    sent = sent_run(owes)
    set_day("2016-07-05T12:00")
    owes.settle(r=results("2016Q2", premium=2000))
    owes.run("close", "2016Q2")
    sent_run(owes)
    set_day("2016-07-08T12:00")
    if is_recorded:
        owes.ingest(p=BY_HAND)
        for entry, code in enumerate("ABC", 1):
            owes.run("payment", "link", f"W{code}", "--entry", entry)
    owes.ingest(r=return_file(came_back, sent, "R01", "R01", "R01"))
    owes.ingest(s=bai2("2016-07-06", BATCH))
    assert (lines(owes), states(owes, run=2)) == ([("unmatched", "")], ["on its way"] * 3)


@ORDERS
def test_a_return_reopens_its_invoice_once_in_any_order(pool, set_day, order):
    sent = sent_run(owed_by_the_pool(pool, set_day, 1_000_000))
    set_day("2016-06-10")
    pool.settings["hold"] = "controls"
    debit, credit = bai2("2016-05-03", (451, 1_000_000, "ACH")), bai2("2016-05-05", (257, 500_000, "ITEM"))
    for index in (*order, 1):
        pool.ingest(f=(debit, return_file("2016-05-05", sent, "R03"), credit)[index])
    assert pool.report("pay-runs")[0]["why"] == "R03, no such account was found"
    assert balances(pool) == pool.amounts("aging", value="overdue") == {"A": "500000.00"}
    assert ({state for state, _ in lines(pool)}, agrees(pool)) == ({"matched"}, True)
    cash = [line.split(",")[3:5] for line in pool.run("export", "journal").out.splitlines() if ",Cash," in line]
    assert [sum(Decimal(row[side] or 0) for row in cash) for side in (0, 1)] == [500_000, 1_000_000]
    assert "are not used" in pool.run("pay-run", "prepare", status=1).err
    give_details(pool, "A", number="999999999")
    assert (b"0050000000" in sent_run(pool), asked(pool)) == (True, "")


def test_a_return_of_a_groups_payment_after_the_next_close_goes_back_to_each_member(pool, set_day):
    pool.settle(m=members(("A", "", "yes"), ("B", "", "yes")))
    sent = sent_run(owed_by_the_pool(pool, set_day, A=(5000, 7), B=(3000, 7)))
    set_day("2016-07-01T15:00")
    pool.ingest(s=bai2("2016-05-03", BATCH))
    pool.settle(r=results("2016Q2"))
    pool.run("close", "2016Q2")
    pool.ingest(r=return_file("2016-07-01", sent, "R01"))
    assert (balances(pool), agrees(pool)) == ({"A": "500.00", "B": "300.00"}, True)
    pool.run("withdraw", last_delivery(pool), "--reason", "a slip")
    assert (balances(pool), states(pool), asked(pool)) == ({}, ["paid", "paid"], "")


@pytest.mark.parametrize("how", ["wire", "recorded wire", "second run"])
def test_a_payment_in_place_of_a_rejected_entry_is_not_taken_for_that_entry(owes, set_day, how):
    sent = sent_run(owes)
    set_day("2016-05-04T15:00")
    owes.ingest(r=return_file("2016-05-03", sent, "R01"), s=bai2("2016-05-03", (451, 500, "ACH")))
    owes.run("bank-line", "match", 1, "--part", "pay-run:1=500")  # That could be the entry that came back, too.
    assert (states(owes), balances(owes)) == (["returned", "paid", "paid"], {"A": "500.00"})
    if how == "second run":
        sent_run(owes)
    if how == "recorded wire":
        owes.ingest(p=payments(("2016-05-04", "WIRE7", "A", "paid", 500)))
    owes.ingest(s=bai2("2016-05-04", (451, 500, "ACH") if how == "second run" else (495, 500, "WIRE7 2016Q1-A")))
    assert (balances(owes), asked(owes)) == ({}, "")


@ORDERS
def test_a_recorded_wire_in_place_of_a_returned_entry_counts_once_it_is_said_to_be_separate(owes, set_day, order):
    returned = return_file("2016-05-05", sent_run(owes), "R01")
    set_day("2016-05-09")
    for index in order:
        owes.ingest(f=(returned, bai2("2016-05-03", BATCH), payments(("2016-05-06", "W1", "A", "paid", 500)))[index])
    if "Is payment W1" in asked(owes):
        owes.run("payment", "separate", "W1", "--reason", "it was wired after the return")
    assert (balances(owes), asked(owes), agrees(owes)) == ({}, "", True)


@ORDERS
def test_a_return_reopens_an_entry_that_was_recorded_by_hand(owes, set_day, order):
    returned = return_file("2016-05-05", sent_run(owes), "R01")
    set_day("2016-05-09")
    for index in order:
        owes.ingest(f=(returned, BY_HAND, bai2("2016-05-05", (257, 500, "2016Q1-A")))[index])
    owes.run("pay-run", "link", 1)
    assert (balances(owes), "500.00 for 2016Q1-A came back" in asked(owes)) == ({"A": "500.00"}, True)
    owes.ingest(s=bai2("2016-05-03", BATCH))
    assert (balances(owes), {state for state, _ in lines(owes)}) == ({"A": "500.00"}, {"matched"})


@pytest.mark.parametrize("known_as", ["W1", "BANK-1"])
def test_a_return_that_is_already_in_the_book_is_asked_about_and_not_booked_again(owes, set_day, known_as):
    sent = sent_run(owes)
    set_day("2016-05-09")
    owes.ingest(s=bai2("2016-05-05", (257, 500, "ACH RETURN")))
    if known_as == "W1":
        owes.ingest(p=payments(("2016-05-05", "W1", "A", "received", 500)))
    owes.run("bank-line", "match", 1, "--part", "payment:W1=500" if known_as == "W1" else "A=500")
    owes.ingest(s=bai2("2016-05-03", BATCH), r=return_file("2016-05-05", sent, "R01"))
    assert (balances(owes), "the return of entry 1" in asked(owes)) == ({"A": "500.00"}, True)
    owes.run("payment", "link", known_as)
    assert (balances(owes), "Is payment" in asked(owes), agrees(owes)) == ({"A": "500.00"}, False, True)


@pytest.mark.parametrize("part", ["entry:1=500", "pay-run:1=500"])
def test_a_person_cannot_book_a_return_that_may_be_recorded_without_saying_so(owes, set_day, part):
    sent_run(owes)
    set_day("2016-05-09")
    owes.ingest(p=payments(("2016-05-05", "BACK", "A", "received", 500)), s=bai2("2016-05-03", BATCH))
    owes.ingest(s=bai2("2016-05-05", (142, 500, "ACH CREDIT")))
    assert "may be payment BACK" in owes.run("bank-line", "match", 2, "--part", part, status=1).err
    assert balances(owes) == {"A": "500.00"}
    owes.run("bank-line", "match", 2, "--part", part, "--another")
    assert balances(owes) == {"A": "1000.00"}


def test_withdrawing_the_debit_takes_its_return_too_and_both_come_back(owes, set_day):
    sent_run(owes)
    set_day("2016-05-09")
    owes.ingest(s=bai2("2016-05-03", BATCH))
    debit = last_delivery(owes)
    owes.ingest(s=bai2("2016-05-05", (257, 200, "RETURN QD0000003")))
    owes.run("withdraw", debit, "--reason", "the bank corrected it")
    assert (states(owes), owes.amounts("payments"), agrees(owes)) == (["on its way"] * 3, {}, True)
    owes.ingest(s=bai2("2016-05-03", BATCH))
    assert (states(owes), balances(owes), agrees(owes)) == (["paid", "paid", "returned"], {"C": "200.00"}, True)


def test_a_wire_beside_a_runs_debit_would_overpay_and_a_sweep_is_no_run(owes):
    sent_run(owes)
    owes.ingest(s=bai2("2016-05-02", (575, 1000, "TRANSFER"), (451, 1000, "BATCH"), (495, 500, "2016Q1-A")))
    assert ([state for state, _ in lines(owes)], balances(owes)) == (["unmatched", "matched", "unmatched"], {})


def test_a_person_can_confirm_that_a_debit_is_a_run(owes):
    sent_run(owes)
    owes.ingest(s=bai2("2016-05-02", (506, 1000, "BOOK TRANSFER")))
    assert "may be entry 1 of a pay run" in owes.run("bank-line", "match", 1, "--part", "A=500", status=1).err
    with console(owes) as site:
        operator = signed_in(owes, site, "o")
        assert "Pay run 1 No statement has shown 3 payments" in words(operator.get("/bank/lines/1"))
        Browser(operator, "/bank/lines/1").press("Confirm")
    assert (states(owes), balances(owes)) == (["paid"] * 3, {})


@pytest.mark.parametrize(("day", "amount"), [("2016-05-03", 300), ("2016-07-08", 1000)])
def test_a_lone_or_late_debit_is_not_taken_for_a_run_by_its_amount_alone(owes, set_day, day, amount):
    sent_run(owes)
    set_day("2016-07-09")
    owes.ingest(s=bai2(day, (451, amount, "ACH DEBIT OFFICE RENT")))
    assert (lines(owes), states(owes)) == ([("unmatched", "")], ["on its way"] * 3)


def test_a_carrier_that_was_paid_as_the_wrong_successor_is_asked_about(owes, set_day):
    set_day("2016-07-20T12:00")
    merger = owes.settle(r=results("2016Q2"), e=events(("2016Q2", "A", "merged", "C")))
    sent_run(owes)
    owes.ingest(s=bai2("2016-07-20", BATCH))
    assert asked(owes) == ""
    owes.run("withdraw", merger.id, "--reason", "the wrong successor")
    assert "left it owing the pool 500.00" in asked(owes)


def test_a_second_fetch_names_what_would_no_longer_be_paid(owes, tmp_path):
    sent_run(owes)
    owes.run("pay-run", "withhold", "A", "--reason", "a dispute")
    assert "would not pay 2016Q1-A as this" in owes.run("pay-run", "file", 1, "--output", tmp_path / "run.ach").err


def test_entries_that_are_debited_on_several_days_need_nobody(owes, set_day):
    sent_run(owes)
    set_day("2016-05-09")
    for day, amount in (("2016-05-03", 500), ("2016-05-04", 300), ("2016-05-05", 200)):
        owes.ingest(s=bai2(day, (451, amount, "ACH")))
    assert (balances(owes), asked(owes)) == ({}, "")


@pytest.mark.parametrize(("came_back", "state"), [("2016-05-03", "matched"), ("2016-05-05", "unmatched")])
@pytest.mark.parametrize("is_cancelled", [False, True])
def test_a_run_less_an_entry_may_lack_an_equal_one_instead(pool, set_day, came_back, state, is_cancelled):
    sent = sent_run(owed_by_the_pool(pool, set_day, A=3000, B=3000, C=4000))
    set_day("2016-05-09")
    pool.ingest(r=return_file(came_back, sent, "R01"))
    if is_cancelled:
        pool.act("pay-run cancel", run=1, reason="the bank has done with it", not_at_bank=True)
    pool.ingest(s=bai2("2016-05-04", (451, 700, "ACH")))
    assert [each for each, _ in lines(pool)] == [state]


@pytest.mark.parametrize(("words_on_it", "state"), [("ACH", "unmatched"), ("ACH QD0000001", "matched")])
def test_a_debit_for_one_entry_may_be_all_that_came_back_later(owes, set_day, words_on_it, state):
    sent = sent_run(owes)
    set_day("2016-05-09")
    owes.ingest(r=return_file("2016-05-05", sent, "R01", "R01", skip=1))
    owes.ingest(s=bai2("2016-05-03", (451, 500, words_on_it)))
    owes.ingest(r=return_file("2016-05-03", sent, "R01"))
    assert [each for each, _ in lines(owes)] == [state]


@pytest.mark.parametrize(("rejected", "owed"), [("A", {"A": "300.00"}), ("B", {"A": "300.00", "B": "300.00"})])
def test_a_person_chooses_which_of_two_equal_entries_a_short_run_lacks(pool, set_day, rejected, owed):
    sent = sent_run(owed_by_the_pool(pool, set_day, A=3000, B=3000, C=4000))
    set_day("2016-05-09")
    pool.ingest(r=return_file("2016-05-05", sent, "R01"), s=bai2("2016-05-03", (451, 700, "ACH")))
    with console(pool) as site:
        Browser(signed_in(pool, site, "o"), "/bank/lines/1").press(f"Confirm: Pay run 1, less 2016Q1-{rejected}")
    assert (balances(pool), [state for state, _ in lines(pool)], agrees(pool)) == (owed, ["matched"], True)


def short_run_with_its_reject_withdrawn(pool, set_day, is_recorded=False):
    """A and B are owed 300 each, and C 400. Returns the pay run's file."""
    sent = sent_run(owed_by_the_pool(pool, set_day, A=3000, B=3000, C=4000))
    set_day("2016-05-09")
    if is_recorded:
        amounts = {"A": 300, "B": 300, "C": 400}
        pool.ingest(p=payments(*(("2016-05-02", f"W{code}", code, "paid", amounts[code]) for code in amounts)))
        pool.run("pay-run", "link", 1)
    pool.ingest(r=return_file("2016-05-02", sent, "R01"))
    rejected = last_delivery(pool)
    pool.ingest(s=bai2("2016-05-03", (451, 700, "ACH")))
    if is_recorded:
        pool.run("bank-line", "match", 1, "--part", "pay-run:1=700")
    pool.run("withdraw", rejected, "--reason", "the bank will send it again")
    return sent


def test_a_withdrawn_reject_stops_its_member_until_the_debit_is_matched_again(pool, set_day):
    sent = short_run_with_its_reject_withdrawn(pool, set_day)
    pool.ingest(r=return_file("2016-05-02", sent, "R01", skip=1))
    pool.act("pay-run cancel", run=1, reason="the bank has done with it", not_at_bank=True)
    pool.act("pay-run prepare", by="first")
    assert {row["carrier"]: row["state"] for row in pool.report("pay-runs", "--run", 2)} == {
        "A": "left out",
        "B": "proposed",
    }
    pool.run("bank-line", "unmatch", 1, "--reason", "B was rejected, and not A")
    pool.run("bank-line", "match", 1, "--part", "pay-run:1=700")
    assert (balances(pool), "is withdrawn" in asked(pool), agrees(pool)) == ({"B": "300.00"}, False, True)


def test_a_reject_that_is_delivered_again_needs_nobody(pool, set_day):
    sent = short_run_with_its_reject_withdrawn(pool, set_day)
    assert "is matched without entry 1" in asked(pool)
    pool.ingest(r=return_file("2016-05-02", sent, "R01"))
    assert (states(pool), "is withdrawn" in asked(pool)) == (["returned", "paid", "paid"], False)


@pytest.mark.parametrize("is_recorded", [False, True])
def test_neither_a_record_nor_a_later_return_explains_a_withdrawn_reject(pool, set_day, is_recorded):
    sent = short_run_with_its_reject_withdrawn(pool, set_day, is_recorded)
    pool.ingest(r=return_file("2016-05-05", sent, "R01"))
    assert "is matched without entry 1" in asked(pool)
