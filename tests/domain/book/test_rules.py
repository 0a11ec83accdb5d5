from datetime import date

import pytest

from domain.book import rules
from domain.book.accounts import Place, Places, Side
from domain.book.entries import Kind
from domain.book.run_shares import PayeeShare
from domain.inputs.rows import Direction, Payment, Results
from domain.quarter import Quarter

Q1, Q2, MAY = Quarter(2016, 1), Quarter(2016, 2), date(2016, 5, 1)
ORDINARY = rules.Posting(MAY, Q1, Places())
B_MERGED = rules.Posting(MAY, Q2, Places({"B": Place("A")}))
B_FAILED = rules.Posting(MAY, Q2, Places({"B": Place("B", is_estate=True)}))


def debits(entry):
    assert sum(leg.debit for leg in entry.legs) == 0
    return {f"{leg.account} {leg.payee}".strip(): leg.debit for leg in entry.legs}


def receipt(posting=ORDINARY):
    row = Payment(MAY, "W1", "B", Direction.RECEIVED, 500)
    return rules.payment(31, row, {("B", Side.MEMBER): -200, ("B", Side.SERVICING): 700}, posting)._replace(id=9)


@pytest.mark.parametrize(
    ("kind", "posting", "account", "journal"),
    [
        (Kind.SETTLEMENT, ORDINARY, "members B", "R7-B"),
        (Kind.SERVICING, ORDINARY, "servicing B", "S7-B"),
        (Kind.WRITE_OFF, B_FAILED, "estates B", "O7-B"),
        (Kind.SERVICING, B_FAILED, "estates_servicing B", "S7-B"),
    ],
)
def test_a_run_debits_income_and_credits_costs_and_the_payee(kind, posting, account, journal):
    entry = rules.share_of_run(7, PayeeShare(kind, "B", 1, Results(600, 180).cash, {"B": 420}), posting)
    assert (entry.journal, debits(entry)) == (journal, {"premium": 600, "losses_paid": -180, account: -420})


def test_a_code_that_does_not_suit_a_journal_number_gives_way_to_the_first_record():
    share = PayeeShare(Kind.SETTLEMENT, "A B", 55, Results(1, 0).cash, {"A B": 1})
    assert rules.share_of_run(7, share, ORDINARY).journal == "R7.55"


def test_a_receipt_is_debited_to_cash_in_transit_and_credited_to_each_side():
    assert debits(receipt()) == {"in_transit": 500, "members B": 200, "servicing B": -700}
    assert debits(receipt(B_MERGED)) == {"in_transit": 500, "members A": 200, "servicing A": -700}


def test_a_reversal_takes_the_same_parts_from_wherever_they_are_now_kept():
    entry = rules.reversal(receipt(), Kind.VOID, B_FAILED)
    assert (entry.quarter, entry.journal, entry.reverses, entry.cancels) == (Q2, "W31-2016Q2", 9, False)
    assert debits(entry) == {"in_transit": -500, "estates B": -200, "estates_servicing B": 700}


def test_a_cancellation_mirrors_an_entry_in_its_own_quarter_and_journal():
    entry = rules.cancellation(receipt(), Kind.VOID, date(2016, 9, 1))
    assert (entry.quarter, entry.journal, entry.reverses, entry.cancels) == (Q1, "P31-2016Q1", 9, True)
    assert debits(entry) == {"in_transit": -500, "members B": -200, "servicing B": 700}


def test_a_payment_that_is_booked_again_in_one_quarter_has_a_journal_of_its_own():
    assert receipt(ORDINARY._replace(journals_in_use={"P31-2016Q1"})).journal == "P31-2016Q1.2"


@pytest.mark.parametrize(
    ("old_place", "account", "posting", "source", "legs"),
    [
        (Place("B"), "members", B_MERGED, "merger of B", {"members B": 400, "members A": -400}),
        (Place("B"), "servicing", B_FAILED, "insolvency of B", {"servicing B": 400, "estates_servicing B": -400}),
        (Place("A"), "members", ORDINARY, "withdrawn merger of B", {"members A": 400, "members B": -400}),
        (Place("B", True), "estates", ORDINARY, "withdrawn insolvency of B", {"estates B": 400, "members B": -400}),
    ],
)
def test_an_event_moves_what_the_pool_owes_to_its_new_place(old_place, account, posting, source, legs):
    entry = rules.move("B", old_place, {(account, old_place.payee): 400}, posting)
    assert (entry.source, debits(entry)) == (source, legs)
