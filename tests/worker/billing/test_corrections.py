"""What members are shown when later news changes a payment that they have already seen."""

import pytest

from adapters.exports.statements.words import account_tables
from domain.quarter import Quarter
from tests.support import tables
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.running_account import running_account
from worker.billing.standings import standing_of
from worker.billing.statements import Statements


def pay(pool, day, reference, carrier, direction, amount, invoice=""):
    header = "date,reference,carrier,direction,amount,invoice"
    pool.settle(w=tables.table(header, (day, reference, carrier, direction, amount, invoice)))


def statement_lines(pool, carrier, quarter):
    """Those after the balance brought forward."""
    with pool.books() as books:
        (statement,) = Statements(books, books.settings.billing, Quarter.parse(quarter), carrier=carrier)
    return account_tables(statement)[0].lines[1:]


def paid_and_taken_back(pool, carrier, quarter):
    with pool.books() as books:
        standing = standing_of(MemberAccounts(books), carrier, Quarter.parse(quarter), books.settings.today)
    return standing.paid, standing.taken_back


def account(pool, carrier):
    with pool.books() as books:
        lines = running_account(MemberAccounts(books), carrier)
    return [(str(line.day), line.amount.net, line.balance.net) for line in lines]


def bill_the_first_quarter(pool, set_day, **files):
    """A, B and C owe 500.00, 300.00 and 200.00."""
    set_day("2016-04-20")
    premiums = tables.premiums("2016Q1", 2015, A=(5000, 7), B=(3000, 7), C=2000)
    pool.settle(p=premiums, a=tables.assignments("2016Q1", 2015), **files)
    pool.run("close", "2016Q1")


@pytest.fixture
def group(pool, set_day):
    """The group of A and B has paid half of its invoice."""
    members = tables.members(("A", "", "yes"), ("B", "", "yes"))
    bill_the_first_quarter(pool, set_day, r=tables.results("2016Q1", losses_paid=2000), m=members)
    set_day("2016-05-10")
    pay(pool, "2016-05-10", "G1", "A", "received", 400, "2016Q1-group-7")
    return pool


@pytest.fixture
def split_anew(any_pool, set_day):
    """A services, and is owed a net 500.00. The pool pays it 300.00 and 400.00. The first is voided once invoiced."""
    bill_the_first_quarter(any_pool, set_day, s=tables.servicing("2016Q1", "A", 1000, 2000))
    set_day("2016-06-10")
    pay(any_pool, "2016-05-09", "P1", "A", "paid", 300)
    pay(any_pool, "2016-06-09", "P2", "A", "paid", 400)
    set_day("2016-07-20")
    any_pool.settle(s=tables.servicing("2016Q2", "A", 1000, 3000))
    any_pool.run("close", "2016Q2")
    any_pool.run("void", "P1", "--reason", "it was never sent")
    any_pool.settle(s=tables.servicing("2016Q3", "A", 1000, 3000))
    assert "correction" in {row["kind"] for row in any_pool.report("entries")}
    return any_pool


def third_quarters_payments(pool):
    return [(row["reference"], row["amount"]) for row in pool.report("payments", "--quarter", "2016Q3")]


def third_quarters_cash(pool):
    journal = pool.run("export", "journal", "--format", "csv", "--quarter", "2016Q3").out
    return [line.split(",")[-1] for line in journal.splitlines() if ",Cash," in line]


def test_a_payment_that_is_only_split_anew_is_not_shown_as_withdrawn(split_anew):
    assert statement_lines(split_anew, "A", "2016Q3") == [("Payment withdrawn, May 9, 2016, reference P1", 300_00)]
    assert paid_and_taken_back(split_anew, "A", "2016Q2") == (0, 300_00)
    assert third_quarters_payments(split_anew) == [("P1", "-300.00")]
    assert third_quarters_cash(split_anew) == ["Withdrawn P1"]


def test_it_is_shown_as_withdrawn_once_it_is_voided_too(split_anew):
    split_anew.run("void", "P2", "--reason", "nor was this")
    assert [cents for _, cents in statement_lines(split_anew, "A", "2016Q3")] == [300_00, 400_00]
    assert paid_and_taken_back(split_anew, "A", "2016Q2") == (0, 700_00)
    assert third_quarters_payments(split_anew) == [("P1", "-300.00"), ("P2", "-400.00")]
    assert third_quarters_cash(split_anew) == ["Withdrawn P1", "Withdrawn P2"]
    split_anew.run("verify")


def test_new_shares_add_a_line_to_the_running_account_and_leave_its_past_alone(group, set_day):
    set_day("2016-06-15")
    pay(group, "2016-05-02", "B1", "B", "received", 100)
    # A had 500.00 of the 700.00 that was left, so its part of 400.00 is 285.71.
    assert account(group, "A")[1:] == [("2016-05-10", 250_00, -250_00), ("2016-06-15", 35_71, -214_29)]
    group.run("void", "G1", "--reason", "it bounced")
    assert account(group, "A") == [("2016-04-20", -500_00, -500_00)]


def test_new_shares_on_the_same_day_leave_one_line(group):
    pay(group, "2016-05-02", "B1", "B", "received", 100)
    assert account(group, "A")[1:] == [("2016-05-10", 285_71, -214_29)]


def test_a_group_is_not_told_that_a_payment_was_withdrawn_when_only_its_shares_changed(group, set_day):
    set_day("2016-07-20")
    group.settle(r=tables.results("2016Q2", losses_paid=2000))
    group.run("close", "2016Q2")
    pay(group, "2016-05-01", "B1", "B", "received", 300)
    group.settle(r=tables.results("2016Q3", losses_paid=2000))
    assert statement_lines(group, "A", "2016Q3") == [("Received from you, May 1, 2016, reference B1", 300_00)]
    assert paid_and_taken_back(group, "A", "2016Q2") == (300_00, 0)
    assert account(group, "B")[-1] == ("2016-07-20", -150_00, 0)


def test_a_successors_statement_has_what_the_merged_carrier_paid_in_its_last_quarter(pool, set_day):
    bill_the_first_quarter(pool, set_day, r=tables.results("2016Q1", losses_paid=2000))
    set_day("2016-07-20")
    pay(pool, "2016-05-09", "C1", "C", "received", 200)
    pool.settle(r=tables.results("2016Q2", losses_paid=3000))
    pool.run("close", "2016Q2")
    set_day("2016-10-20")
    pool.run("void", "C1", "--reason", "it bounced")
    pay(pool, "2016-08-09", "C2", "C", "received", 50)
    pool.settle(r=tables.results("2016Q3", losses_paid=3000), e=tables.events(("2016Q3", "C", "merged", "B")))
    assert statement_lines(pool, "B", "2016Q3") == [
        ("Balance transferred for a merger, or for its withdrawal", -200_00),
        ("Payment withdrawn, May 9, 2016, reference C1", -200_00),
        ("Received from you, August 9, 2016, reference C2", 50_00),
    ]
    assert pool.amounts("accounts", "--quarter", "2016Q3", value="payments") == {"B": "-150.00"}
