from datetime import date

import pytest

from domain.billing.aging import BillingPeriod, aged, unpaid_parts
from domain.billing.invoices import Party, quoted_number, spread
from domain.inputs.rows import Direction, Payment

MAY, AUGUST = date(2016, 5, 1), date(2016, 8, 1)


@pytest.mark.parametrize(
    ("paid", "charged", "paid_since", "parts"),
    [
        (0, -100, 0, [(MAY, -500), (AUGUST, -100)]),
        (500, -500, 0, [(AUGUST, -500)]),
        (200, -100, 350, [(AUGUST, -50)]),
        (0, 200, 0, [(MAY, -300)]),  # A billed credit clears the oldest part.
        (0, 700, 0, [(AUGUST, 200)]),
        (600, -300, 0, [(AUGUST, -200)]),
        (0, 0, -40, [(MAY, -500)]),  # Paid the wrong way: that is not billed yet.
    ],
)
def test_each_part_keeps_its_first_due_date(paid, charged, paid_since, parts):
    periods = [({}, {"A": -500}, MAY), ({"A": paid}, {"A": charged}, AUGUST), ({"A": paid_since}, {}, None)]
    balance = -500 + paid + charged + paid_since
    assert unpaid_parts(Party(("A",)), map(BillingPeriod._make, periods)) == (balance, parts)


@pytest.mark.parametrize(
    ("day", "age"),
    [("05-01", "not_yet_due"), ("05-31", "days_1_30"), ("06-01", "days_31_60"), ("07-31", "days_over_90")],
)
def test_ages(day, age):
    balance, parts = unpaid_parts(Party(("A",)), [BillingPeriod({}, {"A": 5}, MAY)])
    assert aged(balance, parts, date.fromisoformat(f"2016-{day}"))[age] == 5


@pytest.mark.parametrize(
    ("cents", "unpaid", "shares"),
    [
        (400, {"A": -500, "B": 100}, {"A": 500, "B": -100}),
        (200, {"A": -500, "B": 100}, {"A": 250, "B": -50}),
        (1, {"A": -100, "B": -300}, {"B": 1}),
        (450, {"A": -100, "B": -300}, {"A": 150, "B": 300}),
        (100, {"A": 100, "B": 300}, {}),
    ],
)
def test_a_groups_payment_clears_the_same_part_of_each_member(cents, unpaid, shares):
    assert dict(spread(Payment(MAY, "W", "A", Direction.RECEIVED, cents), unpaid)) == shares


def test_a_reference_may_quote_a_number_among_other_words():
    quarter, labels = quoted_number("ACH 2016Q1-GROUP-7/2")
    assert (str(quarter), labels) == ("2016Q1", ["GROUP-7/2", "GROUP-7", "GROUP"])
