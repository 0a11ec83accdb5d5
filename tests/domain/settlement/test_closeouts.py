import pytest

from domain.settlement.year_positions import YearPositions
from tests.support import tables
from tests.support.memory import MemoryPool
from tests.support.tables import closeouts, events, premiums, results


def losses(quarter, paid=1_000_000, **more):
    return results(quarter, premium=0, losses_paid=paid, **more)


def owed(pool):
    """In dollars, by the ledger, which must agree with the positions."""
    schedule, sums = pool.schedule, {}
    for record in pool.ledger():
        sums[record.carrier] = sums.get(record.carrier, 0) + record.amount
    held = YearPositions(schedule.workings, schedule.history, 2015).held(schedule.history.latest).nets
    assert {code: cents for code, cents in held.items() if cents} == {code: c for code, c in sums.items() if c}
    return {code: -cents / 100 for code, cents in sums.items() if cents}


def waits(pool):
    return " ".join(need for wait in pool.schedule.waits() for need in wait.needs)


@pytest.fixture
def three():
    """They share a loss of 1,000,000 at 50%, 30% and 20%."""
    first = premiums("2016Q1", 2015, A=50_000_000, B=30_000_000, C=20_000_000), tables.assignments("2016Q1", 2015)
    return MemoryPool(*first, losses("2016Q1", case_reserves=300_000, ibnr=100_000))


@pytest.fixture
def failed(three):
    return three.post(losses("2016Q2"), events(("2016Q2", "C", "insolvent", "")))


def test_the_worked_example(failed):
    assert owed(failed.post(closeouts(("2016Q2", "C", "write_off", 200_000)))) == {"A": 625_000, "B": 375_000}
    failed.post(losses("2016Q3"), closeouts(("2016Q3", "C", "recovery", 200_000)))
    assert owed(failed) == {"A": 500_000, "B": 300_000, "C": 200_000}
    assert failed.last_posting() == {
        ("recovery", "A"): 125_000_00,
        ("recovery", "B"): 75_000_00,
        ("recovery", "C"): -200_000_00,
    }


def test_rows_are_events_and_so_add_up(failed):
    failed.post(closeouts(("2016Q2", "C", "Write-Off", 8000), ("2016Q2", "C", "write off", 16_000)))
    assert owed(failed.post(losses("2016Q3"), closeouts(("2016Q3", "C", "write_off", 8000))))["C"] == 168_000


def test_a_recovery_follows_the_write_off_through_a_new_ratio_and_a_merger(failed):
    failed.post(closeouts(("2016Q2", "C", "write_off", 80_000)))
    failed.post(losses("2016Q3"), premiums("2016Q3", 2015, A=20_000_000, B=20_000_000, C=20_000_000, D=40_000_000))
    assert not any(reason == "write_off" for reason, _ in failed.last_posting())
    failed.post(losses("2016Q4"), events(("2016Q4", "B", "merged", "D")), closeouts(("2016Q4", "C", "recovery", 8000)))
    assert failed.last_posting() == {
        ("recovery", "A"): 5000_00,
        ("recovery", "D"): 3000_00,
        ("recovery", "C"): -8000_00,
    }


def test_recoveries_in_odd_parts_put_each_back_to_the_cent(failed):
    failed.post(closeouts(("2016Q2", "C", "write_off", "100.01")))
    failed.post(losses("2016Q3"), premiums("2016Q3", 2015, A=7_000_000, B=3_000_000, C=1_000_000, D=11_000_000))
    before = owed(failed)
    failed.post(closeouts(("2016Q3", "C", "write_off", "0.07")))
    failed.post(closeouts(*(("2016Q3", "C", "recovery", part) for part in ("0.01", "33.35", "66.72"))))
    returned = {"A": -62.51, "B": -37.50, "C": 100.01, "D": 0}
    assert owed(failed) == {code: round(dollars + returned[code], 2) for code, dollars in before.items()}


def test_a_bearer_that_has_failed_since_gets_its_part_back_and_bears_no_more(failed):
    failed.post(closeouts(("2016Q2", "C", "write_off", 80_000)))
    later = closeouts(("2016Q3", "C", "write_off", 20_000), ("2016Q3", "C", "recovery", 10_000))
    assert owed(failed.post(losses("2016Q3"), events(("2016Q3", "B", "insolvent", "")), later)) == {
        "A": 500_000 + 70_000 - 7000,
        "B": 300_000 + 30_000 - 3000,
        "C": 110_000,
    }


def test_a_write_off_does_not_stay_on_ratios_that_are_withdrawn(failed):
    failed.post(premiums("2016Q2", 2015, A=10_000_000, B=70_000_000, C=20_000_000)).post(
        closeouts(("2016Q2", "C", "write_off", 200_000))
    )
    failed.post(losses("2016Q3")).withdrawn = frozenset({3})
    assert owed(failed.post()) == {"A": 625_000, "B": 375_000}


def test_a_commutation_stops_the_position_and_the_others_take_the_price_and_the_share(three):
    three.post(losses("2016Q2", 1_080_000), closeouts(("2016Q2", "C", "commutation", 64_000)))
    assert owed(three) == {"A": 510_000, "B": 306_000, "C": 264_000}
    three.post(losses("2016Q3", 1_400_000), premiums("2016Q3", 2015, A=10_000_000, B=30_000_000, C=60_000_000))
    assert owed(three) == {"A": 284_000, "B": 852_000, "C": 264_000}


def test_one_that_has_commuted_bears_no_later_insolvency_or_write_off(three):
    three.post(losses("2016Q2"), closeouts(("2016Q2", "C", "commutation", 80_000)))
    three.post(
        losses("2016Q3", 1_100_000),
        events(("2016Q3", "B", "insolvent", "")),
        closeouts(("2016Q3", "B", "write_off", 70_000)),
    )
    assert owed(three) == {"A": 620_000, "B": 200_000, "C": 280_000}


def test_a_withdrawn_commutation_leaves_no_trace(three):
    three.post(losses("2016Q2")).post(closeouts(("2016Q2", "C", "commutation", 80_000)))
    three.post(losses("2016Q3", 1_100_000), events(("2016Q3", "B", "insolvent", ""))).withdrawn = frozenset({3})
    assert owed(three.post()) == {"A": 571_428.57, "B": 300_000, "C": 228_571.43}


def test_a_commutation_before_a_takeover_is_not_billed_again():
    first = premiums("2016Q1", 2015, A=50_000_000, C=50_000_000), tables.assignments("2016Q1", 2015), losses("2016Q1")
    pool = MemoryPool(*first, closeouts(("2016Q1", "C", "commutation", 7)), opening_quarter="2016Q1")
    pool.post(losses("2016Q2", 1_000_100))
    assert sum(cents for (_, payee), cents in pool.last_posting().items() if payee == "C") == 0


@pytest.mark.parametrize(
    ("rows", "why"),
    [
        ([("B", "write_off", 5)], "is not insolvent in 2016Q2"),
        ([("C", "write_off", 5), ("C", "recovery", 6)], "is more than is written off in that year"),
        ([("A", "commutation", 5), ("A", "commutation", 6)], "also commutes that year"),
        ([("A", "commutation", 5), ("B", "commutation", 6)], "has no solvent carrier"),
        ([("Z", "commutation", 5)], "is in none of the premiums"),
    ],
)
def test_an_impossible_one_waits(failed, rows, why):
    assert why in waits(failed.post(closeouts(*(("2016Q2", *row) for row in rows))))


def test_each_is_held_at_any_size_and_a_commutation_is_set_beside_its_reserves(three):
    said = three.said("closeout", losses("2016Q2"), closeouts(("2016Q2", "C", "commutation", 1)))
    assert "C pays 1.00 in policy year 2015" in said
    assert "reserves at 2016Q1 is 80,000.00: 60,000.00 of case reserves and 20,000.00 of IBNR" in said


def test_a_second_one_in_a_quarter_is_said_to_be_in_addition(failed):
    failed.post(closeouts(("2016Q2", "C", "write_off", 900)))
    assert "in addition to one of 900.00" in failed.said("closeout", closeouts(("2016Q2", "C", "write_off", 9000)))


@pytest.mark.parametrize(
    "late", [closeouts(("2016Q2", "B", "commutation", 8)), events(("2016Q2", "B", "insolvent", ""))]
)
def test_one_that_had_left_bears_none_of_a_write_off_though_that_is_reported_late(failed, late):
    failed.post(closeouts(("2016Q2", "C", "write_off", 200_000))).post(losses("2016Q3")).post(late)
    assert (failed.last_posting()["write_off", "B"], failed.last_posting()["write_off", "A"]) == (75_000_00, -75_000_00)
