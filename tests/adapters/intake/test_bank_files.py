import io
import random
import zipfile
from datetime import date, datetime

import pytest

from adapters import nacha
from adapters.settings import Settings
from tests.support.bank import ROUTING, bai2, return_file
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


def lines(content, **options):
    parsed = read(content, **options)
    assert parsed.faults == []
    return [line for statement in parsed.bank.statements for line in statement.lines]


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
        ("16,451,", "16,720,", "neither a credit nor a debit"),
        ("1,220104", "2,220104", "Withdraw that day's statement"),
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


@pytest.mark.parametrize(
    "text",
    [
        'Date,Description,Amount\n1/3/2022,INV 2021Q4-A,"1,000.50"\n1/4/2022,FEE,(5.00)\n',
        "Account 42\n\nPosted Date;Memo;Debit;Credit;Balance\n2022-01-04;FEE;5,00;;995,50\n"
        "2022-01-03;INV 2021Q4-A;;1000,50;1000,50\nTotal;;5,00;1000,50;\n",
        "Details,Posting Date,Description,Amount,Type,Balance\nCREDIT,01/03/2022,INV 2021Q4-A,1000.50,ACH_CREDIT,,\n"
        "DEBIT,01/04/2022,FEE,-5,FEE,,\n",
        "Date,Reference,Description,Amount,Type,Status\n2022-01-03,1,INV 2021Q4-A,1000.50,CR,\n"
        "2022-01-04,2,FEE,5,DR,\n2022-01-05,,X,9,CR,Pending\n",
        "Date,Description,Amount,Running Bal.\n01/03/2022,Beginning balance as of 01/03/2022,,0\n"
        "01/03/2022,INV 2021Q4-A,1000.50,1000.50\n01/04/2022,FEE,-5,995.50\n",
        "Date,Description,Credit or Debit,Amount\n1/3/2022,INV 2021Q4-A,Credit,1000.50\n1/4/2022,FEE,Debit,5\n",
        "Date,Description,Type,Amount\n1/3/2022,INV 2021Q4-A,Check Deposit,1000.50\n1/4/2022,FEE,Service Fee,5\n",
        "Date,Description,Flag,Amount\n1/3/2022,INV 2021Q4-A,C,1000.50\n1/4/2022,FEE,D,5\n",
        "Date,Text,BAI Code,Amount\n1/3/2022,INV 2021Q4-A,142,1000.50\n1/4/2022,FEE,698,5\n1/4/2022,Ledger,015,9\n",
        "Date,Memo,Amount,Status\n1/3/2022,INV 2021Q4-A,1000.50 CR,\n1/4/2022,FEE,5.00 DR,\n1/4/2022,X,1 CR,Failed\n",
        '"01/03/2022","1000.50","*","","INV 2021Q4-A"\n"01/04/2022","-5.00","*","","FEE"\n',
    ],
)
def test_a_banks_table_in_the_layouts_that_banks_use(text):
    assert sorted((line.day.day, line.cents, line.text) for line in lines(text)) == [
        (3, 1000_50, "INV 2021Q4-A"),
        (4, -5_00, "FEE"),
    ]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("Date,Description,Amount\n1/3/2022,X,lots\n", "cell C2"),
        ("Date,Description,Amount\n13/1/2022,X,5\n", "cell A2"),
        ("Date,Description,Amount\n1/3/2022,X,1,000.00\n", "more cells than the header"),
        ("Date,Description,Debit,Credit\n1/3/2022,X,5,6\n", "either a credit or a debit"),
        ("Date,Description,Type,Amount\n1/3/2022,X,ACH Debit,5\n1/3/2022,X,Other,5\n", "neither credit nor debit"),
        ("Effective Date,Name,Amount,Return Reason\n1/3/2022,A,5,R03\n", "is a report of returns"),
        ("date,reference,direction,amount,description\n1/3/2022,1,paid,5,X\n", "payments need it"),
        ("date,Member,amount,description\n1/3/2022,A,5,X\n", "payments need it"),
    ],
)
def test_a_faulty_table_is_refused_and_payments_are_never_taken_for_a_statement(text, complaint):
    assert complaint in str(read(text).faults[0])


@pytest.mark.parametrize(
    "saved",
    [
        str,
        "$$ADD ID=POOL BID=1\n".__add__,
        lambda t: t.replace("\n", ""),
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


def mutated(text, chance):
    for _ in range(chance.choice((1, 1, 2, 5))):
        at, rows = chance.randrange(len(text) or 1), text.splitlines(keepends=True) or [""]
        row = chance.randrange(len(rows))
        text = chance.choice(
            (
                text[:at] + chance.choice("0123456789,/-+ \nDSVZé\0٣²") + text[at + 1 :],
                text[:at] + chance.choice((",", "/", "9" * 30, "\n88,", "/16,")) + text[at:],
                text[:at] + text[at + chance.randint(1, 5) :],
                text[:at],
                "".join(rows[:row] + rows[row + 1 :]),
                "".join(rows[: row + 1] + rows[row:]),
            )
        )
    return text


@pytest.mark.slow
@pytest.mark.parametrize(("sound", "cents"), [(AWKWARD, 3305), (RETURNS, 300)], ids=["bai2", "returns"])
def test_a_seeded_fuzz_gives_only_the_right_total_or_a_clear_refusal(sound, cents):
    chance, refused = random.Random(19), 0
    for _ in range(2000):
        parsed = read(text := mutated(sound, chance))
        refused += bool(parsed.faults)
        assert all(fault.file and fault.message and "Error" not in fault.message for fault in parsed.faults), text
        found = [*(line for statement in parsed.bank.statements for line in statement.lines), *parsed.bank.returns]
        is_named = any(
            ("skip" in warning and "no amount" not in warning) or "asks" in warning for warning in parsed.warnings
        )
        assert parsed.faults or is_named or sum(each.amount for each in found) == cents, text
    assert 1000 < refused < 2000


def test_account_numbers_are_masked_in_a_damaged_return_file_and_in_a_lines_text():
    damaged = read(RETURNS.partition("\n")[2])
    assert (bool(damaged.faults), b"555666" in damaged.delivered.files[0].content) == (True, False)
    text = "Closing balance of 2021Q4-A, acct no. 555666777888"
    assert [line.text for line in lines(f'Date,Memo,Amount\n1/3/2022,"{text}",5\n')] == [
        text.replace("55566677", "****")
    ]
