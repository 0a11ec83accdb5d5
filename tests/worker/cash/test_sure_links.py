"""A owes 500, B 300 and C 200."""

import pytest

from tests.support.bank import agrees, bai2, balances, billed, download, in_book, lines, owed_by_the_pool
from tests.support.tables import events, first_quarter, premiums, results

OWED = {"A": "-500.00", "B": "-300.00", "C": "-200.00"}
UNMATCHED = ("unmatched", "")


@pytest.fixture
def coded(pool, set_day):
    """11111 owes 6,000, and 22222 owes 4,000."""
    set_day("2016-05-02T15:00")
    shares = premiums("2016Q1", 2015, **{"11111": 6000, "22222": 4000, "V": 10_000})
    tables = first_quarter(premiums=shares, results=results("2016Q1", premium=0, losses_paid=10_000))
    pool.settle(**tables | {"assignments": tables["assignments"].replace(",A,", ",11111,")})
    pool.run("close", "2016Q1")
    return pool


def test_a_quoted_invoice_is_paid_in_full_or_in_part_and_a_guess_moves_nothing(any_pool, set_day):
    billed(any_pool, set_day)
    sure = (195, 500, "wire re inv 2016q1-a."), (142, 120, "RMR*IV*2016Q|1-B\\")
    doubtful = (142, 200, "C MUTUAL"), (142, 7, "2016Q1-AB"), (451, 200, "REFUND 2016Q1-C")
    said = any_pool.ingest(s=bai2("2016-05-02", *sure, *doubtful)).out
    assert ("2 matched, 3 unmatched" in said, balances(any_pool)) == (True, {"B": "-180.00", "C": "-200.00"})
    assert [row["invoice"] for row in any_pool.report("bank-lines")] == ["2016Q1-A", "2016Q1-B", "", "", ""]
    assert ("207.00 received and 200.00 paid" in any_pool.run("status").out, agrees(any_pool)) == (True, True)
    cash = {account: in_book(any_pool).get(account, 0) for account in ("bank:1234", "unmatched", "in_transit")}
    assert cash == {"bank:1234": 627, "unmatched": -7, "in_transit": 0}


@pytest.mark.parametrize("text", ["2016Q1 11111", "2016Q111111", "2016-Q1-11111", "INV2016Q1-111 11 THANKS"])
@pytest.mark.parametrize(
    ("dollars", "line"), [(6000, ("matched", "11111")), (2500, ("matched", "11111")), (6001, UNMATCHED)]
)
def test_a_number_in_any_spacing_needs_nobody_if_the_amount_fits(coded, text, dollars, line):
    coded.ingest(s=download(("2016-05-02", text, dollars)))
    assert lines(coded) == [line]


@pytest.mark.parametrize(("dollars", "line"), [(500, ("matched", "A")), (499, UNMATCHED)])
def test_a_short_code_that_is_not_as_printed_needs_the_exact_amount(owed, dollars, line):
    owed.ingest(s=download(("2016-05-02", "FOR 2016 Q1 A PAYMENT", dollars)))
    assert lines(owed) == [line]


def test_a_line_that_mentions_a_second_member_waits(coded):
    coded.ingest(s=download(("2016-05-02", "WIRE 2016Q1-11111/22222", 5000)))
    assert lines(coded) == [UNMATCHED]


def test_a_line_that_would_overpay_waits_whatever_closes(owed):
    owed.ingest(s=bai2("2016-05-10", (195, 300, "2016Q1-A"), (195, 300, "2016Q1-A")))
    owed.settle(r=results("2016Q2", premium=0, losses_paid=9000))
    assert "1 unmatched line" in owed.run("close", "2016Q2").err
    assert (lines(owed), "1 bank line: unmatched" in owed.run("status").out) == ([("matched", "A"), UNMATCHED], True)


def test_an_old_number_may_pay_the_invoice_that_has_replaced_it(owed):
    owed.settle(r=results("2016Q2", premium=0, losses_paid=3000))
    owed.run("close", "2016Q2")
    owed.ingest(s=bai2("2016-08-01", (195, 1500, "2016Q1-A")))
    assert "A" not in balances(owed)


@pytest.mark.parametrize(
    "fee", [(698, 30, "OBI=2016Q1-A"), (495, 300, "WIRE FEE 2016Q1-A"), (495, 30, "WIRE 2016Q1-A")]
)
def test_a_fee_that_repeats_its_wires_text_waits(pool, set_day, fee):
    owed_by_the_pool(pool, set_day, 100_000).ingest(s=bai2("2016-05-02", fee, (495, 20_000, "WIRE 2016Q1-A")))
    assert (lines(pool), balances(pool)["A"]) == ([UNMATCHED, ("matched", "A")], "30000.00")


def test_one_line_may_pay_several_invoices_and_a_groups_is_shared(pool, set_day):
    billed(pool, set_day, A=(5000, 7), B=(3000, 7))
    pool.ingest(s=bai2("2016-05-02", (195, 400, "2016Q1-GROUP-7")))
    pool.ingest(s=bai2("2016-05-03", (195, 350, "2016Q1-B AND 2016Q1-C"), (195, 9, "2016Q1-A 2016Q1-C")))
    assert (lines(pool), balances(pool)) == ([("matched", "A"), ("matched", "B C"), UNMATCHED], {"A": "-250.00"})


def test_a_line_that_comes_before_its_invoice_is_matched_once_that_has_settled(owed):
    owed.ingest(s=bai2("2016-07-20", (142, 550, "2016Q2-A")))
    owed.settle(r=results("2016Q2", premium=0, losses_paid=1100))
    owed.run("close", "2016Q2")
    assert "A" not in owed.amounts("invoices", "--quarter", "2016Q2")


def test_a_payment_that_a_person_voids_is_not_made_again(owed):
    owed.ingest(s=bai2("2016-05-10", (142, 100, "2016Q1-A")))
    owed.run("void", "BANK-1", "--reason", "it is not A's")
    owed.ingest(s=bai2("2016-05-10", (142, 100, "2016Q1-A"), number=2))
    assert (lines(owed), balances(owed), agrees(owed)) == ([UNMATCHED], OWED, True)


def test_a_statement_that_comes_back_ends_the_hold_on_its_reversal(owed):
    statement = bai2("2016-05-10", (195, 500, "2016Q1-A"))
    owed.ingest(s=statement)
    owed.settle(r=results("2016Q2", premium=0, losses_paid=1000))
    owed.run("close", "2016Q2")
    owed.settings |= {"hold": "controls", "material_amount": "1"}
    owed.run("withdraw", 2, "--reason", "the wrong export")
    assert owed.states()[-1] == "held"
    owed.ingest(s=statement)
    assert (owed.states()[-1], lines(owed), "A" in balances(owed)) == ("superseded", [("matched", "A")], False)


@pytest.mark.parametrize(
    ("text", "is_sure"),
    [("ALDER SVC CO 2016Q1-11111", True), ("CHG=OUR 2016Q1-11111", True), ("2016Q1-11111 2016Q1-222", False)],
)
def test_the_words_beside_a_part_payment(coded, text, is_sure):
    coded.ingest(s=bai2("2016-05-02", (195, 1000, text)))
    assert lines(coded) == [("matched", "11111") if is_sure else UNMATCHED]


@pytest.mark.parametrize(
    ("wires", "unmatched", "left"),
    [
        ([(800, "2016Q1-A 2016Q1-B")], 0, None),
        ([(1100, "2016Q1-A 2016Q1-B")], 1, "-800.00"),
        ([(800, "2016Q1-A"), (300, "2016Q1-B")], 1, None),
    ],
)
def test_a_merged_members_debt_makes_room_only_once(owed, wires, unmatched, left):
    owed.settle(e=events(("2016Q2", "B", "merged", "A")), r=results("2016Q2", premium=0, losses_paid=1000))
    owed.ingest(s=bai2("2016-07-21", *((195, *wire) for wire in wires)))
    assert (lines(owed).count(UNMATCHED), balances(owed).get("A")) == (unmatched, left)


def test_a_rule_leaves_a_line_that_has_a_members_code_or_its_balance(coded, set_day):
    set_day("2016-06-01")
    coded.ingest(s=download(("2016-05-10", "REMOTE DEPOSIT 0041", 700)))
    coded.run("bank-line", "code", 1, "--account", "Other Income", "--keep")
    deposits = ("REMOTE DEPOSIT 22222", 50), ("REMOTE DEPOSIT 0042", 4000), ("REMOTE DEPOSIT 0043", 51)
    coded.ingest(s=download(*(("2016-05-20", *each) for each in deposits)))
    assert lines(coded)[1:] == [UNMATCHED, UNMATCHED, ("coded", "")]
