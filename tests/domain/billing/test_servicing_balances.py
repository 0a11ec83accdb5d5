from datetime import date

import pytest

from domain.billing.accounts import Booking
from domain.billing.servicing_balances import ServicingBalances
from domain.inputs.membership import Membership
from domain.inputs.rows import Direction, Payment
from domain.quarter import Quarter

Q1, Q2 = Quarter(2016, 1), Quarter(2016, 2)


def paid(cents, number=1, sign=1, **more):
    way = Direction.RECEIVED if cents > 0 else Direction.PAID
    return Booking(Q2, number, sign, Payment(date(2016, 5, 1), f"W{number}", "A", way, abs(cents), **more))


def servicing_left(*bookings, member=300, insolvent_from=None):
    """Invoiced in April: 1,000 owed as a servicing carrier, beside its share as a member. Since then, 500 more."""
    charges, own = {Q1: {"A": member - 1000}, Q2: {"A": -500}}, {Q1: {"A": -1000}, Q2: {"A": -500}}

    def failed(quarter):
        return {"A": insolvent_from} if insolvent_from and insolvent_from <= quarter else {}

    balances = ServicingBalances(charges, own, {Q1: date(2016, 4, 20)}, lambda _: Membership(), failed)
    return balances.accounts(bookings).balances["A"]


@pytest.mark.parametrize(("cents", "left"), [(700, -500), (350, -1000), (900, -300), (1300, 100), (-50, -1500)])
def test_a_net_payment_clears_the_same_part_of_both_balances(cents, left):
    assert servicing_left(paid(cents)) == left


def test_a_reversal_or_a_return_undoes_the_same_parts():
    assert (
        servicing_left(paid(350), paid(350, sign=-1)._replace(quarter=Q2.next))
        == servicing_left(paid(350), paid(-350, 2, returns="W1"))
        == -1500
    )


@pytest.mark.parametrize(
    ("member", "cents", "left"), [(300, 350, -1150), (300, -300, -1500), (-500, 400, -1200), (-500, 500, -1500)]
)
def test_an_insolvents_payment_sets_nothing_off(member, cents, left):
    assert servicing_left(paid(cents), member=member, insolvent_from=Q2) == left


def test_only_a_net_invoice_from_before_the_failure_is_paid_net():
    assert [servicing_left(paid(700), insolvent_from=since) for since in (Q2, Q1)] == [-500, -800]


def test_a_payment_may_name_its_balance():
    named = paid(100, invoice="2016Q1-A-SERVICING"), paid(100, 2, invoice="2016Q1-A-MEMBER")
    assert servicing_left(*named, member=-500, insolvent_from=Q1) == -1400
