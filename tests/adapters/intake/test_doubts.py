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
    assert "legal_name: is missing" in doubts(workbook(Results=table, Contacts=contacts))
    assert "legal_name: is missing" in faults(workbook(Contacts=contacts))


def test_a_doubt_that_nothing_can_hold_rejects_the_delivery():
    assert "may not count" in faults(MEMBERS + "1,Fir,Here,a@example.com,Superseded\n")
    assert "looks like data" in faults(zipped({"more.txt": "2022Q3\t2020\t500\t300\n"}))
