"""Lines that come again split, joined or corrected, beside copies and on busy days. A owes 500 and B 300."""

import pytest

from tests.support.bank import agrees, balances, download, last_delivery, lines, owed_to_the_pool

FROM_A, FROM_B = "ACH ALDER 2016Q1-A", "ACH BIRCH 2016Q1-B"
REFERENCED = "Date,Description,Amount,Reference"
SMALL_CREDITS = [(10, f"SERVICE CREDIT {number}", f"1.{number:02}") for number in range(11)]


@pytest.fixture
def owed(pool, set_day):
    return owed_to_the_pool(pool, set_day)


def deliver(pool, *rows, **header):
    """Each row begins with a day of May. Returns the delivery."""
    delivery = last_delivery(pool) + 1
    pool.ingest(s=download(*((f"2016-05-{day:02}", *rest) for day, *rest in rows), **header))
    return delivery


def states(pool):
    return [state for state, _ in lines(pool) if state != "unmatched"]


@pytest.mark.parametrize(
    ("copy", "later"),
    [
        ((11, FROM_A, 100, "R1"), [(11, FROM_A, 150, "R2")]),
        ((11, FROM_A, 100, "R1"), [(11, FROM_A, 60, "R2"), (11, FROM_A, 40, "R3")]),
        ((10, "POSTED 2016Q1-A", 100, "R2"), [(10, "POSTED 2016Q1-A", 250, "R3")]),
        ((14, FROM_A, 100, "R2"), [(18, FROM_A, 100, "R3")]),
    ],
    ids=["corrected", "split", "reworded and corrected", "moved twice"],
)
def test_a_line_that_resembles_only_a_copy_is_doubted(owed, copy, later):
    deliver(owed, (10, FROM_A, 100, "R1"), header=REFERENCED)
    deliver(owed, copy, header=REFERENCED)
    owed.run("bank-line", "repeat", 2)
    deliver(owed, *later, header=REFERENCED)
    assert (states(owed), balances(owed)["A"]) == (["matched", "repeat", *["doubted"] * len(later)], "-400.00")


def test_a_statement_that_has_a_line_accounts_for_its_copies(owed):
    deliver(owed, (10, FROM_A, 100))
    deliver(owed, (10, "POSTED 2016Q1-A", 100))
    owed.run("bank-line", "repeat", 2)
    deliver(owed, (10, FROM_A, 100), (11, FROM_A, 100))
    assert (states(owed), balances(owed)["A"]) == (["matched", "repeat", "matched"], "-300.00")


def test_a_doubt_passes_from_a_withdrawn_copy_to_its_original(owed):
    first = deliver(owed, (10, FROM_A, 100))
    copy = deliver(owed, (11, FROM_A, 100))
    deliver(owed, (11, FROM_A, 150))
    owed.run("withdraw", copy, "--reason", "corrected")
    assert (states(owed), balances(owed)["A"]) == (["matched", "doubted"], "-400.00")
    owed.run("withdraw", first, "--reason", "corrected")
    assert (states(owed), balances(owed)["A"], agrees(owed)) == (["matched"], "-350.00", True)


def test_a_join_stays_doubted_when_one_part_goes_with_a_busy_statement(owed):
    busy = deliver(owed, (10, "ONE 2016Q1-A", 110), *SMALL_CREDITS)
    deliver(owed, (10, "TWO 2016Q1-A", 220))
    deliver(owed, (10, "BOTH 2016Q1-A", 330))
    owed.run("withdraw", busy, "--reason", "the wrong export")
    assert (states(owed), balances(owed)["A"]) == (["matched", "doubted"], "-280.00")


@pytest.mark.parametrize("text", [FROM_A, "LOCKBOX"])
def test_a_join_can_be_a_repeat_on_a_busy_day(owed, text):
    deliver(owed, (10, text, 60), (10, text, 40), *SMALL_CREDITS)
    deliver(owed, (10, text, 100), *SMALL_CREDITS)
    owed.run("bank-line", "repeat", 14)
    deliver(owed, *((12, "INTEREST", f"2.{cents:02}") for cents in range(11)))
    assert lines(owed)[13] == ("repeat", "")


def test_a_join_is_asked_about_again_though_another_line_has_its_lost_parts_amount(owed):
    deliver(owed, (9, "ONE 2016Q1-A", 60))
    part = deliver(owed, (10, "TWO 2016Q1-A", 40))
    deliver(owed, (10, "BOTH 2016Q1-A", 100))
    owed.run("bank-line", "repeat", 3)
    deliver(owed, (13, "LOCKBOX", 40))
    owed.run("bank-line", "new", 4)
    owed.run("withdraw", part, "--reason", "the wrong export")
    assert (states(owed), balances(owed)["A"]) == (["matched", "doubted"], "-440.00")


def test_each_of_two_equal_joins_needs_parts_of_its_own(owed):
    deliver(owed, (10, FROM_A, 60), (10, FROM_A, 40), (10, FROM_B, 70), (10, FROM_B, 30))
    deliver(owed, (10, FROM_A, 100), (10, FROM_B, 100), (10, FROM_A, 100))
    owed.run("bank-line", "repeat", 5)
    owed.run("bank-line", "repeat", 6)
    assert "do not agree" in owed.run("bank-line", "repeat", 7, status=1).err
    assert states(owed)[4:] == ["repeat", "repeat", "doubted"]
