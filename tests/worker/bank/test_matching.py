"""A owes 500, B 300 and C 200."""

import re

import pytest

from tests.support.bank import bai2, balances, billed
from tests.support.tables import payments, results, table
from tests.support.web import console, post, signed_in, words
from worker.bank.bank_book import BankBook
from worker.paying.suggestions import suggestions

OWED = {"A": "-500.00", "B": "-300.00", "C": "-200.00"}
FROM_A = (142, 100, "ACH ALDER 2016Q1-A")


@pytest.fixture
def owed(pool, set_day):
    billed(pool, set_day)
    set_day("2016-08-01")
    return pool


def lines(pool):
    return [(row["amount"], row["state"], row["carrier"]) for row in pool.report("bank-lines")]


def agrees(pool):
    return pool.report("bank-reconciliation")[-1] == {
        "item": "Difference",
        "received": "0.00",
        "paid": "0.00",
        "net": "0.00",
    }


def test_a_quoted_invoice_is_paid_in_full_or_in_part_and_a_guess_moves_nothing(any_pool, set_day):
    billed(any_pool, set_day)
    details = (
        (195, 500, "wire re inv 2016q1-a."),
        (142, 120, "RMR*IV*2016Q|1-B\\"),
        (142, 200, "C MUTUAL"),
        (142, 7, "2016Q1-AB"),
    )
    said = any_pool.ingest(s=bai2("2016-05-02", *details, (451, 200, "REFUND 2016Q1-C"))).out
    assert ("2 matched, 3 unmatched" in said, balances(any_pool)) == (True, {"B": "-180.00", "C": "-200.00"})
    assert [row["invoice"] for row in any_pool.report("bank-lines")] == ["2016Q1-A", "2016Q1-B", "", "", ""]
    assert ("207.00 received and 200.00 paid" in any_pool.run("status").out, agrees(any_pool)) == (True, True)
    any_pool.run("verify")


def test_each_line_counts_once_however_it_comes_again(owed):
    owed.ingest(s=bai2("2016-05-10", (142, 100, "PENDING 2016Q1-A", "T1"), modifier=3))
    owed.ingest(s=bai2("2016-05-10", FROM_A, FROM_A))
    assert "2 lines of the bank's had come before" in owed.ingest(s=bai2("2016-05-10", FROM_A, FROM_A, number=2)).err
    owed.ingest(s=bai2("2016-05-10", FROM_A, FROM_A, FROM_A, number=3) + bai2("2016-05-11", FROM_A))
    owed.ingest(
        s="Account,Date,Description,Amount\n"
        + "xx1234,5/10/2016,ALDER MUTUAL,100\n" * 3
        + "xx1234,5/11/2016,ALDER,100\n"
    )
    assert (len(lines(owed)), balances(owed)) == (4, OWED | {"A": "-100.00"})


def test_another_line_of_the_same_day_and_amount_is_not_taken_for_a_repeat(owed):
    owed.ingest(s=bai2("2016-05-10", FROM_A))
    owed.ingest(s=bai2("2016-05-10", (142, 100, "2016Q1-B")))
    owed.ingest(s=bai2("2016-05-10", FROM_A, account="9999"))
    assert balances(owed) == OWED | {"A": "-300.00", "B": "-200.00"}


@pytest.mark.parametrize("hold", ["never", "controls"])
@pytest.mark.parametrize("recorded_first", [True, False])
def test_a_payment_that_is_also_recorded_by_hand_counts_once_in_either_order(owed, hold, recorded_first):
    owed.settings["hold"] = hold
    files = [payments(("2016-05-06", "W1", "A", "received", 100)), bai2("2016-05-10", FROM_A)]
    for text in files if recorded_first else files[::-1]:
        owed.ingest(f=text)
    assert (lines(owed), balances(owed)["A"], agrees(owed)) == ([("100.00", "matched", "A")], "-400.00", True)
    owed.ingest(p=payments(("2016-05-12", "W2", "A", "received", 100)))  # A second instalment.
    assert balances(owed)["A"] == "-300.00"


def test_a_check_that_clears_weeks_later_is_not_doubled_and_an_instalment_is_not_lost(owed):
    owed.ingest(p=payments(("2016-05-03", "1", "B", "received", 300), ("2016-05-03", "2", "A", "received", 100)))
    owed.ingest(s=bai2("2016-06-03", (142, 300, "2016Q1-B"), FROM_A))
    assert balances(owed) == {"A": "-300.00", "C": "-200.00"}


def test_a_likely_match_gives_way_to_a_sure_one(owed):
    owed.ingest(p=payments(("2016-05-09", "W1", "A", "received", 100)))
    owed.ingest(s=bai2("2016-05-10", (142, 100, "SOMEONE")))
    assert lines(owed) == [("100.00", "matched", "A")]
    owed.ingest(s=bai2("2016-05-11", FROM_A))
    assert (lines(owed), balances(owed)["A"]) == ([("100.00", "unmatched", ""), ("100.00", "matched", "A")], "-400.00")


def test_a_payment_goes_only_with_the_last_statement_that_shows_its_line(owed):
    for number in (1, 2):
        owed.ingest(s=bai2("2016-05-10", FROM_A, number=number))
    owed.run("withdraw", 2, "--reason", "a copy")
    assert balances(owed)["A"] == "-400.00"
    owed.run("withdraw", 3, "--reason", "the wrong account")
    assert (lines(owed), balances(owed)) == ([], OWED)
    owed.ingest(s=bai2("2016-05-10", FROM_A))
    assert (lines(owed), balances(owed)["A"]) == ([("100.00", "matched", "A")], "-400.00")


def test_a_payment_that_a_person_voids_is_not_made_again(owed):
    owed.ingest(s=bai2("2016-05-10", FROM_A))
    owed.run("void", "BANK-1", "--reason", "it is not A's")
    owed.ingest(s=bai2("2016-05-10", FROM_A, number=2))
    assert (lines(owed), balances(owed)) == ([("100.00", "unmatched", "")], OWED)


def test_one_line_may_pay_several_invoices_and_a_groups_is_shared(pool, set_day):
    billed(pool, set_day, A=(5000, 7), B=(3000, 7))
    pool.ingest(
        s=bai2(
            "2016-05-02",
            (195, 400, "2016Q1-GROUP-7"),
            (195, 500, "2016Q1-B AND 2016Q1-C"),
            (195, 9, "2016Q1-A 2016Q1-C"),
        )
    )
    assert [state for _, state, _ in lines(pool)] == ["matched", "matched", "unmatched"]
    assert balances(pool) == {"A": "-250.00", "B": "150.00"}


def test_a_line_that_comes_before_its_invoice_is_matched_at_the_close(owed):
    owed.ingest(s=bai2("2016-07-20", (142, 550, "2016Q2-A")))
    owed.settle(r=results("2016Q2", premium=0, losses_paid=1100))
    owed.run("close", "2016Q2")
    assert "A" not in owed.amounts("invoices", "--quarter", "2016Q2")


def test_a_doubtful_line_is_held_like_any_payment_and_a_missing_day_shows(owed):
    owed.settings["hold"] = "controls"
    owed.ingest(s=bai2("2016-05-10", (142, 500_000, "2016Q1-A"), closing=500_000) + bai2("2016-05-12", closing=500_300))
    assert (balances(owed), owed.states()[-1], agrees(owed)) == (OWED, "held", True)
    assert [row["unexplained"] for row in owed.report("bank-balances")] == ["", "300.00"]


def split(*parts):
    return {
        f"parts.{at}.{name}": text
        for at, part in enumerate(parts)
        for name, text in zip(("whose", "amount"), part, strict=True)
    }


def test_a_person_confirms_splits_ignores_and_undoes(owed):
    owed.ingest(s=bai2("2016-05-10", (142, 200, "FROM SOMEONE"), (195, 700, "LUMP"), (698, 15, "FEE")))
    with console(owed) as site:
        operator = signed_in(owed, site, "o")
        assert "Invoice 2016Q1-C, of C Exactly 200.00 is still due" in words(operator.get("/bank/lines/1"))
        post(operator, "/bank/lines/1/match", **split(("2016Q1-C", "200.00")))
        assert "only 700.00 is unmatched" in words(post(operator, "/bank/lines/2/match", **split(("A", "701"))))
        post(operator, "/bank/lines/2/match", **split(("2016q1-a", "$500"), ("b", "190")))
        assert (balances(owed), lines(owed)[1]) == ({"B": "-110.00"}, ("700.00", "unmatched", "A B"))
        assert post(operator, "/bank/lines/3/ignore", reason="").status_code == 400
        for number in (2, 3):
            post(operator, f"/bank/lines/{number}/ignore", reason="the bank's own")
        assert [state for _, state, _ in lines(owed)] == ["matched", "matched", "ignored"]
        assert "Less what is ignored -10.00 -15.00" in words(operator.get("/bank"))
        post(operator, "/bank/lines/2/unmatch", reason="a slip")
    assert (balances(owed), agrees(owed)) == ({"A": "-500.00", "B": "-300.00"}, True)


def test_a_later_copy_of_a_line_may_bring_its_invoice_number(owed):
    owed.ingest(s=bai2("2016-05-10", (142, 100, "LOCKBOX")))
    owed.ingest(s="Date,Description,Amount\n5/10/2016,Lockbox 2016Q1-B,100\n")
    assert (lines(owed), balances(owed)["B"]) == ([("100.00", "matched", "B")], "-200.00")


def test_a_corrected_day_is_never_added_to_the_day_that_it_corrects(owed):
    owed.ingest(s=bai2("2016-05-10", (142, 250, "2016Q1-B", "X1")))
    corrected = bai2("2016-05-10", (142, 25, "2016Q1-B", "X1")).replace("BANK,1,", "BANK,3,")
    assert "leaves out the 250.00 of 2016-05-10" in owed.ingest(s=corrected, status=1).err
    owed.run("withdraw", 2, "--reason", "the bank corrected it")
    owed.ingest(s=corrected)
    assert balances(owed)["B"] == "-275.00"
    assert "leaves out the 25.00" in owed.ingest(s=bai2("2016-05-10", FROM_A)).err


@pytest.mark.parametrize("recorded_first", [True, False])
def test_a_groups_transfer_that_is_recorded_member_by_member_counts_once(pool, set_day, recorded_first):
    billed(pool, set_day, A=(5000, 7), B=(3000, 7))
    parts = payments(("2016-05-02", "1", "A", "received", 250), ("2016-05-02", "2", "B", "received", 150))
    for text in (parts, bai2("2016-05-02", (195, 400, "2016Q1-group-7")))[:: 1 if recorded_first else -1]:
        pool.ingest(f=text)
    assert balances(pool) == {"A": "-250.00", "B": "-150.00", "C": "-200.00"}


def test_a_payment_recorded_weeks_after_its_line_is_set_aside_if_it_overpays_and_else_shown(owed):
    owed.ingest(s=bai2("2016-05-10", (142, 300, "2016Q1-B"), FROM_A))
    owed.ingest(p=payments(("2016-05-30", "W1", "B", "received", 300), ("2016-05-30", "W2", "A", "received", 100)))
    assert balances(owed) == {"A": "-300.00", "C": "-200.00"}
    assert "W2, of 100.00 on 2016-05-30, is like BANK-2" in owed.run("status").out
    owed.ingest(s=bai2("2016-05-30", FROM_A))
    assert "is like" not in owed.run("status").out


def test_a_name_suggests_only_an_invoice_that_the_line_would_lessen(owed):
    owed.settle(m=table("carrier,legal_name,address,email", ("C", "Cedar Mutual", "", "")))
    owed.settle(r=results("2016Q2", premium=0, losses_paid=1000))
    owed.run("close", "2016Q2")
    owed.ingest(s=bai2("2016-08-01", (142, 7, "CEDAR MUTUAL"), (451, 7, "CEDAR MUTUAL")))
    with owed.books() as books:
        guesses = [[each.share.invoice for each in suggestions(BankBook(books), line)] for line in (1, 2)]
    assert guesses == [["2016Q2-C"], []]


def test_the_console_knows_a_statement_by_its_content_and_its_preview_stores_nothing(owed):
    with console(owed) as site:
        operator = signed_in(owed, site, "o")
        token = re.search(r'name="csrf" value="([^"]+)"', operator.get("/deliveries").text)[1]
        upload = {"files": ("download.dat", bai2("2016-05-10", FROM_A, (698, 5, "FEE"), (195, 7, "WIRE")))}
        preview = operator.post("/deliveries/preview", data={"csrf": token}, files=upload, follow_redirects=True)
    assert ("3 bank lines" in words(preview), lines(owed), balances(owed)) == (True, [], OWED)
    assert "2 bank lines would be left for you to match: 7.00 in and 5.00 out." in words(preview)
