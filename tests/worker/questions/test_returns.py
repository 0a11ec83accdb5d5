"""The pool owes A 500, B 300 and C 200, and has paid them in one run."""

from itertools import permutations

import pytest

from adapters.errors import RefusedError
from tests.support.bank import (
    ROUTING,
    agrees,
    asked,
    bai2,
    balances,
    change_file,
    give_details,
    last_delivery,
    lines,
    return_file,
    sent_run,
)
from tests.support.tables import events, payments, results
from tests.support.web import console, signed_in, upload


@pytest.fixture
def sent(owes, set_day):
    content = sent_run(owes)
    set_day("2016-07-05T12:00")
    owes.ingest(s=bai2("2016-05-03", (451, 1000, "ACH")))
    return content


def next_quarter(pool):
    pool.settle(r=results("2016Q2", premium=1100))
    return pool.run("close", "2016Q2")


def next_run(pool):
    run = pool.act("pay-run prepare", by="first").pay_run
    paid = {
        row["carrier"]: row["amount"] for row in pool.report("pay-runs", "--run", run) if row["state"] != "left out"
    }
    pool.act("pay-run cancel", run=run, reason="only to look")
    return paid


def answer(pool, words):
    (number,) = (row["question"] for row in pool.report("questions") if words in row["asks"])
    pool.run("question", "answer", number, "--reason", "the bank has explained it")


@pytest.mark.parametrize(
    ("code", "owed", "is_paid"),
    [("R23", "550.00", True), ("R13", "550.00", False), ("R24", "50.00", False), ("R68", "50.00", False)],
)
def test_a_return_acts_by_its_code_and_outlasts_a_close(owes, sent, code, owed, is_paid):
    owes.ingest(r=return_file("2016-05-05", sent, code))
    assert f"Still open. Question {1 if code[1] != '1' else 2}, about A" in next_quarter(owes).err
    assert (balances(owes)["A"], "A" in next_run(owes), code in owes.run("status").out) == (owed, is_paid, True)


@pytest.mark.parametrize(("old", "new"), [(b"QD0000001", b"4471-0093"), (b"999999990000001", b"021000020004471")])
def test_it_is_found_when_the_bank_rewrites_its_identification_or_its_trace(owes, sent, old, new):
    owes.ingest(r=return_file("2016-05-05", sent.replace(old, new), "R23"))
    assert balances(owes) == {"A": "500.00"}


def test_one_that_fits_no_entry_is_asked_about_while_any_file_has_it(owes, sent):
    stray = return_file("2016-05-05", sent.replace(b"0000050000", b"0000050001"), "R23")
    for _ in range(2):
        owes.ingest(r=stray)
    assert asked(owes).count("fits no entry") == 1
    owes.run("withdraw", last_delivery(owes) - 1, "--reason", "a copy")
    answer(owes, "fits no entry")
    owes.ingest(r=stray)
    assert (balances(owes), asked(owes)) == ({}, "")


def test_one_from_before_its_run_is_a_forgotten_runs(owes, sent):
    owes.ingest(r=return_file("2016-04-29", sent, "R23"))
    assert (balances(owes), "fits no entry" in asked(owes)) == ({}, True)


def test_the_credit_for_a_copy_is_no_return(owes, sent):
    owes.ingest(r=return_file("2016-05-05", sent, "R24"), s=bai2("2016-05-05", (257, 500, "RETURN QD0000001")))
    assert (balances(owes), owes.report("bank-lines")[-1]["state"]) == ({}, "unmatched")


def test_a_return_with_no_code_stops_payment_until_its_file_comes(owes, sent):
    owes.ingest(s=bai2("2016-05-05", (257, 500, "RETURN QD0000001")))
    with pytest.raises(RefusedError, match="no return file has given the reason"):
        next_run(owes)
    owes.ingest(r=return_file("2016-05-05", sent, "R23"))
    assert next_run(owes) == {"A": "500.00"}


def test_failed_details_that_are_typed_again_stay_stopped_until_a_reason_is_given(owes, sent):
    owes.ingest(r=return_file("2016-05-05", sent, "R02"))
    give_details(owes, "A", number="99999999")
    assert next_run(owes) == {"A": "500.00"}
    failed = {"carrier": "A", "routing": ROUTING, "account": "1234567865"}
    owes.act("bank-details propose", by="first", **failed)
    assert "These very details have failed" in owes.act("bank-details approve", by="second", **failed).cautions()[0]
    with pytest.raises(RefusedError, match="are not used"):
        next_run(owes)
    answer(owes, "are not used")
    assert next_run(owes) == {"A": "500.00"}


@pytest.mark.parametrize("through", ["command", "console"])
def test_a_notification_of_change_becomes_a_proposal_and_stops_the_old_details(owes, sent, through, tmp_path):
    notice = change_file("2016-05-05", sent, "C06", f"{'7701234599':20}32")
    if through == "command":
        assert "New details are proposed for A: savings ****4599" in owes.ingest(r=notice).err
    else:
        with console(owes) as site:
            operator = signed_in(owes, site, "o")
            upload(operator, r=notice).press("Deliver")
    next_quarter(owes)
    assert (balances(owes)["A"], next_run(owes)) == ("50.00", {"B": "30.00", "C": "20.00"})
    new = {"carrier": "A", "routing": ROUTING, "account": "7701234599", "savings": True}
    with pytest.raises(RefusedError, match="someone else"):
        owes.act("bank-details approve", by=owes.report("deliveries")[-2]["actor"], **new)
    owes.act("bank-details approve", by="second", **new)
    assert (b"6320210000217701234599" in sent_run(owes), asked(owes)) == (True, "")
    assert not any(b"7701234599" in path.read_bytes() for path in owes.home.glob("*.db*"))


def test_a_notification_whose_details_cannot_be_used_still_stops_the_old_ones(owes, sent):
    assert "No new details are proposed for A" in owes.ingest(r=change_file("2016-05-05", sent, "C02", "123")).err
    next_quarter(owes)
    assert "A" not in next_run(owes)


def test_a_credit_is_no_return_once_its_file_says_that_only_a_copy_came_back(owes, sent):
    owes.ingest(s=bai2("2016-05-05", (257, 500, "ACH RETURN")))
    assert balances(owes) == {"A": "500.00"}
    owes.ingest(r=return_file("2016-05-05", sent, "R24"))
    assert (balances(owes), lines(owes)[-1], agrees(owes)) == ({}, ("unmatched", ""), True)


def test_a_return_with_another_name_and_account_is_no_entrys_and_stops_that_account(owes, sent):
    """A run that a restore has forgotten gave its first number to B."""
    forgotten = sent.replace(b"1234567865", b"1234567866").replace(b"QD0000001      A", b"QD0000001      B")
    owes.ingest(r=return_file("2016-05-05", forgotten, "R02"))
    assert (balances(owes), "fits no entry" in asked(owes)) == ({}, True)
    next_quarter(owes)
    assert sorted(next_run(owes)) == ["A", "C"]


def test_a_failed_account_is_not_used_for_an_affiliate_that_shares_it(owes, sent):
    owes.ingest(r=return_file("2016-05-05", sent, "R02"))
    give_details(owes, "B", number="001234567865")
    next_quarter(owes)
    assert sorted(next_run(owes)) == ["C"]


def test_a_failed_account_does_not_stop_its_members_successor(owes, sent):
    owes.ingest(r=return_file("2016-05-05", sent, "R02"))
    owes.settle(r=results("2016Q2"), e=events(("2016Q2", "A", "merged", "C")))
    assert next_run(owes) == {"C": "500.00"}


def test_a_run_from_before_a_return_is_no_payment_in_its_place(owes, set_day):
    set_day("2016-07-18T12:00")
    sent_run(owes)
    owes.ingest(s=bai2("2016-07-18", (451, 1000, "ACH")))
    owes.settle(r=results("2016Q2", premium=2500))
    owes.run("close", "2016Q2")
    sent_run(owes)
    set_day("2016-07-22")
    owes.ingest(s=bai2("2016-07-21", (451, 1500, "ACH"), (257, 500, "ACH RETURN QD0000001")))
    with pytest.raises(RefusedError, match="no return file has given the reason yet"):
        next_run(owes)


def test_a_plain_credit_is_the_return_though_the_member_has_been_sent_another(owes, sent):
    owes.ingest(r=return_file("2016-05-04", sent, "R23"))
    sent_run(owes)
    owes.ingest(s=bai2("2016-05-05", (257, 500, "ACH RETURN")))
    assert (lines(owes)[-1], asked(owes)) == (("matched", "A"), "")


def test_it_is_found_when_the_bank_rewrites_both_the_name_and_the_account(owes, sent):
    rewritten = sent.replace(b"1234567865", b"0000000000").replace(b"QD0000001      A", b"QD0000001      Z")
    owes.ingest(r=return_file("2016-05-05", rewritten, "R02"))
    assert (balances(owes), "are not used" in asked(owes)) == ({"A": "500.00"}, True)


def test_a_credit_is_not_taken_for_an_old_entry_while_an_equal_one_is_on_its_way(owes, set_day):
    set_day("2016-07-18T12:00")
    sent_run(owes)
    owes.ingest(s=bai2("2016-07-18", (451, 1000, "ACH")))
    owes.settle(r=results("2016Q2", premium=2000))
    owes.run("close", "2016Q2")
    sent_run(owes)
    set_day("2016-07-22")
    owes.ingest(s=bai2("2016-07-21", (257, 500, "ACH RETURN")))
    assert lines(owes)[-1] == ("unmatched", "")


@pytest.mark.parametrize("order", list(permutations(range(3))), ids=str)
def test_a_return_that_is_booked_without_its_debit_stops_the_member(owes, set_day, order):
    returned = return_file("2016-05-05", sent_run(owes), "R23")
    set_day("2016-05-12")
    back = payments(("2016-05-05", "BACK", "A", "received", 500))
    wire = payments(("2016-05-10", "W1", "A", "paid", 500))
    for index in order:
        owes.ingest(f=(returned, back, wire)[index])
    if "Is payment W1" in asked(owes):
        owes.run("payment", "separate", "W1", "--reason", "it was wired after the return")
    assert balances(owes)["A"] == "500.00"
    assert "debit is not in the book" in owes.run("pay-run", "prepare", status=1).err
    owes.ingest(s=bai2("2016-05-03", (451, 1000, "ACH")))
    owes.run("payment", "link", "BACK")
    assert (balances(owes), asked(owes)) == ({}, "")


def test_a_receipt_beside_a_rejected_entry_can_be_answered_for(owes, set_day):
    returned = return_file("2016-05-05", sent_run(owes), "R23")
    set_day("2016-05-12")
    owes.ingest(r=returned, p=payments(("2016-05-09", "W2", "A", "received", 500)))
    answer(owes, "debit is not in the book")
    assert next_run(owes) == {"A": "500.00"}


@pytest.mark.parametrize("parts", [[495], [300, 200]])
@pytest.mark.parametrize("is_cancelled", [False, True])
def test_a_return_with_no_debit_may_be_in_parts_or_of_a_cancelled_run(owes, set_day, parts, is_cancelled):
    returned = return_file("2016-05-05", sent_run(owes), "R23")
    set_day("2016-05-12")
    owes.ingest(p=payments(*(("2016-05-05", f"BACK{each}", "A", "received", each) for each in parts)))
    if is_cancelled:
        owes.act("pay-run cancel", run=1, reason="the bank will pay no more", not_at_bank=True)
    else:
        owes.ingest(r=returned)
    assert asked(owes).count("debit is not in the book") == len(parts)


def test_a_linked_return_is_asked_about_when_its_debit_is_withdrawn(owes, set_day):
    returned = return_file("2016-05-05", sent_run(owes), "R23")
    set_day("2016-05-12")
    debit = last_delivery(owes) + 1
    owes.ingest(s=bai2("2016-05-03", (451, 1000, "ACH")))
    owes.ingest(r=returned, p=payments(("2016-05-05", "BACK", "A", "received", 500)))
    owes.run("payment", "link", "BACK")
    assert "debit is not in the book" not in asked(owes)
    owes.run("withdraw", debit, "--reason", "the wrong export")
    assert "debit is not in the book" in asked(owes)


def test_a_return_that_was_matched_in_parts_is_not_booked_again(owes, set_day):
    returned = return_file("2016-05-05", sent_run(owes), "R23")
    set_day("2016-05-12")
    owes.ingest(s=bai2("2016-05-05", (257, 300, "ACH RETURN"), (257, 200, "ACH RETURN")))
    for line, amount in enumerate((300, 200), 1):
        owes.run("bank-line", "match", line, "--part", f"A={amount}")
    owes.ingest(s=bai2("2016-05-03", (451, 1000, "ACH")), r=returned)
    assert (balances(owes), asked(owes).count("the return of entry 1")) == ({"A": "500.00"}, 2)
    for line in (1, 2):
        owes.run("payment", "link", f"BANK-{line}")
    assert (balances(owes), "Is payment" in asked(owes), agrees(owes)) == ({"A": "500.00"}, False, True)
