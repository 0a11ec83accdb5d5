from datetime import date
from itertools import count

import pytest

from domain.book import rules
from domain.book.accounts import Place, Places, Side
from domain.book.afresh import Invoicing, unpaid_afresh
from domain.book.clearings import Bill, Clearing, OpenItems
from domain.book.entries import MOVES, Cutoff, Kind
from domain.book.parts import netted
from domain.book.run_shares import PayeeShare
from domain.inputs.rows import Direction, OpeningBalance, Payment
from domain.quarter import Quarter

FEBRUARY, MAY, AUGUST, NOVEMBER = (date(2016, month, 1) for month in (2, 5, 8, 11))


class Book:
    """It keeps only what clearing needs. Its closes are due in May, August and November."""

    def __init__(self, **groups):
        self.entries, self.invoicings, self.groups = [], [], groups
        self._ids, self._quarter = count(1), Quarter(2016, 1)
        self._open(Bill())

    def charge(self, **cents):
        for carrier, amount in cents.items():
            share = PayeeShare(Kind.SETTLEMENT, carrier, 1, [amount, 0, 0, 0, 0, 0], {carrier: amount})
            self._store(rules.share_of_run(1, share, self._posting()))

    def close(self, **charges):
        self.charge(**charges)
        balances = {}
        for entry in self.entries:
            balances |= {key: balances.get(key, 0) + cents for key, cents in entry.amounts.items()}
        due, places = (MAY, AUGUST, NOVEMBER)[len(self.invoicings)], self._items.places
        bill = self._items.next_bill(balances, self.groups, due)
        cutoff = Cutoff(self._quarter, len(self.invoicings) + 1, date.min)
        self.invoicings.append(Invoicing(cutoff, due, places.paid_for_by(*places.estates)))
        self._quarter = self._quarter.next
        self._open(bill)

    def pay(self, cents, carrier="A", returns=None, number=None):
        direction = Direction.RECEIVED if cents > 0 else Direction.PAID
        row = Payment(MAY, "W", carrier, direction, abs(cents), returns="W" if returns else "")
        amounts, number = {(carrier, Side.MEMBER): cents}, number or len(self.entries) + 1
        return self._post(rules.payment(number, row, amounts, self._posting(), returns.id if returns else 0))

    def bring(self, cents):
        row = OpeningBalance(date(2015, 10, 1), "", "A", Direction.PAID, -cents, FEBRUARY)
        return self._post(rules.opening_balance(len(self.entries) + 1, row, self._posting()))

    def take_back(self, entry, kind=Kind.VOID):
        return self._post(rules.reversal(entry, kind, self._posting()))

    def move(self, carrier, payee, is_estate=False):
        posting = self._posting()._replace(places=Places({carrier: Place(payee, is_estate)}))
        return self._post(rules.move(carrier, self._items.places.of(carrier), {}, posting))

    def unpaid(self, party="A"):
        own = ({each.due: each.cents} for each in self.clearings if each.party == party)
        return netted(self.bill.unpaid.get(party, {}), *own)

    def _open(self, bill):
        invoiced, self.bill, self.clearings = list(self.entries), bill, []

        def afresh(carriers, since):
            return unpaid_afresh(carriers, [*invoiced, *since], self.invoicings)

        self._items = OpenItems(bill, (entry for entry in invoiced if entry.kind in MOVES), afresh)

    def _posting(self):
        return rules.Posting(MAY, self._quarter, self._items.places)

    def _store(self, entry):
        self.entries.append(entry._replace(id=next(self._ids), closings=len(self.invoicings)))
        return self.entries[-1]

    def _post(self, entry):
        entry = self._store(entry)
        self.clearings += self._items.add(entry)
        return entry


@pytest.fixture
def book():
    return Book()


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
def test_each_part_keeps_its_first_due_date(book, paid, charged, paid_since, parts):
    book.close(A=-500)
    book.pay(paid)
    book.close(A=charged)
    book.pay(paid_since)
    assert book.unpaid() == unpaid_afresh({"A"}, book.entries, book.invoicings) == parts


def test_a_payment_clears_the_oldest_debt_first_and_its_void_gives_that_back(book):
    book.close(A=-500)
    book.close(A=-100)
    void = book.take_back(payment := book.pay(550))
    assert book.clearings == [
        *(Clearing(payment.id, "A", MAY, 500), Clearing(payment.id, "A", AUGUST, 50)),
        *(Clearing(void.id, "A", MAY, -500), Clearing(void.id, "A", AUGUST, -50)),
    ]


@pytest.mark.parametrize(
    ("billed", "paid", "charged", "voided", "parts"),
    [
        (-500, [500], [-100], [0], {MAY: -500, AUGUST: -100}),
        (150, [-150, 100], [-250], [1], {AUGUST: -250}),  # Nothing was owed to the pool in May.
        (-200, [200, -50], [0], [0], {MAY: -200, AUGUST: -50}),
        (-100, [200], [0, -100], [0], {MAY: -100, NOVEMBER: -100}),  # August's credit was never due to the pool.
        (-100, [100, -100], [0], [0, 1], {MAY: -100}),
        (-100, [100, -100], [0], [1, 0], {MAY: -100}),
    ],
)
def test_a_payment_that_is_voided_after_an_invoice_counts_as_never_made(book, billed, paid, charged, voided, parts):
    book.close(A=billed)
    payments = list(map(book.pay, paid))
    for cents in charged:
        book.close(A=cents)
    for index in voided:
        book.take_back(payments[index])
    assert book.unpaid() == parts


def test_so_does_one_that_is_returned_until_the_return_is_voided(book):
    book.close(A=300)
    payment = book.pay(-300)
    book.close(A=50)
    returned = book.pay(300, returns=payment)
    assert book.unpaid() == {MAY: 300, AUGUST: 50}
    book.take_back(returned)
    assert book.unpaid() == {AUGUST: 50}


def test_a_payment_that_is_posted_again_counts_from_the_invoice_that_first_counted_it(book):
    book.close(A=-100)
    payment = book.pay(100)
    book.close(A=100)
    book.take_back(payment, Kind.CORRECTION)
    book.pay(100, number=payment.number)
    assert book.unpaid() == {AUGUST: 100}


def test_a_void_reopens_an_opening_balance_as_it_has_since_been_corrected(book):
    brought, payment = book.bring(-100), book.pay(100)
    book.close(A=-100)
    book.take_back(brought)
    book.bring(-40)
    book.close()
    book.take_back(payment)
    assert book.unpaid() == {FEBRUARY: -40, MAY: -100}


def test_a_void_reopens_what_one_member_had_cleared_for_its_group():
    book = Book(group=["A", "B"])
    book.close(A=-100, B=-100)
    payment = book.pay(150)
    book.close()
    assert book.unpaid("group") == {MAY: -50}
    book.take_back(payment)
    assert book.unpaid("group") == {MAY: -200}


def test_a_merger_passes_on_each_debt_with_its_due_date_and_its_withdrawal_gives_them_back(book):
    book.close(A=-100, B=-100, C=-100)
    book.move("C", "B")
    book.pay(150, "B")
    book.close(A=-10, B=-100, C=-100)
    book.move("B", "A")
    book.move("C", "A")
    book.close()
    assert (book.unpaid("A"), book.unpaid("B")) == ({MAY: -150, AUGUST: -210}, {})
    book.move("B", "B")
    book.move("C", "B")
    assert (book.unpaid("A"), book.unpaid("B")) == ({MAY: -100, AUGUST: -10}, {MAY: -50, AUGUST: -200})


def test_nothing_is_due_from_an_estate_and_what_it_was_charged_waits_for_an_invoice(book):
    book.close(A=-100)
    book.move("A", "A", is_estate=True)
    assert book.unpaid() == {}
    book.close(A=-30)
    book.move("A", "A")
    assert book.unpaid() == {MAY: -100}
    book.close()
    assert book.unpaid() == {MAY: -100, NOVEMBER: -30}


def test_a_groups_debts_and_credits_are_netted_from_the_oldest():
    assert netted({MAY: -500, NOVEMBER: -100}, {AUGUST: 200}) == {MAY: -300, NOVEMBER: -100}
