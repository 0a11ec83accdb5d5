import io
from dataclasses import fields

import openpyxl
import pytest

from adapters.intake.tables import TABLES
from adapters.settings import Settings
from domain.inputs.rows import ROW_TYPES
from domain.quarter import Quarter
from tests.support.reading import RESULTS, delimited, faults, read, rows, workbook

DATA = [["2022Q4", 2021, 100, 10], ["2022Q4", 2022, 200, 20]]
PREMIUMS = "quarter,calendar_year,carrier,name,direct_written\n"
ASSIGNMENTS = "quarter,policy_year,stage,carrier,role,written_premium\n"


@pytest.mark.parametrize("write", [delimited, lambda grid: workbook(r=grid)])
def test_titles_gaps_totals_and_footnotes_are_not_data(write):
    grid = [
        ["Pool results, as of December 31"],
        [],
        ["", "Policy Year", "", " LOSSES  PAID ", "Premium ($)", "Quarter"],
    ]
    grid += [["", 2021, "", 10, 100, "2022Q4"], [], ["", 2022, "", 20, 200, "2022Q4"], ["", "Total", "", 30, 300, ""]]
    grid += [[], ["", "Source: the pool's books", "2022"], ["* Unaudited"]]
    assert [(row.row, row.premium, row.losses_paid) for row in rows(write(grid))] == [
        (4, 10000, 1000),
        (6, 20000, 2000),
    ]


def test_a_row_of_units_under_the_header_is_not_data():
    assert len(rows(delimited([RESULTS, ["", "", "$", "USD"], *DATA]))) == 2
    assert "in thousands" in faults(delimited([RESULTS, ["", "", "($000)", "($000)"], *DATA]))


def test_a_total_that_is_not_the_sum_is_a_fault():
    said = faults(delimited([RESULTS, *DATA, ["Grand Total", "", "300.01", 30]]))
    assert (
        said
        == 'table.csv, row 4, column premium (cell C4): "300.01" is not the sum of its rows, 300.00. Is a row missing?'
    )


def test_subtotals_are_checked_against_their_own_rows():
    grid = [RESULTS, DATA[0], ["Subtotal", "", 100, 10], DATA[1], ["Subtotal", "", 200, 20], ["Total", "", 300, 30]]
    assert len(rows(delimited(grid))) == 2


def test_a_carrier_called_total_is_a_carrier():
    text = PREMIUMS + "2022Q4,2021,1,Total Insurance,5\n2022Q4,2021,2,Total,5\n2022Q4,2021,TOTAL,,10\n"
    assert [row.name for row in rows(text)] == ["Total Insurance", "Total"]


def test_headers_under_the_bulletins_names():
    header = [
        *("Quarter", "CY", "NAIC Code", "Direct Written Premium ¹", "Premium for National Defense Projects"),
        *("Residual Market Premium", "Take-Out Credits", "Standard Premium + ARAP for Large Deductible Policies"),
    ]
    (row,) = rows(delimited([header, ["2022Q4", 2021, 1, 2, 3, 4, 5, 6]]))
    read_as = (row.direct_written, row.national_defense, row.residual_market, row.take_out_credit)
    assert (*read_as, row.large_deductible_standard) == (200, 300, 400, 500, 600)
    assert read("Qtr,PY,Premium,Paid Losses\n2022Q4,2020,1,2\n").drafts[0].key == "2020"


def test_users_add_their_own_aliases():
    settings = Settings(aliases={"Indemnity + Med": "losses_paid", "Commission Rate": "ignore"})
    (row,) = rows("quarter,PY,premium,indemnity+med,Commission Rate\n2022Q4,2020,1,2,4%\n", settings=settings)
    assert (row.losses_paid, row.commissions) == (200, 0)


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("Comissions", "commissions"),
        ("Commissions Paid", "commissions"),
        ("Oth Exp", "other_expenses"),
        ("Allowance", "servicing_allowance"),
    ],
)
def test_a_header_that_nearly_matches_an_optional_column_is_a_fault(heading, meant):
    assert f'(cell E1): "{heading}" nearly matches {meant}' in faults(delimited([[*RESULTS, heading], [*DATA[0], 1]]))


def test_any_other_unknown_column_is_ignored_and_named():
    parsed = read(delimited([[*RESULTS, "Reviewer"], [*DATA[0], "#REF!"]]))
    assert parsed.faults == []
    assert '"Reviewer" is not a column of results, and is ignored' in parsed.warnings[0]


@pytest.mark.parametrize(
    "grid",
    [
        [["Amounts in thousands"], RESULTS, *DATA],
        [["Results ($000)"], RESULTS, *DATA],
        [RESULTS, *DATA, ["Note: (000's omitted)"]],
        [["quarter", "policy_year", "Premium ($000s)", "Losses Paid ($000s)"], *DATA],
    ],
)
def test_a_sheet_in_thousands_needs_the_sender_to_say_so(grid):
    assert "Set the option unit to thousands" in faults(delimited(grid))
    assert rows(delimited(grid), unit="thousands")[0].premium == 100 * 1000 * 100
    assert rows(delimited(grid), unit="dollars")[0].premium == 100 * 100


def test_units_that_one_option_cannot_cover_are_refused():
    assert "in millions" in faults(delimited([["$ millions"], RESULTS, *DATA]), unit="thousands")
    assert "other columns are" in faults(delimited([[*RESULTS[:3], "losses_paid $000"], *DATA]), unit="thousands")
    mixed = workbook(a=[["In thousands"], RESULTS, DATA[0]], b=[RESULTS, DATA[1]])
    assert "[b]: does not say that it is in thousands" in faults(mixed, unit="thousands")


@pytest.mark.parametrize(
    ("name", "given", "quarter"),
    [
        ("2022Q3/results.csv", None, "2022Q3"),
        ("sent/results_Q4-2022.csv", None, "2022Q4"),
        ("results 2022-06-30.csv", None, "2022Q2"),
        ("2022Q3/results.csv", Quarter(2022, 1), "2022Q1"),
    ],
)
def test_the_quarter_comes_from_the_option_or_else_the_name(name, given, quarter):
    assert str(read("policy_year,premium,losses_paid\n2021,1,1\n", name, quarter=given).drafts[0].quarter) == quarter


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("policy_year,premium,losses_paid\n2021,1,1\n", "has no quarter column"),
        (delimited([RESULTS, DATA[0], DATA[0]]), "repeats the policy_year of table.csv, row 2"),
        (PREMIUMS + "2022Q4,2021,1234,,1\n2022Q4,2021,01234,,2\n", "repeats the calendar_year, carrier"),
        (delimited([[*RESULTS, "Paid Losses"], [*DATA[0], 1]]), "two columns that both mean losses_paid"),
        (delimited([RESULTS]) + "2022Q4,2021,1,000.00,5\n", '(cell E2): "5" has no heading'),
        (delimited([RESULTS, DATA[0], RESULTS[::-1], DATA[1][::-1]]), "row 3: starts a second table"),
        (delimited([DATA[0], RESULTS, DATA[1]]), "row 1: looks like data"),
        (delimited([RESULTS, DATA[0], ["2022Q4", 2022, "to follow", "to follow"]]), '"to follow" is not a number'),
        (ASSIGNMENTS + "2022Q4,2020,final,1,servicing,\n", "column written_premium (cell F2): is blank"),
        (ASSIGNMENTS + "2022Q4,2020,final,1,vdac,5\n", "servicing rows of 2020 final come to 0.00"),
        (ASSIGNMENTS + "2022Q4,2020,last,1,vdac,5\n", '"last" is not one of: initial, intermediate, final'),
    ],
)
def test_a_faulty_table(text, cause):
    assert cause in faults(text)


def test_every_fault_is_given_at_once_up_to_a_thousand():
    assert len(read(delimited([RESULTS, ["2022Q9", 2021, "x", 1], ["2022Q4", "y", 1, ""]])).faults) == 4
    many = read(delimited([RESULTS, *[["2022Q4", 2021, "x", 1]] * 5000])).faults
    assert (len(many), many[-1].message) == (1001, "Reading stopped at 1,000 faults. There may be more.")


@pytest.mark.parametrize("table", TABLES)
def test_no_declared_column_is_dropped_on_its_way_to_the_rules(table):
    model = TABLES[table]
    kept = {"quarter", *model.key, *(field.name for field in fields(ROW_TYPES[table]))}
    # An opening balance becomes a direction and an amount, and the parts of an address are joined.
    assert set(model.model_fields) - {"opening_balance", "address_2", "city", "state", "zip"} <= kept


@pytest.mark.parametrize("table", TABLES)
def test_a_template_explains_every_column_and_is_recognised(pool, table):
    text = pool.run("template", table).out
    assert all(f"# {name} (" in text for name in TABLES[table].model_fields)
    assert read(text).warnings[1:] == ["table.csv: has a header and no rows"]


def test_a_filled_in_template_is_accepted(pool, tmp_path):
    assert rows(pool.run("template", "results").out + "2022Q4,2021,5,1,,,,,,,\n")[0].premium == 500
    pool.run("template", "results", "--output", tmp_path / "t.xlsx")
    book, content = openpyxl.load_workbook(tmp_path / "t.xlsx"), io.BytesIO()
    book["results"].append(DATA[0])
    book.save(content)
    assert rows(content.getvalue())[0].premium == 10000


@pytest.mark.parametrize("label", ["Total All Carriers", "700 Total", "Grand Total 2021"])
def test_a_total_in_the_carrier_column_never_becomes_a_carrier(label):
    assert [row.carrier for row in rows(PREMIUMS + f"2022Q4,2021,A,,5\n2022Q4,2021,{label},,5\n")] == ["A"]


def test_a_group_cell_merged_down_its_carriers_holds_for_each():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["quarter", "CY", "carrier", "group", "DWP"], ["2022Q4", 2021, "A", 7, 1], [None, 2021, "B", None, 2]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("D2:D3")
    book.save(content)
    assert [row.group for row in rows(content.getvalue())] == ["7", "7"]


@pytest.mark.parametrize("mark", ["USD 000", "In $1,000", "Thousands", "$ in K", "All amounts x 1,000", "in cents"])
def test_a_unit_is_noticed_in_a_title_or_in_the_notes(mark):
    assert "says that amounts are in" in faults(delimited([[mark], RESULTS, *DATA]))
    assert "[Notes], row 1" in faults(workbook(Notes=[[mark]], R=[RESULTS, *DATA]))


def test_words_that_mark_a_total_or_a_page_do_not_make_a_row_vanish():
    paid = (
        "date,reference,carrier,direction,amount,Reviewer\n2022-12-01,A,1,paid,5,Page\n2022-12-02,Total due,1,paid,5,\n"
    )
    assert len(rows(paid)) == 2
    assert "is not a quarter" in faults("quarter,carrier,event\n2022Q4,1,insolvent\nFourth Quater 2022,2,insolvent\n")


def test_print_stamps_are_not_data():
    grid = [["6/30/2022", "", "Page", 1], RESULTS, *DATA, ["07/15/2022 10:32 AM"], ["Printed 7/15/2022", "", "Page", 1]]
    assert len(rows(delimited(grid))) == 2


def test_a_carrier_column_beside_a_code_column_holds_names():
    (row,) = rows("quarter,CY,NAIC Code,Carrier,DWP\n2022Q4,2021,1,Birch,5\n")
    assert (row.carrier, row.name) == ("00001", "Birch")


def test_what_could_be_misread_is_refused():
    assert "no heading" in faults("quarter,PY,premium,,losses_paid\n2022Q4,2021,5,4,3\n")
    assert "two ways" in faults("quarter;PY;premium;losses_paid;commissions\n2022Q4;2021;120,000;95,000;1,50\n")
    assert "one quarter" in faults("PY,premium,losses_paid\n2015,1,1\n", "PY2015_Q2_2017.csv")
    assert "nearly matches other_income" in faults(delimited([[*RESULTS, "Misc Income"], [*DATA[0], 1]]))


def test_json_may_give_its_quarter_once():
    text = '{"quarter": "2022Q2", "results": [{"PY": 2021, "premium": 1, "losses_paid": 1}]}'
    assert str(read(text, "x.json").drafts[0].quarter) == "2022Q2"
