"""Each published figure, computed from its inputs."""

from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import pypdf
import pytest

from adapters.assumptions import read_assumptions
from tests.support.pool import EXAMPLES, ROOT
from tests.support.tables import table

ESTIMATES = "quarter,policy_year,loss_ratio,expense_ratio,servicing_premium,assessable_premium,vdac_factor"
MONTHS = (
    "quarter,month,voluntary_policies,residual_policies,voluntary_premium,residual_premium,voluntary_factor,"
    "residual_factor"
)


def grid(text):
    return [line.split() for line in text.strip().splitlines()]


def percent(ratio, places):
    return str((Decimal(ratio) * 100).quantize(Decimal(10) ** -places, ROUND_HALF_UP))


# Bulletin 04-22, Exhibit 2 and its notes: the inputs, then the leverage, the burden, and the burden before the factor.
EXHIBIT_2 = grid("""
2012 72% 37.02% 1970 0.98   0.193  1.74 -
2013 59% 34.85% 2201 1.03   0.226 -1.39 -
2014 71% 35.29% 2570 0.9957 0.256  1.61 1.62
2015 70% 32.95% 2537 0.9927 0.252  0.74 0.75
2016 68% 33.49% 2504 0.9731 0.244  0.36 0.37
2017 77% 33.84% 2353 1.0090 0.237  2.57 2.55
2018 73% 34.54% 2299 0.9501 0.218  1.65 1.73
2019 65% 34.02% 1946 0.9735 0.189 -0.19 -0.19
2020 67% 34.15% 1972 1.00   0.197  0.23 -
2021 85% 36.72% 1833 1.00   0.183  3.98 -
""")
EXHIBIT_4 = grid("""
1.74 1.17 0.68 0.27 -0.11 -0.43 -0.74 -0.98 -1.23 -1.46 -1.65 -1.84 -2.02
-1.39 -1.92 -2.38 -2.77 -3.10 -3.40 -3.66 -3.91 -4.10 -4.30 -4.48 -4.66 -4.81
1.61 0.86 0.24 -0.31 -0.78 -1.21 -1.58 -1.93 -2.26 -2.53 -2.79 -3.04 -3.27
0.74 0.03 -0.58 -1.11 -1.58 -1.99 -2.33 -2.67 -2.96 -3.23 -3.48 -3.72 -3.95
0.36 -0.30 -0.89 -1.39 -1.81 -2.19 -2.52 -2.82 -3.11 -3.37 -3.60 -3.82 -4.01
2.57 1.81 1.19 0.63 0.15 -0.29 -0.69 -1.03 -1.36 -1.63 -1.91 -2.15 -2.38
1.65 0.99 0.43 -0.06 -0.46 -0.84 -1.18 -1.48 -1.76 -1.99 -2.23 -2.44 -2.64
-0.19 -0.68 -1.10 -1.47 -1.78 -2.06 -2.31 -2.53 -2.73 -2.94 -3.10 -3.25 -3.40
0.23 -0.31 -0.77 -1.15 -1.50 -1.80 -2.07 -2.32 -2.53 -2.74 -2.93 -3.11 -3.26
3.98 3.33 2.78 2.29 1.86 1.48 1.15 0.85 0.56 0.30 0.07 -0.15 -0.35
""")


def test_bulletin_04_22_exhibit_2(pool):
    pool.ingest(e=table(ESTIMATES, *(("2021Q4", *row[:4], 10_000, row[4]) for row in EXHIBIT_2)))
    for row, (*_, leverage, burden, before) in zip(pool.report("burden"), EXHIBIT_2, strict=True):
        assert percent(row["burden"], 2) == burden
        assert before in ("-", percent(row["burden_before_factor"], 2))
        off_by = round(Decimal(row["leverage"]), 3) - Decimal(leverage)
        assert off_by == (Decimal("0.001") if row["policy_year"] == "2013" else 0)  # Its factor is printed rounded.
    assert pool.states() == []


def test_bulletin_04_22_from_the_pools_own_vap_and_factors(demo):
    assert [percent(row["burden"], 2) for row in demo.report("burden")] == [row[6] for row in EXHIBIT_2]


def test_bulletin_04_22_exhibit_4(demo):
    """The sample's patterns were fitted to this exhibit."""
    printed = [Decimal(value) for year in EXHIBIT_4 for value in year]
    computed = [Decimal(row["burden"]) * 100 for row in demo.report("burden-npv")]
    assert len(computed) == 130
    assert max(abs(ours - theirs) for ours, theirs in zip(computed, printed, strict=True)) <= Decimal("0.04")


def test_a_members_cost_and_the_history_by_hand(pool):
    pool.settle(*EXAMPLES)
    pool.settle(
        e=table(
            ESTIMATES, ("2016Q3", 2015, "80%", 0.3, 1_200_000, "", ""), ("2017Q1", 2015, 0.9, "30%", 1_200_000, "", "")
        )
    )
    # A loss of 20% on 1,200,000, which Birch bears at 0.5125 and Alder Casualty at -0.01875.
    costs = [pool.report("burden", "--carrier", code)[0]["expected_cost"] for code in ("22222", "1111")]
    assert costs == ["123000.00", "-4500.00"]
    history = [(row["vdac_factor"], row["burden"], row["change"]) for row in pool.report("burden-history")]
    assert history == [("1.0000000000", "0.0200000000", ""), ("1.0250000000", "0.0410000000", "0.0210000000")]
    assert pool.report("burden", "--quarter", "2016Q4")[0]["burden"] == "0.0196000000"


def test_present_value_by_hand_and_without_patterns(pool):
    pool.settle(e=table(ESTIMATES, ("2021Q4", 2021, "133.1%", 0, 110, 100, "")))
    assert "Deliver a patterns table" in pool.run("report", "burden-npv", status=1).err
    pool.settle(p="quarter,development_year,premium_share,loss_share\n2021Q4,1,100%,0\n2021Q4,2,,1\n")
    # At 21%, half a year is 1.1: 1.1 x (1.331 / 1.331 - 1 / 1.1).
    assert [row["burden"] for row in pool.report("burden-npv", "--rates", "0,21%")] == ["0.3641000000", "0.1000000000"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            table(ESTIMATES, ("2021Q4", 2021, 85, 0.3, 1, 1, "")),
            '"85" is over 5. If it is a percentage, write it like 85%',
        ),
        ("quarter,development_year,premium_share,loss_share\n2021Q4,1,1,0.4\n2021Q4,2,0,1\n", "not a running total"),
        (table(MONTHS, ("2021Q3", "Oct-21", 1, 1, 1, 1, 1, 1)), "is later than the row's quarter"),
        (table(MONTHS, ("2021Q4", "2021-10-18", 1, 1, 1, 1, 1, 1)), "is not a month"),
    ],
)
def test_a_faulty_analysis_table(pool, text, cause):
    assert cause in pool.ingest(status=1, t=text).err


# Bulletin 12-21: written premium and factors, then ultimate premium and the share.
BY_MONTH = grid("""
Sep-18 74761 20133 1.050 1.050  78499 21140 21.2
Oct-18 91682 18506 1.050 1.050  96266 19431 16.8
Sep-19 78198 20431 1.050 1.050  82108 21453 20.7
Oct-19 96704 18964 1.050 1.050 101539 19912 16.4
Sep-20 74726 16953 1.059 1.037  79155 17580 18.2
Oct-20 94563 18132 1.061 1.038 100365 18820 15.8
Sep-21 83147 16734 1.061 1.092  88206 18279 17.2
Oct-21 99003 18016 1.062 1.090 105156 19630 15.7
""")
BY_TWELVE = grid("""
2018 1153096 251542 1.050 1.050 1210750 264119 17.9
2019 1166158 231404 1.050 1.050 1224466 242974 16.6
2020 1166735 212058 1.050 1.050 1225072 222661 15.4
2021 1169065 201217 1.056 1.063 1234534 213967 14.8
""")


def assert_shares(rows, printed):
    for row, (*_, voluntary, residual, share) in zip(rows, printed, strict=True):
        assert percent(row["share"], 1) == share
        for ours, theirs in ((row["voluntary_ultimate"], voluntary), (row["residual_ultimate"], residual)):
            assert abs(Decimal(ours) / 1000 / int(theirs) - 1) <= Decimal("0.0005")


def test_bulletin_12_21_by_month_and_a_missing_month_is_named(pool):
    pool.ingest("--unit", "thousands", m=table(MONTHS, *(("2021Q4", row[0], 1, 1, *row[1:5]) for row in BY_MONTH)))
    rows = pool.report("market-share")
    assert_shares([row for row in rows if row["share"]], BY_MONTH)
    year = next(row for row in rows if (row["span"], row["period"]) == ("twelve_months", "2019-10"))
    assert (year["missing"][:15], year["voluntary_premium"]) == ("2018-11 2018-12", "")
    assert "2018-11 is missing" in pool.run("report", "market-share").err


def test_bulletin_12_21_by_twelve_months(pool):
    """Each total is spread evenly over its months, which the bulletin does not print."""
    months = [
        (
            "2021Q4",
            f"{int(year) - (number > 10)}-{number}",
            1,
            1,
            *(round(Decimal(t) * 1000 / 12, 2) for t in row[:2]),
            *row[2:4],
        )
        for year, *row in BY_TWELVE
        for number in range(1, 13)
    ]
    pool.ingest(m=table(MONTHS, *months))
    rows = pool.report("market-share")
    assert_shares([r for r in rows if r["span"] == "twelve_months" and r["period"].endswith("-10")], BY_TWELVE)
    assert [row["period"] for row in rows if row["span"] == "policy_year" and row["share"]] == ["2018", "2019", "2020"]


def test_the_calendar_year_share_comes_from_the_premiums(demo):
    row = demo.report("market-share", "--year", 2021)[-1]
    assert (row["span"], percent(row["share"], 2)) == ("calendar_year", "17.54")  # 210,465,731 of 1,199,739,803.


EXHIBIT_1A = grid("""
2.3 4.5 6.8 9.2 11.9 15.2 20.2
2.9 5.9 9.2 12.9 17.5 23.8 34.3
3.5 7.3 11.5 16.5 23.0 32.3 48.4
4.1 8.7 13.9 20.2 28.5 40.8 62.6
4.8 10.1 16.2 23.9 34.1 49.3 76.7
5.4 11.4 18.6 27.5 39.6 57.9 90.9
6.0 12.8 21.0 31.2 45.1 66.4 105.0
6.6 14.2 23.3 34.9 50.7 74.9 119.2
7.3 15.6 25.7 38.5 56.2 83.4 133.3
7.9 17.0 28.0 42.2 61.7 92.0 147.5
8.5 18.4 30.4 45.8 67.3 100.5 161.6
""")
# The legible columns, 20% to 50%, with the scan's four misprints mended.
EXHIBIT_1B = grid("""
1.3 1.4 0.8 -0.8
2.5 3.4 4.0 4.0
3.7 5.5 7.2 8.8
4.9 7.5 10.4 13.7
6.1 9.6 13.6 18.5
7.4 11.6 16.7 23.3
8.6 13.7 19.9 28.1
9.8 15.8 23.1 33.0
11.0 17.8 26.3 37.8
12.2 19.9 29.5 42.6
13.4 21.9 32.7 47.4
""")


def test_the_1992_papers_exhibits_1a_and_1b(pool):
    rows = pool.report("overburden")
    assert [percent(row["nominal"], 1) for row in rows] == [cell for line in EXHIBIT_1A for cell in line]
    legible = [100 * Decimal(row["discounted"]) for row in rows if row["market_share"][2] in "2345"]
    printed = [Decimal(cell) for line in EXHIBIT_1B for cell in line]
    assert max(abs(ours - theirs) for ours, theirs in zip(legible, printed, strict=True)) <= Decimal("0.1")
    assert "those of the WCRIBMA's 1992 paper" in pool.run("report", "overburden").err


def test_the_1992_papers_exhibits_3_to_7(pool):
    rows = pool.report("overburden-steps", "--assumptions", ROOT / "examples/overburden.toml")
    derived = {row["step"]: Decimal(row["value"]) for row in rows if row["working"] == "derived"}
    printed = {"commission": "0.039", "administration": "0.0058", "calendar_to_policy_year": "1.0435"}
    printed |= {"differential": "1.260", "take_out_share": "0.078", "discount_factor": "0.872"}
    assert {name: str(derived[name].quantize(Decimal(figure))) for name, figure in printed.items()} == printed


def test_the_1992_papers_sample(pool):
    steps = {row["step"]: percent(row["value"], 1) for row in pool.report("overburden-steps")}
    assert (steps["market_loss_ratio"], steps["pool_loss_ratio"], steps["discounted"]) == ("103.7", "113.1", "55.1")
    from_rounded_steps = read_assumptions({}).model.burden(Fraction("0.280"), Fraction("0.6"))
    assert round(from_rounded_steps, 3) == Fraction("0.549")


@pytest.mark.parametrize(
    ("assumptions", "complaint"),
    [
        ('market_shares = ["92%"]', "leave no assessable premium"),
        ("commission = 3.9", "commission: is over 1. If it is a percentage"),
        ('{"comission": 0.04}', "comission is not an assumption"),
        ("administration = [{ expenses = 1, premium = 0 }]", "administration.0.premium: must be above zero"),
        ("expense_ratio = 0.3\ncommission = 0.04", "not both"),
    ],
)
def test_faulty_assumptions(pool, tmp_path, assumptions, complaint):
    (tmp_path / "a").write_text(assumptions)
    said = pool.run("report", "overburden", "--assumptions", tmp_path / "a", status=2)
    assert (complaint in said.err, said.out) == (True, "")


@pytest.mark.parametrize(
    ("arguments", "figures", "charts"),
    [
        ("vap", ["$1,197,529,975", "$536,446,168", "8,386 $39,294,954 $39,295,654", "2023 8 55% target"], 0),
        ("reapportionment --year 2015", ["0.9927112450", "0.0072887550", "$39,210,305.00", "receive $285,794."], 0),
        ("burden", ["$93,458,000 ÷ $509,955,374 × 1.0000 = 3.98%", "0.9501 0.218 1.73% 1.65%"], 2),
        ("market-share", ["to 2021-10 is 14.8%", "$1,234,534 $213,967 14.8%", "$88,206 $18,279 17.2%"], 2),
    ],
)
def test_a_bulletin_has_its_figures_and_charts(demo, pool, tmp_path, arguments, figures, charts):
    demo.run("export", "bulletin", *arguments.split(), "--output", tmp_path / "b.pdf")
    pages = pypdf.PdfReader(tmp_path / "b.pdf").pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert [figure for figure in figures if figure not in text] == []
    assert sum(len(page.images) for page in pages) == charts
    assert "nothing to publish" in pool.run("export", "bulletin", *arguments.split(), status=1).err
