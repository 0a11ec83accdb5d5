"""Each kind of slip in a table's layout: read where its meaning is certain, and otherwise stopped at its place."""

from datetime import date

import pytest

from adapters.intake.files.delivered_files import gather
from adapters.intake.read_delivery import Instructions, read_delivery
from adapters.settings import Settings
from domain.quarter import Quarter
from tests.support.reading import TODAY, doubts, faults, read, rows, stopped, workbook, zipped
from tests.support.tables import TAKE_OUTS

PREMIUMS = "quarter,CY,carrier,name,group,DWP,residual_market\n"
RESULTS = "quarter,PY,premium,losses_paid,commissions,other_income\n"
POLICIES = [("W1", 1000), ("W2", 2000), ("Total 00001", 3000)]
PAID = "date,reference,carrier,direction,amount\n"


def carriers(*lines):
    return PREMIUMS + "".join(f"2022Q4,2021,{line}\n" if line[0].isdigit() else f"{line}\n" for line in lines)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (RESULTS + "2022Q4,2021,1200,300,46,800,\n", "row 2: has 7 cells where the header has 6"),
        (carriers("1,Fir,7,5,0", "2,Elm, Ltd,8,5,"), "row 3: has 8 cells"),
        (PREMIUMS[:-1] + ",,\n2022Q4,2021,1,Fir,7,5,0\n2022Q4,2021,2,Elm,8,5,000,\n", "row 3: has 8 cells"),
        (carriers("1,Fir,7,5,0", "2,Elm,Inc.,8,5"), '(cell E3): "Inc." is a word among codes'),
        (carriers("1,Fir,7,5,0", "2,Elm,1500000,0,0", "3,Oak,8,1,0"), '(cell E3): "1500000" is far longer'),
        (carriers("1,Fir,7,5,0", "2,810,,0,0"), '(cell D3): "810" is not a name'),
        (
            carriers("1,Fir,7,5,0", "2022Q4,2021,Elm Mutual,,8,5,0").replace("2022Q4,2021,2022Q4", "2022Q4"),
            '"Elm Mutual" is a word',
        ),
        (carriers("1,Fir,7,5,0", '2,Elm,",5,0', '3,Oak,",5,0'), "in row 3 that takes in the next row"),
        (carriers("1,Fir,TBD,5,0"), '"TBD" stands in for a value that is not known'),
        (carriers("1,Fir,9999,5,0"), "often stands for no group"),
        (carriers("1,Fir,7*,5,0"), '(cell E2): "7*" has a footnote mark'),
        (carriers("22222 (1),Fir,7,5,0"), "has a footnote mark"),
        (carriers("1,Fir,7,5,0", "2,Elm,7,ditto,0"), '(cell F3): "ditto" is not a number'),
        (
            carriers("1,Fir,7,5,0", "2,Elm,7,6,0", "7,Fir Group,,11,0"),
            'row 4: "2022Q4 2021 7 Fir Group 11 0" is the sum',
        ),
        (carriers("1,Fir,,5,0", "2,Elm,,6,0", "99999,Industry,,11,0"), "is the sum of other rows"),
        (carriers("9,Firs,7,123457,0", "1,Fir,7,123450,0", "2,Elm,7,7,0"), "row 2"),
        (carriers("1,Fir,7,5,0", "2,Elm,,6,0", ",,,,7 Total,11,0"), '"11" is not the sum of its rows, 5.00'),
        (carriers("Group 7", "1,Fir,,5,0", "2,Elm,,6,0"), "looks like the group of the rows below"),
        (carriers("1,Fir,7,5,0") + "2022Q4;2021;22222;Elm Mutual;810;5000;0\n", 'row 3: "2022Q4;2021'),
        (RESULTS + "2022Q4,2021,1200,(300),(46),0\n2022Q4,2020,900,(5),0,0\n", "is negative, like every figure"),
        (PAID + "2022-12-01,N/A,1,paid,5\n", '"N/A" stands in for a number'),
        (PAID + "2022-12-01,W1,1,paid,5\n2022-12-01,same,1,paid,6\n", '(cell B3): "same" is a ditto mark'),
        (PAID + "2022-12-01,2.01608E+13,1,paid,5\n", "has lost digits"),
        (PAID + "2022-12-01,W1,N/A,paid,5\n", "stands in for a code"),
        (PAID + "2022-12-01,W1,1,paid,5\n,Wire two,22222,paid,to follow\n", '"to follow" is not a number'),
        (PAID + "2022-12-01,W1,1,paid,5\nVoided\n2022-12-01,W2,1,paid,5\n", "marks the rows under it"),
        (PAID[:-1] + ",Void Date\n2022-12-01,W1,1,paid,5,2022-12-05\n", "(cell F2)"),
        (PAID[:-1] + ",Memo\n2022-12-01,W1,1,paid,5,Returned NSF\n", "(cell F2)"),
        (PAID[:-1] + ",Notes\n2022-12-01,W1,1,paid,5,Check voided 12/5\n", "(cell F2)"),
        ("Voided checks\n" + PAID + "2022-12-01,W1,1,paid,5\n", "marks the rows under it"),
        ("quarter,carrier,opening_balance,Sign\n2022Q4,1,5,-\n", "looks like the sign of a figure"),
        ("quarter,carrier,opening_balance\n2022Q4,A,5\n2022Q4,B,6\n2022Q4,ALL,11\n", "is the sum of other rows"),
        (carriers("11111,Fir,7,5,0", "33333 1,Elm,7,5,0"), '"33333 1" is a word among codes'),
        (PAID[:-1] + ",Memo\n2022-12-01,W1,1,paid,5,VOID - reissued\n", '(cell F2): "VOID - reissued" marks the row'),
        (PAID[:-1] + ",Voided?\n2022-12-01,W1,1,paid,5,N\n2022-12-01,W2,1,paid,5,Y\n", "(cell F3)"),
        (RESULTS[:-1] + ",Status\n2022Q4,2021,1,1,1,1,Superseded\n", '"Superseded" marks the row'),
        (
            "quarter,calendar_year,carrier,policy,PY,credit_year,premium\n2022Q4,2021,1,4.5E+11,2021,1,5\n",
            "lost digits",
        ),
        (RESULTS + "2022Q4,2021,1200,300,46,15 CR\n", '(cell F2): "15" is marked as a credit, which could mean either'),
        (RESULTS + "2022Q4,2021,1200 DR,300 DR,0,0\n", "(cell C2)"),
        (carriers("1,Fir,7,500,50 CR"), "could mean either sign"),
        (PAID + "2022-12-01,W1,1,paid,5\n2022-12-01,W2,1,paid,5 CR\n", "(cell E3)"),
        ("date,reference,carrier,debit,credit\n2022-12-01,W1,1,5,\n", "Head the two columns Received and Paid"),
        ("date,reference,carrier,Received,Paid\n2022-12-01,W1,1,5,6\n", "has an amount in each of the two columns"),
        ("date,reference,carrier,direction,Received,Paid\n2022-12-01,W1,1,paid,5,\n", "is against its amount"),
        ("date,reference,carrier,Received,Paid\n2022-12-01,W1,1,(5),\n", "is negative in a column that gives its sign"),
        (carriers("1,Fir,,9,0", "2,Elm,8,5,0", "8,Elm Group,8,5,0"), "row 4"),
        (carriers("1,Fir,7,50000,0", "2,Elm,7,60000,0", "7,Fir Group,,110001,0"), "is the sum of other rows"),
        ("quarter,PY,carrier,name,ratio\n2022Q4,1990,1,Fir,0.5\n2022Q4,1990,7,Fir Total,0.5\n", "sum to 0.5"),
        (
            TAKE_OUTS + "\n" + "".join(f"2022Q4,2021,1,{p},2021,1,{c}\n" for p, c in [*POLICIES[:2], ("ALL", 3000)]),
            "is the sum",
        ),
        (RESULTS + '2022Q4,2021,"120\n300",1,1,1\n', '"120 / 300" is not a number'),
        ("quarter,carrier,opening_balance,Dr/Cr\n2022Q4,1,5,DR\n2022Q4,2,7,n/a\n", "could mean either sign"),
        ("quarter,carrier,opening_balance,Owed By\n2022Q4,1,5,Member\n", "looks like the sign of a figure"),
        *(
            (f"{PAID[:-1]},{heading}\n2022-12-01,W1,1,paid,5,{good}\n2022-12-01,W2,1,paid,5,{bad}\n", "(cell F3)")
            for heading, good, bad in [
                ("Void Ind", "N", "Y"),
                ("deleted_flg", "0", "1"),
                ("VoidDate", "", "2022-12-05"),
                ("ReturnCode", "", "R01"),
                ("Include?", "Y", "N"),
                ("Status Code", "", "PAYMENT_CANCELLED"),
                ("Status", "Released", "Draft"),
                ("Return Code", "000", "R01"),
                ("Voided", "Not voided", "Voided"),
                ("Memo", "Replaces a check returned in May", "The payment was cancelled"),
                ("Currency", "USD", "CAD"),
            ]
        ),
        ("quarter,carrier,event\n2022Q4,1,insolvent\n,Cedar Insurance,insolvent\n", "row 3"),
        (PAID + "2022-12-01,W1,1,paid,5\n2022-12-01 10:00\tW2\t22222\tpaid\t500\n", "have run together"),
        (PAID + "DD/MM/YYYY,,,,$\n01/12/2022,W1,1,paid,5\n", "says that dates have the day first"),
        *(
            (f"{unit}\n{RESULTS}2022Q4,2021,1,1,1,1\n", "amounts are in")
            for unit in ("1000s of dollars", "kUSD", "($ mil)")
        ),
    ],
)
def test_what_could_be_misread_is_stopped(text, said):
    assert said in stopped(text)


@pytest.mark.parametrize(
    ("text", "column", "expected"),
    [
        (carriers("1,Fir,7,500,100,", "2,Elm,8,5000,0,"), "direct_written", [500_00, 5000_00]),
        (carriers("1,Fir,Non-affiliated,5,0", "2,Elm,(none),5,0", "3,Oak,Independent,5,0"), "group", [""] * 3),
        (carriers("1,Fir,7,5,0", "2,Elm,ditto,5,0", "3,Oak,\u3003,5,0"), "group", ["7"] * 3),
        (carriers("1,Fir,Fir Group,5,0", "2,Elm,Fir Group,6,0", "3,Oak,,11,0"), "carrier", ["00001", "00002", "00003"]),
        (carriers("1,Fir,7,5,0", "7,Fir Total,,5,0", "3,Oak,,2,0"), "name", ["Fir", "Oak"]),
        (
            carriers("3,Oak,,2,0", "1,Fir,7,5,0", "2,Elm,7,6,0", ",,Subtotal,,,11,0", ",,Total,,,13,0"),
            "name",
            ["Oak", "Fir", "Elm"],
        ),
        (carriers(",,,,Total 7,11,0", "1,Fir,7,5,0", "2,Elm,7,6,0", "3,Oak,,2,0"), "name", ["Fir", "Elm", "Oak"]),
        (RESULTS + "2022Q4,2021,1200 CR,300 DR,CR 46,15Cr\n", "cash", [(1200_00, 300_00, 0, -46_00, 0, 15_00)]),
        (RESULTS + "2022Q4,2021,1200,300,0,90\n2022Q4,2020,9,5,0,15 DR\n", "other_income", [-15_00, 90_00]),
        ("quarter,PY,Premium Dr,Premium Cr,losses_paid\n2022Q4,2021,20,120,5\n", "premium", [100_00]),
        ("quarter,carrier,Opening Balance Dr,Opening Balance Cr\n2022Q4,1,5,\n2022Q4,2,,7\n", "cents", [-5_00, 7_00]),
        (
            "date,reference,carrier,Deposits,Withdrawals\n2022-12-01,A,1,5,0.00\n2022-12-01,B,1,,7\nTotal,,,5,7\n",
            "cents",
            [5_00, -7_00],
        ),
        (
            "date,reference,carrier,direction,Debit,Credit\n2022-12-01,A,1,paid,5,\n2022-12-01,B,1,received,,7\n",
            "cents",
            [-5_00, 7_00],
        ),
        (PAID + "2022-12-01,A,1,paid,5 DR\n2022-12-01,B,1,received,7 CR\n", "cents", [-5_00, 7_00]),
        (PAID[:-1] + ",Paid,Memo\n2022-12-01,A,1,paid,5,yes,Replaces a void check\n", "cents", [-5_00]),
        (
            ",Policy,,Losses,Other\nQuarter,Year,Premium,Paid,Income\n2022Q4,2021,9,5,1\n",
            "cash",
            [(9_00, 5_00, 0, 0, 0, 1_00)],
        ),
        (",,,,Unearned\nQuarter,PY,Premium,Paid Losses,Premium\n2022Q4,2021,9,5,1\n", "unearned_premium", [1_00]),
        (
            "Quarter,PY,Premium,Paid Losses,Costs,\n,,,,Commissions,Other Expenses\n2022Q4,2021,9,5,1,2\n",
            "other_expenses",
            [2_00],
        ),
        ("quarter,carrier,opening_balance,Dr/Cr\n2022Q4,1,5,DR\n2022Q4,2,7,CR\n", "cents", [-5_00, 7_00]),
        (PAID[:-1] + ",invoice\n2022-12-01,A,1,paid,5,Page 2\n2022-12-01,B,1,paid,5,Q3 total\n", "amount", [5_00] * 2),
        (PAID[:-1] + ",Time Zone\n2022-12-02 01:30,A,1,paid,5,UTC\n", "date", [date(2022, 12, 1)]),
        (PREMIUMS[:-1] + ",Filing Status,Flag\n2022Q4,2021,1,Duplicate Keys,7,5,0,Audit pending,V\n", "group", ["7"]),
        (TAKE_OUTS + "\n" + "".join(f"2022Q4,2021,1,{p},2021,1,{c}\n" for p, c in POLICIES), "policy", ["W1", "W2"]),
        (RESULTS + "-1,-2,-3,-4,-5,-6\n2022Q4,2021,9,5,1,2\n", "premium", [9_00]),
        (RESULTS + "(A),(B),(C),(D),(E) = 4% of (C),(F)\n2022Q4,2021,9,5,1,2\n", "premium", [9_00]),
        ("quarter,carrier,event,successor\n2022Q4,1,insolvent,N/A\n", "successor", [""]),
        ("quarter,carrier,opening_balance,DrCr\n2022Q4,1,5,D\n2022Q4,2,7,C\n", "cents", [-5_00, 7_00]),
        (PAID + "2022-12-01,A,1,paid,5\n2022-12-01,B,1,received,7\nTotal,,,,2\n", "cents", [-5_00, 7_00]),
        (carriers("1,Fir,Not Available,5,0", "2,Elm,Individual Company,5,0"), "group", [""] * 2),
        *(
            (
                f"{title}\n{PAID[:-1]},Type,Member Status,Currency\n2022-12-01,A,1,paid,5,Draft,Inactive,US Dollar\n",
                "cents",
                [-5_00],
            )
            for title in ("Void checks excluded", "Returned items: 0", "123456789,USD,01/01/2023,01/31/2023")
        ),
        *(
            (f"{PAID[:-1]},Zone\n2022-12-02 01:30,A,1,paid,5,{zone}\n", "date", [date(2022, 12, day)])
            for zone, day in [("(UTC-05:00) Eastern Time (US & Canada)", 2), ("Europe/London", 1), ("North", 2)]
        ),
        (PAID + "2022-12-01,A,1,paid,5\n2022-12-01,B,1,received,7\nTotal receipts,,,,7\n", "cents", [-5_00, 7_00]),
        (
            carriers("1,Fir,2,5,0", "Non-group carriers", "3,Elm,,6,0", ",,Total (2 carriers),,,11,0"),
            "group",
            ["2", ""],
        ),
        (f'"Policy years 2020, 2021, 2022"\n{RESULTS}2022Q4,2021,9,1,1,1\n', "premium", [9_00]),
        (
            '{"meta": {"page": 1, "size": 9, "total": 1}, '
            '"r": [{"Qtr": "2022Q4", "PY": 2021, "premium": 9, "losses_paid": 1}]}',
            "premium",
            [9_00],
        ),
        (carriers("1,Fir,2,5,0", "3,Elm,,6,0", "Total,,2,,,11,0", "Covers thousands of employers"), "group", ["2", ""]),
        (carriers("7,Fir,7,5,0", "2,Elm,7,5,0"), "name", ["Fir", "Elm"]),
        (f"Dollars not thousands\n{RESULTS}2022Q4,2021,9,1,1,1\n2019 2020 and 2021 are restated\n", "premium", [9_00]),
        (
            '{"data": {"quarter": "2022Q4", "results": [{"PY": 2021, "premium": 9, "losses_paid": 1}]}}',
            "premium",
            [9_00],
        ),
    ],
)
def test_what_is_certain_is_read(text, column, expected):
    assert [getattr(row, column) for row in rows(text)] == expected


def test_a_first_row_of_short_words_is_not_taken_for_units():
    assert [row.carrier for row in rows("carrier,event\nA,insolvent\nB,insolvent\n", "2022Q4.csv")] == ["A", "B"]


def test_one_negative_column_is_named():
    assert "and so would be added" in read(carriers("1,Fir,7,500,(50)")).warnings[0]


@pytest.mark.parametrize(
    ("cell", "day"),
    {
        "15AUG2016:14:02:11": 15,
        "15-Aug-16": 15,
        "August 15th, 2016": 15,
        "Mon 8/15/2016": 15,
        "8152016": 15,
        "42597.75": 15,
        "20160815140211": 15,
        "8/15/2016 11:59 PM": 15,
        "Mon Aug 15 23:02:11 PDT 2016": 16,
        "Mon Aug 15 2016 23:02:11 GMT-0400 (Eastern Daylight Time)": 15,
        "2016-08-15 02:00:00 GMT+1": 14,
        "2016-08-15T03:59:59.5Z": 14,
        "2016-08-15T04:00:00+00:00": 15,
        "20160815T013000Z": 14,
    }.items(),
)
def test_a_date_is_the_day_that_it_was_in_boston(cell, day):
    assert rows(PAID + f'"{cell}",W1,1,paid,5\n')[0].date == date(2016, 8, day)


@pytest.mark.parametrize(
    "cell",
    [
        "Aug 2016",
        "August 15",
        "Aug-16",
        "15/08/2016",
        "15082016",
        "1112016",
        "Tuesday, August 15, 2016",
        "2016-08-15 01:00 BST",
    ],
)
def test_a_missing_or_doubtful_part_of_a_date_is_never_guessed(cell):
    assert "column date (cell A2)" in faults(PAID + f'"{cell}",W1,1,paid,5\n')


def test_the_zone_is_a_setting_and_does_not_move_a_quarters_end():
    assert rows(PAID + "2016-10-01T01:30Z,W1,1,paid,5\n", settings=Settings(time_zone="UTC"))[0].date.day == 1
    assert str(read(RESULTS + "2022-12-31T00:00:00Z,2021,1,1,1,1\n").drafts[0].quarter) == "2022Q4"
    with pytest.raises(ValueError, match="is not a time zone"):
        Settings(time_zone="Boston")


DATED, UNDATED = RESULTS + "2022Q3,2021,1,1,1,1\n", "PY,premium,losses_paid\n2021,1,1\n"
JSON_ROW = '{"quarter": "2022Q3", "PY": 2021, "premium": 1, "losses_paid": 1}'


@pytest.mark.parametrize(
    ("content", "name", "said"),
    [
        (DATED, "results 2022Q4.csv", "its quarter column says 2022Q3, and the file's name says 2022Q4"),
        (DATED, "Q4 2022/results.csv", "its quarter column says 2022Q3, and its folder says 2022Q4"),
        (
            "Results as of 12/31/2022\n" + DATED,
            "r.csv",
            "row 1: its quarter column says 2022Q3, and its title says 2022Q4",
        ),
        (DATED, "results_June_2022.csv", "its quarter column says 2022Q3, and the file's name says 2022Q2"),
        (UNDATED, "Jun 2022/2022Q3.csv", "the file's name says 2022Q3, and its folder says 2022Q2"),
        (UNDATED, "2022Q3/r_4Q22.csv", "the file's name says 2022Q4, and its folder says 2022Q3"),
        (UNDATED + "Second Quarter 2022\n2020,1,1\n", "2022Q3.csv", "a heading among its rows says 2022Q2"),
        *(
            (f"{title}\n{DATED}", "r.csv", "its title says 2022Q4")
            for title in (
                "Settlement run 2022Q4",
                "Run-off 2022Q4",
                "Quarter ended December 2022",
                "Due to members Q4 CY2022",
                "Valued 2022-12-31 23:59",
            )
        ),
        (RESULTS[:-1] + ",Period\n2022Q3,2021,1,1,1,1,2022Q4\n", "r.csv", 'its column "Period" says 2022Q4'),
        (DATED + "Figures as of 12/31/2022\n", "r.csv", "a note under it says 2022Q4"),
        (f'{{"quarter": "2022Q4", "rows": [{JSON_ROW}]}}', "r.json", "caption says 2022Q4"),
        (f'{{"as_of": "2022-12-31", "rows": [{JSON_ROW}]}}', "r.json", "a sheet of notes says 2022Q4"),
    ],
)
def test_two_sources_that_disagree_on_the_quarter(content, name, said):
    assert said in doubts(content, name)
    assert "--quarter" not in doubts(content, name)
    assert doubts(content, name, quarter=Quarter(2022, 3)) == ""
    assert "It is read as 2022Q3" in read(content, name, quarter=Quarter(2022, 3)).warnings[-1]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (DATED + "2022Q4,2021,1,1,1,1\n", "2022Q4/results.csv"),
        (DATED, "December 2022/results Sept 2022.csv"),
        (UNDATED, "2022Q3/results December 2022.csv"),
        ("Inception December 1990\n" + DATED, "r.csv"),
        (carriers("1,Fir,7,5,0"), "premiums June 2022.csv"),
        (DATED, "2022Q1 to 2022Q4/tmpx21q3a/results 2022-11-15.csv"),
        ("Printed 12/31/2022\n2022Q3 beside 2022Q2\n" + DATED, "r.csv"),
        ("Year ended December 31, 2021\n".replace(",", "") + carriers("1,Fir,7,5,0"), "premiums 2021-12-31.csv"),
        ("From the 2021Q4 annual statement\nCompared with 2022Q2\n" + DATED, "results_sent_2022-12-31.csv"),
        ("quarter,carrier,event\n2021Q1,1,insolvent\n", "2022Q4/events.csv"),
        ("As of September 30 2022\n" + UNDATED, "r.csv"),
        (f"Template Q1 2020\nLast quarter: 2022Q2\n{DATED}As of Q1 2021 commissions include fees\n", "r.csv"),
        (carriers("1,Fir,7,5,0"), "premiums_2021Q4.csv"),
        (carriers("1,Fir,7,5,0", "Valued as of 6/30/2022"), "p.csv"),
        (DATED + "Quarter is written like 2019Q1\n", "r.csv"),
        ("Run 12/31/2022\n" + DATED + "Reserves were last reviewed in 2022Q1\n", "r.csv"),
    ],
)
def test_sources_that_agree(content, name):
    assert rows(content, name)


def test_a_month_in_a_name_never_gives_the_quarter():
    assert "its name does not give one quarter" in faults(UNDATED, "results Sep 2022.csv")


def test_a_workbook_may_keep_earlier_quarters_on_tabs_of_their_own():
    grid = [line.split(",") for line in UNDATED.split()]
    book = workbook(**{"2022Q3": grid, "2022Q4": grid})
    assert [str(draft.quarter) for draft in read(book, "2022Q4.xlsx").drafts] == ["2022Q3", "2022Q4"]
    assert "repeats the policy_year" in faults(book, quarter=Quarter(2022, 4))
    grid[1][0] = "2020"
    other_years = workbook(**{"2022Q3": grid, "2022Q4": [line.split(",") for line in UNDATED.split()]})
    assert "All are read as 2022Q4" in doubts(other_years, quarter=Quarter(2022, 4))


def test_thousands_are_advised_only_for_the_files_that_say_so():
    both = zipped({"r.csv": "In thousands\n" + DATED, "p.csv": PAID + "2022-12-01,W1,1,paid,5\n"})
    assert "Deliver it by itself, and set the option unit to thousands" in faults(both)
    assert "p.csv: does not say that it is in thousands" in faults(both, unit="thousands")


def test_a_unit_on_another_sheet_is_not_advised_for_this_one():
    book = workbook(R=[line.split(",") for line in DATED.split()], Summary=[["Totals ($000)"]])
    assert "say it in that table's title" in faults(book)
    assert "--unit thousands" not in faults(book)


def test_a_folder_may_give_the_unit_and_a_file_may_be_named_as_void():
    assert "amounts are in thousands" in doubts(DATED, "in thousands/r.csv")
    assert "may not count" in doubts(PAID + "2022-12-01,W1,1,paid,5\n", "voided_checks.csv")


def test_every_line_that_is_not_used_is_named():
    text = f"Pool results\n{RESULTS},,$,$,$,$\n2022Q3,2021,1,1,1,1\n{RESULTS}Page 1 of 2\nUnaudited figures\n"
    assert read(text).warnings == [
        'table.csv, row 7: "Unaudited figures" is skipped as a note',
        "table.csv: skips row 1 as a title; row 3 as units; row 5 as a repeat of the header; row 6 as a print stamp",
    ]


def test_a_sheet_or_file_of_data_that_has_no_header_holds_the_rest():
    table, figures = [line.split(",") for line in DATED.split()], [["Period", "Yr", "Prem"], ["2022Q3", 2020, 5]]
    assert "[More], row 2" in doubts(workbook(R=table, More=figures))
    assert "[Recovered], row 2" in doubts(workbook(R=table, Recovered=figures))
    assert "[Workings]: holds no input table" in read(workbook(R=table, Workings=figures)).warnings[0]
    assert "looks like data" in doubts(workbook(R=table, T=[["Premium", 5], ["Losses Paid", 3], ["Commissions", 1]]))
    assert "looks like data" in doubts(workbook(R=table, T=[["Member", "Balance"], [11111, 5], [22222, 7]]))
    assert "more.txt, row 1" in doubts(zipped({"r.csv": DATED, "more.txt": "2022Q3\t2020\t500\t300\n"}))
    assert "e.zip: has nothing in it" in doubts(zipped({"r.csv": DATED, "e.zip": zipped({})}))


def test_hidden_and_temporary_files_are_named_and_an_only_copy_holds_the_rest(tmp_path):
    for name in ("r.csv", "r.csv~", "more.csv.part"):
        (tmp_path / name).write_text(DATED)
    (tmp_path / ".DS_Store").write_bytes(b"\0\1")
    parsed = read_delivery(gather([tmp_path]), Instructions(), Settings(), TODAY)
    assert [fault.file.partition("/")[2] for fault in parsed.doubts] == ["more.csv.part"]
    named = [warning.partition("/")[2].partition(":")[0] for warning in parsed.warnings]
    assert named == [".DS_Store", "r.csv~", "more.csv.part"]


def test_padding_is_dropped_only_after_a_whole_row():
    assert "is damaged" in faults(DATED[:-1] + "\0" * 9)
