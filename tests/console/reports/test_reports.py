import json

import openpyxl
import pytest

from console.reports.catalog import REPORTS
from tests.support.pool import EXAMPLES
from tests.support.tables import first_quarter, premiums

ITEMS = "premium losses_paid servicing_allowance commissions other_expenses other_income amount"
LINES = (
    "direct_written national_defense residual_market take_out_credit large_deductible_reported "
    "large_deductible_standard negative_adjustment vap"
)
PROMISED = {
    "vap": f"calendar_year carrier name group {LINES} assignment_ratio",
    "bases": f"calendar_year {LINES} vdac_groups vdac_vap vdac_share pool_vap",
    "factors": "policy_year basis_year stage vdac_total factor",
    "ratios": "policy_year carrier name vdac basis_year stage ratio",
    "adjustments": f"id run quarter policy_year carrier name reason {ITEMS}",
    "positions": f"policy_year carrier name {ITEMS}",
    "runs": "run quarter state records amount hash",
}


@pytest.mark.parametrize(("name", "columns"), PROMISED.items())
def test_a_report_has_its_promised_header_even_with_no_rows(pool, name, columns):
    (header,) = pool.run("report", name, "--format", "csv").out.splitlines()
    assert [column for column in header.split(",") if column in columns.split()] == columns.split()


def test_every_report_has_the_same_rows_in_every_format(example, tmp_path):
    example.settle(p="quarter,development_year,premium_share,loss_share\n2016Q1,1,1,1\n")
    for name in REPORTS:
        rows = example.report(name)
        assert len(json.loads(example.run("report", name, "--format", "json").out)) == len(rows)
        assert len(example.run("report", name).out.splitlines()) == len(rows) + 2
        example.run("report", name, "--output", tmp_path / "report.xlsx")
        assert openpyxl.load_workbook(tmp_path / "report.xlsx").active.max_row == len(rows) + 1


def test_json_gives_money_and_ratios_as_strings(example):
    (row,) = json.loads(example.run("report", "vap", "--year", 2015, "--carrier", "1111", "--format", "json").out)
    assert (row["calendar_year"], row["carrier"]) == (2015, "01111")
    assert (row["vap"], row["assignment_ratio"]) == ("3000000.00", "0.3000000000")


def test_vap_and_bases_use_the_newest_data_unless_a_quarter_is_named(pool):
    pool.settle(EXAMPLES[0])
    pool.settle(EXAMPLES[1] / "premiums.csv")
    assert [(row["calendar_year"], row["pool_vap"]) for row in pool.report("bases")] == [
        ("2014", ""),
        ("2015", "6000000.00"),
    ]
    assert {row["calendar_year"] for row in pool.report("vap", "--quarter", "2016Q2")} == {"2014"}
    assert "2016Q3 is not settled" in pool.run("report", "ratios", "--quarter", "Q3 2016").err


@pytest.mark.parametrize("name", ["=1+1", "[bold]x[/oops]", "<r>x</r>", "@SUM(A1)", "Łódź :smile:"])
def test_a_name_stays_text_everywhere(pool, tmp_path, name):
    named = f"quarter,calendar_year,carrier,name,direct_written\n2016Q1,2015,A,{name},-42\n2016Q1,2015,B,,1\n"
    pool.settle(**first_quarter(premiums=named + "2016Q1,2015,V,,1\n"))
    row = pool.report("vap")[0]
    assert (row["name"], row["direct_written"]) == (f"'{name}" if name[0] in "=@" else name, "-42.00")
    assert name in pool.run("report", "vap").out
    assert name in pool.run("explain", "a").out
    pool.run("report", "vap", "--format", "xlsx", "--output", tmp_path / "vap.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "vap.xlsx").active["C2"]
    assert (cell.data_type, cell.value.strip()) == ("s", name)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("report ratio", "Did you mean ratios?"),
        ("report ratios --quarter 2016Q5", '"2016Q5" is not a quarter'),
        ("report factors --carrier A", "does not take --carrier"),
        ("report vap --output nowhere/at/all.csv", "folder that exists"),
        ("explain Z", "No premiums know a carrier Z"),
        ("explain A", "No quarter is settled yet"),
        ("ingest nothing.csv", "does not exist"),
        ("template nothing", "The tables are: premiums"),
    ],
)
def test_a_wrong_call_exits_with_2_and_says_why(pool, arguments, complaint):
    pool.settle(p=premiums("2016Q1", 2015, A=1))
    said = pool.run(*arguments.split(), status=2)
    assert complaint in said.err
    assert said.out == ""


def test_explain_leads_from_the_amount_to_each_input_row(example):
    paper = " ".join(example.run("explain", "1111", "--quarter", "2016Q4", "--year", 2015).out.split())
    for line in (
        "Take-out credits -30,000.00 [2016Q3/premiums.csv, row 2; delivery 2]",
        "= VAP 3,000,000.00 Group 700",
        "The group's quota 0.4000000000",
        "Assigned to 01111 as vdac 760,000.00 in this group [2016Q4/assignments.csv, row 2; delivery 3]",
        "Due to the group 784,000.00",
        "The group's ratio 0.0200000000",
        "= Participation ratio 0.0150000000",
        "Premium 18,000.00 ratio × the pool's 1,200,000.00 [2016Q4/results.csv, row 2; delivery 3]",
        "Reapportionment 8,190.00",
        "Activity -1,777.50",
        "= Net 6,412.50 paid by the pool",
    ):
        assert line in paper


def test_explain_covers_a_carrier_that_left_the_basis(example):
    paper = " ".join(example.run("explain", "44444", "--quarter", "2016Q3").out.split())
    assert "Adjustment for negative premium 30,000.00" in paper
    assert "True-up -168,333.34" in paper
    assert "owed to the pool" in paper
