"""Waivers of late interest, and memos that wait. A owes 80,000, due on June 1, at 18%."""

from contextlib import nullcontext
from decimal import Decimal

import pytest

from adapters.database.billing.payments import Payments
from adapters.database.settlement.runs import State
from adapters.errors import NotFoundError, RefusedError, WrongCallError
from tests.support.bank import balances
from tests.support.collecting import aging, assert_verifies, charged, close, grouped, pay
from tests.support.tables import events, results


def waive(pool, quarter="2016Q2", **options):
    return pool.act("interest waive", carrier="A", quarter=quarter, reason="Once", **options)


def test_a_waiver_of_interest_that_was_paid_is_a_credit(owing, set_day):
    set_day("2016-07-01")
    pay(owing, "2016-07-01", "A", 80_000)
    close(owing, set_day, "2016-08-01", "2016Q2")
    pay(owing, "2016-08-01", "A", "1183.56")
    close(owing, set_day, "2016-11-01", "2016Q3", 200_000)
    waive(owing)
    pay(owing, "2016-11-01", "A", "18816.44")
    assert aging(owing, "A") == {}
    close(owing, set_day, "2017-02-01", "2016Q4", 200_000)
    assert "A" not in charged(owing, "2016Q4")


def test_a_waiver_clears_the_interest_and_no_older_debt(owing, set_day):
    close(owing, set_day, "2016-08-01", "2016Q2")
    waiver = waive(owing)
    assert aging(owing, "A") == {"days_61_90": "-80000.00", "overdue": "-80000.00"}
    assert_verifies(owing)
    owing.act("withdraw", delivery=waiver.delivery, reason="A slip")
    assert aging(owing, "A")["not_yet_due"] == "-2406.58"


def test_a_groups_waiver_stands_however_its_interest_comes_to_be_shared(pool, set_day):
    grouped(pool, set_day)
    pay(pool, "2016-06-01", "A", 80_000, "W1")
    close(pool, set_day, "2016-08-01", "2016Q2")
    waive(pool)
    pay(pool, "2016-08-01", "A", 48_000, "W2", invoice="2016Q2-group-7")
    pool.run("void", "W1", "--reason", "It was for the group")
    pay(pool, "2016-06-01", "A", 80_000, "W3", invoice="2016Q1-group-7")
    close(pool, set_day, "2016-11-01", "2016Q3")
    assert charged(pool, "2016Q3") == {}


def test_a_part_that_was_waived_is_not_given_back_again(owing, set_day):
    close(owing, set_day, "2016-08-01", "2016Q2")  # 61 days cost 2,406.58.
    waive(owing, amount="2000")
    with pytest.raises(WrongCallError, match=r"at most the 406\.58"):
        waive(owing, amount="406.59")
    pay(owing, "2016-06-01", "A", 80_000)
    close(owing, set_day, "2016-11-01", "2016Q3")
    assert (charged(owing, "2016Q3"), balances(owing)) == ({"A": "-406.58"}, {})
    with pytest.raises(RefusedError, match="given back"):
        waive(owing)


def test_only_what_a_correction_leaves_is_waived(owing, set_day):
    close(owing, set_day, "2016-08-01", "2016Q2")
    pay(owing, "2016-07-01", "A", 80_000)
    close(owing, set_day, "2016-11-01", "2016Q3")
    waive(owing)
    assert [row["waived"] for row in owing.report("interest")] == ["1183.56", "0.00"]
    assert balances(owing) == {}


def test_an_insolvents_interest_is_not_waived(owing, set_day):
    close(owing, set_day, "2016-08-01", "2016Q2")
    owing.settle(e=events(("2016Q3", "A", "insolvent", "")))
    close(owing, set_day, "2016-11-01", "2016Q3")
    with pytest.raises(RefusedError, match="write-off"):
        waive(owing)


def held_runs(pool):
    with pool.books() as books:
        return books.open(Payments).holds(State.HELD)


def test_a_waiver_that_waits_while_its_member_fails_cannot_be_approved(owing, set_day):
    close(owing, set_day, "2016-08-01", "2016Q2")
    owing.settings["hold"] = "controls"
    waive(owing)
    owing.settings["hold"] = "never"  # The run then posts at once, and the waiver stays held.
    owing.settle(e=events(("2016Q3", "A", "insolvent", "")), r=results("2016Q3", premium=0, losses_paid=160_000))
    (hold,) = held_runs(owing)
    with pytest.raises(RefusedError, match="A is now insolvent"):
        owing.act("approve", run=hold.id, reason="Checked")
    owing.act("void", reference="WAIVER-2016Q2-A", reason="It has failed")
    assert held_runs(owing) == []


@pytest.mark.parametrize(("amount", "can_be_approved"), [("1183.56", True), ("1183.57", False)])
def test_a_waiver_that_waits_lessens_no_correction(owing, set_day, amount, can_be_approved):
    """Sixty-one days were charged, or 2,406.58. Thirty were due, or 1,183.56."""
    close(owing, set_day, "2016-08-01", "2016Q2")
    owing.settings["hold"] = "controls"
    waiver = waive(owing, amount=amount)
    owing.settings["hold"] = "never"
    pay(owing, "2016-07-01", "A", 80_000)
    close(owing, set_day, "2016-11-01", "2016Q3")
    assert charged(owing, "2016Q3") == {"A": "-1223.02"}
    with nullcontext() if can_be_approved else pytest.raises(RefusedError, match="has since given back"):
        owing.act("approve", run=waiver.run, reason="Checked")
    assert balances(owing).get("A") == (None if can_be_approved else "-1183.56")


@pytest.mark.parametrize(("event", "words"), [(("insolvent", ""), "which is insolvent"), (("merged", "B"), "to B, ")])
def test_a_held_memo_says_how_its_member_stands_now(owing, event, words):
    owing.settings["hold"] = "controls"
    memo = owing.act("memo record", carrier="A", kind="credit", amount="500", reference="M1", reason="Agreed")
    owing.settle(e=events(("2016Q2", "A", *event)), r=results("2016Q2", premium=0, losses_paid=160_000))
    owing.act("approve", run=memo.run + 1, reason="It is so")
    owing.drain()
    (hold,) = held_runs(owing)
    assert words in hold.changes[0].failures[0].text
    with pytest.raises(RefusedError):
        owing.act("approve", run=memo.run, reason="Checked")


def test_a_waiver_each_nothing_of_a_group_invoice_that_charged_nothing(pool, set_day):
    grouped(pool, set_day)
    pay(pool, "2016-06-01", "A", 80_000, "W1")
    close(pool, set_day, "2016-08-01", "2016Q2")
    pay(pool, "2016-08-01", "A", "49443.95", "W2", invoice="2016Q2-group-7")
    pool.run("void", "W1", "--reason", "It was for the group")
    pay(pool, "2016-06-01", "A", 80_000, "W3", invoice="2016Q1-group-7")
    close(pool, set_day, "2016-11-01", "2016Q3", 200_000)
    assert sum(map(Decimal, charged(pool, "2016Q3").values())) == 0
    with pytest.raises(NotFoundError):
        waive(pool, "2016Q3")


def test_a_waiver_of_paid_interest_is_a_credit_beside_later_unpaid_interest(owing, set_day):
    set_day("2016-07-01")
    pay(owing, "2016-07-01", "A", 80_000)
    close(owing, set_day, "2016-08-01", "2016Q2")
    pay(owing, "2016-08-01", "A", "1183.56")
    close(owing, set_day, "2016-11-01", "2016Q3", 200_000)
    close(owing, set_day, "2017-02-01", "2016Q4", 200_000)
    waive(owing)
    assert aging(owing, "A")["overdue"] == "-18816.44"
    close(owing, set_day, "2017-05-01", "2017Q1", 200_000)
    assert charged(owing, "2017Q1")["A"] == "825.86"  # 18,816.44 for 89 days.


def test_the_working_of_a_correction_adds_up_after_a_waiver(owing, set_day):
    close(owing, set_day, "2016-08-01", "2016Q2")
    waive(owing, amount="2000")
    pay(owing, "2016-07-01", "A", 80_000)
    close(owing, set_day, "2016-11-01", "2016Q3")
    working = " ".join(owing.report("interest", "--quarter", "2016Q3")[0].values())
    assert "comes to $1,183.56. After what was charged to you before, and anything that was waived, $406.58" in working
