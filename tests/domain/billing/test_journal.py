from datetime import date

import pytest

from domain.billing.journal import Journal, JournalLine, payment_journal, run_journal, transfer_journal
from domain.book import rules
from domain.book.accounts import Place, Places, Side
from domain.book.entries import Kind
from domain.book.run_shares import PayeeShare
from domain.errors import BrokenInvariantError
from domain.inputs.rows import Direction, Payment, Results
from domain.quarter import Quarter

MARCH = date(2016, 3, 1)
POSTING = rules.Posting(MARCH, Quarter(2016, 1), Places())
RECEIPT = rules.payment(31, Payment(MARCH, "W1", "A", Direction.RECEIVED, 500), {("A", Side.MEMBER): 500}, POSTING)


def debits(journal):
    return {line.member or line.account: line.debit for line in journal.lines}


def moved_to(place):
    return rules.move("B", Place("B"), {("members", "B"): 400}, POSTING._replace(places=Places({"B": place})))


def test_a_runs_journal_is_dated_at_the_end_of_its_quarter():
    share = PayeeShare(Kind.SETTLEMENT, "A", 1, Results(600, 180).cash, {"A": 420})
    journal = run_journal(rules.share_of_run(7, share, POSTING))
    assert (journal.number, journal.day) == ("R7-A", date(2016, 3, 31))
    assert debits(journal) == {"premium": 600, "losses_paid": -180, "A": -420}


@pytest.mark.parametrize(
    ("entry", "number", "cash"),
    [(RECEIPT, "P31-2016Q1", 500), (rules.reversal(RECEIPT._replace(id=1), Kind.VOID, POSTING), "W31-2016Q1", -500)],
)
def test_a_receipt_debits_cash_and_taking_it_back_is_the_reverse(entry, number, cash):
    journal = payment_journal([entry])
    assert (journal.number, debits(journal)) == (number, {"in_transit": cash, "A": -cash})


def test_a_cancelled_payment_exports_nothing():
    assert payment_journal([RECEIPT, rules.cancellation(RECEIPT._replace(id=1), Kind.VOID, MARCH)]).lines == ()


def test_a_merger_debits_the_old_member_for_what_it_was_owed():
    assert debits(transfer_journal([moved_to(Place("A"))])) == {"A": -400, "B": 400}


def test_an_insolvency_exports_nothing():
    assert transfer_journal([moved_to(Place("B", is_estate=True))]).lines == ()


def test_a_journal_that_does_not_balance_cannot_be_made():
    with pytest.raises(BrokenInvariantError, match="does not balance"):
        Journal("R1-A", date(2016, 3, 31), "A", "", (JournalLine("cash", 1),))
