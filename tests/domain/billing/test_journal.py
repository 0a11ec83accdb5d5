from datetime import date

import pytest

from domain.billing.accounts import Booking
from domain.billing.journal import Journal, JournalLine, adjustment_journal, payment_journal, transfer_journal
from domain.errors import BrokenInvariantError
from domain.inputs.membership import Membership
from domain.inputs.rows import Direction, Payment, Results
from domain.quarter import Quarter

Q1 = Quarter(2016, 1)


def debits(journal):
    return {line.member or line.account: line.debit for line in journal.lines}


def test_a_run_debits_income_and_credits_costs_and_the_member():
    journal = adjustment_journal(7, Q1, None, "A", 1, Results(600, 180).cash)
    assert (journal.number, journal.day) == ("R7-A", date(2016, 3, 31))
    assert debits(journal) == {"premium": 600, "losses_paid": -180, "A": -420}


@pytest.mark.parametrize(("sign", "number", "cash"), [(1, "P31-2016Q1", 500), (-1, "W31-2016Q1", -500)])
def test_a_receipt_debits_cash_and_taking_it_back_is_the_reverse(sign, number, cash):
    payment = Payment(date(2016, 3, 1), "W1", "A", Direction.RECEIVED, 500)
    journal = payment_journal(Booking(Q1, 31, sign, payment), Membership(), {})
    assert (journal.number, debits(journal)) == (number, {"cash": cash, "A": -cash})


def test_a_merger_debits_the_old_member_for_what_it_was_owed():
    assert debits(transfer_journal(Q1, {"A": 400, "B": -400}, {})) == {"A": -400, "B": 400}


def test_a_journal_that_does_not_balance_cannot_be_made():
    with pytest.raises(BrokenInvariantError, match="does not balance"):
        Journal("R1-A", date(2016, 3, 31), "A", "", (JournalLine("cash", 1),))
