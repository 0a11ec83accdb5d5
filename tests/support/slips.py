"""Everyday slips, each made at random in one table of one quarter."""

import csv
import io
from decimal import Decimal

SLIPS = {}
_CASH = ("premium", "losses_paid", "servicing_allowance", "commissions", "other_expenses")


def slip(table, stage=None):
    """A slip changes `rows`. `before` is that table as it was last delivered."""
    return lambda make: SLIPS.setdefault(make.__name__, (table, stage, make))[2]


def parsed(text):
    return list(csv.DictReader(io.StringIO(text)))


def written(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _times(row, column, factor):
    row[column] = f"{Decimal(row[column]) * Decimal(factor):.2f}"


def _large(rows, random):
    """One that has over a hundredth of the market. The last three fail, merge or run off."""
    market = sum(Decimal(row["direct_written"]) for row in rows)
    return random.choice([row for row in rows[:-3] if Decimal(row["direct_written"]) * 100 > market])


def _vdacs(rows):
    return [row for row in rows if row["role"] == "vdac" and row["stage"] == rows[0]["stage"]]


@slip("results")
def an_extra_digit(rows, before, random):
    _times(random.choice(rows), random.choice(_CASH), 10)


@slip("results")
def a_digit_dropped(rows, before, random):
    _times(random.choice(rows), random.choice(_CASH[:4]), "0.1")


@slip("results")
def a_year_summed_twice(rows, before, random):
    row = random.choice(rows[:-1])
    for column in _CASH:
        _times(row, column, 2)


@slip("results")
def an_old_years_premium_a_little_out(rows, before, random):
    _times(random.choice(rows[:-3]), "premium", random.choice(["0.97", "1.03"]))


@slip("results")
def two_years_rows_swapped(rows, before, random):
    young, other = random.choice(rows[-2:]), random.choice(rows[:-2])
    young["policy_year"], other["policy_year"] = other["policy_year"], young["policy_year"]


@slip("results")
def two_columns_swapped(rows, before, random):
    first, second = random.sample(_CASH, 2)
    for row in rows:
        row[first], row[second] = row[second], row[first]


@slip("results")
def a_year_left_out(rows, before, random):
    rows.remove(random.choice(rows[:-1]))


@slip("results")
def a_young_years_row_not_updated(rows, before, random):
    rows[len(before) - 1] = before[-1] | {"quarter": rows[0]["quarter"]}


@slip("results")
def the_losses_not_updated(rows, before, random):
    for row, old in zip(rows, before, strict=False):
        row["losses_paid"] = old["losses_paid"]


@slip("results")
def last_quarters_file(rows, before, random):
    rows[:] = [row | {"quarter": rows[0]["quarter"]} for row in before]


@slip("results")
def sent_under_last_quarters_date(rows, before, random):
    rows[:] = [row | {"quarter": before[0]["quarter"]} for row in rows[: len(before)]]


@slip("premiums")
def a_carriers_extra_digit(rows, before, random):
    _times(_large(rows, random), "direct_written", 10)


@slip("premiums")
def a_carrier_in_thousands(rows, before, random):
    _times(_large(rows, random), "direct_written", "0.001")


@slip("premiums")
def a_column_sorted_alone(rows, before, random):
    for row, figure in zip(rows, sorted((row["direct_written"] for row in rows), key=Decimal), strict=True):
        row["direct_written"] = figure


@slip("premiums")
def a_column_one_row_down(rows, before, random):
    for row, figure in zip(rows, ["0", *(row["direct_written"] for row in rows)], strict=False):
        row["direct_written"] = figure


@slip("premiums")
def a_carrier_left_out(rows, before, random):
    rows.remove(_large(rows, random))


@slip("premiums")
def a_code_mistyped(rows, before, random):
    random.choice(rows)["carrier"] = "98765"


@slip("premiums")
def last_years_file(rows, before, random):
    rows[:] = [row | {name: rows[0][name] for name in ("quarter", "calendar_year")} for row in before]


@slip("premiums")
def a_deduction_negative(rows, before, random):
    column = random.choice(["residual_market", "take_out_credit", "large_deductible_reported", "national_defense"])
    for row in rows:
        _times(row, column, -1)


@slip("premiums")
def a_deduction_left_out(rows, before, random):
    column = random.choice(["residual_market", "large_deductible_reported", "large_deductible_standard"])
    for row in rows:
        del row[column]


@slip("premiums")
def a_vdacs_affiliate_without_its_group(rows, before, random):
    random.choice(rows[:24])["group"] = ""


@slip("assignments", "initial")
def a_listed_carrier_left_out(rows, before, random):
    rows.remove(random.choice(rows))


@slip("assignments", "initial")
def a_role_mistyped(rows, before, random):
    random.choice(_vdacs(rows))["role"] = "servicing"


@slip("assignments", "final")
def an_assigned_premiums_digit(rows, before, random):
    _times(random.choice(_vdacs(rows)), "written_premium", random.choice([10, "0.1"]))


@slip("assignments", "final")
def two_assigned_premiums_swapped(rows, before, random):
    least, *_, most = sorted(_vdacs(rows), key=lambda row: Decimal(row["written_premium"]))
    least["written_premium"], most["written_premium"] = most["written_premium"], least["written_premium"]


# The same slips in one servicing carrier's file, and some of its own.
_REPORTED = ("written_premium", "losses_paid")


@slip("servicing")
def a_reported_figures_digit(rows, before, random):
    _times(random.choice(rows[:-1]), random.choice(_REPORTED), random.choice([10, "0.1"]))


@slip("servicing")
def a_rate_mistyped(rows, before, random):
    random.choice(rows[:-1])["allowance_rate"] = random.choice(["0.025", "0.52", "0.28"])


@slip("servicing")
def an_offset_left_out(rows, before, random):
    column = random.choice(["uncollectible_premium", "recoveries", "allowance_rate", "commissions"])
    for row in rows:
        del row[column]


@slip("servicing")
def an_offset_negative(rows, before, random):
    column = random.choice(["uncollectible_premium", "recoveries"])
    for row in rows:
        _times(row, column, -1)


@slip("servicing")
def the_quarter_alone_and_not_inception_to_date(rows, before, random):
    for row, old in zip(rows, before, strict=False):
        row |= {column: Decimal(row[column]) - Decimal(old[column]) for column in _REPORTED}


@slip("servicing")
def a_file_under_another_code(rows, before, random):
    code = random.choice(["POOL", "91201", "90902", "98765"])
    for row in rows:
        row["servicing_carrier"] = code


for _make in (
    a_year_left_out,
    two_years_rows_swapped,
    the_losses_not_updated,
    last_quarters_file,
    sent_under_last_quarters_date,
):
    SLIPS[f"{_make.__name__}_by_one_carrier"] = "servicing", None, _make
