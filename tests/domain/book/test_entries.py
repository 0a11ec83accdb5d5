from datetime import date

import pytest

from domain.book.accounts import Place
from domain.book.entries import Cutoff, Entry, Kind, first_day_shown, places_after, standing, uncancelled
from domain.quarter import Quarter

Q1, Q2, MAY = Quarter(2016, 1), Quarter(2016, 2), date(2016, 5, 1)


def entry(kind=Kind.PAYMENT, quarter=Q2, payee="B", **more):
    return Entry(kind, MAY, quarter, "", "", "B", payee, (), **more)


@pytest.mark.parametrize(
    ("posted", "is_counted"),
    [
        (entry(Kind.SETTLEMENT, Q1), True),
        (entry(Kind.SETTLEMENT, Q2), False),
        (entry(dated=MAY), True),
        (entry(dated=date(2016, 5, 2)), False),
        (entry(dated=MAY, closings=1), False),
    ],
)
def test_an_invoice_counts_its_quarters_and_the_later_payments_that_were_known(posted, is_counted):
    assert Cutoff(Q1, closing=1, paid_by=MAY).counts(posted) is is_counted


def test_a_payment_stands_unless_its_last_entry_takes_it_back():
    first, second = entry(number=1, id=1), entry(number=2, id=2)
    voids = entry(Kind.VOID, number=1, reverses=1), entry(Kind.VOID, number=2, reverses=2)
    returned = entry(Kind.RETURN, number=3, reverses=5)
    assert list(standing([first, second, *voids, entry(number=2, id=5), returned])) == [2, 3]


def test_a_cancellation_hides_a_pair_and_a_reversal_does_not():
    cancelled = [entry(id=1), entry(Kind.VOID, id=2, reverses=1, cancels=True)]
    reversed_ = [entry(id=3), entry(Kind.VOID, id=4, reverses=3)]
    assert uncancelled([*cancelled, *reversed_]) == reversed_


def test_a_carrier_is_where_its_move_of_the_latest_quarter_put_it():
    merged, earlier_news = entry(Kind.MERGER, Q2, "A", id=1), entry(Kind.INSOLVENCY, Q1, is_estate=True, id=2)
    assert places_after([merged, earlier_news]).of("B") == Place("A")


def test_once_invoices_are_out_a_payment_ages_from_the_day_that_it_is_recorded():
    issued, today = date(2016, 5, 15), date(2016, 9, 1)
    assert first_day_shown(MAY, today, None, is_history=False) == MAY
    assert first_day_shown(MAY, today, issued, is_history=False) == today
    assert first_day_shown(MAY, today, issued, is_history=True) == date(2016, 5, 16)
