import pytest

from domain.settlement.ledger import Reason
from tests.support.tables import assignments, events, first_quarter, premiums, results
from worker.settling.movements import causes_of, movements


def causes(pool):
    """Of the last run's movements: the kind, the table and the delivery, by reason."""
    with pool.books() as books:
        found = movements(books, books.posted[-1], causes_of(books, books.posted[-1]))
    return {m.reason: {(kind.name, v.table, v.delivery) for kind, v in m.causes} for m in found}


@pytest.fixture
def settled(pool):
    pool.settle(**first_quarter())
    return pool


def test_each_reason_has_its_own_cause(settled):
    settled.receive(p=premiums("2016Q2", 2015, A=5000, B=5000, V=10000))
    settled.receive(a=assignments("2016Q2", 2015, "final", vdac={"V": 400}, servicing={"A": 600}))
    settled.receive(e=events(("2016Q2", "B", "insolvent", "")))
    settled.settle(r=results("2016Q2", losses_paid=100))
    assert causes(settled) == {
        Reason.TRUE_UP: {("NEW", "premiums", 2)},
        Reason.REAPPORTIONMENT: {("NEW", "assignments", 3)},
        Reason.INSOLVENCY: {("NEW", "events", 4)},
        Reason.ACTIVITY: {("NEW", "results", 5)},
    }


def test_activity_that_moves_for_corrected_premiums_is_not_put_down_to_the_results(settled):
    settled.settle(p=premiums("2016Q1", 2015, A=5000, B=5000, V=10000))
    assert causes(settled) == {Reason.ACTIVITY: {("CORRECTION", "premiums", 2)}}
    settled.run("withdraw", 2, "--reason", "a slip")
    assert causes(settled) == {Reason.ACTIVITY: {("WITHDRAWAL", "premiums", 2)}}


def test_a_quarter_that_is_taken_back_is_put_down_to_the_withdrawal(settled):
    settled.settle(r=results("2016Q2", losses_paid=100))
    settled.run("withdraw", 2, "--reason", "a slip")
    assert causes(settled) == {Reason.ACTIVITY: {("WITHDRAWAL", "results", 2)}}


def test_a_later_withdrawal_does_not_rewrite_an_earlier_runs_cause(settled):
    settled.settle(r=results("2016Q1", premium=2000))
    settled.run("withdraw", 1, "--reason", "a slip")
    with settled.books() as books:
        (movement,) = movements(books, books.posted[1], causes_of(books, books.posted[1]))
    assert [cause.kind.name for cause in movement.causes] == ["CORRECTION"]


def test_an_amendment_after_a_close_is_named_in_the_next_quarter(settled):
    settled.run("close", "2016Q1")
    settled.ingest("--amend", p=premiums("2016Q1", 2015, B=6000))
    settled.settle(r=results("2016Q2"))
    assert causes(settled) == {Reason.TRUE_UP: {("AMENDMENT", "premiums", 2)}}


def test_a_late_correction_is_named_though_the_next_quarters_results_replace_it(settled):
    settled.run("close", "2016Q1")
    settled.settle(r=results("2016Q1", premium=1500))
    settled.settle(r=results("2016Q2", premium=1500))
    assert causes(settled) == {Reason.ACTIVITY: {("LATE", "results", 2), ("NEW", "results", 3)}}


def test_a_merger_is_the_cause_of_cash_that_changes_hands(settled):
    settled.settle(e=events(("2016Q1", "B", "merged", "A")))
    assert causes(settled) == {Reason.ACTIVITY: {("NEW", "events", 2)}}
