"""A has 60% and B 40% of a loss of 1,000.00, invoiced on May 1 and due on May 31."""

from datetime import date

import pytest

from domain.billing.invoices import Party
from domain.quarter import Quarter
from tests.support.tables import events, first_quarter, payments, premiums, results
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.makeup import makeup
from worker.billing.standings import standings

Q1, Q2 = Quarter(2016, 1), Quarter(2016, 2)


@pytest.fixture
def billed(pool, set_day):
    set_day("2016-05-01")
    pool.settle(**first_quarter(results=results("2016Q1", premium=0, losses_paid=1000)))
    pool.run("close", "2016Q1")
    set_day("2016-08-01")
    return pool


def states(pool, quarter=Q1, day=date(2016, 8, 1)):
    with pool.books() as books:
        found = standings(MemberAccounts(books), books.closed[quarter], day)
        return {each.party.label: (each.state, each.left) for each in found}


def made_of(pool, carrier, quarter):
    with pool.books() as books:
        found = makeup(MemberAccounts(books), Party((carrier,)), quarter)
    return found.brought_forward, found.payments, found.transferred, dict(found.by_reason), found.amount


def test_an_invoice_is_open_then_overdue_then_paid_or_overpaid(billed):
    assert states(billed, day=date(2016, 5, 31)) == {"A": ("open", -600_00), "B": ("open", -400_00)}
    billed.settle(p=payments(("2016-06-01", "1", "A", "received", 100), ("2016-06-01", "2", "B", "received", 450)))
    assert states(billed) == {"A": ("overdue", -500_00), "B": ("overpaid", 50_00)}
    billed.settle(p=payments(("2016-06-02", "3", "A", "received", 500)))
    billed.run("void", "2", "--reason", "it bounced")
    assert states(billed) == {"A": ("paid", 0), "B": ("overdue", -400_00)}


def test_the_next_invoice_follows_from_the_last(billed):
    billed.settle(p=payments(("2016-07-15", "1", "A", "received", 250), ("2016-06-01", "2", "B", "received", 400)))
    billed.settle(p=premiums("2016Q2", 2015, A=5000, B=5000, V=10000), r=results("2016Q2", premium=0, losses_paid=1200))
    expected = (-600_00, 250_00, 0, {"true_up": 100_00, "activity": -100_00}, -350_00)
    assert made_of(billed, "A", Q2) == expected  # As a draft.
    billed.run("close", "2016Q2")
    billed.settle(p=payments(("2016-08-01", "3", "A", "received", 350)))
    assert made_of(billed, "A", Q2) == expected
    assert states(billed) == {"A": ("carried forward", -350_00), "B": ("paid", 0)}
    assert states(billed, Q2) == {"A": ("paid", 0), "B": ("open", -200_00)}


def test_a_merged_members_invoice_passes_to_its_successor(billed):
    billed.settle(e=events(("2016Q2", "B", "merged", "A")), r=results("2016Q2", premium=0, losses_paid=1100))
    assert states(billed) == {"A": ("overdue", -1000_00), "B": ("transferred", 0)}
    assert made_of(billed, "A", Q2) == (-600_00, 0, -400_00, {"activity": -100_00}, -1100_00)


def test_a_member_that_fails_is_no_longer_shown_as_late(billed):
    billed.settle(e=events(("2016Q2", "B", "insolvent", "")))
    assert states(billed)["B"] == ("insolvent", -400_00)


def test_a_payment_that_bounces_after_the_next_invoice_is_shown_on_both(billed):
    billed.settle(p=payments(("2016-06-01", "1", "B", "received", 400)))
    billed.settle(r=results("2016Q2", premium=0, losses_paid=1100))
    billed.run("close", "2016Q2")
    billed.run("void", "1", "--reason", "it bounced")
    assert (states(billed)["B"], states(billed, Q2)["B"]) == (("payment taken back", 0), ("overdue", -440_00))


def test_what_is_still_due_agrees_with_the_aging_after_a_payment_the_other_way(billed):
    billed.settle(r=results("2016Q2", premium=3000, losses_paid=1000))
    billed.settle(p=payments(("2016-07-15", "1", "B", "paid", 800)))
    with billed.books() as books:
        _, found = standings(MemberAccounts(books), books.closed[Q1], date(2016, 8, 1))
    assert (found.still_due, found.to_next, billed.amounts("aging", value="overdue")["B"]) == (
        -400_00,
        -800_00,
        "-400.00",
    )
