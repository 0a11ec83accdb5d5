from datetime import date

import pytest

from domain.billing.invoices import Invoice, parties, quoted_number, spread
from domain.inputs.rows import Direction, Payment
from domain.quarter import Quarter


def received(cents, reference="W1"):
    return Payment(date(2016, 5, 1), reference, "A", Direction.RECEIVED, cents)


def test_a_group_has_one_invoice_and_its_insolvent_member_stands_apart():
    found = parties("ABCD", {"A": "7", "B": "7", "C": "7"}, insolvent={"C"})
    numbers = {party.invoice_number(Quarter(2016, 1)): party.members for party in found}
    assert numbers == {"2016Q1-group-7": ("A", "B"), "2016Q1-C": ("C",), "2016Q1-D": ("D",)}


def test_an_insolvent_is_neither_billed_nor_paid():
    assert [Invoice("C", "", "", -400, is_insolvent).amount for is_insolvent in (False, True)] == [-400, 0]


def test_a_reference_may_go_on_after_the_invoice_that_it_quotes():
    assert quoted_number("WIRE 2016Q1-11111/2") == (Quarter(2016, 1), ["11111/2", "11111"])
    assert quoted_number("WIRE 20160501") is None


def test_a_groups_part_payment_clears_the_same_part_of_each_members_debt():
    assert spread(received(500), {"A": -600, "B": -400}) == {"A": 300, "B": 200}


def test_what_is_overpaid_stays_with_the_payer():
    assert spread(received(1050), {"A": -600, "B": -400}) == {"A": 650, "B": 400}


@pytest.mark.parametrize(
    ("cents", "unpaid", "shares"),
    [
        (400, {"A": -500, "B": 100}, {"A": 500, "B": -100}),
        (200, {"A": -500, "B": 100}, {"A": 250, "B": -50}),
        (1, {"A": -100, "B": -300}, {"B": 1}),
        (450, {"A": -100, "B": -300}, {"A": 150, "B": 300}),
        (100, {"A": 100, "B": 300}, {"A": 100}),
    ],
)
def test_a_groups_payment_clears_the_same_part_of_each_member(cents, unpaid, shares):
    assert dict(spread(Payment(date(2016, 5, 1), "W", "A", Direction.RECEIVED, cents), unpaid)) == shares


def test_a_reference_may_quote_a_number_among_other_words():
    quarter, labels = quoted_number("ACH 2016Q1-GROUP-7/2")
    assert (str(quarter), labels) == ("2016Q1", ["GROUP-7/2", "GROUP-7", "GROUP"])
