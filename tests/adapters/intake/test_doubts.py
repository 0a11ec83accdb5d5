"""Only what has no reading is rejected. What has one is read plainly, or held if that may be wrong."""

import pytest

from tests.support.reading import doubts, faults, read, rows, workbook, zipped
from tests.support.tables import TAKE_OUTS

PAID = "date,reference,carrier,direction,amount"
RESULTS = "quarter,PY,premium,losses_paid\n2022Q3,2021,9,1\n"
PREMIUMS = "quarter,CY,carrier,name,group,DWP\n"
MEMBERS = "carrier,legal_name,address,email,Status\n"


@pytest.mark.parametrize(
    ("text", "name", "notice"),
    [
        (f"{PAID},Memo\n2022-12-01,W1,1,paid,5,Void after 90 days\n", "p.csv", "is not taken to void its row"),
        (f"{PAID},Memo\n2022-12-01,W1,1,paid,5,Check void if not cashed\n", "p.csv", "is not taken to void its row"),
        (f"{PAID}\n2022-12-01,FED*,1,paid,5\n", "p.csv", "may have a footnote mark"),
        (f"{PAID}\n2022-12-01,1000000000000,1,paid,5\n", "p.csv", "may have lost digits"),
        (f"{PAID},Invoice,Invoice No\n2022-12-01,W1,1,paid,5,a,b\n", "p.csv", "both mean invoice"),
        (f"{PAID},Invoice\n2022-12-01,W1,1,paid,5,#N/A\n", "p.csv", "cannot be read, and is left out"),
        (f"{TAKE_OUTS},Cancelled\n2022Q4,2021,1,P1,2021,1,500,Y\n", "t.csv", "is not taken to void its row"),
        (f"{TAKE_OUTS},Status\n2022Q4,2021,1,P1,2021,1,500,Canceled\n", "t.csv", "is not taken to void its row"),
        (RESULTS, "results sent 2022Q4.csv", "It is read as 2022Q3"),
        (RESULTS, "received Q4 2022/results.csv", "It is read as 2022Q3"),
    ],
)
def test_an_ordinary_file_is_read_plainly_with_a_notice(text, name, notice):
    assert (len(rows(text, name)), notice in str(read(text, name).warnings)) == (1, True)


@pytest.mark.parametrize(
    ("text", "name", "doubt"),
    [
        (RESULTS, "results 2022Q4.csv", "the file's name says 2022Q4. It is read as 2022Q3"),
        (RESULTS, "2022Q4/results sent 2023Q1.csv", "its folder says 2022Q4"),
        (f"{PAID},Memo\n2022-12-01,W1,1,paid,5,Void. Void after 90 days\n", "p.csv", "may not count"),
        (f"{TAKE_OUTS},Status\n2022Q4,2021,1,P1,2021,1,500,Duplicate\n", "t.csv", "may not count"),
        (f"{PAID}\n2022-12-01,2.01608E+13,1,paid,5\n", "p.csv", "has lost digits"),
        (f"{PAID}\n2022-12-01,W1,1,paid,5\n2022-12-02,Checked by the controller\n", "p.csv", "Is it a row?"),
        (f"{PAID}\n2022-12-01,W1,1,paid,5\nWires over 5 M USD need two signatures\n", "p.csv", "in millions"),
        (f"Amounts in euros\n{RESULTS}", "r.csv", "names another currency"),
        (PREMIUMS + "2022Q4,2021,1,Fir,9999,5\n", "p.csv", "is read as a group"),
        (PREMIUMS + "2022Q4,2021,1,Fir,,5\n2022Q4,2021,2,Mutual Total,,7\n", "p.csv", "It is read as a row"),
    ],
)
def test_a_reading_that_may_be_wrong_is_taken_with_its_doubt(text, name, doubt):
    assert doubt in doubts(text, name)
    assert doubt in str(read(text, name).warnings)


def test_a_doubt_about_one_payment_leaves_the_others_alone():
    parsed = read(f"{PAID},Status\n2022-12-01,W1,1,paid,5,Void\n2022-12-01,W2,1,paid,6,Paid\n")
    assert {draft.key: bool(draft.rows[0].doubts) for draft in parsed.drafts} == {"W1": True, "W2": False}


def test_every_doubtful_row_is_marked_however_few_warnings_are_listed():
    parsed = read(f"{PAID},Status\n" + "".join(f"2022-12-01,W{n},1,paid,5,Void\n" for n in range(1200)))
    assert (sum(bool(draft.rows[0].doubts) for draft in parsed.drafts), len(parsed.warnings)) == (1200, 1001)


def test_a_doubt_does_not_make_the_same_figures_new_data():
    assert read(RESULTS, "2022Q4.csv").drafts[0].digest == read(RESULTS).drafts[0].digest


def test_a_list_that_resembles_an_optional_table_holds_the_workbook_and_does_not_reject_it():
    table = [line.split(",") for line in RESULTS.split()]
    contacts = [["Carrier", "Address", "Email"], [1, "1 Main St", "a@example.com"]]
    assert "legal_name: is missing" in doubts(workbook(Results=table, Carriers=contacts))
    assert read(workbook(Results=table, Contacts=contacts)).doubts == []
    assert "legal_name: is missing" in faults(workbook(Carriers=contacts))


def test_a_workbooks_own_schedules_move_no_cash():
    table = [line.split(",") for line in RESULTS.split()]
    journal = [["Date", "Description", "Amount"], ["2022-09-01", "Deposit", 5], ["2022-09-02", "Fee", -7]]
    balances = [["Carrier", "Opening Balance", "Closing Balance"], ["1", 5, 6]]
    parsed = read(workbook(Results=table, Adjustments=journal, Members=balances), "2022Q3.xlsx")
    assert ([draft.table for draft in parsed.drafts], parsed.bank.statements) == (["results"], [])
    assert "is skipped as a schedule" in str(parsed.doubts)
    assert len(read(workbook(Results=table, Bank=journal)).bank.statements) == 1


@pytest.mark.parametrize(
    ("title", "name"), [("Invoice for 2022Q2\n", "results 2022Q3.csv"), ("", "2022Q3/results sent 2022Q4.csv")]
)
def test_with_no_column_the_one_quarter_in_its_name_is_the_tables(title, name):
    (draft,) = read(title + "PY,premium,losses_paid\n2021,9,1\n", name).drafts
    assert (str(draft.quarter), bool(draft.rows[0].doubts)) == ("2022Q3", bool(title))


@pytest.mark.parametrize(
    "text",
    [
        RESULTS.replace("\n", "\ntext,year,money,money\n", 1),
        "Run date:,10/5/2022,Batch:,17\n" + RESULTS,
        PREMIUMS + "2022Q3,2021,1,A,12,100\n2022Q3,2021,2,B,3,400\n,,,Total for 12 months,,500\n",
    ],
)
def test_a_line_that_only_describes_the_table_does_not_reject_it(text):
    assert (read(text).faults, len(read(text).drafts)) == ([], 1)


def test_midnight_in_utc_is_the_day_as_written():
    days = [rows(f"{PAID}\n2022-10-01T{time}Z,W1,1,paid,5\n")[0].date.isoformat() for time in ("00:00:00", "01:00:00")]
    assert days == ["2022-10-01", "2022-09-30"]


def test_a_doubt_that_nothing_can_hold_rejects_the_delivery():
    assert "may not count" in faults(MEMBERS + "1,Fir,Here,a@example.com,Superseded\n")
    assert "looks like data" in faults(zipped({"more.txt": "2022Q3\t2020\t500\t300\n"}))
