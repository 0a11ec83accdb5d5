"""The pool owes A 500, B 300 and C 200."""

import pytest

from adapters.errors import RefusedError
from tests.support.bank import PAYING, asked, bai2, balances, download, sent_run
from tests.support.tables import payments, results

STEPS = [
    lambda pool: pool.act("pay-run prepare", by="first"),
    lambda pool: pool.act("pay-run approve", by="second", run=1, reason="checked"),
    lambda pool: pool.act("pay-run file", by="first", run=1),
    lambda pool: pool.act("pay-run file", by="first", run=1),
]


def paid(pool):
    return [row["carrier"] for row in pool.report("pay-runs") if row["state"] != "left out"]


@pytest.mark.parametrize("done", range(4))
def test_no_file_is_made_or_fetched_while_a_debit_is_unexplained(owes, done):
    for step in STEPS[:done]:
        step(owes)
    owes.ingest(s=bai2("2016-05-02", (495, 123, "WIRE OUT")))
    with pytest.raises(RefusedError, match=r"line 1 is an unexplained debit of 123\.00"):
        STEPS[done](owes)
    owes.run("bank-line", "code", 1, "--account", "Rent")
    STEPS[done](owes)


@pytest.mark.parametrize(
    ("line", "members"),
    [((698, 25, "ANALYSIS"), "ABC"), ((195, 123, "WIRE IN"), "ABC"), ((495, 290, "2016Q1-B LESS FEE"), "AC")],
)
def test_a_debit_stops_only_those_that_it_could_be_for(owes, line, members):
    owes.ingest(s=bai2("2016-05-02", line))
    sent_run(owes)
    assert paid(owes) == list(members)


def test_a_debit_that_may_be_a_repeat_stops_its_member(owes):
    for text in ("ONE", "TWO"):
        owes.ingest(s=download(("2016-05-02", f"WIRE {text} 2016Q1-A", -200)))
    sent_run(owes)
    assert paid(owes) == ["B", "C"]


def test_a_balance_that_falls_unexplained_stops_all_until_the_statement_comes(owes, set_day):
    set_day("2016-05-06T12:00")
    owes.ingest(s=bai2("2016-05-02", closing=9000) + bai2("2016-05-04", closing=8500))
    assert "500.00 left 1234 that no line in the book explains" in owes.run("pay-run", "prepare", status=1).err
    owes.ingest(s=bai2("2016-05-03", (495, 500, "2016Q1-A")))
    sent_run(owes)
    assert (paid(owes), asked(owes)) == (["B", "C"], "")


@pytest.mark.parametrize("done", range(4))
def test_after_a_restore_a_named_person_must_answer_first(owes, new_pool, tmp_path, done):
    for step in STEPS[:done]:
        step(owes)
    owes.run("backup", tmp_path / "night")
    restored = new_pool(**PAYING)
    restored.run("restore", tmp_path / "night")
    assert "Pay runs, after a restore: held" in restored.run("status").out
    with pytest.raises(RefusedError, match="restored from a backup"):
        STEPS[done](restored)
    restored.run("question", "answer", 1, "--reason", "the bank has had no file since")
    STEPS[done](restored)


def test_a_run_that_a_restore_took_for_unfetched_is_not_fetched_once_the_bank_has_shown_it(owes):
    for step in STEPS[:2]:
        step(owes)
    owes.ingest(s=bai2("2016-05-02", (451, 1000, "ACH")))
    owes.run("bank-line", "match", 1, "--part", "pay-run:1=1000")
    with pytest.raises(RefusedError, match="already had the file"):
        STEPS[2](owes)
    assert (balances(owes), "Nothing needs attention" in owes.run("status").out) == ({}, True)


def test_a_restore_is_nothing_to_a_pool_that_pays_no_runs(owed, new_pool, tmp_path):
    owed.run("backup", tmp_path / "night")
    restored = new_pool()
    restored.run("restore", tmp_path / "night")
    assert restored.report("questions") == []


def test_a_member_is_withheld_until_it_is_released(owes):
    STEPS[0](owes)
    owes.run("pay-run", "withhold", "B", "--reason", "it disputes its share")
    with pytest.raises(RefusedError, match="it disputes its share"):
        STEPS[1](owes)
    owes.run("pay-run", "cancel", 1, "--reason", "to pay the others")
    sent_run(owes)
    assert "has been fetched, and will still pay it" in owes.run("pay-run", "withhold", "A", "--reason", "late").err
    owes.run("pay-run", "release", "B", "--reason", "it is settled")
    sent_run(owes)
    assert paid(owes)[3:] == ["A", "C", "B"]


def test_a_close_lists_a_run_on_its_way(owes, set_day):
    sent_run(owes)
    set_day("2016-07-05")
    owes.settle(r=results("2016Q2"))
    assert "Pay run 1 is on its way. These invoices still show its 1,000.00" in owes.run("close", "2016Q2").err


@pytest.mark.parametrize("end", ["void", "repaid", "answer"])
def test_an_overpaid_member_stays_in_status_whatever_it_is_owed_later(owes, set_day, end):
    set_day("2016-07-05")
    owes.ingest(p=payments(("2016-05-04", "W2", "C", "paid", 150)))
    assert asked(owes) == ""
    owes.ingest(p=payments(("2016-05-03", "W1", "C", "paid", 200)))
    owes.settle(r=results("2016Q2", premium=9000))
    owes.run("close", "2016Q2")
    owes.ingest(p=payments(("2016-07-05", "W3", "C", "paid", 1450)))
    assert "about C: Payment W2, of 150.00 on 2016-05-04, was more than it was owed" in owes.run("status").out
    if end == "repaid":
        owes.ingest(p=payments(("2016-07-05", "W4", "C", "received", 150)))
    else:
        owes.run(*(("void", "W1") if end == "void" else ("question", "answer", 1)), "--reason", "it is dealt with")
    assert asked(owes) == ""
