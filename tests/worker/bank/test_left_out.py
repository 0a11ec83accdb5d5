"""A owes 500, B 300 and C 200."""

import pytest

from adapters.intake.files.delivered_files import DeliveredFiles, File
from tests.support.bank import asked, bai2, balances, download, last_delivery, owed_to_the_pool

DAY = "2016-05-10"
FROM_A, FROM_B, LESS_FROM_B = (142, 100, "ACH ALDER 2016Q1-A"), (142, 100, "2016Q1-B"), (142, 30, "2016Q1-B")


@pytest.fixture
def owed(pool, set_day):
    return owed_to_the_pool(pool, set_day)


def corrected(statement):
    return statement.replace("BANK,1,", "BANK,3,")


def test_a_corrected_day_is_never_added_to_the_day_that_it_corrects(owed):
    owed.ingest(s=bai2(DAY, (142, 250, "2016Q1-B", "X1")))
    correction = corrected(bai2(DAY, (142, 25, "2016Q1-B", "X1")))
    assert "leaves out the 250.00 of 2016-05-10" in owed.ingest(s=correction, status=1).err
    owed.run("withdraw", 2, "--reason", "the bank corrected it")
    owed.ingest(s=correction)
    assert balances(owed)["B"] == "-275.00"
    assert "leaves out the 25.00" in owed.ingest(s=bai2(DAY, FROM_A)).err


def test_a_line_that_the_final_statement_lacks_is_asked_about_until_it_is_withdrawn(owed):
    owed.ingest(s=download((DAY, FROM_A[2], 100)))
    owed.ingest(s=bai2(DAY, LESS_FROM_B))
    assert "leaves out the 100.00 of 2016-05-10" in owed.run("status").out
    owed.run("withdraw", 2, "--reason", "it was still pending")
    assert (asked(owed), balances(owed)["A"]) == ("", "-500.00")


def test_a_file_that_comes_again_under_its_name_is_asked_for_what_it_leaves_out(owed):
    groups = bai2(DAY, FROM_A), bai2(DAY, LESS_FROM_B, number=2)
    for text, is_asked in [("".join(groups), False), ("".join(reversed(groups)), False), (groups[0], True)]:
        owed.act("ingest", files=DeliveredFiles("today", [File("daily.bai", text.encode())]))
        assert ("leaves out the 30.00 of 2016-05-10" in asked(owed)) == is_asked


@pytest.mark.parametrize(
    ("first", "then"), [([FROM_A, FROM_A], [FROM_A]), ([FROM_A, FROM_B], [FROM_A]), ([FROM_A], [FROM_B])]
)
def test_a_line_is_left_out_though_another_has_its_amount(owed, first, then):
    owed.ingest(s=bai2(DAY, *first))
    assert "leaves out the 100.00" in owed.ingest(s=corrected(bai2(DAY, *then)), status=1).err
    owed.ingest(s=bai2(DAY, *then, number=2))
    assert asked(owed).count("leaves out the 100.00") == 1


def test_a_line_in_other_words_is_not_left_out(owed):
    owed.ingest(s=download((DAY, "EARLY 2016Q1-A", 100)))
    for number in (1, 2):
        assert "leaves out" not in owed.ingest(s=bai2(DAY, FROM_A, number=number)).err
    owed.run("bank-line", "repeat", 2)
    owed.ingest(s=corrected(bai2(DAY, FROM_A, LESS_FROM_B)))
    assert (asked(owed), balances(owed)["A"]) == ("", "-400.00")


@pytest.mark.parametrize("names", ["ab", "ba"])
def test_two_versions_of_a_day_are_compared_when_they_come_together(owed, names):
    whole, short = bai2(DAY, FROM_A, LESS_FROM_B), bai2(DAY, FROM_A, number=2)
    assert "leaves out the 30.00" in owed.ingest(**{names[0]: whole, names[1]: corrected(short)}, status=1).err
    owed.ingest(**{names[0]: whole, names[1]: short})
    assert "leaves out the 30.00" in asked(owed)


def test_a_correction_may_give_its_day_in_two_groups(owed):
    owed.ingest(s=corrected(bai2(DAY, FROM_A) + bai2(DAY, LESS_FROM_B, number=2)))
    assert (asked(owed), balances(owed)["B"]) == ("", "-270.00")


def test_a_day_is_compared_under_every_label_of_its_account(owed):
    owed.ingest(s=bai2("2016-05-09", (142, 20, "2016Q1-C"), account="4417"))
    owed.ingest(s=bai2(DAY, FROM_A, LESS_FROM_B))
    owed.run("bank-account", "identify", "4417", "--same-as", "1234")
    owed.ingest(s=bai2(DAY, FROM_A, account="4417"))
    assert "leaves out the 30.00" in asked(owed)


@pytest.mark.parametrize("final", [[LESS_FROM_B], []])
def test_a_download_is_compared_with_a_final_statement_that_came_before_it(owed, final):
    owed.ingest(s=bai2(DAY, *final))
    late = download((DAY, FROM_A[2], 100))
    assert "leaves out the 100.00" in owed.ingest(s=late).err
    (question,) = owed.report("questions")
    owed.run("question", "answer", question["question"], "--reason", "the feed leaves out the lockbox")
    owed.ingest(s=late + "2016-05-11,2016Q1-C,20\n")
    assert asked(owed) == ""


@pytest.mark.parametrize("copy", [download((DAY, FROM_A[2], 100)), bai2(DAY, FROM_A)])
def test_a_copy_in_some_other_file_does_not_excuse_a_final_statement(owed, copy):
    owed.ingest(s=download((DAY, "EARLY 2016Q1-A", 100)))
    owed.ingest(s=copy)
    owed.run("bank-line", "repeat", 2)
    owed.ingest(s=bai2(DAY, LESS_FROM_B, number=2))
    assert asked(owed).count("leaves out the 100.00") == 1


def test_a_correction_is_not_refused_for_a_line_that_only_a_download_gave_that_day(owed):
    owed.ingest(s=download((DAY, FROM_A[2], 100)))
    owed.ingest(s=bai2("2016-05-11", FROM_A))
    owed.run("bank-line", "repeat", 2)
    owed.ingest(s=corrected(bai2(DAY, LESS_FROM_B)))
    assert (asked(owed), balances(owed)["A"], balances(owed)["B"]) == ("", "-400.00", "-270.00")


def say_they_are_repeats(pool):
    for row in pool.report("bank-lines"):
        if row["state"] == "doubted":
            pool.run("bank-line", "repeat", row["line"])


@pytest.mark.parametrize("is_a_correction", [False, True])
def test_only_a_correction_adds_to_a_correction(owed, is_a_correction):
    owed.ingest(s=corrected(bai2(DAY, LESS_FROM_B, number=2)))
    longer = bai2(DAY, FROM_A, LESS_FROM_B)
    owed.ingest(s=corrected(longer) if is_a_correction else longer)
    assert ("leaves out the 100.00" in asked(owed)) != is_a_correction


def test_a_correction_may_add_to_a_statement_of_its_own_delivery(owed):
    owed.ingest(a=corrected(bai2(DAY, FROM_A, LESS_FROM_B, number=2)), b=bai2(DAY, LESS_FROM_B))
    assert (asked(owed), balances(owed)["A"]) == ("", "-400.00")


def test_a_line_is_asked_about_once_its_label_is_identified(owed):
    owed.ingest(s=bai2(DAY, LESS_FROM_B))
    owed.ingest(s=download(("4417", DAY, FROM_A[2], 100), header="Account,Date,Description,Amount"))
    assert "leaves out" not in asked(owed)
    owed.run("bank-account", "identify", "4417", "--same-as", "1234")
    assert "leaves out the 100.00" in asked(owed)


def test_a_line_is_asked_about_once_the_statement_that_added_it_is_withdrawn(owed):
    owed.ingest(s=bai2(DAY, LESS_FROM_B))
    owed.ingest(s=bai2(DAY, LESS_FROM_B, FROM_A, number=2))
    longer = last_delivery(owed)
    owed.ingest(s=download((DAY, FROM_A[2], 100)))
    assert asked(owed) == ""
    owed.run("withdraw", longer, "--reason", "it is another pool's")
    assert "leaves out the 100.00" in asked(owed)


@pytest.mark.parametrize("next_day", [[], [FROM_A]])
def test_a_line_that_has_moved_waits_for_the_final_statement_of_its_new_day(owed, next_day):
    for statement in (download((DAY, FROM_A[2], 100)), download(("2016-05-11", FROM_A[2], 100)), bai2(DAY)):
        owed.ingest(s=statement)
    say_they_are_repeats(owed)
    assert asked(owed) == ""
    owed.ingest(s=bai2("2016-05-11", *next_day))
    assert ("leaves out the 100.00" in asked(owed)) == (not next_day)


@pytest.mark.parametrize(
    ("day", "downloaded", "final"),
    [("2016-05-11", [100, 100], [100, 100]), (DAY, [60, 40], [100]), (DAY, [100], [60, 40])],
)
def test_lines_that_come_again_in_another_shape_are_not_left_out(owed, day, downloaded, final):
    owed.ingest(s=download(*((day, FROM_A[2], amount) for amount in downloaded)))
    owed.ingest(s=bai2(DAY, *((142, amount, FROM_A[2]) for amount in final)) + bai2("2016-05-11", number=2))
    say_they_are_repeats(owed)
    assert (asked(owed), balances(owed)["A"]) == ("", f"{sum(final) - 500}.00")
