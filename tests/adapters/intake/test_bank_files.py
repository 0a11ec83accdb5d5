import io
import random
import textwrap
import zipfile
from datetime import date, datetime

import pytest

from adapters import nacha
from adapters.intake import limits
from adapters.settings import Settings
from tests.support.bank import ROUTING, bai2, in_fixed_records, return_file
from tests.support.bank_formats import MONTH, camt, ofx
from tests.support.reading import bank_lines as lines
from tests.support.reading import read

# Written by hand: a blank currency, funds types S, V and D, continuations, and two days.
AWKWARD = """01,BANK,POOL,220105,0200,7,80,,2/
02,POOL,BANK,1,220103,2359,,2/
03,0042,,010,-500,,,015,+2200/
88,,,100,3000,2,D,1,0,3000/
16,142,1000,S,500,500,0,R1,,ALDER, INC. 06/16, 2022/
88,INV 2021Q4-11111/
16,195,2000,V,220104,,R2,C2/
16,475,300,D,2,0,100,1,200,,,
16,890,,,,,A NOTE
49,8000,8/
98,8000,1,10/
02,POOL,BANK,1,220104,,USD,2/
03,0042,,,,,/
16,451,5,,,,FEE
49,5,3/
98,5,1,5/
99,8005,2,17/
"""
ORIGIN = nacha.Origin(ROUTING, "Bank", "1", "1", "Pool", "lf")
SENT = nacha.nacha_file(
    ORIGIN,
    [nacha.Credit(n, ROUTING, "555666777888", False, 100 * n, "A", "2022Q1-A") for n in (1, 2)],
    *(1, datetime(2022, 1, 3), "A", date(2022, 1, 4)),  # noqa: DTZ001
).encode()
RETURNS = return_file("2022-01-05", SENT, "R03", "R01")


@pytest.mark.parametrize(
    "saved",
    [str, lambda t: t.replace("\n", "\r\n"), lambda t: t.replace("/\n", "/  "), lambda t: "\ufeff\n" + t + "\x1a"],
)
def test_a_bai2_file_is_known_by_its_content(saved):
    found = lines(saved(AWKWARD.replace("06/16,", "06/17,")), name="anything.dat")
    assert [(line.day.day, line.cents, line.reference) for line in found] == [
        (3, 1000, "R1"),
        (3, 2000, "R2"),
        (3, -300, ""),
        (4, -5, ""),
    ]
    assert found[0].text == "ALDER, INC. 06/17, 2022\nINV 2021Q4-11111"


def test_a_slash_in_a_text_ends_no_record():
    assert (lines(AWKWARD)[0].text[:23], read(AWKWARD).bank.statements[0].balances) == (
        "ALDER, INC. 06/16, 2022",
        {date(2022, 1, 3): 2200},
    )


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (
            "16,451,5,",
            "16,451,6,",
            "row 15: gives account 0042 a control total of 0.05, and its amounts add up to 0.06",
        ),
        ("49,8000,8", "49,8000,9", "counts 9 records in account 0042, which has 8"),
        ("98,5,1,5", "98,5,2,5", "counts 2 accounts"),
        ("99,8005,", "99,8006,", "gives the file a control total"),
        ("99,8005,2,17/\n", "", "is cut off"),
        ("16,451,5,", "16,451,0.05,", "is not an amount in cents"),
        ("16,451,", "16,800,", "neither a credit nor a debit"),
        ("1,220104", "1,990104", "is in the future"),
    ],
)
def test_a_bai2_file_that_does_not_add_up_is_refused_whole(old, new, complaint):
    parsed = read(AWKWARD.replace(old, new))
    assert (complaint in str(parsed.faults[0]), parsed.bank.statements) == (True, [])


def test_other_accounts_currencies_and_tests_are_skipped_and_named():
    ours = Settings(bank_accounts="42")
    assert {line.account for line in lines(AWKWARD + bai2("2022-01-03", (142, 1, "X")), settings=ours)} == {"42"}
    for old, new, told in (("1,220104", "4,220104", "is marked as a test"), (",USD,", ",EUR,", "which is in EUR")):
        assert (len(lines(AWKWARD.replace(old, new))), told in str(read(AWKWARD.replace(old, new)).warnings)) == (
            3,
            True,
        )


DAY = bai2("2022-01-03", (142, 10, "INV 2021Q4-A 06/16, 2022", "R1"), (698, 5, "FEE"), closing=70)


@pytest.mark.parametrize("filler", [" ", "X", "\0", "0", ","])
@pytest.mark.parametrize("end", ["", "\n", "\r"])
def test_whatever_follows_the_end_of_a_fixed_record_is_filler(filler, end):
    (statement,) = read(in_fixed_records(DAY, 60, filler, end)).bank.statements
    assert [(line.cents, line.text) for line in statement.lines] == [
        (10_00, "INV 2021Q4-A 06/16, 2022"),
        (-5_00, "FEE"),
    ]
    assert statement.balances == {date(2022, 1, 3): 70_00}


@pytest.mark.parametrize("saved", [in_fixed_records, lambda text: in_fixed_records(text).replace(" " * 9, "")])
def test_a_second_file_on_the_same_line_is_not_filler(saved):
    day = bai2("2022-01-03", (142, 10, "ONE/"))
    assert len(lines(saved(day) + saved(day.replace("220103", "220104")))) == 2


def test_a_credit_to_a_loan_is_a_line_that_pays_no_invoice_and_a_total_is_none():
    parsed = read(bai2("2022-01-03", (721, 12, "TO INTEREST"), (100, 12, "ALL CREDITS"), (400, 7, "ALL DEBITS")))
    (line,) = parsed.bank.statements[0].lines
    assert (line.cents, line.has_a_fees_code, line.may_be_ach, len(parsed.warnings)) == (12_00, True, False, 2)


def one_group(*accounts, status=1):
    """Each account is its label, and its closing balance in cents as it is written."""
    records = [each for label, cents in accounts for each in (f"03,{label},,015,{cents},,/", f"49,{cents or 0},2/")]
    total = sum(int(cents or 0) for _, cents in accounts)
    group = [f"02,P,B,{status},220103,,,2/", *records, f"98,{total},{len(accounts)},{len(records) + 2}/"]
    return "\n".join(["01,B,P,220104,0200,1,,,2/", *group, f"99,{total},1,{len(group) + 2}/\n"])


@pytest.mark.parametrize(
    ("text", "closings"),
    [
        (one_group(("7", "")), []),
        (one_group(("7", "500"), ("7", "300")), [300]),
        (one_group(("7", "500"), ("7", "")), [500]),
        (one_group(("7", "500")) + one_group(("7", "300")), [300]),
    ],
)
def test_a_blank_balance_is_none_and_a_repeated_one_replaces_the_first(text, closings):
    assert [cents for each in read(text).bank.statements for cents in each.balances.values()] == closings


def test_a_deletion_affects_only_its_own_accounts():
    both = bai2("2022-01-03", (142, 10, "KEPT")) + bai2("2022-01-03", (142, 20, "DELETED"), account="7")
    assert [line.text for line in lines(both + one_group(("7", ""), status=2))] == ["KEPT"]


@pytest.mark.parametrize(
    ("start", "named"),
    [
        (":20:STMT\n:25:1234\n:60F:C220103USD1,00\n", "MT940"),
        ("{1:F01BANKUS33AXXX0000000000}{4:\n:20:X\n", "MT940"),
        ("!Type:Bank\nD1/3/2022\nT5.00\n^\n", "QIF"),
        ("!TRNS\tDATE\tAMOUNT\n", "IIF"),
        ("ISA*00*          *00*~", "EDI"),
        ('<?xml version="1.0"?><Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.052.001.08"/>', "camt.052"),
        ('<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.054.001.08"/>', "camt.054"),
        ('<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pain.002.001.03"/>', "ISO 20022"),
        (RETURNS.encode("cp037"), "EBCDIC"),
    ],
)
def test_a_format_that_is_not_read_is_named(start, named):
    assert named in str(read(start).faults[0])


@pytest.mark.parametrize(
    "text", [DAY, DAY.replace("\n", " "), in_fixed_records(DAY), RETURNS.replace("\n", ""), ofx(MONTH), camt(MONTH)]
)
def test_records_count_as_rows_however_the_lines_end(text, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 5)
    assert "limit of 5 rows" in str(read(text).faults[0])


@pytest.mark.parametrize(
    "saved",
    [
        str,
        "$$ADD ID=POOL BID=1\n".__add__,
        lambda t: t.replace("\n", ""),
        lambda t: "$$ADD ID=POOL BID=1\n" + t.replace("\n", ""),
        lambda t: "$$ADD ID=POOL BID=1\r" + t.replace("\n", "\r"),
        lambda t: "$$ADD ID=POOL BID=1".ljust(80) + t.replace("\n", ""),
        lambda t: t.replace("\n", "", 3),
        lambda t: "\r\n".join(textwrap.wrap(t.replace("\n", "").replace(" ", "~"), 80)).replace("~", " "),
        lambda t: "\ufeff\n" + t + "\x1a",
        lambda t: "\r\n".join(map(str.rstrip, t.splitlines())),
    ],
)
def test_a_return_file_is_read_and_stored_without_its_account_numbers(saved):
    parsed = read(saved(RETURNS))
    assert [each[:4] for each in parsed.bank.returns] == [
        ("QD0000001", "021000020000001", 100, "R03"),
        ("QD0000002", "021000020000002", 200, "R01"),
    ]
    assert (b"XXXXXXXX7888" in parsed.delivered.files[0].content, b"555666" in parsed.delivered.files[0].content) == (
        True,
        False,
    )


def test_our_own_file_is_refused_and_masked_even_in_a_zip():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("sent.ach", SENT)
    parsed = read(content.getvalue())
    assert "Is this a file of payments?" in str(parsed.faults[0])
    assert b"555666" not in zipfile.ZipFile(io.BytesIO(parsed.delivered.files[0].content)).read("sent.ach")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("end", ["\n", ""])
def test_no_damage_to_a_return_file_lets_an_account_number_be_stored(encoding, end):
    chance = random.Random(3)
    for _ in range(100):
        text = RETURNS.replace("\n", end)
        at = chance.randrange(len(text))
        damaged = text[:at] + chance.choice(["", " ", "7", "\n"]) + text[at + chance.choice([0, 1, 30, 94]) :]
        stored = read(damaged.encode(encoding)).delivered.files[0].content
        assert "5556667" not in stored.decode(encoding), damaged


def test_a_stored_return_file_can_be_delivered_again():
    assert read(read(RETURNS).delivered.files[0].content).bank.returns == read(RETURNS).bank.returns


def test_a_remittance_that_comes_back_with_its_entry_is_passed_over():
    header, batch, entry, reason, *_ = return_file("2022-01-05", SENT, "R03").splitlines()
    sums = f"{2100002:010}{0:012}{100:012}"
    records = [header, batch, entry, "705RMR*IV*2022Q1-A", reason, f"8220{3:06}{sums}", f"9{1:06}{1:06}{3:08}{sums}"]
    assert [each.code for each in read("\n".join(records)).bank.returns] == ["R03"]


@pytest.mark.parametrize(("text", "count"), [("TOTAL INCOMING", 0), ("CEDAR", 1)])
def test_a_summarys_code_among_the_details_is_skipped_only_if_it_is_named_a_total(text, count):
    assert len(lines(bai2("2022-01-03", (190, 5, text)))) == count
