import pytest

from tests.support import tables
from tests.support.memory import MemoryPool
from tests.support.tables import results, servicing

FIRST = {"uncollectible_premium": 400_000, "recoveries": 300_000, "allowance_rate": "0.2"}


def report(carrier, quarter="2016Q2", **changes):
    written, losses = {"A": (20_000_000, 5_000_000), "B": (2_000_000, 1_000_000)}.get(carrier, (9000, 900))
    moved = 1000 * (quarter == "2016Q2")
    return servicing(quarter, carrier, **{"written": written + moved, "losses": losses + moved, **FIRST} | changes)


@pytest.fixture(scope="module")
def pool():
    members = tables.premiums("2016Q1", 2015, A=600_000_000, B=300_000_000, C=100_000_000)
    assigned = tables.assignments("2016Q1", 2015, servicing={"A": "", "B": ""})
    return MemoryPool(members, assigned, report("A", "2016Q1"), report("B", "2016Q1"))


def total(**changes):
    figures = {"premium": 21_202_000, "losses_paid": 5_402_000, "servicing_allowance": 4_240_400}
    return results("2016Q2", **figures | changes)


def test_an_honest_quarter_and_its_control_total_pass(pool):
    assert pool.failures(report("A"), report("B"), total()) == []


@pytest.mark.parametrize("changes", [{"premium": "21202000.01"}, {"commissions": 1}, {"ibnr": 1}])
def test_any_difference_from_the_control_total_holds(pool, changes):
    assert f"{next(iter(changes))} is " in pool.said("control_total", report("A"), report("B"), total(**changes))


def test_a_control_total_that_comes_after_the_quarter_settled_is_compared_too(pool):
    late = results("2016Q1", premium=21_200_000, losses_paid=5_400_001, servicing_allowance=4_240_000)
    assert "losses_paid is 5,400,001.00 against 5,400,000.00" in pool.said("control_total", late)


def test_a_year_that_only_the_control_total_has_is_held(pool):
    extra = results("2016Q2", 2016), tables.assignments("2016Q2", 2016)
    assert "no servicing carrier reports it" in pool.said("control_total", report("A"), report("B"), total(), *extra)


@pytest.mark.parametrize(
    ("control", "changes", "words"),
    [
        ("results_fall", {"written": 1_700_000}, "Servicing carrier B. Policy year 2015: premium goes from"),
        ("nothing_moved", {"written": 2_000_000, "losses": 1_000_000}, "Is it last quarter's file"),
        ("report_copied", {"written": 20_001_000, "losses": 5_001_000}, "A and B report the same"),
        ("allowance_rate_changed", {"allowance_rate": "0.4"}, "from 0.2 to 0.4"),
        ("offset_changed", {"recoveries": 0}, "Was its column left out?"),
        ("offset_changed", {"uncollectible_premium": -400_000}, "Is its sign right?"),
    ],
)
def test_a_slip_in_one_carriers_file_is_named(pool, control, changes, words):
    assert words in pool.said(control, report("A"), report("B", **changes))


def test_a_carrier_that_is_not_assigned_is_held_and_so_is_premium_on_the_pools_row(pool):
    said = pool.said("servicing_carrier_unexpected", report("A"), report("B"), report("C"), report("POOL"))
    assert "Servicing carrier C. Its row for policy year 2015 is not among" in said
    assert "The POOL row. Its row for policy year 2015 has premium" in said


@pytest.fixture(scope="module")
def switched():
    """In 2016Q2 the pool's losses rise by 1,200,000, and its premium by 240,000. B has a quarter of each."""
    members = tables.premiums("2016Q1", 2015, A=600_000_000, B=300_000_000, C=100_000_000)
    assigned = tables.assignments("2016Q1", 2015, servicing={"A": "", "B": ""})
    pool = MemoryPool(members, assigned, results("2016Q1", premium=39_760_000, losses_paid=10_800_000))
    return pool.post(servicing("2016Q2", "A", 30_000_000, 9_000_000), servicing("2016Q2", "B", 10_000_000, 3_000_000))


def test_losses_that_stand_still_just_after_a_switch_are_set_beside_the_carriers_part_of_the_pools(switched):
    honest = servicing("2016Q3", "A", 30_150_000, 9_800_000)
    assert switched.failures(honest, servicing("2016Q3", "B", 10_050_000, 3_280_000)) == []
    said = switched.said("losses_unmoved", honest, servicing("2016Q3", "B", 10_050_000, 3_000_000))
    assert "losses_paid stays at 3,000,000.00, and its part of the pool's rise was 300,000.00 last quarter" in said


def test_the_next_report_under_the_date_of_the_opening_is_held_and_a_correction_of_one_figure_is_not(switched):
    assert "Is it 2016Q3's file?" in switched.said("quarter_restated", servicing("2016Q2", "B", 10_050_000, 3_280_000))
    assert switched.said("quarter_restated", servicing("2016Q2", "B", 10_000_000, 3_280_000)) == ""
