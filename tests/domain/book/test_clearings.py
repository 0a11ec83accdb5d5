from datetime import date

import pytest

from domain.book import rules
from domain.book.accounts import Place, Places, Side
from domain.book.clearings import Bill, Clearing, FirstCleared, OpenItems, cleared, netted
from domain.book.entries import Kind
from domain.inputs.rows import Direction, Payment
from domain.quarter import Quarter

MAY, AUGUST, NOVEMBER = date(2016, 5, 1), date(2016, 8, 1), date(2016, 11, 1)
POSTING = rules.Posting(MAY, Quarter(2016, 2), Places())


def received(cents, carrier="A"):
    row = Payment(MAY, "W", carrier, Direction.RECEIVED if cents > 0 else Direction.PAID, abs(cents))
    return rules.payment(1, row, {(carrier, Side.MEMBER): cents}, POSTING)._replace(id=7)


@pytest.mark.parametrize(
    ("paid", "charged", "paid_since", "parts"),
    [
        (0, -100, 0, {MAY: -500, AUGUST: -100}),
        (500, -500, 0, {AUGUST: -500}),
        (200, -100, 350, {AUGUST: -50}),
        (0, 200, 0, {MAY: -300}),  # A billed credit clears the oldest part.
        (0, 700, 0, {AUGUST: 200}),
        (600, -300, 0, {AUGUST: -200}),
        (0, 0, -40, {MAY: -500}),  # It was paid the wrong way, and that is not billed yet.
    ],
)
def test_each_part_keeps_its_first_due_date(paid, charged, paid_since, parts):
    items = OpenItems(Bill(MAY, {"A": {MAY: -500}}), [])
    items.add(received(paid))
    bill = items.next_bill({("A", Side.MEMBER): -500 + paid + charged}, {}, AUGUST)
    assert cleared(bill.unpaid["A"], paid_since)[0] == parts


def test_a_payment_clears_the_oldest_debt_first_and_its_cancellation_gives_that_back():
    items, payment = OpenItems(Bill(AUGUST, {"A": {MAY: -500, AUGUST: -100}}), []), received(550)
    assert items.add(payment) == [Clearing(7, "A", MAY, 500), Clearing(7, "A", AUGUST, 50)]
    void = rules.cancellation(payment, Kind.VOID, MAY)._replace(id=8)
    assert items.add(void) == [Clearing(8, "A", MAY, -500), Clearing(8, "A", AUGUST, -50)]


def test_a_payment_that_bounces_after_the_next_invoice_leaves_the_debt_due_from_its_first_date():
    items = OpenItems(Bill(AUGUST, {"A": {AUGUST: -100}}), [])
    void = rules.reversal(received(500), Kind.VOID, POSTING)._replace(id=8)
    first_cleared = FirstCleared.of(7, Bill(MAY, {"A": {MAY: -500}}), [Clearing(7, "A", MAY, 500)], AUGUST)
    assert items.add(void, first_cleared) == [Clearing(8, "A", MAY, -500)]


@pytest.mark.parametrize(
    ("billed", "paid", "charged", "voided", "parts"),
    [
        (150, [-150, 100], -250, 1, {AUGUST: -250}),  # Nothing was owed to the pool in May.
        (150, [-150, 100], 50, 1, {AUGUST: 50}),
        (-200, [200, -50], 0, 0, {MAY: -200, AUGUST: -50}),  # No more than 200 was.
        (-200, [120, 80], -30, 1, {MAY: -80, AUGUST: -30}),
    ],
)
def test_a_void_makes_no_more_due_from_a_day_than_was_billed_for_it(billed, paid, charged, voided, parts):
    first = Bill(MAY, {"A": {MAY: billed}})
    items, payments = OpenItems(first, []), [received(cents)._replace(id=n) for n, cents in enumerate(paid)]
    clearings = [each for payment in payments for each in items.add(payment) if each.entry <= voided]
    balance = billed + sum(paid) + charged
    items = OpenItems(items.next_bill({("A", Side.MEMBER): balance}, {}, AUGUST), [])
    void = rules.reversal(payments[voided], Kind.VOID, POSTING)
    items.add(void, FirstCleared.of(voided, first, clearings, AUGUST))
    assert items.next_bill({("A", Side.MEMBER): balance - paid[voided]}, {}, NOVEMBER).unpaid["A"] == parts


@pytest.mark.parametrize(
    ("paid", "together", "apart"),
    [
        (0, {MAY: -200, AUGUST: -200}, {"A": {MAY: -100, AUGUST: -100}, "B": {MAY: -100, AUGUST: -100}}),
        (200, {AUGUST: -200}, {"B": {MAY: -100, AUGUST: -100}}),  # What A paid for B is now A's own.
    ],
)
def test_each_carrier_has_its_own_due_dates_again_when_an_invoiced_merger_is_withdrawn(paid, together, apart):
    merged = POSTING._replace(places=Places({"B": Place("A")}))
    merger = rules.move("B", Place("B"), {("members", "B"): -100}, merged)._replace(id=1)
    items = OpenItems(Bill(MAY, {"A": {MAY: -100}, "B": {MAY: -100}}), [])
    items.add(merger)
    items.add(received(paid))
    balances = {("A", Side.MEMBER): -200 + paid, ("B", Side.MEMBER): -200}
    bill = items.next_bill(balances, {}, AUGUST)
    assert bill.unpaid == OpenItems(bill, [merger]).next_bill(balances, {}, NOVEMBER).unpaid == {"A": together}
    items = OpenItems(bill, [merger])
    items.add(rules.move("B", Place("A"), {("members", "A"): -200}, POSTING)._replace(id=9))
    assert items.next_bill(balances, {}, NOVEMBER).unpaid == apart


def test_a_merger_passes_on_a_debt_with_its_due_date():
    items = OpenItems(Bill(AUGUST, {"A": {AUGUST: -100}, "B": {MAY: -400}}), [])
    merged = POSTING._replace(places=Places({"B": Place("A")}))
    merger = rules.move("B", Place("B"), {("members", "B"): -400}, merged)._replace(id=8)
    assert items.add(merger) == [Clearing(8, "A", MAY, -400), Clearing(8, "B", MAY, 400)]


def test_a_groups_debts_and_credits_are_netted_from_the_oldest():
    assert netted({MAY: -500, NOVEMBER: -100}, {AUGUST: 200}) == {MAY: -300, NOVEMBER: -100}
