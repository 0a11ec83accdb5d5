"""No account number of a member is stored whole, in a file or in anything that quotes one."""

import io
import zipfile

import pytest
import xlsxwriter
import xlwt

from adapters.intake.bank.account_numbers import AccountMask
from adapters.intake.bank.bank_files import BankKnowledge
from adapters.intake.bank.downloads.layout import LayoutAnswer, Role
from tests.support.bank import bai2, in_fixed_records
from tests.support.bank_formats import MONTH, camt, entries, ofx
from tests.support.reading import bank_lines, read, workbook, zipped

NUMBER = "555666777888"
KNOWN = {"knowledge": BankKnowledge(members_accounts=lambda: [f"00{NUMBER}"])}
HEADER = ["Date", "Memo", "Counterparty Account", "Amount"]
WIRE = entries(2016, 5, (3, "-5.00", f"WIRE OUT BIRCH {NUMBER}"))


def unpacked(content):
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"".join(unpacked(archive.read(name)) for name in archive.namelist())


def in_two_fonts():
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["1/3/2022", "", "", -5])
        sheet.write_rich_string(1, 1, "WIRE & CO 555666", book.add_format({"bold": True}), "777888")
    return content.getvalue()


def xls(*row):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("May")
    for at, cells in enumerate([HEADER, row]):
        for column, cell in enumerate(cells):
            sheet.write(at, column, cell)
    book.save(content)
    return content.getvalue()


def assert_is_masked_and_reads_the_same(content, **options):
    stored = read(content, **options).delivered.files[0].content
    assert (b"555666" in unpacked(stored), b"7888" in unpacked(stored)) == (False, True)
    assert "555666" not in str(bank_lines(content, **options))
    assert bank_lines(stored, **options) == bank_lines(content, **options)


@pytest.mark.parametrize(
    "content",
    [
        f'Date,Memo,Amount\n1/3/2022,"Closing balance of 2021Q4-A, acct no. {NUMBER}",-5\n',
        f"Date,Memo,Amount\n1/3/2022,WIRE OUT BNF:CEDAR ID:{NUMBER},-5\n",
        "Date,Memo,Amount\n1/3/2022,WIRE OUT ACCOUNT NBR 555666-777-7888,-5\n",
        f"Date,Memo,Amount\n1/3/2022,WIRE ACCT/{NUMBER},-5\n1/4/2022,WIRE ACCT ({NUMBER}),-5\n",
        workbook(May=[HEADER, ["1/3/2022", f"WIRE ACCT\n{NUMBER}", "", -5]]),
        f"Date,Memo,Amount\n1/3/2022,TRANSFER TO CHK {NUMBER},-5\n",
        f"Date,Memo,Counterparty Account,Amount\n1/3/2022,WIRE OUT,{NUMBER},-5\n",
        in_fixed_records(bai2("2022-01-03", (495, 5, f"WIRE TO ACCT#{NUMBER}"))),
        ofx(MONTH).replace("</STMTTRN>", f"<BANKACCTTO><BANKID>1<ACCTID>{NUMBER}</BANKACCTTO></STMTTRN>"),
        camt(MONTH).replace("<RmtInf>", f"<DbtrAcct><Id><Othr><Id>{NUMBER}</Id></Othr></Id></DbtrAcct><RmtInf>"),
        workbook(May=[HEADER, ["1/3/2022", "WIRE OUT", NUMBER, -5]]),
        workbook(May=[HEADER, ["1/3/2022", "WIRE OUT", int(NUMBER), -5]]),
        zipped({"may.xlsx": workbook(May=[HEADER, ["1/3/2022", f"WIRE TO ACCT {NUMBER}", "", -5]])}),
        xls("1/3/2022", "WIRE OUT", NUMBER, -5),
    ],
    ids=lambda content: content[:20] if isinstance(content, str) else "workbook",
)
def test_a_number_that_its_statement_marks_as_an_account(content):
    assert_is_masked_and_reads_the_same(content)


@pytest.mark.parametrize(
    "content",
    [
        f"Date,Memo,Amount\n1/3/2022,WIRE OUT BIRCH {NUMBER},-5\n",
        f"Date,Memo,Reference,Amount\n1/3/2022,WIRE OUT,000{NUMBER},-5\n",
        f"Date,Memo,Amount\n1/3/2022,WIRE OUT 021000021{NUMBER},-5\n",
        "Date,Memo,Amount\n1/3/2022,WIRE OUT 12 555666-77-7888 34,-5\n",
        bai2("2022-01-03", (495, 5, f"WIRE OUT BIRCH {NUMBER}")),
        ofx(WIRE),
        camt(WIRE),
        in_two_fonts(),
    ],
    ids=lambda content: content[:20] if isinstance(content, str) else "workbook",
)
def test_a_members_number_that_nothing_marks(content):
    assert_is_masked_and_reads_the_same(content, **KNOWN)


@pytest.mark.parametrize(
    "text",
    [
        f"Date,Memo,Amount\n1/3/2022,Pending: {NUMBER},-5\n",
        f"Date,Memo,Amount,Balance\n1/3/2022,CEDAR {NUMBER},60,160\n1/4/2022,X,7,167\n",
        f"Date,Memo,Amount\n1/3/2022,WIRE,{NUMBER} CEDAR\n",
        f"Date,Name,Account Number,Amount\n1/3/2022,BIRCH,{NUMBER},-5\n",
        f"Date,Memo,Amount\n1/3/2022,WIRE,-5\nAccount: {NUMBER}\n1/4/2022,FEE,-1\n",
        f"Some words\nand {NUMBER}\n",
    ],
)
def test_no_notice_question_or_rejected_file_has_it(text):
    parsed = read(text, **KNOWN)
    assert parsed.warnings or parsed.faults
    stored = str([parsed.delivered, parsed.faults, parsed.warnings, [each.layout for each in parsed.downloads]])
    assert (NUMBER in stored, "7888" in stored) == (False, True)


def test_a_column_of_members_accounts_is_not_taken_for_the_pools():
    text = f"Date,Name,Account Number,Amount\n1/3/2022,BIRCH,{NUMBER},-5\n"
    assert "is a member's account" in str(read(text, **KNOWN).faults)
    answer = LayoutAnswer(roles=(Role.DATE, Role.TEXT, Role.OTHER, Role.AMOUNT))
    assert [line.account for line in bank_lines(text, layout=answer, **KNOWN)] == [""]


def test_an_old_workbook_that_cannot_be_masked_is_not_kept():
    parsed = read(xls("1/3/2022", "WIRE OUT", int(NUMBER), -5))
    assert (parsed.delivered.files[0].content, "is not kept" in parsed.warnings[0]) == (b"", True)
    assert [line.cents for line in parsed.bank.statements[0].lines] == [-5_00]


@pytest.mark.parametrize(
    ("number", "text", "safe"),
    [
        ("11111", "2016Q1-22222 11111", "2016Q1-22222 11111"),
        ("11111", "0000011111", "******1111"),
        ("123456", "123456.00 9123456", "123456.00 9123456"),
        (NUMBER, "555666\n88,777888 555666\r\n777888", "******\n88,**7888 ******\r\n**7888"),
        (NUMBER, f"{NUMBER}.00", "********7888.00"),
        ("AB123456", "to ab123456.", "to ****3456."),
        (NUMBER, "BIRCH 5556/\r\n88,66777888", "BIRCH ****/\r\n88,****7888"),
    ],
)
def test_a_code_an_amount_and_a_longer_number_are_left_alone(number, text, safe):
    assert AccountMask().with_numbers([number]).known(text) == safe
