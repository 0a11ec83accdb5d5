"""Each policy year writes 10 million a quarter for four quarters, and pays 2 million a quarter in losses."""

import pytest

from tests.support.memory import MemoryPool
from tests.support.tables import assignments, first_quarter, premiums, results, table

M = 10**6


def honest(year, number, **changes):
    """`y2015=(premium, losses)` replaces that year's row, and None leaves it out."""
    ages = {each: 4 * (year - each) + number for each in range(2014, year + 1)}
    rows = {f"y{each}": (10 * M * min(age, 4), 2 * M * age) for each, age in ages.items()} | changes
    header = "quarter,policy_year,premium,losses_paid"
    return table(header, *((f"{year}Q{number}", name[1:], *row) for name, row in rows.items() if row))


def basis():
    return premiums("2014Q1", 2013, A=600 * M, B=400 * M), *(assignments(f"{y}Q1", y) for y in range(2014, 2018))


def through_2016q2(**settings):
    quarters = [(year, number) for year in (2014, 2015, 2016) for number in (1, 2, 3, 4)][:10]
    return MemoryPool(*basis(), *(honest(*quarter) for quarter in quarters), **settings)


@pytest.fixture(scope="module")
def pool():
    return through_2016q2()


def test_an_honest_quarter_trips_nothing(pool):
    assert pool.failures(honest(2016, 3)) == []


def test_a_hold_gives_the_figure_the_expectation_the_row_the_cash_and_the_likely_slip(pool):
    assert pool.said("unusual_movement", honest(2016, 3, y2015=(40 * M, 140 * M))) == (
        "Policy year 2015: losses_paid goes from 12,000,000.00 to 140,000,000.00, a move of 128,000,000.00 in its "
        "quarter 7. At that age or older, no policy year has moved that way by over 2,000,000.00. That is about ten "
        "times the usual: an extra digit? See file1.csv, row 3. At stake is 128,000,000.00: 76,800,000.00 from A, "
        "51,200,000.00 from B."
    )


@pytest.mark.parametrize(
    ("passes", "holds"),
    [
        ({"y2015": (40 * M, 17 * M)}, {"y2015": (40 * M, 17 * M + 1)}),  # 2.5 times 2 million.
        ({"y2015": (40_400_000, 14 * M)}, {"y2015": (40_400_001, 14 * M)}),  # A hundredth of the premium.
        ({"y2015": (39_600_000, 14 * M)}, {"y2015": (39_599_999, 14 * M)}),
        ({"y2016": (45 * M, 6 * M)}, {"y2016": (45 * M + 1, 6 * M)}),  # A young year does move premium.
        ({"y2014": (40 * M, 25 * M)}, {"y2014": (40 * M, 25 * M + 1)}),  # The oldest has only its own past.
    ],
)
def test_movement_is_measured_against_that_age_or_older(pool, passes, holds):
    assert not pool.said("unusual_movement", honest(2016, 3, **passes))
    assert pool.said("unusual_movement", honest(2016, 3, **holds))


def test_a_movement_trips_only_over_the_material_amount():
    slip = honest(2016, 3, y2015=(41 * M, 14 * M))
    assert not through_2016q2(material_amount=M).failures(slip)
    assert through_2016q2(material_amount=M - 1).said("unusual_movement", slip)


def test_small_slips_in_several_years_are_weighed_together():
    slips = honest(2016, 3, y2014=(41 * M, 22 * M), y2015=(41 * M, 14 * M))
    assert through_2016q2(material_amount=M).said("unusual_movement", slips)


def test_an_approved_movement_becomes_history():
    pool = through_2016q2().post(honest(2016, 3, y2014=(42 * M, 22 * M)))
    assert not pool.failures(honest(2016, 3, y2014=(42 * M, 22 * M), y2016=(30 * M, 6 * M + 1)))
    assert not pool.failures(honest(2016, 4, y2014=(42 * M, 24 * M), y2015=(42 * M, 16 * M)))


def test_a_year_that_was_left_out_may_catch_up():
    pool = through_2016q2().post(honest(2016, 3, y2015=None), honest(2016, 4, y2015=None))
    assert not pool.failures(honest(2017, 1))


@pytest.mark.parametrize(
    ("premium", "losses", "trips"),
    [(12 * M, 6 * M, False), (12 * M, 6 * M + 1, True), (110 * M, M + 1, True), (14 * M, 2 * M, False)],
)
def test_a_young_pool_allows_half_a_years_premium(premium, losses, trips):
    pool = MemoryPool(*basis()[:1], assignments("2015Q1", 2014), results("2015Q1", 2014, 10 * M, M))
    assert bool(pool.said("unusual_movement", results("2015Q2", 2014, premium, losses))) == trips


def test_a_young_pool_still_sees_an_extra_digit_in_a_small_item():
    first, second = (results(q, 2014, 10 * M, M, commissions=c) for q, c in (("2015Q1", 39_000), ("2015Q2", 400_000)))
    assert "10 times what it was" in MemoryPool(*basis()[:2], first).said("unusual_movement", second)


def test_a_new_years_dropped_digit_falls_short_of_its_peers():
    pool = through_2016q2().post(honest(2016, 3), honest(2016, 4))
    assert not pool.failures(honest(2017, 1, y2017=(4 * M, 2 * M)))
    assert "a digit dropped?" in pool.said("movement_short", honest(2017, 1, y2017=(M, 2 * M)))


def test_falls_dropped_items_and_figures_out_of_scale(pool):
    assert "a fall of 25.0%" in pool.said("results_fall", honest(2016, 3, y2015=(30 * M, 14 * M)))
    assert "column left out" in pool.said("item_dropped", honest(2016, 3, y2015=(40 * M, 0)))
    assert "out of scale" in pool.said("premium_exceeds_vap", honest(2016, 3, y2016=(30_000 * M, 6 * M)))


def test_last_quarters_file_is_held_at_any_size_and_a_pool_known_to_be_still_is_not():
    pool = MemoryPool(*basis()[:2], results("2014Q1", 2014, 10))
    assert "with a new date" in pool.said("nothing_moved", results("2014Q2", 2014, 10))
    assert not pool.post(results("2014Q2", 2014, 10)).failures(results("2014Q3", 2014, 10))


def test_paid_losses_that_stand_still(pool):
    assert "stays at 20,000,000.00" in pool.said("losses_unmoved", honest(2016, 3, y2014=(40 * M, 20 * M)))


def test_a_moving_year_left_out_is_held_once():
    pool = through_2016q2()
    assert "2015 has no row for 2016Q3" in pool.said("year_left_out", honest(2016, 3, y2015=None))
    pool.post(honest(2016, 3, y2015=None))
    assert not pool.failures(honest(2016, 3, y2015=None, y2016=(30 * M, 6 * M + 1)))
    assert not pool.failures(honest(2016, 4, y2015=None))


@pytest.mark.parametrize(("number", "said"), [(1, "with 2016Q1's figures"), (3, "Is it 2016Q3's file?")])
def test_a_settled_quarter_restated_by_another_quarters_file(pool, number, said):
    assert said in pool.said("quarter_restated", honest(2016, number).replace(f"2016Q{number}", "2016Q2"))


def test_an_ordinary_correction_is_not_taken_for_another_quarter(pool):
    assert not pool.failures(honest(2016, 2, y2016=(21 * M, 4_100_000)))
    pennies = {"y2014": (40 * M, 20 * M + 1), "y2015": (40 * M, 12 * M + 1), "y2016": (20 * M, 4 * M + 1)}
    assert not pool.failures(honest(2016, 2, **pennies))


def test_a_quiet_year_may_pay_one_claim_and_be_quiet_again():
    quarters = [("2020Q1", 40 * M, 9 * M), ("2020Q2", 40 * M + 1, 9 * M), ("2020Q3", 40 * M + 2, 9_300_000)]
    pool = MemoryPool(*basis()[:2], *(results(quarter, 2014, *row) for quarter, *row in quarters))
    assert not pool.failures(results("2020Q4", 2014, 40 * M + 3, 9_300_000))


def test_a_cost_that_is_negative_from_the_start_is_held_at_any_size():
    tables = first_quarter(results=results("2016Q1", losses_paid=-3)).values()
    assert "losses_paid goes from 0.00 to -3.00" in MemoryPool().said("item_negative", *tables)


def test_a_large_claim_may_move_a_fiftieth_of_the_premium():
    pool = MemoryPool(*basis()[:2], *(results(f"2020Q{n}", 2014, 100 * M, 50 * M + n) for n in (1, 2, 3, 4)))
    pool.post(results("2021Q1", 2014, 100 * M, 50 * M + 5), results("2021Q2", 2014, 100 * M, 50 * M + 6))
    assert not pool.failures(results("2021Q3", 2014, 100 * M, 52 * M))
    assert pool.said("unusual_movement", results("2021Q3", 2014, 100 * M, 53 * M))


@pytest.mark.parametrize(("expenses", "trips"), [(600, True), (1_200_000, True), (880_000, False)])
def test_a_small_item_may_not_halve_or_double(expenses, trips):
    def row(quarter, other_expenses=600_000):
        return results(quarter, 2014, 100 * M, 0, other_expenses=other_expenses)

    pool = MemoryPool(*basis()[:2], *map(row, ("2019Q4", "2020Q1", "2020Q2", "2020Q3", "2020Q4", "2021Q1")))
    assert bool(pool.said("unusual_movement", row("2021Q2", expenses))) == trips


def test_one_earlier_year_is_enough_to_see_a_dropped_digit():
    pool = MemoryPool(*basis(), *(honest(2014, number) for number in (1, 2, 3, 4)))
    assert not pool.failures(honest(2015, 1, y2015=(2 * M, 2 * M)))
    assert "a digit dropped?" in pool.said("movement_short", honest(2015, 1, y2015=(M, 2 * M)))


def test_a_fall_to_a_tenth_is_called_a_dropped_digit(pool):
    assert "a digit dropped?" in pool.said("results_fall", honest(2016, 3, y2015=(4 * M, 14 * M)))


def test_a_new_year_left_out_is_held_once():
    pool = through_2016q2().post(honest(2016, 3), honest(2016, 4))
    assert "2016 had moved by a net 8,000,000.00" in pool.said("new_year_left_out", honest(2017, 1, y2017=None))
    assert not pool.post(honest(2017, 1, y2017=None)).failures(honest(2017, 2, y2017=None))


def test_next_quarters_file_under_this_quarters_date(pool):
    said = pool.said("quarter_doubled", honest(2016, 4).replace("2016Q4", "2016Q3"))
    assert "rise by 12,000,000.00, and rose by 6,000,000.00 in a recent quarter. Is it 2016Q4's file?" in said
    assert not pool.failures(honest(2016, 3, y2015=(40 * M, 16 * M), y2016=(30 * M, 8 * M)))
