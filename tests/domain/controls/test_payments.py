from datetime import date

import pytest

from domain.controls.payments import NewPayment
from domain.controls.policy import payment_failures
from domain.inputs.rows import Direction, Payment


def failures(direction, dollars, *balances, is_insolvent=False):
    payment = Payment(date(2016, 5, 1), "W1", "A", Direction(direction), 100 * dollars, file="bank.csv", row=2)
    return payment_failures(
        NewPayment(payment, "A", [100 * each for each in balances], ["A"] * is_insolvent), 250_000_00
    )


@pytest.mark.parametrize(
    ("direction", "dollars", "balances", "controls"),
    [
        ("received", 500_000, [-500_000], []),
        ("received", 100_000, [-500_000], []),
        ("received", 250_500, [-500], []),
        ("received", 250_501, [-500], ["payment_beyond_balance"]),
        ("paid", 12_500_000, [10_000_000], []),
        ("paid", 12_500_001, [10_000_000], ["payment_beyond_balance"]),
        ("paid", 500_000, [0], ["payment_beyond_balance"]),
        ("paid", 500_000, [500_000, -20_000], []),  # For the invoice, whatever has posted since.
        ("paid", 70, [-70], ["payment_direction"]),
        ("received", 900_000, [900_000], ["payment_direction"]),
    ],
)
def test_a_payment_is_set_beside_the_balance(direction, dollars, balances, controls):
    assert [failure.control for failure in failures(direction, dollars, *balances)] == controls


def test_it_explains_itself():
    assert failures("received", 5_000_000, -500_000)[0].text == (
        "Payment W1 is 5,000,000.00 received from A, which owes 500,000.00. That is about ten times the usual: an "
        "extra digit? See bank.csv, row 2. At stake is 4,500,000.00: 4,500,000.00 to A."
    )


def test_an_insolvent_member_may_pay_and_not_be_paid():
    assert failures("received", 300_000, -300_000, is_insolvent=True) == []
    assert [failure.control for failure in failures("paid", 300_000, 300_000, is_insolvent=True)] == [
        "payment_to_insolvent"
    ]
