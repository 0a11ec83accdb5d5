from datetime import date

from domain.billing.accounts import Account, Accounts, Booking, open_bookings
from domain.billing.entries import Entry, booked, first_day_shown
from domain.inputs.membership import Membership
from domain.inputs.rows import Direction, Event, EventKind, Payment
from domain.quarter import Quarter

Q1, Q2 = Quarter(2016, 1), Quarter(2016, 2)
CHARGES = {Q1: {"A": -600, "B": -400}, Q2: {"A": -60, "B": -40}}


def received(day, cents):
    return Booking(Quarter.of(day), 1, 1, Payment(day, "W1", "A", Direction.RECEIVED, cents))


def test_an_account_is_what_was_brought_forward_and_the_quarters_charges_and_payments():
    account = Accounts(CHARGES, [received(date(2016, 5, 1), 500)]).of_quarter(Q2, Membership(), Membership())["A"]
    assert account == Account(brought_forward=-600, adjustments=-60, payments=500)
    assert account.carried_forward == -160


def test_a_merger_transfers_the_balance_to_the_successor():
    merged = Membership(((Q2, Event("B", EventKind.MERGED, "A")),))
    assert Accounts(CHARGES, []).of_quarter(Q2, Membership(), merged) == {
        "A": Account(brought_forward=-600, transferred=-400, adjustments=-100),
        "B": Account(brought_forward=-400, transferred=400),
    }


def test_a_closed_quarter_never_changes_so_the_first_open_one_takes_what_comes_late():
    march = received(date(2016, 3, 1), 500)
    rows, march = {march.number: march.payment}, (march.number, 1, ())
    assert open_bookings([march], [march], rows, first_open=Q2) == []
    assert [(b.quarter, b.cents) for b in open_bookings([march], [], rows, first_open=Q2)] == [(Q2, 500)]
    assert [(b.quarter, b.cents) for b in open_bookings([], [march], rows, first_open=Q2)] == [(Q2, -500)]


def test_a_payment_stands_unless_its_last_entry_takes_it_back():
    day = date(2016, 5, 1)
    entries = [Entry(number, sign, day, day, 0) for number, sign in [(1, 1), (2, 1), (1, -1), (2, -1), (2, 1)]]
    assert list(booked(entries)) == [2]


def test_once_invoices_are_out_a_payment_ages_from_the_day_that_it_is_recorded():
    paid, issued, today = date(2016, 5, 1), date(2016, 5, 15), date(2016, 9, 1)
    assert first_day_shown(paid, today, None, is_history=False) == paid
    assert first_day_shown(paid, today, issued, is_history=False) == today
    assert first_day_shown(paid, today, issued, is_history=True) == date(2016, 5, 16)
