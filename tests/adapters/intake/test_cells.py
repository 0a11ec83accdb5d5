from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.intake.cells.numbers import Marks, read_number
from adapters.intake.cells.periods import read_quarter
from domain.quarter import Quarter
from tests.support.reading import RESULTS, delimited, faults, read, rows, workbook


def with_premium(premium, beside="0", delimiter=","):
    return delimited([RESULTS, ["2022Q4", 2022, premium, beside]], delimiter)


@pytest.mark.parametrize(
    ("cell", "cents"),
    {
        "$1,234.56": 123456,
        "(1,234.56)": -123456,
        "$(30.00)": -3000,
        "($30.00)": -3000,
        "-$30": -3000,
        "$ -30": -3000,
        "1,234.56-": -123456,
        "\u22121234.56": -123456,
        "$ -": 0,
        " $ -   ": 0,
        "\u00a0$\u00a01\u202f234.56\u00a0": 123456,
        "1,234": 123400,
        "1,234,567": 123456700,
        "1.234,56": 123456,
        ".5": 50,
        "+7": 700,
        "１２．５０": 1250,
        "1234.5600000000002": 123456,
        "1234.5599999999999": 123456,
        "1.8189894035458565e-12": 0,
        "1000000000000": 10**14,
    }.items(),
)
def test_money_as_people_write_it(cell, cents):
    parsed = read(with_premium(cell))
    assert (parsed.faults, parsed.warnings) == ([], [])
    assert parsed.drafts[0].rows[0].premium == cents


@pytest.mark.parametrize(
    ("cell", "beside", "delimiter", "cents"),
    [
        ("1.234", "2,50", ";", 123400),
        ("1,5", "0", ";", 150),
        ("1,234", "2.50", ";", 123400),
        ("1,50", "2,75", ",", 150),
    ],
)
def test_the_rest_of_the_file_settles_which_mark_is_decimal(cell, beside, delimiter, cents):
    assert rows(with_premium(cell, beside, delimiter))[0].premium == cents


@pytest.mark.parametrize(("cell", "cents"), [("2.675", 268), ("-2.675", -268), ("2.6749", 267)])
def test_a_real_fraction_of_a_cent_is_rounded_half_away_with_a_warning(cell, cents):
    for content in (with_premium(cell, "0.50"), workbook(r=[RESULTS, ["2022Q4", 2022, float(cell), 0]])):
        parsed = read(content)
        assert parsed.drafts[0].rows[0].premium == cents
        assert "(cell C2)" in parsed.warnings[0]
        assert "fraction of a cent" in parsed.warnings[0]


@pytest.mark.parametrize(
    ("cell", "beside", "delimiter", "cause"),
    [
        ("1,50", "0", ",", "could be read two ways"),
        ("1,50", "2.50", ",", "could be read two ways"),
        ("1.234", "0", ",", "could be read two ways"),
        ("1,234", "0", ";", "could be read two ways"),
        ("1,23,456", "0", ",", "is not a number"),
        ("(-5)", "0", ",", "is not a number"),
        ("€5", "0", ",", "is not a number"),
        ("NaN", "0", ",", "is not a number"),
        ("5%", "0", ",", "is not a number"),
        ("1.23E+09", "0", ",", "may have lost digits"),
        ("1000000000000.01", "0", ",", "over the limit"),
        ("", "0", ",", "is blank"),
        ("#REF!", "0", ",", "spreadsheet's error"),
    ],
)
def test_doubtful_money_is_a_fault_that_names_the_cell(cell, beside, delimiter, cause):
    said = faults(with_premium(cell, beside, delimiter))
    assert said.startswith("table.csv, row 2, column premium (cell C2): ")
    assert cause in said


@pytest.mark.parametrize(
    "cell",
    [
        *("2022Q4", "2022q4", "Q4 2022", "4Q22", "4Q2022", "2022-Q4", "Q4'22", "22Q4", "Fourth Quarter 2022"),
        *("4th Qtr 2022", "2022-12-31", "12/31/2022", "12/31/22", "31.12.2022", "December 31, 2022", "31-Dec-22"),
        *("20221231", "2022-12-31 00:00:00", date(2022, 12, 31)),
    ],
)
def test_quarters_as_people_write_them(cell):
    assert read_quarter(cell) == Quarter(2022, 4)


@pytest.mark.parametrize(
    ("quarter", "year", "cause"),
    [
        ("2022Q5", 2022, "is not a quarter"),
        ("2022", 2022, "is not a quarter"),
        ("12/30/2022", 2022, "is not the last day of a quarter"),
        ("2023Q2", 2022, "has not begun"),
        ("2022Q4", 2023, "is later than the row's quarter, 2022Q4"),
        ("2022Q4", 22, "is not a year"),
    ],
)
def test_a_wrong_period_is_a_fault(quarter, year, cause):
    assert cause in faults(delimited([RESULTS, [quarter, year, 1, 1]]))


def test_a_workbooks_own_types():
    header = ["quarter", "calendar_year", "carrier", "group", "direct_written"]
    parsed = read(workbook(p=[header, [datetime(2022, 12, 31), 2021.0, 1234.0, 700.0, 0.1 + 0.2]]))  # noqa: DTZ001
    (draft,) = parsed.drafts
    assert (str(draft.quarter), draft.key, parsed.warnings) == ("2022Q4", "2021", [])
    assert (draft.rows[0].carrier, draft.rows[0].group, draft.rows[0].direct_written) == ("01234", "700", 30)


@pytest.mark.parametrize(
    ("carrier", "group", "expected"),
    [
        ("1234", "0700", ("01234", "700")),
        ("1234.0", "0", ("01234", "")),
        ("1.234E+03", "0E+00", ("01234", "")),
        ("ab1", "x", ("AB1", "X")),
        ("'01234", "", ("01234", "")),
    ],
)
def test_codes(carrier, group, expected):
    (row,) = rows(f"quarter,calendar_year,carrier,group,direct_written\n2022Q4,2021,{carrier},{group},1\n")
    assert (row.carrier, row.group) == expected


def test_a_code_that_a_spreadsheet_mangled_is_a_fault():
    assert "is not a code" in faults("quarter,calendar_year,carrier,direct_written\n2022Q4,2021,1.23E+04,1\n")


@settings(max_examples=300)
@given(
    st.integers(-(10**14), 10**14),
    st.sampled_from([("", "."), (",", "."), (" ", "."), (".", ","), ("", ",")]),
    st.sampled_from(["-{}", "({})", "{}-", "\u2212{}", "$({})", "-${}", "$ -{}"]),
)
def test_any_amount_in_any_style_reads_back(cents, marks, negative):
    text = f"{abs(cents) // 100:_}".replace("_", marks[0]) + f"{marks[1]}{abs(cents) % 100:02}"
    assert rows(with_premium(negative.format(text) if cents < 0 else text, delimiter=";"))[0].premium == cents


@settings(max_examples=1000)
@given(st.text("0123456789,.-+()$ eE'\u2212", max_size=12) | st.text(max_size=60), st.sampled_from(Marks))
def test_any_text_is_refused_or_read_with_exactly_its_own_digits(text, marks):
    try:
        number = abs(read_number(text, marks))
    except ValueError:
        return
    digits = "".join(filter(str.isdigit, text.lower().partition("e")[0])) or "0"
    assert any(number == int(digits) * Fraction(10) ** shift for shift in range(-1060, 1))


@settings(max_examples=500)
@given(st.text("0129Qq4-/ .thTRAu", max_size=12) | st.text(max_size=30) | st.dates() | st.decimals(allow_nan=False))
def test_any_cell_is_refused_or_read_as_a_real_quarter(cell):
    try:
        quarter = read_quarter(cell)
    except ValueError:
        return
    assert 1900 <= quarter.year < 2100
    assert read_quarter(str(quarter)) == read_quarter(quarter.last_day) == quarter


def test_a_number_too_large_to_work_with_is_refused_at_once():
    with pytest.raises(ValueError, match="too large"):
        read_number(Decimal("1e999999999"), Marks.POINT)
