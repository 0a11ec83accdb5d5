"""Lines that come again split, joined or corrected, beside copies and on busy days. A owes 500 and B 300."""

from itertools import permutations

import pytest

from adapters.intake.files.delivered_files import DeliveredFiles, File
from tests.support.bank import agrees, asked, bai2, balances, download, last_delivery, lines, owed_to_the_pool

FROM_A, FROM_B = "ACH ALDER 2016Q1-A", "ACH BIRCH 2016Q1-B"
REFERENCED = "Date,Description,Amount,Reference"
SMALL_CREDITS = [(10, f"SERVICE CREDIT {number}", f"1.{number:02}") for number in range(11)]


@pytest.fixture
def owed(pool, set_day):
    return owed_to_the_pool(pool, set_day)


def in_may(*rows, **header):
    """Each row begins with a day of the month."""
    return download(*((f"2016-05-{day:02}", *rest) for day, *rest in rows), **header)


def deliver(pool, *rows, **header):
    delivery = last_delivery(pool) + 1
    pool.ingest(s=in_may(*rows, **header))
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


def test_parts_that_come_to_more_than_the_whole_cannot_all_be_repeats(owed):
    deliver(owed, (10, FROM_A, 100))
    deliver(owed, *[(10, FROM_A, 50)] * 3)
    owed.run("bank-line", "repeat", 2)
    owed.run("bank-line", "repeat", 3)
    assert "do not agree" in owed.run("bank-line", "repeat", 4, status=1).err


def test_each_of_two_equal_lines_has_its_own_parts(owed):
    deliver(owed, *[(10, FROM_A, 100)] * 2)
    deliver(owed, *[(11, FROM_A, 50)] * 4)
    for line in (3, 4, 5, 6):
        owed.run("bank-line", "repeat", line)
    assert balances(owed)["A"] == "-300.00"


def test_one_of_two_equal_copies_does_not_account_for_the_other(owed):
    deliver(owed, *[(10, FROM_A, 100)] * 2)
    deliver(owed, *[(11, FROM_A, 100)] * 2)
    owed.run("bank-line", "repeat", 3)
    owed.run("bank-line", "repeat", 4)
    deliver(owed, (11, FROM_A, 100), (11, FROM_A, 150))
    assert (states(owed)[-1], balances(owed)["A"]) == ("doubted", "-300.00")


@pytest.mark.parametrize(
    ("first", "copies", "later"),
    [
        ([(10, "EARLY 2016Q1-A", 100)], [(11, FROM_A, 100), (12, FROM_A, 100)], []),
        ([(10, FROM_A, 60), (10, FROM_A, 40)], [(11, FROM_A, 100)], [(10, FROM_A, 40)]),
    ],
    ids=["two copies", "a join and its part"],
)
def test_an_answer_is_asked_for_again_if_a_later_statement_contradicts_it(owed, first, copies, later):
    deliver(owed, *first)
    for number, copy in enumerate(copies, len(first) + 1):
        deliver(owed, copy)
        owed.run("bank-line", "repeat", number)
    deliver(owed, *copies, *later)
    assert (states(owed)[len(first) :], balances(owed)["A"]) == (["doubted"] * len(copies), "-400.00")


def test_a_third_equal_line_cannot_repeat_one_of_two(owed):
    deliver(owed, *[(10, FROM_A, 100)] * 2)
    deliver(owed, *[(11, FROM_A, 100)] * 2)
    owed.run("bank-line", "repeat", 3)
    owed.run("bank-line", "repeat", 4)
    deliver(owed, *[(11, FROM_A, 100)] * 2, (12, FROM_A, 100))
    assert "so this one cannot" in owed.run("bank-line", "repeat", 5, status=1).err


def test_two_files_of_one_delivery_do_not_prove_that_their_lines_are_two(owed):
    first = deliver(owed, (10, "EARLY 2016Q1-A", 100))
    deliver(owed, (11, FROM_A, 100))
    owed.run("bank-line", "repeat", 2)
    owed.ingest(again=in_may((11, FROM_A, 100)), moved=in_may((12, FROM_A, 100)))
    owed.run("withdraw", first, "--reason", "it was pending")
    assert (states(owed), balances(owed)["A"]) == (["matched", "doubted"], "-400.00")
    owed.run("bank-line", "repeat", 3)


def test_a_join_stays_a_repeat_when_both_files_come_again_together(owed):
    parts, join = [(10, FROM_A, 60), (10, FROM_A, 40)], (10, FROM_A, 100)
    deliver(owed, *parts)
    deliver(owed, join)
    owed.run("bank-line", "repeat", 3)
    owed.ingest(parts=in_may(*parts), join=in_may(join))
    assert (states(owed), agrees(owed)) == (["matched", "matched", "repeat"], True)


def test_lines_that_a_later_file_of_their_delivery_shows_together_are_two(owed):
    deliver(owed, (10, "EARLY 2016Q1-A", 100))
    owed.ingest(early=in_may((11, FROM_A, 100)), late=in_may(*[(11, FROM_A, 100)] * 2))
    owed.run("bank-line", "repeat", 2)
    assert "so this one cannot" in owed.run("bank-line", "repeat", 3, status=1).err


def test_a_withdrawn_file_does_not_prove_that_its_lines_are_two(owed):
    first = deliver(owed, (10, "EARLY 2016Q1-A", 100))
    deliver(owed, (11, FROM_A, 100))
    deliver(owed, (12, FROM_A, 100))
    wrong = deliver(owed, (11, FROM_A, 100), (12, FROM_A, 100))
    for delivery in (wrong, first):
        owed.run("withdraw", delivery, "--reason", "it was wrong")
    assert (states(owed), balances(owed)["A"]) == (["matched", "doubted"], "-400.00")


@pytest.mark.parametrize("order", list(permutations(range(3))))
@pytest.mark.parametrize(
    ("one", "other"),
    [([(10, "EARLY 2016Q1-A", 100)], [(11, FROM_A, 100)]), ([(10, FROM_A, 60), (10, FROM_A, 40)], [(10, FROM_A, 100)])],
)
def test_lines_are_doubted_once_the_only_file_that_had_both_is_withdrawn(owed, one, other, order):
    files = [one + other, one, other]
    deliveries = {place: deliver(owed, *files[place]) for place in order}
    assert balances(owed)["A"] == "-300.00"
    owed.run("withdraw", deliveries[0], "--reason", "it had one payment twice")
    assert (balances(owed)["A"], "doubted" in states(owed), agrees(owed)) == ("-400.00", True, True)


def test_lines_that_the_balances_tell_apart_keep_their_matches_through_a_withdrawal(owed):
    header = "Date,Description,Amount,Balance"
    rows = ("2016-05-09", "2016Q1-B", 30, 30), ("2016-05-10", "LOCKBOX", 100, 130), ("2016-05-13", "LOCKBOX", 100, 230)
    for part in (rows[:2], rows[2:]):
        owed.ingest(s=download(*part, header=header))
    for line in (2, 3):
        owed.run("bank-line", "match", line, "--part", "2016Q1-A=100")
    owed.ingest(s=download(*rows, header=header))
    owed.run("withdraw", last_delivery(owed), "--reason", "it was not needed")
    assert (balances(owed)["A"], asked(owed)) == ("-300.00", "")


def test_balances_do_not_tell_apart_lines_that_cancel_out(owed):
    first, then = ([(f"2016-05-{day}", FROM_A, 100), (f"2016-05-{day}", "ZBA SWEEP", -100)] for day in (10, 11))
    for statement in (bai2("2016-05-09", closing=1000), download(*first), download(*then)):
        owed.ingest(s=statement)
    owed.ingest(s=bai2("2016-05-12", closing=1000))
    both = last_delivery(owed) + 1
    owed.ingest(s=download(*first, *then))
    assert "doubted" not in states(owed)
    owed.run("withdraw", both, "--reason", "it was not needed")
    assert (balances(owed)["A"], states(owed).count("doubted")) == ("-400.00", 2)


def test_a_persons_word_that_a_line_is_new_outlasts_a_withdrawal(owed):
    rows = (10, FROM_A, 100), (11, FROM_A, 100)
    first = deliver(owed, rows[0])
    deliver(owed, rows[1])
    owed.run("bank-line", "new", 2)
    both = deliver(owed, *rows)
    deliver(owed, rows[0])
    for delivery in (first, both):
        owed.run("withdraw", delivery, "--reason", "it was not needed")
    assert (states(owed), balances(owed)["A"]) == (["matched", "matched"], "-300.00")


def test_a_join_can_repeat_parts_that_only_a_withdrawn_file_showed_beside_it(owed):
    parts, join = [(10, FROM_A, 60), (10, FROM_A, 40)], (10, FROM_A, 100)
    owed.run("withdraw", deliver(owed, *parts, join), "--reason", "it had the total as well")
    deliver(owed, *parts)
    deliver(owed, join)
    owed.run("bank-line", "repeat", 3)
    assert (states(owed), agrees(owed)) == (["matched", "matched", "repeat"], True)


def test_two_files_with_one_name_are_two_files(owed):
    first = deliver(owed, (10, "EARLY 2016Q1-A", 100))
    files = [File("export.csv", in_may((day, FROM_A, 100)).encode()) for day in (11, 12)]
    owed.act("ingest", files=DeliveredFiles("an upload", files))
    owed.run("withdraw", first, "--reason", "it was pending")
    assert (states(owed), balances(owed)["A"]) == (["matched", "doubted"], "-400.00")
    assert [row["source"] for row in owed.report("bank-lines")] == ["export.csv, row 2", "export.csv (2), row 2"]


# Ways for the bank to show one payment of 100 again, as the day and the amount of each line.
SHAPES = [
    [(11, 100)],
    [(10, 60), (10, 40)],
    [(10, 60), (11, 40)],
    [(11, 80), (11, 20)],
    [(11, 50), (11, 50)],
    [(10, 50), (10, 30), (10, 20)],
    [(11, 60), (11, 25), (11, 15)],
]


@pytest.mark.slow
@pytest.mark.parametrize("is_answered", [True, False])
@pytest.mark.parametrize("shapes", list(permutations(SHAPES, 2)), ids=str)
def test_a_payment_counts_once_in_whatever_shapes_it_comes_again(owed, shapes, is_answered):
    deliver(owed, (10, FROM_A, 100))
    for shape in shapes:
        deliver(owed, *((day, FROM_A, amount) for day, amount in shape))
        assert balances(owed)["A"] == "-400.00"
        for row in owed.report("bank-lines") if is_answered else ():
            if row["state"] == "doubted":
                owed.run("bank-line", "repeat", row["line"])
    assert (balances(owed)["A"], agrees(owed)) == ("-400.00", True)
    assert set(states(owed)[1:]) == {"repeat" if is_answered else "doubted"}
