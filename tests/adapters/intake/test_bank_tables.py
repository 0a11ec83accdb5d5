"""A bank's CSV or workbook is read where it leaves no doubt, and otherwise asked about."""

from datetime import date

import pytest

from adapters.intake.bank.bank_files import BankKnowledge
from adapters.intake.bank.downloads.layout import LayoutAnswer, Meaning, Role, Signs
from tests.support.reading import TODAY, bank_lines, read, workbook, zipped

PLAIN, TWO = "Date,Description,Amount\n", "Date,Description,Debit,Credit\n"
BALANCED, TYPED = "Date,Description,Amount,Balance\n", "Date,Description,Type,Amount\n"


def cents(text, **options):
    return [line.cents for line in bank_lines(text, **options)]


def question(text, **options):
    parsed = read(text, **options)
    assert parsed.bank.statements == []
    return str(parsed.downloads[0].question)


def having_read(*texts, invoice_side=lambda line: None, **options):
    layouts = {}
    for text in texts:
        layout = read(text, knowledge=BankKnowledge(layouts), **options).downloads[0].layout
        layouts[layout.key] = layout
    return {"knowledge": BankKnowledge(layouts, invoice_side)}


@pytest.mark.parametrize(
    "text",
    [
        PLAIN + '1/3/2022,INV 2021Q4-A,"1,000.50"\n1/4/2022,FEE,(5.00)\n',
        PLAIN + "1/3/2022,INV 2021Q4-A,1000.50 CR\n1/4/2022,FEE,5.00\n",
        PLAIN + "1/3/2022,INV 2021Q4-A,1000.50\n1/4/2022,FEE,5.00 DR\n",
        PLAIN + "Deposits\n1/3/2022,INV 2021Q4-A,1000.50\nWithdrawals\n1/4/2022,FEE,5.00\n",
        TWO + "1/3/2022,INV 2021Q4-A,,1000.50\n1/4/2022,FEE,-5.00,\n",
        TWO + "1/3/2022,INV 2021Q4-A,0.00,1000.50\n1/4/2022,FEE,5.00,0.00\n",
        "Account 42\n\nPosted Date;Memo;Debit;Credit;Balance\n2022-01-04;FEE;5,00;;995,50\n"
        "2022-01-03;INV 2021Q4-A;;1000,50;1000,50\nTotal;;5,00;1000,50;\n",
        "Details,Posting Date,Description,Amount,Type,Balance\nCREDIT,01/03/2022,INV 2021Q4-A,1000.50,ACH_CREDIT,,\n"
        "DEBIT,01/04/2022,FEE,-5,FEE,,\n",
        "Date,Description,Amount,Running Bal.\n01/03/2022,Beginning balance as of 01/03/2022,,0\n"
        "01/03/2022,INV 2021Q4-A,1000.50,1000.50\n01/04/2022,FEE,-5,995.50\n",
        BALANCED + "1/3/2022,INV 2021Q4-A,-1000.50,1000.50\n1/4/2022,FEE,5,995.50\n",
        "Date,Description,Credit or Debit,Amount\n1/3/2022,INV 2021Q4-A,Credit,1000.50\n1/4/2022,FEE,Debit,5\n",
        "Date,Description,Type,Amount\n1/3/2022,INV 2021Q4-A,Check Deposit,1000.50\n1/4/2022,FEE,Service Fee,5\n",
        "Date,Description,Flag,Amount\n1/3/2022,INV 2021Q4-A,C,1000.50\n1/4/2022,FEE,D,5\n",
        "+/-,Date,Amount,Description\n+,1/3/2022,1000.50,INV 2021Q4-A\n-,1/4/2022,5,FEE\n",
        "Date,Text,BAI Code,Amount\n1/3/2022,INV 2021Q4-A,142,1000.50\n1/4/2022,FEE,698,5\n1/4/2022,Ledger,015,9\n",
        "Run Date,Action,Withdrawals (-),Amount Credited\n1/3/2022,INV 2021Q4-A,,1000.50\n1/4/2022,FEE,5,\n",
        "Date (UTC),Description,Amount (USD)\n2022-01-04 01:30,INV 2021Q4-A,1000.50\n2022-01-04 00:00,FEE,-5\n",
        '"01/03/2022","1000.50","*","","INV 2021Q4-A"\n"01/04/2022","-5.00","*","","FEE"\n',
        "CREDIT,20220103120000[0:GMT],INV 2021Q4-A,1000.50\nDEBIT,20220104000000[0:GMT],FEE,-5.00\n",
        "20220103;INV 2021Q4-A;1000,50\n20220104;FEE;-5,00\n",
        "42,1/1/2022,1/31/2022,0.00,995.50\n1/3/2022,1000.50,INV 2021Q4-A,,7,CREDIT\n1/4/2022,5.00,FEE,,8,DEBIT\n",
        PLAIN + "Deposits and Additions\n1/3/2022,INV 2021Q4-A,1000.50\nChecks Paid,Count: 1\n1/4/2022,FEE,5\n",
        "Member Number,Date,Memo,Amount,Balance\n7,1/3/2022,INV 2021Q4-A,1000.50,1001\n7,1/4/2022,FEE,-5,996\n",
        TYPED + "1/3/2022,INV 2021Q4-A,Deposit,1000.50\n1/4/2022,FEE,Deposit Fee,5\n",
        "Date,Type Code,Description,Amount\n1/3/2022,20,INV 2021Q4-A,1000.50\n1/4/2022,55,FEE,-5\n",
        "Date,Description,Amount,Return Reason\n1/3/2022,INV 2021Q4-A,1000.50,\n1/4/2022,FEE,-5,\n",
    ],
)
def test_the_layouts_that_leave_no_doubt(text):
    assert sorted((line.day.day, line.cents, line.text) for line in bank_lines(text)) == [
        (3, 1000_50, "INV 2021Q4-A"),
        (4, -5_00, "FEE"),
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (TWO + "1/3/2022,WIRE,60,\n1/4/2022,WIRE,-60,\n", [-60_00, 60_00]),
        (TWO + "1/3/2022,WIRE,9,\n1/3/2022,REVERSAL,-60,\n1/3/2022,REFUND,-7,\n", [-9_00, 60_00, 7_00]),
        (TWO + "1/3/2022,WIRE OUT,-9,\n1/3/2022,ACH REFUND,-60,\n", [-9_00, -60_00]),
        (TYPED + "1/3/2022,X,Deposit,9\n1/3/2022,X,Incoming Wire Charge,2\n", [9_00, -2_00]),
        (BALANCED + "1/3/2022,DEPOSIT,60,160\n1/4/2022,TOTAL SERVICE CHARGES,-7,153\n", [60_00, -7_00]),
        ("Pending Debits,250.00\nPending transactions: 0\n" + PLAIN + "1/3/2022,X,-5\n", [-5_00]),
        (TWO + "1/3/2022,DEPOSIT,,60\n1/4/2022,BOUNCED,,-60\n", [60_00, -60_00]),
        (TWO + "1/3/2022,ONE,-60,\n1/4/2022,TWO,-7,\n", [-60_00, -7_00]),
        (TWO + "1/3/2022,ONE,,-60\n1/3/2022,TWO,,-1\n1/4/2022,THREE,7,\n", [60_00, 1_00, -7_00]),
        ("Date,Description,Type,Amount\n1/3/2022,WIRE,Debit,60\n1/4/2022,WIRE,Debit,-60\n", [-60_00, 60_00]),
        (PLAIN + "1/3/2022,WIRE IN,60\n1/4/2022,LOCKBOX DEPOSIT,7\n", [60_00, 7_00]),
        (BALANCED + "1/3/2022,DEPOSIT,60,160\n1/4/2022,X,7,153\n1/4/2022,Y,7,160\n", [60_00, -7_00, 7_00]),
    ],
)
def test_each_line_has_the_side_that_the_file_shows(text, expected):
    assert cents(text) == expected


@pytest.mark.parametrize(
    ("text", "asked"),
    [
        ("Date,Memo,Amount,Source Account\n1/3/2022,A,-5,Main\n1/3/2022,A,-5,Spare\n", "may be for several accounts"),
        (PLAIN + "1/3/2022,A,-5\nBusiness Credit Card\n1/4/2022,B,-7\n", '"under business credit card"'),
        (PLAIN + "1/3/2022,A,-5\nSummary of checks written\n1/4/2022,101,7\n", '"under summary of checks written"'),
        (f"Holds\n{PLAIN}1/4/2022,B,-7\nPosted Transactions\n1/3/2022,A,-5\n", '"under holds"'),
        (PLAIN + "1/3/2022,A,-5\n1/3/2022,Total Overdraft Fees,-5\n", '"total overdraft fees"'),
        (PLAIN + "1/3/2022,CEDAR,60\n", "which of its amounts are money in"),
        (PLAIN + "1/3/2022,DEPOSIT,60\n1/4/2022,CEDAR,7\n", "which of its amounts are money in"),
        (PLAIN + "1/3/2022,WIRE OUT,60\n1/4/2022,DEPOSIT,-7\n", "which of its amounts are money in"),
        (PLAIN + "1/3/2022,A,60 CR\n1/4/2022,B,7 DR\n1/4/2022,C,7\n", "which of its amounts are money in"),
        ("Check Number,Date,Description,Amount,Category\n1,1/3/2022,ANN,500,Expenses\n", "which of its amounts"),
        (TWO + "1/3/2022,ADJUSTMENT,-60,\n", "which of its amounts are money in"),
        (BALANCED + "1/3/2022,CEDAR,60,160\n1/4/2022,X,7,167\n", 'row 2: has no sign, and "cedar" says neither'),
        (BALANCED + "1/3/2022,A,60,160\n1/4/2022,B,-7,150\n", "row 3: has a balance that does not follow"),
        (BALANCED + "1/3/2022,A,60,\n1/3/2022,B,-7,150\n", "row 2: has no balance, and may be pending"),
        ("Date,Description,Type,Amount\n1/3/2022,X,ACH Debit,5\n1/3/2022,X,Other,5\n", '"other" says neither'),
        ("Date,Description,Amount,Status\n1/3/2022,X,-5,In Review\n", 'has the state "in review"'),
        ("Date,Description,Amount,Status\n1/3/2022,X,-5,Posted\n1/3/2022,Y,-5,\n", 'row 3: has the state "blank"'),
        (TWO + "1/3/2022,ACH REFUND,-60,\n1/3/2022,ACH REFUND,-7,\n", "which of its amounts are money in"),
        (TYPED + "1/3/2022,X,Withdrawal,5\n1/3/2022,X,ACH Credit Offset,5\n", '"ach credit offset" says neither'),
        (PLAIN + "Deposits\n1/3/2022,X,5\nElectronic Payments\n1/3/2022,Y,5\n", '"electronic payments" says neither'),
        (PLAIN + "1/2/2022,W,-1\nPending items may change.\n1/3/2022,X,-5\n", '"under pending items may change."'),
        (PLAIN + "1/2/2022,W,-1\nPending\nAll Transactions\n1/3/2022,X,-5\n", '"under all transactions"'),
        (PLAIN + "1/2/2022,W,-1\nPending\n1/3/2022,X,-5\n\n1/3/2022,Y,-5\n", '"after pending rows"'),
        (PLAIN + ",Deposits,\n1/3/2022,X,5\n,Electronic Payments,\n1/3/2022,Y,5\n", '"electronic payments" says'),
        (BALANCED + "1/3/2022,ACH CREDIT PAY RUN,60,160\n1/4/2022,X,7,167\n", "row 2: has no sign"),
        (TWO + "1/3/2022,RETURNED DEPOSIT,-60,\n", "which of its amounts are money in"),
        (TYPED + "1/3/2022,X,Deposit,5\n1/3/2022,X,Deposit Chargeback,5\n", '"deposit chargeback" says neither'),
        (TYPED + "1/3/2022,X,Withdrawal,5\n1/3/2022,X,Remote Check,5\n", '"remote check" says neither'),
        (
            "Date,Description,Type,Amount,Balance\n1/3/2022,X,Withdrawal,5,95\n1/4/2022,Y,Check,3,98\n",
            "row 3: has a balance that goes against its side",
        ),
        (PLAIN + "1/3/2022,ACH FEE,-5\n1/4/2022,PROCESSING ACH CEDAR,7\n", 'has the state "begins with processing"'),
        (PLAIN + "1/3/2022,X,-5\n1/4/2022,CEDAR AUDIT PENDING,7\n", 'has the state "ends with pending"'),
        (PLAIN + "1/2/2022,W,-1\nPending\n1/3/2022,X,-5\n" + PLAIN + "1/4/2022,Y,-7\n", '"after pending rows"'),
        ("Date,Description,Amount,Status\n1/2/2022,W,-1,Posted\n1/3/2022,X,-5,Returned\n", 'the state "returned"'),
        ("1/3/2022,X,5.00,\n1/4/2022,Y,,7.00\n", "which of its columns hold the amounts"),
        ("1/3/2022,1/5/2022,X,-5.00\n", "several columns of dates"),
        ("1/3/2022,DEPOSIT,5.00\n", "may be a bank's statement"),
    ],
)
def test_what_is_in_doubt_is_asked_and_the_proposal_is_an_answer(text, asked):
    assert asked in question(text)
    layout = read(text).downloads[0].layout
    roles = [Role.OTHER if role is Role.BALANCE and "follow" in asked else role for role in layout.roles]
    assert bank_lines(text, layout=LayoutAnswer(roles, layout.signs, layout.words | {"in review": Meaning.POSTED}))


def test_the_invoice_that_a_line_quotes_shows_that_it_is_money_in_but_never_that_it_is_money_out():
    text = PLAIN + "1/3/2022,WIRE 2021Q4-A,60\n"
    assert cents(text, **having_read(invoice_side=lambda line: 1)) == [60_00]
    assert "money in" in question(text, **having_read(invoice_side=lambda line: -1))


def test_signs_that_one_file_has_shown_hold_for_the_next():
    known = having_read(PLAIN + "1/3/2022,X,-5\n", TWO + "1/3/2022,X,5,\n1/3/2022,Y,,5\n")
    assert cents(PLAIN + "1/4/2022,CEDAR,60\n", **known) == [60_00]
    assert cents(TWO + "1/4/2022,ADJUSTMENT,-60,\n", **known) == [60_00]
    assert "money in" in question(PLAIN + "1/4/2022,CEDAR,60\n", **having_read(PLAIN + "1/3/2022,DEPOSIT,5\n"))


def test_a_file_that_goes_against_a_stored_layout_is_asked_about_until_its_own_signs_are_given():
    against, first = PLAIN + "1/4/2022,DEPOSIT,9\n1/4/2022,WIRE OUT,60\n", PLAIN + "1/3/2022,X,-5\n"
    signed = LayoutAnswer(signs=Signs.DEBITS_NEGATIVE)
    assert "goes against the signs" in question(against, **having_read(first))
    assert "goes against the signs" in question(against, **having_read(first, layout=signed))
    assert cents(against, layout=signed, **having_read(first)) == [9_00, 60_00]


def test_one_lines_words_do_not_overturn_settled_signs():
    assert cents(PLAIN + "1/4/2022,LOCKBOX SERVICES,-25\n", **having_read(PLAIN + "1/3/2022,X,-5\n")) == [-25_00]


def test_a_person_can_say_that_a_row_worded_like_a_total_is_cash():
    answer = LayoutAnswer(words={"total service charges": Meaning.POSTED})
    assert cents(PLAIN + "1/4/2022,TOTAL SERVICE CHARGES,-25\n", layout=answer) == [-25_00]


def test_a_total_that_has_the_days_only_balance_is_not_cash():
    text = BALANCED + "1/4/2022,X,-25,\n1/4/2022,Daily Total,-25,75\n"
    answer = LayoutAnswer(words={"no balance": Meaning.POSTED, "daily total": Meaning.PENDING})
    assert ('"daily total"' in question(text), cents(text, layout=answer)) == (True, [-25_00])


def test_a_fee_worded_as_a_total_is_cash_if_no_other_line_has_its_balance():
    text = BALANCED + "1/3/2022,DEPOSIT,60,160\n1/4/2022,TOTAL SERVICE CHARGES,-7,153\n"
    assert cents(text + "1/4/2022,Daily Ledger Balance,,153\n1/4/2022,Ledger Balance,0,153\n") == [60_00, -7_00]
    assert 'has the state "total service charges"' in question(text + "1/4/2022,Total Debits,-7,153\n")


def test_a_line_with_no_balance_is_not_taken_for_pending_if_its_day_is_closed():
    known = having_read(BALANCED + "1/3/2022,DEPOSIT,60,160\n1/3/2022,FEE,-7,153\n")
    assert "may be pending" in question(BALANCED + "1/4/2022,FEE,-3,\n1/4/2022,Ledger Balance,,150\n", **known)


@pytest.mark.parametrize(
    ("text", "accounts"),
    [
        (
            f"Account: 11112222\n{PLAIN}1/3/2022,A,-5\nAccount: 33334444\n{PLAIN}1/3/2022,A,-5\n",
            ["11112222", "33334444"],
        ),
        (f"{PLAIN}Checking ending in 2222\n1/3/2022,A,-5\nSavings x4444\n1/3/2022,A,-5\n", ["****2222", "****4444"]),
        (f"Account: 11112222\n{PLAIN}1/3/2022,A,-5\n", ["11112222"]),
        (workbook(**{"Savings 2222": [PLAIN.strip().split(","), ["1/3/2022", "A", -5]]}), ["****2222"]),
        (f"Account Number,Name\n11112222,Main\n{PLAIN}1/3/2022,A,-5\n", ["11112222"]),
        (f"{PLAIN}11112222 - Main\n1/3/2022,A,-5\nAccount: Payroll\n1/3/2022,A,-5\n", ["11112222", "Payroll"]),
        (f"Account,{PLAIN}1111,1/3/2022,A,-5\n,1/3/2022,B,-5\n", ["1111", "1111"]),
        (f"Account Number: 5510 2744 17\nAccount Name: Pool\n{PLAIN}1/3/2022,A,-5\n", ["5510274417"]),
        (f"Account: 123456-S01\n{PLAIN}1/3/2022,A,-5\n", ["123456-S01"]),
        (f"Account: 55104417\n{PLAIN}1/3/2022,A,-5\nAccount ending in 4417\n1/4/2022,B,-5\n", ["55104417"] * 2),
        (f"First Savings Bank 1200 Main Street\nFor account help call 8005551212\n{PLAIN}1/3/2022,A,-5\n", [""]),
        (f"Checking 11112222\nSavings 33334444\n{PLAIN}1/3/2022,A,-5\n", [""]),
        (f"{PLAIN}Account activity 2021\n1/3/2021,A,-5\nAccount activity 2022\n1/3/2022,A,-5\n", ["", ""]),
        ("Date,Description,Amount,Source Account\n1/3/2022,A,-5,Main\n1/3/2022,A,-5,Main\n", ["", ""]),
    ],
    ids=lambda value: "workbook" if isinstance(value, bytes) else None,
)
def test_labels_may_divide_a_download_among_several_accounts(text, accounts):
    assert [line.account for line in bank_lines(text)] == accounts


@pytest.mark.parametrize(
    ("label", "account"),
    [
        ("Account: ...2045", "****2045"),
        ("Account: ...2022", "****2022"),
        ("Savings 2045", "****2045"),
        ("Account: 20110412", "20110412"),
        ("Payroll Account 99002045", "99002045"),
        ("Payroll Account 3333", "****3333"),
        ("Account: 123-456-1111", "123-456-1111"),
        ("Account Activity for 99001111", "99001111"),
        ("Account Name:,Operating,Account Number:,99001111", "99001111"),
        (",Account: 99001111", "99001111"),
        ("Account: 021000021 / 99001111", "99001111"),
        ("Account: 99002222 - Total Business Checking", "99002222"),
        ("Account: Card Settlement 99002222", "99002222"),
        ("Account: 12345678 - S01", "12345678-S01"),
        ("Member Number,XXXXXX4821\nAccount Number:,99001111\nGL Account: 1010", "99001111"),
        ("Master Account,55009999\nAccount Number: 99001111,Total: 2", "99001111"),
        ("Account Statement 0122", ""),
        ("Bank:,021000021 - First National", ""),
        ("Questions about your account: 800-555-1212", ""),
        ("Account Activity for 01-2022", ""),
        ("Account Statement 20220101-20220131", ""),
        ("*" * 80, ""),
        ("Account: " + "* " * 80, ""),
        ("Checking 2022", ""),
        ("Account statement 20220131", ""),
        ("Account statement for 01-31-2022", ""),
        ("Sweeps to account 99002045", ""),
        ("Suite 1200", ""),
    ],
)
def test_a_label_above_the_header_may_name_the_account(label, account):
    assert [line.account for line in bank_lines(f"{label}\n{PLAIN}1/3/2022,A,-5\n")] == [account]


ONE_FEE = [PLAIN.strip().split(","), ["1/3/2022", "A", -5]]


def in_tabs(*tabs):
    return workbook(**dict.fromkeys(tabs, ONE_FEE))


def in_sections(*labels):
    return "".join(f"{label}\n{PLAIN}1/3/2022,A,-5\n" for label in labels)


@pytest.mark.parametrize(
    "content",
    [
        in_tabs("Operating 1111", "Claims 2222"),
        in_tabs("1111 - Operating", "Claims_2222"),
        in_tabs("First 1111 Jan 2022", "First 2222 Jan 2022"),
        in_sections("Total Checking (...1111)", "BUS CHK (...2222),Balance: $500.00"),
        in_sections("Member 4821\nOperating 1111", "Member 4821\nClaims 2222"),
        in_sections("Account: ...1111", "Claims x2222"),
        in_sections("Operating 1111\nClaims 2222\n\nOperating 1111", "Claims 2222"),
        in_sections("Operating 1111\nBoston MA 02110", "Claims 2222"),
        PLAIN + "Operating 1111\n1/3/2022,A,-5\nClaims 2222\n1/3/2022,A,-5\n",
        workbook(One=[["Operating x1111"], *ONE_FEE], Two=[["Claims x2222"], *ONE_FEE]),
        PLAIN + "Main x1111\n1/3/2022,A,-5\nClaims x2222\n1/3/2022,A,-5\n",
    ],
    ids=lambda value: "workbook" if isinstance(value, bytes) else None,
)
def test_numbers_that_tell_rows_apart_are_accounts_only_on_a_persons_word(content):
    assert "may be for several accounts" in question(content)
    proposed = {word: meaning for each in read(content).downloads for word, meaning in each.layout.words.items()}
    denied = {word: Meaning.OTHER for word, meaning in proposed.items() if meaning is Meaning.ACCOUNT}
    accounts, others = LayoutAnswer(words=proposed), LayoutAnswer(words=proposed | denied)
    assert [line.account for line in bank_lines(content, layout=accounts)] == ["****1111", "****2222"]
    assert len({line.account for line in bank_lines(content, layout=others)}) == 1


@pytest.mark.parametrize(
    "content",
    [
        in_tabs("December 2021", "January 2022"),
        in_tabs("01-2022", "2022 Q2"),
        in_tabs("0122", "012022"),
        in_tabs("First 1111 2021", "First 1111 2022"),
        workbook(**{"Report 4821": [*ONE_FEE, ONE_FEE[1]], "Options": [["All accounts"]]}),
        in_sections("Report 4821\nPO Box 7700", "Report 4821"),
    ],
    ids=lambda value: "workbook" if isinstance(value, bytes) else None,
)
def test_a_period_or_a_number_that_all_rows_share_raises_no_question(content):
    assert [line.account for line in bank_lines(content)] == ["", ""]


def test_an_answer_holds_for_its_own_number_and_for_no_other():
    answer = LayoutAnswer(words={"number ending 1111": Meaning.ACCOUNT, "number ending 2222": Meaning.ACCOUNT})
    known = having_read(in_tabs("Operating 1111", "Claims 2222"), layout=answer)
    assert [line.account for line in bank_lines(in_tabs("Claims 2222"), **known)] == ["****2222"]
    assert "number ending 3333" in str(read(in_tabs("Claims 2222", "Payroll 3333"), **known).faults)


@pytest.mark.parametrize(
    "content",
    [in_tabs("Operating", "Payroll 3333"), f"Claims 2222\n{PLAIN}No transactions\n{in_sections('Payroll 3333')}"],
    ids=["tabs", "sections"],
)
def test_a_number_is_asked_about_beside_a_part_that_has_none_or_has_no_lines(content):
    assert any("number ending 3333" in each.layout.words and each.question for each in read(content).downloads)


def test_a_footers_number_does_not_unseat_the_account():
    text = in_sections("Account: 99001111", "Member FDIC NMLS 399801\nPage 2")
    assert [line.account for line in bank_lines(text)] == ["99001111"] * 2


def test_the_label_after_a_summary_of_accounts_names_the_first():
    text = in_sections("Checking x1111,495.00\nSavings x2222,293.00\n\nChecking x1111", "Savings x2222")
    assert [line.account for line in bank_lines(text)] == ["****1111", "****2222"]


def test_a_cards_rows_are_not_proposed_as_cash_for_having_a_number():
    text = in_sections("Account: 99001111", "Credit Card x4821")
    assert cents(text, layout=LayoutAnswer(words=read(text).downloads[0].layout.words)) == [-5_00]


def test_a_heading_of_pending_rows_may_stand_over_several_accounts():
    rows = f"Account 1111\n{PLAIN}1/3/2022,A,-{{0}}\nAccount 2222\n1/3/2022,B,-{{0}}\n"
    assert cents(f"Pending Transactions\n{rows.format(7)}Posted Transactions\n{rows.format(5)}") == [-5_00, -5_00]


def test_a_total_that_names_its_account_does_not_head_the_next():
    text = f"Account 1111\n{PLAIN}1/3/2022,A,-5\nAccount 1111 Total,,-5\nAccount 2222\n1/3/2022,A,-5\n"
    assert [line.account for line in bank_lines(text)] == ["****1111", "****2222"]


def test_a_transfers_other_account_is_no_label():
    text = f"Account: 99001111\n{PLAIN}1/3/2022,SWEEP TO,-5\nACCOUNT 99002045\n1/4/2022,A,-5\n"
    answer = LayoutAnswer(words={"under account": Meaning.POSTED})
    assert [line.account for line in bank_lines(text, layout=answer)] == ["99001111"] * 2


@pytest.mark.parametrize("gap", ["", "\n"])
def test_one_accounts_pending_rows_do_not_run_on_into_the_next_account(gap):
    first = f"Account 1111\n{PLAIN}1/3/2022,A,-5\nPending\n1/4/2022,B,-7\n{gap}"
    posted = "Account 3333\nPosted Transactions\n1/3/2022,D,-5\n"
    assert "may or may not mean that it is posted" in question(f"{first}Account 2222\n1/3/2022,C,-9\n{posted}")
    assert cents(first + posted) == [-5_00, -5_00]


@pytest.mark.parametrize("label", ["Page Total", "Sweep Balance", "Checking 1111 Total", "Operating Beginning Balance"])
def test_a_dated_row_whose_label_ends_as_a_total_does_is_asked_about(label):
    assert f'"{label.lower()}"' in question(f"{PLAIN}1/3/2022,A,-5\n1/3/2022,{label},95\n")


def test_rows_under_a_strange_label_are_proposed_as_cash_unless_it_suggests_otherwise():
    rows = "Lockbox Deposits\n1/3/2022,A,5\nSundry\n1/3/2022,B,-5\nFees\n1/3/2022,C,-5\nHolds\n1/4/2022,D,-5\n"
    assert read(PLAIN + rows).downloads[0].layout.words == {"under sundry": "posted", "under holds": "pending"}


def test_a_title_about_pending_rows_is_asked_about_unless_it_says_that_there_are_none():
    rows = PLAIN + "1/3/2022,X,-5\n"
    assert '"under pending - checking"' in question("Pending - Checking\n" + rows)
    assert cents("Pending Transactions\nNone\nAccount Activity\n" + rows) == [-5_00]


def test_an_answer_must_agree_with_itself():
    answer = LayoutAnswer(signs=Signs.DEBITS_NEGATIVE, words={"out": Meaning.DEBIT})
    assert 'has no minus, and "out" means debit' in question(TYPED + "1/3/2022,X,Out,5\n", layout=answer)


def test_a_blank_balance_is_asked_about_while_every_line_is_recent():
    text = BALANCED + f"{TODAY:%m/%d/%Y},X,-5,\n"
    assert "has no balance, and may be pending" in question(text)
    assert read(text, **having_read(BALANCED + "1/3/2022,X,-5,95\n")).bank.statements[0].lines == []


def test_the_balances_decide_the_signs_whatever_was_said():
    text, said = BALANCED + "1/3/2022,A,60,160\n1/4/2022,B,-7,153\n", LayoutAnswer(signs=Signs.CREDITS_NEGATIVE)
    assert "balances that do not follow with the signs credits-negative" in question(text, layout=said)
    assert cents(text, **having_read(BALANCED + "1/3/2022,A,60,160\n", layout=said)) == [60_00, -7_00]


def test_a_column_that_showed_nothing_in_the_first_file_is_learnt_from_a_later_one():
    header = "Date,Description,Flag,Amount\n"
    known = having_read(header + "1/3/2022,DEPOSIT,C,5\n")
    assert cents(header + "1/4/2022,X,C,6\n1/4/2022,Y,D,7\n", **known) == [6_00, -7_00]


@pytest.mark.parametrize(
    "text",
    [
        "Date,Description,Amount,Status\n1/3/2022,A,-5,Posted\n1/4/2022,B,-7,Memo Posted\n1/4/2022,C,-7,Failed\n",
        "Date,Description,Amount,Pending\n1/3/2022,A,-5,false\n1/4/2022,B,-7,true\n",
        "Date,Description,Amount,Posted?\n1/3/2022,A,-5,Y\n1/4/2022,B,-7,N\n",
        "Date,Description,Amount,Type\n1/3/2022,A,-5,ACH\n1/4/2022,B,-7,Pending\n",
        "Posting Date,Transaction Date,Description,Amount\n1/3/2022,1/3/2022,A,-5\n,1/4/2022,B,-7\n",
        PLAIN + "1/3/2022,A,-5\nPending,B,-7\n1/4/2022,PENDING: C,-7\n1/4/2022,D (pending),-7\n",
        PLAIN + "Pending Transactions\n1/4/2022,B,-7\nPosted Transactions\n1/3/2022,A,-5\n",
        "Pending items (1)\n" + PLAIN + "1/4/2022,B,-7\n\nHistory\n" + PLAIN + "1/3/2022,A,-5\n",
        BALANCED + "1/4/2022,B,-7,\n1/3/2022,A,-5,95\n",
        BALANCED + "1/4/2022,B,-7,Pending\n1/3/2022,A,-5,95\n",
        PLAIN + "1/3/2022,A,-5\n1/3/2022,Total Debits,-5\n1/3/2022,Daily Ending Balance,95\n,,-5\nTotal,,-5\n",
        PLAIN + "1/1/2022,Balance forward,100\n1/3/2022,A,-5\n1/31/2022,Totals for January 2022,-5\n",
        PLAIN + "Pending Transactions as of 1/4/2022,,-7\n1/4/2022,B,-7\nPosted,1/1/2022 - 1/4/2022\n1/3/2022,A,-5\n",
        PLAIN + "Current Day (1 item)\n1/4/2022,B,-7\n,rest of B\n1/4/2022,C,-7\nPrior Day\n1/3/2022,A,-5\n",
        PLAIN + "1/3/2022,A,-5\n1/3/2022,Total Service Charges,-5\n1/3/2022,Net Change,-5\n",
        "Date,Cleared Date,Description,Amount\n1/3/2022,1/3/2022,A,-5\n1/4/2022,,B,-7\n",
        "Date,BAI Code,Description,Amount\n1/3/2022,451,A,5\n1/3/2022,450,ACH Debits,5\n",
        PLAIN + "Pending/Processing\nThese may change.\nCredits\n1/4/2022,B,7\nDebits\n1/4/2022,C,-7\n"
        "Posted Transactions\n1/3/2022,A,-5\n",
        PLAIN + "1/3/2022,A,-5\n1/3/2022,Prior Day Balance,100\n1/3/2022,Total for Operating Account,-5\n",
        "Pending Transactions: 1\n" + PLAIN + "1/4/2022,B,-7\nPosted Transactions: 1\n" + PLAIN + "1/3/2022,A,-5\n",
        PLAIN + "1/3/2022,A,-5\n1/3/2022,Interest Earned YTD,9\n1/3/2022,Fees paid year-to-date,-9\n",
        PLAIN
        + "Page 2 of 3\n1/3/2022,A,-5\n1/3/2022,1 Day Float,9\n1/3/2022,Net Activity,-5\n1/4/2022,ACH HOLD B,-1\n",
        PLAIN + "1/3/2022,Brought forward,100\n1/3/2022,A,-5\n1/3/2022,Carried forward,95\n",
        PLAIN + "January 2022\n1/3/2022,A,-5\nDAILY ENDING BALANCE\nDate,,Amount\n1/3/2022,,95\n",
        PLAIN + "1/3/2022,A,-5\nDaily ledger balances\nDate,,Balance\n1/3/2022,,95\n",
        "Date,Data Type,Description,Amount\n1/3/2022,Detail,A,-5\n1/3/2022,Summary,ACH Debits,-5\n",
        "Date,BAI Code,Description,Amount\n1/3/2022,451,A,5\n1/3/2022,400,Debits,5\n1/3/2022,15,Ledger,9\n",
    ],
)
def test_pending_lines_and_totals_are_not_cash_however_they_are_marked(text):
    assert [(line.text, line.cents) for line in bank_lines(text)] == [("A", -5_00)]
    assert "is skipped" in str(read(text).warnings)


@pytest.mark.parametrize(
    "text",
    [
        "TOTAL INSURANCE CO",
        "BALANCE 2021Q4-A",
        "Closing balance of 2021Q4-A",
        "FOR PENDING CLAIMS",
        "ACH Balance",
        "OPENING BALANCE TRANSFER",
        "PROVISIONAL PREMIUM",
        "PROCESSING FEE",
        "PROCESSING CHG",
        "BELOW MINIMUM BALANCE",
        "ZERO BALANCE ACCOUNT",
        "Interest Payment YTD $45.10",
    ],
)
def test_a_line_is_not_lost_for_a_word_in_its_text(text):
    assert cents(f"{PLAIN}1/3/2022,{text},-5\n") == [-5_00]


@pytest.mark.parametrize(
    "rows",
    [
        "1/3/2022,A,60,160\n1/4/2022,C,1,154\n1/4/2022,B,-7,153\n",
        "1/3/2022,A,60,160\n1/4/2022,B,-7,\n1/4/2022,C,1,154\n",
        "1/3/2022,A,60,160\n1/4/2022,B,-7,154\n1/4/2022,C,1,154\n",
    ],
)
def test_a_balance_may_run_in_any_order_or_be_given_once_a_day(rows):
    (statement,) = read(BALANCED + rows).bank.statements
    assert (len(statement.lines), statement.balances) == (3, {date(2022, 1, 3): 160_00, date(2022, 1, 4): 154_00})


def test_every_column_is_searched_for_an_invoices_number():
    (line,) = bank_lines("Date,Description,Category,Tag,Amount\n1/3/2022,Birch,Transfer,inv 2021Q4-B,-5\n")
    assert line.text == "Birch inv 2021Q4-B"


@pytest.mark.parametrize(
    ("row", "text", "amount"),
    [
        ("BIRCH, INC,-5.00", "BIRCH, INC", -5_00),
        ("A, B, C,-5.00", "A, B, C", -5_00),
        ("BIRCH,-1,050.00", "BIRCH", -1050_00),
        ('"BIRCH,-5.00', '"BIRCH', -5_00),
        ('"THE "BEST" CO",-5.00', 'THE "BEST" CO', -5_00),
        ('"THE "BEST", INC","-1,250.00"', 'THE "BEST, INC"', -1250_00),
        ('"BIRCH\nSECOND LINE",-5.00', "BIRCH SECOND LINE", -5_00),
    ],
)
def test_unquoted_commas_and_stray_quotes_are_read_where_one_reading_fits(row, text, amount):
    found = bank_lines(f"{PLAIN}1/3/2022,{row}\n1/4/2022,NEXT,-1.00\n")
    assert [(line.text, line.cents) for line in found] == [(text, amount), ("NEXT", -1_00)]


def test_two_stray_quotes_do_not_swallow_the_row_between_them():
    assert cents(PLAIN + '1/3/2022,"A,-5.00\n1/4/2022,B,-6.00\n1/5/2022,C",-7.00\n') == [-5_00, -6_00, -7_00]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (PLAIN + "1/3/2022,X,lots\n", "cell C2"),
        (PLAIN + "13/1/2022,X,5\n", "cell A2"),
        (PLAIN + "1/3/2022,X,-1,250.00\n", "can be read in two ways"),
        (PLAIN + "1/3/2022,X,-5.00\n1/4/2022;Y;-6.00\n", "row 3"),
        (PLAIN + "1/3/2022,X,-5.00\n1/4/2022,Y,-6", "is cut off"),
        (PLAIN + '1/3/2022,X,-5\n1/4/2022,Y,"-1,2', "is cut off"),
        (PLAIN + "1/3/2022,X,-5.00\nDate,Amount,Description\n1/4/2022,-5.00,X\n", "starts a second table"),
        ("1/3/2022,X,-5.00\n" + PLAIN + "1/4/2022,X,-5.00\n", "stands above the header"),
        ("Date,Description,Amount (EUR)\n1/3/2022,X,-5\n", "is not dollars"),
        (f"All amounts in Canadian dollars\n{PLAIN}1/3/2022,X,-5\n", "is not dollars"),
        (f"{PLAIN}1/3/2022,X,-5\nOperating - CAD\n1/3/2022,X,-5\n", "is not dollars"),
        ("Date,Description,Amount,Ccy\n1/3/2022,X,-5,CAD\n", "is not dollars"),
        (TWO + "1/3/2022,X,5,6\n", "either a credit or a debit"),
        ("Effective Date,Name,Amount,Return Reason\n1/3/2022,A,5,R03\n", "is a report of returns"),
        ("date,reference,direction,amount,description\n1/3/2022,1,paid,5,X\n", "payments need it"),
        ("date,Member,amount,description\n1/3/2022,A,5,X\n", "payments need it"),
        ("1/3/2022,W1,11111,paid,5.00\n", "has no header row"),
    ],
)
def test_a_faulty_table_is_refused_and_payments_are_never_taken_for_a_statement(text, complaint):
    assert complaint in str(read(text).faults[0])


def test_workings_beside_an_input_table_are_not_taken_for_a_statement():
    table = [["quarter", "PY", "premium", "losses_paid"], ["2022Q4", 2021, 9, 1]]
    parsed = read(workbook(Results=table, Detail=[["1/3/2022", "A refund", -5.5]]))
    assert (parsed.faults, parsed.bank.count) == ([], 0)


def test_an_answer_is_for_one_layout():
    answer = LayoutAnswer(signs=Signs.DEBITS_NEGATIVE)
    both = zipped({"a.csv": PLAIN + "1/3/2022,X,5\n", "b.csv": "Date,Memo,Amount\n1/3/2022,X,5\n"})
    assert "Deliver them apart" in str(read(both, layout=answer).faults)
    too_short = LayoutAnswer([Role.DATE, Role.AMOUNT])
    assert "a bank's table with 2 columns" in str(read(PLAIN + "1/3/2022,X,-5\n", layout=too_short).faults)
    assert "Only one column" in question(PLAIN + "1/3/2022,X,5\n", layout=LayoutAnswer([Role.DATE] * 3))
