from datetime import date, timedelta

import pytest

from domain.bank.coding import CodingRule, wording_of
from domain.bank.doubts import is_surely_a_fee, may_be_a_fee, may_be_the_same
from domain.bank.invoice_numbers import quotes_in
from domain.bank.lines import BankLine, same_account
from domain.bank.repeats import may_repeat, shortfall, sure_repeats
from domain.bank.reshaped import reshaped
from domain.bank.returns import Correction, Meaning, correction_in, meaning_of
from domain.inputs.rows import Direction
from domain.quarter import Quarter

DAY = date(2016, 5, 9)


def line(text="WIRE 2016Q1-11111", days=0, dollars=100, form="table", **others):
    return BankLine("1", DAY + timedelta(days), Direction.PAID, 100 * dollars, text=text, form=form, **others)


@pytest.mark.parametrize(
    "text", ["2016Q1-11111", "2016Q1 11111", "2016Q111111", "2016-Q1-11111", "INV2016Q1-111 11", "20 16 Q1/11111PAID"]
)
def test_a_number_may_be_spaced_wrapped_or_run_together(text):
    (quote,) = quotes_in(text)
    assert (quote.quarter, "11111" in quote.labels) == (Quarter(2016, 1), True)


def test_a_longer_code_is_not_read_as_a_shorter_one():
    assert [quote.labels for quote in quotes_in("2016Q1-111119")] == [("111119",)]


@pytest.mark.parametrize(
    ("copy", "stored", "is_sure"),
    [
        (line("wire  2016q1-11111"), line(), True),
        (line("OTHER WORDS", reference="T7"), line(reference="T7"), True),
        (line(), line(reference="T7"), True),
        (line(reference="T8"), line(reference="T7"), False),
        (line("OTHER", reference="NONREF"), line(reference="NONREF"), False),
        (line("ONE", reference="2016Q1-11111"), line("TWO", reference="2016Q1-11111"), False),
        (line("2016Q1-22222", reference="T7"), line(reference="T7"), False),
        (line(days=1, reference="T7"), line(reference="T7"), False),
    ],
)
def test_a_sure_repeat_has_the_day_the_amount_and_either_the_reference_or_the_text(copy, stored, is_sure):
    assert sure_repeats([copy], {7: stored}) == ({0: 7} if is_sure else {})


def test_no_stored_line_stands_for_two():
    assert sure_repeats([line(), line(), line()], {7: line(), 8: line()}) == {0: 7, 1: 8}


@pytest.mark.parametrize(
    ("one", "other", "may"),
    [
        (line("ACH CREDIT"), line(), True),
        (line(days=5), line(), True),
        (line(days=6), line(), False),
        (line(days=30, reference="T7"), line(reference="T7"), True),
        (line("FEE", days=1, reference="T8"), line("FEE", reference="T7"), False),
        (line(days=1, reference="T8"), line(reference="T7"), True),
        (line("WIRE 2016Q1-22222", reference="T7"), line(reference="T7"), True),
        (line("WIRE 2016Q1-111"), line(), True),
        (line(reference="T8", form="bai2"), line(reference="T7", form="bai2"), True),
        (line(days=1, form="bai2"), line(form="bai2"), False),
        (line(days=1, form="bai2"), line(), True),
        (line("WIRE 2016Q1-22222"), line(), False),
        (line("QD0000001"), line("QD0000002"), False),
        (line(dollars=101), line(), False),
    ],
)
def test_a_look_alike(one, other, may):
    assert (may_repeat(one, other), may_repeat(other, one)) == (may, may)


@pytest.mark.parametrize(
    ("new", "left_out", "found"),
    [
        ([line("X", dollars=each) for each in (60, 40, 7)], [line()], {0: 10, 1: 10}),
        ([line()], [line(dollars=60), line(dollars=40)], {0: 10}),
        ([line(dollars=97, reference="T7")], [line(reference="T7")], {0: 10}),
        ([line(dollars=97, reference="T7")], [line(days=-2, reference="T7")], {0: 10}),
        ([line("WIRE 2016Q1-22222", dollars=97, reference="T7")], [line(reference="T7")], {}),
        ([line(dollars=5000)], [line()], {0: 10}),
        ([line("INTEREST", dollars=13, reference="T7")], [line("INTEREST", dollars=12, days=-1, reference="T7")], {}),
        ([line("CHECK 4471 2016Q1-11111", dollars=75)], [line("CHECK 4471")], {0: 10}),
        ([line(dollars=60), line(dollars=40)], [line(days=-1, reference="T7")], {}),
        ([line("ACH 2016Q1-11111", dollars=75)], [line()], {0: 10}),
        ([line("ACH 2016Q1-11111", dollars=5000)], [line()], {}),
        ([line(dollars=60), line(dollars=40)], [line(days=-1)], {0: 10, 1: 10}),
        ([line(dollars=60), line(dollars=41)], [line(days=-1)], {}),
        ([line(dollars=60), line("WIRE 2016Q1-22222", dollars=40)], [line(days=-1)], {}),
    ],
)
def test_a_line_may_come_again_split_joined_or_corrected(new, left_out, found):
    assert reshaped(dict(enumerate(new)), dict(enumerate(left_out, 10)), DAY, DAY) == found


def test_any_two_balances_of_the_days_may_agree():
    assert (shortfall([100], 20, [110, 120]), shortfall([100], 20, [90])) == (0, -30)


@pytest.mark.parametrize(
    ("days_later_at_bank", "at_bank", "may"),
    [(45, 7, True), (-46, 7, False), (180, 4975, True), (-180, 5000, True), (181, 5000, False), (0, -5000, False)],
)
def test_a_recorded_payment_may_reach_the_bank_late_or_in_parts(days_later_at_bank, at_bank, may):
    assert may_be_the_same(DAY, 5000_00, DAY + timedelta(days_later_at_bank), at_bank * 100) is may


@pytest.mark.parametrize(
    ("each", "may", "surely"),
    [
        (line(dollars=80_000, code="698"), True, True),
        (line("WIRE FEE 2016Q1-11111", dollars=30), True, True),
        (line(dollars=30), True, False),
        (line("WIRE 2016Q1-11111 LESS FEE", dollars=79_975), True, False),
        (line("WIRE 2016Q1-11111 FEE WAIVED", dollars=80_000), False, False),
        (line(dollars=40_000), False, False),
    ],
)
def test_a_fee_beside_an_invoice_of_80000(each, may, surely):
    assert (may_be_a_fee(each, 80_000_00), is_surely_a_fee(each)) == (may, surely)


def test_a_rule_covers_lines_that_differ_only_in_their_numbers_up_to_its_limit():
    rule = CodingRule(Direction.PAID, "", wording_of(line("Service charge 04/16 REF=7A")), 250_00, "Bank Fees", "me")
    others = [line("SERVICE CHARGE 05/16 REF=91"), line("SERVICE CHARGE 05/16 REF=91", dollars=251), line("SERVICE")]
    assert list(map(rule.covers, others)) == [True, False, False]


@pytest.mark.parametrize(
    ("codes", "meaning"),
    [
        ("R02 R03 R04 R13 R28 R34", Meaning.ACCOUNT_FAILED),
        ("R01 R06 R23 R99", Meaning.RETURNED),
        ("R24", Meaning.DUPLICATE),
        ("R61 R68 R77", Meaning.DISPUTED),
        ("C01 C02 C03 C05 C06 C07", Meaning.DETAILS_CHANGED),
        ("C04 C09", Meaning.OTHER_CHANGE),
    ],
)
def test_what_a_code_calls_for(codes, meaning):
    assert set(map(meaning_of, codes.split())) == {meaning}


@pytest.mark.parametrize(
    ("code", "corrected", "correction"),
    [
        ("C01", "77012345", Correction(number="77012345")),
        ("C02", "011000015", Correction(routing="011000015")),
        ("C03", "011000015   77012345", Correction("011000015", "77012345")),
        ("C05", "32", Correction(is_savings=True)),
        ("C06", f"{'77012345':20}22", Correction(None, "77012345", False)),
        ("C07", "0110000151234567890123456732", Correction("011000015", "12345678901234567", True)),
        ("C01", "", None),
        ("C06", "77012345", None),
    ],
)
def test_the_corrected_data_of_a_notification(code, corrected, correction):
    assert correction_in(code, corrected.ljust(29)) == correction


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        ("001234", "1234", True),
        ("", "1234", True),
        ("XXXX-XXXX-0417", "5510270417", True),
        ("xx0417", "417", True),
        ("xx0417", "****270417", True),
        ("xx0417", "5510274417", False),
        ("xx0417", "xx4417", False),
        ("xx0001", "5510274421", False),
        ("4417", "5510274417", False),
    ],
)
def test_an_account_may_be_written_in_several_ways(one, other, is_same):
    assert same_account(one, other) == same_account(other, one) == is_same
