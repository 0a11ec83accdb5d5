"""Files that are easy to misread, delivered after the examples' first quarter. The carriers are invented."""

import pytest

from tests.support.pool import EXAMPLES, ROOT

FILES = ROOT / "tests/fixtures/awkward"


@pytest.fixture
def pool(new_pool):
    pool = new_pool(hold="controls")
    pool.settle(EXAMPLES[0])
    return pool


@pytest.mark.parametrize("name", ["coded-subtotal", "strict-ooxml", "subtotal-after-loner"])
def test_premiums_give_the_clean_ratios(pool, name):
    pool.settle(FILES / name / "2016Q3")
    if pool.states()[-1] == "held":
        pool.run("approve", 2, "--reason", "the groups did change")
    assert pool.amounts("ratios", value="ratio") == {
        "22222": "0.6000000000",
        "33333": "0.3000000000",
        "44444": "0.1000000000",
    }
    assert pool.amounts("adjustments", "--quarter", "2016Q3", by="quarter") == {"2016Q3": "42500.00"}


def test_a_placeholder_is_no_group(pool):
    pool.settings["hold"] = "never"
    pool.settle(FILES / "group-placeholder/2016Q3")
    assert {row["carrier"] for row in pool.report("ratios") if row["vdac"] == "true"} == {"01111"}


@pytest.mark.parametrize(
    ("name", "net"), [("column-numbers/results.csv", "42500.00"), ("two-row-header/merged.xlsx", "41000.00")]
)
def test_results_give_the_clean_net(pool, name, net):
    pool.settle(FILES / name)
    assert pool.amounts("adjustments", "--quarter", "2016Q3", by="quarter") == {"2016Q3": net}


def test_estimates_under_column_numbers_give_the_published_burden(pool):
    pool.run("ingest", FILES / "column-numbers/estimates.csv", "--quarter", "2022Q1")
    assert "3.98%" in pool.run("report", "burden").out


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("scaled-format/payments.xlsx", "amount", ["168000.00", "12000.00", "9000.00"]),
        ("utc-timestamp/payments.csv", "date", ["2016-09-30"]),
        ("ordinary-dates", "date", ["2016-08-15"] * 3 + ["2016-09-01"] + ["2016-08-15"] * 3),
    ],
)
def test_payments_are_booked_as_meant(pool, name, value, expected):
    pool.settle(FILES / name)
    assert [row[value] for row in sorted(pool.report("payments"), key=lambda row: row["reference"])] == expected


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("superscript-footnote/2016Q3", '(cell H4): "100000¹" is not a number: it has a footnote mark'),
        ("blank-amount", "(cell E2): is blank, and is required"),
        ("scaled-format --unit thousands", "holds whole dollars"),
    ],
)
def test_what_has_no_reading_is_rejected_at_its_place(pool, arguments, said):
    name, *options = arguments.split()
    assert said in " ".join(pool.run("ingest", FILES / name, *options, status=1).err.split())
    assert (pool.latest(), pool.report("payments")) == ("2016Q2", [])


@pytest.mark.parametrize("hold", ["controls", "never"])
@pytest.mark.parametrize(
    ("name", "said", "booked"),
    [
        ("unquoted-comma/2016Q3", "premiums.csv, row 5: has 9 cells where the header has 8", []),
        ("negative-deductions/2016Q3", '(cell G2): "(600000)" is negative, like every figure', []),
        ("group-label-once/2016Q3", "(cell E3): is blank below a carrier of a like name in group 700", []),
        ("two-row-header/wide-heading.xlsx", '(cell I2): "1500" is a figure with no heading', []),
        ("stale-tab-name", "its title says 2016Q3, and its tab says 2016Q2", []),
        ("reference-scientific/resaved.csv", '(cell B2): "2.01608E+13" has lost digits', []),
        ("hidden-struck-rows", 'row 3: "2016-08-16 W-2 33333 paid 1250.5" is hidden', ["W-1"]),
        ("hidden-struck-rows", '(cell A4): "2016-08-17" is struck through', ["W-1"]),
        ("void-status", '(cell F2): "Void" marks the row', ["W-2"]),
    ],
)
def test_what_could_be_misread_is_held_at_its_place(pool, name, said, booked, hold):
    pool.settings["hold"] = hold
    pool.settle(FILES / name)
    assert said in " ".join(pool.run("status").out.split())
    assert (pool.latest(), pool.states()[-1]) == ("2016Q2", "held")
    assert {row["reference"] for row in pool.report("payments")} <= {*booked}
