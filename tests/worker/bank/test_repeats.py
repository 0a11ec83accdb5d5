"""A owes 500, B 300 and C 200."""

import pytest

from adapters.errors import RefusedError
from tests.support.bank import agrees, asked, bai2, balances, download, in_book, last_delivery, lines, owed_to_the_pool
from tests.support.tables import results
from tests.support.web import Browser, console, signed_in, words

FROM_A = (142, 100, "ACH ALDER 2016Q1-A")
LABELLED = "Account,Date,Description,Amount"
PAID, DOUBTED = ("matched", "A"), ("doubted", "")


def owing(pool):
    return balances(pool).get("A")


def test_each_line_counts_once_however_it_comes_again(owed):
    owed.ingest(s=bai2("2016-05-10", FROM_A, FROM_A))
    assert "2 lines of the bank's had come before" in owed.ingest(s=bai2("2016-05-10", FROM_A, FROM_A, number=2)).err
    owed.ingest(s=bai2("2016-05-10", FROM_A, FROM_A, FROM_A, number=3) + bai2("2016-05-11", FROM_A))
    rows = [("xx1234", day, FROM_A[2], 100) for day in ("5/10/2016",) * 3 + ("5/11/2016",)]
    owed.ingest(s=download(*rows, header=LABELLED))
    assert (lines(owed), owing(owed), asked(owed), in_book(owed)["bank:1234"]) == ([PAID] * 4, "-100.00", "", 400)


def test_an_interim_line_never_posts(owed):
    assert "is an interim report" in owed.ingest(s=bai2("2016-05-10", FROM_A, modifier=3)).err
    assert (lines(owed), owing(owed)) == ([], "-500.00")


@pytest.mark.parametrize(("answer", "state", "left"), [("repeat", ("repeat", ""), "-400.00"), ("new", PAID, "-300.00")])
def test_a_possible_repeat_is_neither_dropped_nor_counted_until_a_person_says(any_pool, set_day, answer, state, left):
    pool = owed_to_the_pool(any_pool, set_day)
    pool.ingest(s=download(("2016-05-10", "ACH 2016Q1-A", 100)))
    pool.ingest(s=download(("2016-05-11", "ACH POSTED 2016Q1-A", 100)))
    assert (lines(pool), owing(pool), in_book(pool)["bank"]) == ([PAID, DOUBTED], "-400.00", 100)
    assert "It looks like line 1" in pool.run("status").out
    with pytest.raises(RefusedError, match="may repeat another"):
        pool.act("bank-line match", line=2, parts=["A=100"])
    pool.run("bank-line", answer, 2)
    pool.ingest(s=download(("2016-05-11", "ACH POSTED 2016Q1-A", 100)))
    assert (lines(pool), owing(pool), asked(pool), agrees(pool)) == ([PAID, state], left, "", True)


def test_the_page_shows_both_and_an_answer_can_be_changed(owed):
    owed.ingest(s=download(("2016-05-10", "FIRST WORDS 2016Q1-A", 100)))
    owed.ingest(s=download(("2016-05-10", "OTHER WORDS 2016Q1-A", 100)))
    with console(owed) as site:
        operator = signed_in(owed, site, "o")
        page = words(operator.get("/bank/lines/2"))
        assert ("FIRST WORDS" in page, "OTHER WORDS" in page) == (True, True)
        Browser(operator, "/bank/lines/2").press("It is new")
        assert owing(owed) == "-300.00"
        Browser(operator, "/bank/lines/2").press("It is a repeat")
    assert (owing(owed), agrees(owed)) == ("-400.00", True)


def test_a_statement_that_has_both_shows_that_they_are_two(owed):
    rows = ("2016-05-10", "ACH 2016Q1-A", 100), ("2016-05-11", "ACH 2016Q1-A", 100)
    for each in ([rows[0]], [rows[1]], rows):
        owed.ingest(s=download(*each))
    assert (lines(owed), asked(owed)) == ([PAID, PAID], "")


@pytest.mark.parametrize(("closing", "second"), [(1200, PAID), (1100, DOUBTED)])
def test_the_balances_may_prove_that_a_line_is_new(owed, closing, second):
    owed.ingest(s=bai2("2016-05-09", closing=1000))
    owed.ingest(s=download(("2016-05-10", "ONE 2016Q1-A", 100)))
    owed.ingest(s=download(("2016-05-11", "TWO 2016Q1-A", 100, closing), header="Date,Description,Amount,Balance"))
    assert lines(owed) == [PAID, second]


def test_a_balance_does_not_prove_a_line_new_that_was_only_dated_later(owed):
    owed.ingest(s=download(("1234", "2016-05-10", "ONE 2016Q1-A", 100), header=LABELLED))
    owed.ingest(s=bai2("2016-05-10", closing=1000) + bai2("2016-05-11", FROM_A, closing=1100))
    assert lines(owed) == [PAID, DOUBTED]


def test_a_repeat_stands_in_for_a_line_that_is_withdrawn_and_gives_way_when_it_comes_back(owed):
    first = download(("2016-05-10", "ONE 2016Q1-A", 100))
    owed.ingest(s=first)
    delivery = last_delivery(owed)
    for text in ("TWO", "THREE"):
        owed.ingest(s=download(("2016-05-10", f"{text} 2016Q1-A", 100)))
    owed.run("bank-line", "repeat", 2)
    owed.run("withdraw", delivery, "--reason", "the wrong export")
    assert (lines(owed), owing(owed)) == ([PAID, DOUBTED], "-400.00")
    owed.ingest(s=first)
    assert (lines(owed), owing(owed), agrees(owed)) == ([DOUBTED, PAID, DOUBTED], "-400.00", True)


def test_a_payment_goes_only_with_the_last_statement_that_shows_its_line(owed):
    for number in (1, 2):
        owed.ingest(s=bai2("2016-05-10", FROM_A, number=number))
    owed.run("withdraw", 2, "--reason", "a copy")
    assert (owing(owed), [row["kind"] for row in owed.report("entries")].count("void")) == ("-400.00", 0)
    owed.run("withdraw", 3, "--reason", "the wrong account")
    assert (lines(owed), owing(owed), "bank:1234" in in_book(owed)) == ([], "-500.00", False)
    owed.ingest(s=bai2("2016-05-10", FROM_A))
    assert (lines(owed), owing(owed), agrees(owed)) == ([PAID], "-400.00", True)


def test_a_later_copy_of_a_line_may_bring_its_invoice_number(owed):
    owed.ingest(s=bai2("2016-05-10", (142, 100, "LOCKBOX", "T7")))
    owed.ingest(s=download(("5/10/2016", "Lockbox 2016Q1-B", 100, "T7"), header="Date,Description,Amount,Reference"))
    assert lines(owed) == [("matched", "B")]


@pytest.mark.parametrize(
    ("answer", "second", "accounts"),
    [
        (("--same-as", "5510274417"), ("repeat", ""), {"bank:5510274417": 107}),
        (("--separate",), PAID, {"bank:5510274417": 100, "bank:4417": 107}),
    ],
)
def test_a_new_label_is_asked_about_once(owed, answer, second, accounts):
    owed.ingest(s=bai2("2016-05-10", FROM_A, account="5510274417"))
    owed.ingest(
        s=download(("4417", "2016-05-10", FROM_A[2], 100), ("4417", "2016-05-10", "INTEREST", 7), header=LABELLED)
    )
    assert (lines(owed), "Is 4417 one of the accounts" in asked(owed)) == ([PAID, DOUBTED, ("unmatched", "")], True)
    owed.run("bank-account", "identify", "4417", *answer)
    owed.ingest(s=download(("4417", "2016-05-10", FROM_A[2], 100), header=LABELLED))
    assert (lines(owed)[:2], "4417" in asked(owed), agrees(owed)) == ([PAID, second], False, True)
    assert {account: cents for account, cents in in_book(owed).items() if account.startswith("bank")} == accounts


def test_no_label_is_asked_about_where_there_is_no_doubt(owed):
    owed.ingest(s=download(("2016-05-09", "ACH 2016Q1-B", 7)))
    owed.ingest(s=bai2("2016-05-10", FROM_A) + bai2("2016-05-11"))
    owed.ingest(s=bai2("2016-05-12", account="001234") + bai2("2016-05-12", FROM_A, account="9999"))
    accounts = {row["label"]: row["account"] for row in owed.report("bank-accounts")}
    assert (accounts, asked(owed)) == ({"": "1234", "1234": "1234", "001234": "1234", "9999": "9999"}, "")
    assert (in_book(owed)["bank:1234"], owing(owed), agrees(owed)) == (107, "-300.00", True)


def test_two_accounts_that_prove_to_be_one_count_their_line_once(owed):
    for label in ("5510274417", "4417"):
        owed.ingest(s=bai2("2016-05-10", FROM_A, account=label))
    owed.run("bank-account", "identify", "4417", "--separate")
    assert owing(owed) == "-300.00"
    owed.run("bank-account", "identify", "4417", "--same-as", "5510274417")
    assert (lines(owed), owing(owed), agrees(owed)) == ([PAID, ("repeat", "")], "-400.00", True)


def test_a_corrected_line_is_read_in_its_new_words(owed):
    owed.ingest(s=bai2("2016-05-10", (*FROM_A, "R1")))
    owed.run("withdraw", 2, "--reason", "the bank corrected it")
    owed.ingest(s=bai2("2016-05-10", (142, 100, "A TAX REFUND", "R1")))
    assert (lines(owed), owing(owed), "A TAX REFUND" in asked(owed)) == ([("unmatched", "")], "-500.00", True)


def test_the_words_of_a_withdrawn_copy_name_nobody(owed):
    owed.ingest(s=bai2("2016-05-10", (142, 100, "LOCKBOX", "T7")))
    owed.ingest(s=bai2("2016-05-10", (*FROM_A, "T7")))
    owed.run("withdraw", 3, "--reason", "the bank named the wrong payer")
    assert (lines(owed), owing(owed)) == ([("unmatched", "")], "-500.00")
    owed.ingest(s=bai2("2016-05-10", (142, 100, "2016Q1-B", "T7")))
    assert (lines(owed), agrees(owed)) == ([("matched", "B")], True)


@pytest.mark.parametrize(
    "again",
    [
        [(142, 100, "ACH 2016Q1-B", "R1")],
        [(142, 100, "ACH 2016Q1-A 2016Q1-B", "R1")],
        [(142, 60, "ACH 2016Q1-A", "R2"), (142, 40, "ACH 2016Q1-A", "R3")],
    ],
)
def test_a_line_that_comes_again_in_another_shape_is_doubted(owed, again):
    owed.ingest(s=bai2("2016-05-10", (*FROM_A, "R1")))
    owed.ingest(s=bai2("2016-05-10", *again))
    assert (lines(owed), owing(owed)) == ([PAID, *[DOUBTED] * len(again)], "-400.00")
    for number, _ in enumerate(again, 2):
        owed.run("bank-line", "repeat", number)
    owed.ingest(s=bai2("2016-05-10", *again))
    assert (owing(owed), asked(owed), agrees(owed)) == ("-400.00", "", True)


@pytest.mark.parametrize("label", ["001234", "xx1234"])
def test_downloads_that_come_together_may_label_one_account_in_two_ways(owed, label):
    line = "2016-05-10", FROM_A[2], 100
    owed.ingest(one=download(("1234", *line), header=LABELLED), other=download((label, *line), header=LABELLED))
    assert (lines(owed), owing(owed), asked(owed)) == ([PAID], "-400.00", "")


def test_two_accounts_are_not_joined_by_a_masked_label_that_fits_both(owed):
    for label in ("xx1234", "11111234", "22221234"):
        owed.ingest(s=download((label, "2016-05-10", FROM_A[2], 100), header=LABELLED))
    assert (lines(owed), "Is 22221234 one of the accounts" in asked(owed)) == ([PAID, DOUBTED], True)
    owed.run("bank-account", "identify", "22221234", "--separate")
    assert (owing(owed), asked(owed)) == ("-300.00", "")


def test_a_masked_label_is_not_given_to_either_of_two_numbers_that_come_together(owed):
    owed.ingest(s=download(("xx1234", "2016-05-10", FROM_A[2], 100), header=LABELLED))
    rows = ("11111234", "2016-05-10", "2016Q1-B", 30), ("22221234", "2016-05-10", FROM_A[2], 100)
    owed.ingest(s=download(*rows, header=LABELLED))
    assert (owing(owed), "Is 22221234 one of the accounts" in asked(owed)) == ("-400.00", True)


def test_a_second_payment_is_not_lost_behind_a_copy_of_the_first(owed):
    owed.ingest(s=bai2("2016-05-10", (*FROM_A, "R1")))
    owed.ingest(s=download(("2016-05-11", FROM_A[2], 100)))
    owed.run("bank-line", "repeat", 2)
    for _ in range(2):
        owed.ingest(s=bai2("2016-05-11", (*FROM_A, "R2")))
    assert (lines(owed), owing(owed)) == ([PAID, ("repeat", ""), PAID], "-300.00")


def test_two_lines_of_one_statement_cannot_repeat_one(owed):
    owed.ingest(s=download(("2016-05-10", FROM_A[2], 100)))
    owed.ingest(s=download(*[("2016-05-11", FROM_A[2], 100)] * 2))
    owed.run("bank-line", "repeat", 2)
    assert "so this one cannot" in owed.run("bank-line", "repeat", 3, status=1).err


def test_a_line_that_stands_in_for_one_that_a_person_matched_is_left_to_a_person(owed):
    owed.ingest(s=download(("2016-05-10", FROM_A[2], 100)))
    owed.run("bank-line", "unmatch", 1, "--reason", "it is B's")
    owed.run("bank-line", "match", 1, "--part", "B=100")
    owed.run("withdraw", 2, "--reason", "the wrong export")
    owed.ingest(s=bai2("2016-05-11", FROM_A))
    assert (lines(owed), owing(owed)) == ([("unmatched", "")], "-500.00")


def test_a_download_with_no_label_may_be_of_any_account(owed):
    rows = ("1234", "2016-05-10", FROM_A[2], 100), ("5678", "2016-05-10", "2016Q1-B", 50)
    owed.ingest(s=download(*rows, header=LABELLED))
    owed.ingest(s=download(rows[0][1:]))
    owed.run("bank-account", "identify", "", "--same-as", "1234")
    owed.ingest(s=download(rows[1][1:]))
    assert (lines(owed)[-1], balances(owed)["B"]) == (DOUBTED, "-250.00")


def test_a_corrected_amount_is_no_repeat_and_counts_once_the_wrong_statement_goes(owed):
    for amount in (100, 250):
        owed.ingest(s=download(("2016-05-10", FROM_A[2], amount)))
    assert (lines(owed), "withdraw the statement that is wrong" in asked(owed)) == ([PAID, DOUBTED], True)
    assert "do not agree" in owed.run("bank-line", "repeat", 2, status=1).err
    owed.run("withdraw", 2, "--reason", "the bank corrected it")
    assert (lines(owed), owing(owed), asked(owed)) == ([PAID], "-250.00", "")


@pytest.mark.parametrize("withdrawn", [2, 3])
def test_a_line_that_repeats_two_is_asked_about_again_if_one_is_withdrawn(owed, withdrawn):
    for text, amount in (("ONE", 10), ("TWO", 200), ("BOTH", 210)):
        owed.ingest(s=download(("2016-05-10", f"{text} 2016Q1-A", amount)))
    owed.run("bank-line", "repeat", 3)
    assert (owing(owed), asked(owed)) == ("-290.00", "")
    owed.run("withdraw", withdrawn, "--reason", "the wrong export")
    assert lines(owed) == [PAID, DOUBTED]


def test_a_balance_proves_nothing_beside_a_line_whose_account_is_not_known(owed):
    owed.ingest(s=bai2("2016-05-09", closing=1000))
    owed.ingest(s=download(("1234", "2016-05-10", "ONE 2016Q1-A", 100), header=LABELLED))
    owed.ingest(s=download(("OPERATING", "2016-05-10", "TWO 2016Q1-B", 100), header=LABELLED))
    owed.ingest(s=download(("1234", "2016-05-11", "ONE 2016Q1-A", 100, 1200), header=f"{LABELLED},Balance"))
    assert lines(owed)[-1] == DOUBTED


def test_a_correction_is_set_beside_the_copy_that_stands_in_for_a_withdrawn_line(owed):
    for text, amount in (("ONE", 100), ("TWO", 100), ("ONE", 75)):
        owed.ingest(s=download(("2016-05-10", f"{text} 2016Q1-A", amount)))
    owed.run("bank-line", "repeat", 2)
    owed.run("withdraw", 2, "--reason", "the bank corrected it")
    assert (lines(owed), owing(owed)) == ([PAID, DOUBTED], "-400.00")


def test_a_correction_is_not_doubted_for_a_smaller_line_nearby(owed):
    for day, text, amount in (("05", "INTEREST", 12), ("09", FROM_A[2], 100), ("09", FROM_A[2], 150)):
        owed.ingest(s=download((f"2016-05-{day}", text, amount)))
    owed.run("withdraw", 3, "--reason", "the bank corrected it")
    assert (lines(owed)[-1], owing(owed)) == (PAID, "-350.00")


def test_a_part_is_asked_about_again_if_the_other_is_said_to_be_new(owed):
    owed.ingest(s=download(("2016-05-10", FROM_A[2], 100)))
    owed.ingest(s=download(("2016-05-10", FROM_A[2], 60), ("2016-05-10", FROM_A[2], 40)))
    owed.run("bank-line", "repeat", 2)
    owed.run("bank-line", "new", 3)
    assert lines(owed) == [PAID, DOUBTED, PAID]


def test_a_line_waits_while_the_reversal_of_the_one_that_it_replaces_is_held(owed):
    owed.ingest(s=bai2("2016-05-10", FROM_A))
    owed.settle(r=results("2016Q2", premium=0, losses_paid=1000))
    owed.run("close", "2016Q2")
    owed.settings["hold"] = "always"
    owed.run("withdraw", 2, "--reason", "the bank corrected it")
    owed.settings["hold"] = "controls"
    owed.ingest(s=bai2("2016-05-10", (142, 150, FROM_A[2])))
    assert (lines(owed), owing(owed)) == ([("unmatched", "")], "-400.00")
    owed.run("approve", owed.report("runs")[-1]["run"], "--reason", "it was corrected")
    assert (lines(owed), owing(owed), agrees(owed)) == ([PAID], "-350.00", True)
