"""A owes 500, B 300 and C 200."""

import pytest

from adapters.errors import RefusedError
from tests.support.bank import agrees, asked, bai2, balances, billed, in_book, last_delivery, lines
from tests.support.tables import payments
from tests.support.web import Browser, console, signed_in, words

FROM_A = (142, 100, "ACH ALDER 2016Q1-A")
W1 = payments(("2016-05-06", "W1", "A", "received", 100))
PAID, UNMATCHED = ("matched", "A"), ("unmatched", "")


def owing(pool):
    return balances(pool).get("A")


def test_a_line_that_a_recorded_payment_might_explain_waits_and_is_not_booked_by_a_slip(owed):
    owed.ingest(p=W1)
    owed.ingest(s=bai2("2016-05-10", FROM_A))
    assert (lines(owed), owing(owed), in_book(owed)["in_transit"]) == ([UNMATCHED], "-400.00", 100)
    assert "may be payment W1" in owed.run("bank-line", "match", 1, "--part", "2016Q1-A=100", status=1).err
    owed.run("bank-line", "match", 1, "--part", "payment:W1=100")
    assert (lines(owed), owing(owed), owed.report("in-transit"), agrees(owed)) == ([PAID], "-400.00", [], True)


def test_a_person_may_say_that_it_is_another_payment(owed):
    owed.ingest(p=W1)
    owed.ingest(s=bai2("2016-05-04", FROM_A))
    owed.run("bank-line", "match", 1, "--part", "2016Q1-A=100", "--another")
    assert (owing(owed), owed.amounts("in-transit", by="reference")) == ("-300.00", {"W1": "100.00"})


@pytest.mark.parametrize("recorded_first", [True, False])
@pytest.mark.parametrize(
    ("record", "line", "left"),
    [
        (("2016-05-06", "CHK881", "A", "received", 100), (115, 100, "DEPOSIT CHK881 2016Q1-A"), "-400.00"),
        (("2016-05-10", "W1", "A", "received", 500), (195, 500, "2016Q1-A"), None),
    ],
)
def test_its_reference_or_its_very_day_is_sure_in_either_order(owed, recorded_first, record, line, left):
    for text in (payments(record), bai2("2016-05-10", line))[:: 1 if recorded_first else -1]:
        owed.ingest(f=text)
    assert (lines(owed), owing(owed), asked(owed), agrees(owed)) == ([PAID], left, "", True)


def test_a_line_for_the_exact_rest_after_a_smaller_payment_needs_nobody(owed):
    owed.ingest(p=payments(("2016-05-06", "W1", "A", "received", 100)))
    owed.ingest(s=bai2("2016-05-10", (195, 400, "2016Q1-A")))
    assert (owing(owed), asked(owed)) == (None, "")


def test_one_that_is_recorded_for_the_exact_rest_may_still_include_a_smaller_line(owed):
    owed.ingest(s=bai2("2016-05-10", (195, 100, "2016Q1-A")))
    owed.ingest(p=payments(("2016-05-06", "W1", "A", "received", 400)))
    assert (owing(owed), "Is payment W1" in asked(owed)) == ("-400.00", True)


@pytest.mark.parametrize(("answer", "left"), [(("link",), "-400.00"), (("separate", "--reason", "a check"), "-300.00")])
def test_one_that_is_recorded_after_its_line_is_set_aside_until_a_person_says(owed, answer, left):
    owed.ingest(s=bai2("2016-05-10", FROM_A))
    assert "that the bank showed on 2016-05-10 as BANK-1? It is not booked" in owed.ingest(p=W1).err
    assert (owing(owed), "Is payment W1" in owed.run("status").out, agrees(owed)) == ("-400.00", True, True)
    owed.run("payment", answer[0], "W1", *answer[1:])
    owed.ingest(p=W1)
    assert (owing(owed), asked(owed), agrees(owed)) == (left, "", True)
    owed.run("payment", "unlink", "W1", "--reason", "in haste")
    assert (owing(owed), "Is payment W1" in asked(owed), agrees(owed)) == ("-400.00", True, True)


@pytest.mark.parametrize("was_told", [False, True])
def test_sending_it_again_says_that_it_is_another(owed, was_told):
    owed.ingest(s=bai2("2016-05-10", FROM_A))
    if was_told:
        owed.ingest(p=W1)
    owed.ingest("--again", p=W1)
    assert (owing(owed), asked(owed)) == ("-300.00", "")


@pytest.mark.parametrize("is_answered", [False, True])
def test_withdrawing_the_statement_leaves_the_recorded_payment(owed, is_answered):
    owed.ingest(s=bai2("2016-05-10", FROM_A))
    statement = last_delivery(owed)
    owed.ingest(p=W1)
    if is_answered:
        owed.run("payment", "link", "W1")
    owed.run("withdraw", statement, "--reason", "the wrong export")
    assert (owed.amounts("payments", by="reference"), asked(owed)) == ({"W1": "100.00"}, "")
    owed.run("verify")


def test_its_own_line_answers_the_question(owed):
    owed.ingest(s=bai2("2016-05-10", FROM_A))
    owed.ingest(p=payments(("2016-05-12", "CHK881", "A", "received", 100)))
    owed.ingest(s=bai2("2016-05-20", (115, 100, "DEPOSIT CHK881")))
    assert (owing(owed), asked(owed), agrees(owed)) == ("-300.00", "", True)


def test_links_may_be_many_to_many(owed):
    owed.ingest(p=payments(("2016-05-06", "W1", "A", "received", 300), ("2016-05-06", "W2", "B", "received", 100)))
    owed.ingest(s=bai2("2016-05-10", (115, 250, "DEPOSIT"), (115, 150, "DEPOSIT")))
    owed.run("bank-line", "match", 1, "--part", "payment:W1=200", "--part", "payment:W2=50")
    with pytest.raises(RefusedError, match=r"Only 100\.00 of payment W1 is on no line"):
        owed.act("bank-line match", line=2, parts=["payment:W1=150"])
    owed.run("bank-line", "match", 2, "--part", "payment:W1=100", "--part", "payment:W2=50")
    assert (lines(owed), owed.report("in-transit")) == ([("matched", "A B")] * 2, [])
    owed.run("void", "W2", "--reason", "it was C's")
    assert ([row["unmatched"] for row in owed.report("bank-lines")], agrees(owed)) == (["50.00", "50.00"], True)


def test_one_recorded_payment_may_be_two_of_the_banks(owed):
    owed.ingest(s=bai2("2016-05-10", FROM_A, FROM_A))
    owed.ingest(p=payments(("2016-05-09", "W1", "A", "received", 200)))
    assert "may be several things" in owed.run("payment", "link", "W1", status=2).err
    with console(owed) as site:
        operator = signed_in(owed, site, "o")
        assert "It is BANK-1 and BANK-2 together" in words(operator.get("/payment?reference=W1"))
    owed.run("payment", "link", "W1", "--same-as", "BANK-1", "--same-as", "BANK-2")
    assert (owing(owed), asked(owed), agrees(owed)) == ("-300.00", "", True)


@pytest.mark.parametrize("recorded_first", [True, False])
def test_a_groups_transfer_that_is_recorded_member_by_member_counts_once(pool, set_day, recorded_first):
    billed(pool, set_day, A=(5000, 7), B=(3000, 7))
    parts = payments(("2016-05-02", "P1", "A", "received", 250), ("2016-05-02", "P2", "B", "received", 150))
    for text in (parts, bai2("2016-05-02", (195, 400, "2016Q1-group-7")))[:: 1 if recorded_first else -1]:
        pool.ingest(f=text)
    with console(pool) as site:
        operator = signed_in(pool, site, "o")
        for page in ["/bank/lines/1"] if recorded_first else ["/payment?reference=P1", "/payment?reference=P2"]:
            Browser(operator, page).press("Confirm" if recorded_first else "Link it")
    assert (balances(pool), asked(pool)) == ({"A": "-250.00", "B": "-150.00", "C": "-200.00"}, "")


@pytest.mark.parametrize("recorded_first", [True, False])
@pytest.mark.parametrize(("carrier", "amount"), [("B", 300), ("A", 200)])
def test_a_line_with_the_reference_of_a_payment_that_differs_is_asked_about(owed, recorded_first, carrier, amount):
    files = [
        payments(("2016-05-10", "FW881", carrier, "received", amount)),
        bai2("2016-05-10", (195, 300, "WIRE 2016Q1-A", "FW881")),
    ]
    for each in files if recorded_first else reversed(files):
        owed.ingest(f=each)
    assert (len(owed.report("payments")), "FW881" in asked(owed)) == (1, True)


@pytest.mark.parametrize("reference", ["2016", "WIRE", "05/10/2016"])
def test_a_reference_that_many_lines_have_claims_none(owed, reference):
    owed.ingest(p=payments(("2016-05-09", reference, "A", "received", 100)))
    owed.ingest(s=bai2("2016-05-10", (195, 100, "WIRE OF 05/10/2016")))
    assert lines(owed) == [UNMATCHED]


def test_a_recorded_payment_takes_the_place_of_its_first_part_and_the_rest_is_asked_about(owed):
    owed.ingest(s=bai2("2016-05-10", FROM_A))
    owed.ingest(p=payments(("2016-05-10", "W1", "A", "received", 250)))
    owed.run("payment", "link", "W1")
    assert (owing(owed), "the bank has shown 100.00 of it" in asked(owed)) == ("-250.00", True)
    owed.ingest(s=bai2("2016-05-11", (142, 150, "ACH 2016Q1-A")))
    owed.run("bank-line", "match", 2, "--part", "payment:W1=150")
    assert (owing(owed), asked(owed), agrees(owed)) == ("-250.00", "", True)


def test_a_line_is_not_moved_to_another_member_past_a_payment_of_its_amount(owed):
    owed.ingest(p=W1)
    owed.ingest(s=bai2("2016-05-10", (142, 100, "ACH")))
    assert "may be payment W1" in owed.run("bank-line", "match", 1, "--part", "B=100", status=1).err


def test_a_line_that_a_person_split_waits_if_its_payments_are_withdrawn(owed):
    owed.ingest(p=payments(("2016-05-10", "W1", "A", "received", 60), ("2016-05-10", "W2", "B", "received", 40)))
    delivery = last_delivery(owed)
    owed.ingest(s=bai2("2016-05-10", FROM_A))
    owed.run("bank-line", "match", 1, "--part", "payment:W1=60", "--part", "payment:W2=40")
    owed.run("withdraw", delivery, "--reason", "to send it again")
    assert (lines(owed), owing(owed)) == ([UNMATCHED], "-500.00")


def test_a_payment_of_an_earlier_quarter_keeps_no_wire_waiting(owed):
    owed.ingest(p=payments(("2016-05-06", "W1", "A", "received", 400)))
    owed.ingest(s=bai2("2016-07-20", FROM_A))
    assert (lines(owed), owing(owed)) == ([PAID], None)
