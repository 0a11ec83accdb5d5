"""Asks whether a payment that a person records is an entry of a pay run, or cash that the bank has already shown.

One that may be an entry is booked, since the member was paid either way. One that may repeat the bank's is set aside.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property

from adapters.database.bank.links import BankLinks
from adapters.database.bank.pay_runs import PayRuns
from adapters.database.bank.payment_links import PaymentLink, PaymentLinks, Verdict
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from adapters.database.operations.audit import BY_ITSELF
from domain.bank.doubts import may_be_the_same
from domain.bank.lines import entries_named_in
from domain.inputs.rows import Direction, Payment, Table
from worker.cash.invoices import OpenInvoices
from worker.cash.near_payments import NearPayments
from worker.cash.run_entries import EntryStanding, RunEntries


def examine(books: Books, arriving: Mapping[int, Payment], meant: Collection[int], released: Collection[int]) -> None:
    """Those that are `meant` have been sent again on purpose, which says that they repeat nothing.

    Those that are `released` were set aside for a payment that has gone, and is still in the book for a moment.
    """
    if not arriving:
        return
    store = books.open(PaymentLinks)
    earlier = store.of_payments(arriving)
    store.add(
        link.decided(Verdict.SEPARATE, BY_ITSELF) for link in earlier if link.sets_aside and link.payment in meant
    )
    decided = {link[:3] for link in earlier}
    linked = {link.payment for link in earlier if link.verdict is Verdict.SAME}
    examiner = _Examiner(books, arriving, released)
    new = []
    for number, payment in sorted(arriving.items(), key=lambda each: (each[1].date, each[0])):
        if number not in linked:
            new += examiner.links_for(number, payment, is_meant=number in meant)
    store.add(link for link in new if link[:3] not in decided)


class _Examiner:
    def __init__(self, books: Books, arriving: Mapping[int, Payment], released: Collection[int]) -> None:
        self._books, self._invoices, self._released = books, OpenInvoices(books), released
        self._near = NearPayments(self._invoices, {payment.date for payment in arriving.values()})

    def links_for(self, number: int, payment: Payment, is_meant: bool) -> list[PaymentLink]:
        def link(verdict: Verdict, entry: int = 0, other: int = 0) -> PaymentLink:
            return PaymentLink(number, entry, other, payment.cents, verdict, BY_ITSELF)

        entries, others = self._entries_it_may_be(payment), [] if is_meant else self._near.made_like(payment)
        named = [each for each in entries if each.entry.id in entries_named_in(payment.reference)]
        if len(named) == 1 and named[0].unpaid == payment.amount:
            named[0].paid[number] = payment.amount
            return [link(Verdict.SAME, entry=named[0].entry.id)]
        same = [
            other
            for other in others
            if self._is_surely(payment, other, has_rivals=len(others) > 1 or number in self._released)
        ]
        if len(same) == 1 and not entries:
            self._near.unclaimed[same[0]] = 0
            return [link(Verdict.SAME, other=same[0])]
        if not others:
            self._invoices.note(number, payment)
        return [
            *(link(Verdict.ASKED, entry=each.entry.id) for each in entries),
            *(link(Verdict.ASKED, other=other) for other in others),
        ]

    def _entries_it_may_be(self, payment: Payment) -> list[EntryStanding]:
        if payment.direction is not Direction.PAID or not self._unpaid_entries:
            return []
        own = {each for payee in self._invoices.payees_of(payment) for each in self._unpaid_entries.get(payee, ())}
        return sorted((each for each in own if each.unpaid and _is_near(payment, each)), key=lambda each: each.entry.id)

    def _is_surely(self, payment: Payment, other: int, has_rivals: bool) -> bool:
        """The bank's line has its reference. Or the day and the amount are the same, and a second would overpay."""
        made = self._near.rows[other]
        if not made.amount == payment.amount == self._near.unclaimed[other]:
            return False
        if self._invoices.payees_of(made).isdisjoint(self._invoices.payees_of(payment)):
            return False
        if self._near.is_named_by(payment, other):
            return True
        # A wire beside a pay run's entry is just how a member gets paid twice, so that is always asked.
        is_alone = not (made.pay_run or has_rivals)
        return is_alone and made.date == payment.date and self._invoices.left_for(payment) < payment.amount

    @cached_property
    def _unpaid_entries(self) -> dict[str, list[EntryStanding]]:
        """By payee."""
        found = defaultdict(list)
        for standing in RunEntries(self._books).entries.values():
            if standing.unpaid and standing.may_have_reached_the_bank:
                for payee in self._invoices.payees(standing.entry.payout.members):
                    found[payee].append(standing)
        return found


def _is_near(payment: Payment, standing: EntryStanding) -> bool:
    """A live entry is always asked about. One that was cancelled or sent back is, if the dates allow."""
    effective = standing.run.effective or payment.date
    return standing.state.is_live or may_be_the_same(payment.date, payment.cents, effective, -standing.amount)


def possible_returns(near: NearPayments, runs: RunEntries, standing: EntryStanding, day: date) -> list[int]:
    """The receipts in the book that may be this entry's return, which is dated `day`.

    One that is being asked about, or has been said to be separate, is left out.
    """
    members = standing.entry.payout.members
    # A statement's credit may have been matched to the member before anything showed that it was a return.
    alike = {
        *near.recorded_for(members, day, standing.not_yet_back),
        *near.received(members, day, standing.not_yet_back),
    }
    since_the_run = {number for number in alike if near.rows[number].date >= runs.approved_on(standing.run)}
    return sorted(since_the_run - standing.asked - standing.separate)


def review_questions(books: Books) -> None:
    """Answers those that later news has settled."""
    store = books.open(PaymentLinks)
    if asked := store.open():
        store.add(_settled(books, asked))


def _settled(books: Books, asked: Sequence[PaymentLink]) -> Iterator[PaymentLink]:
    entries = RunEntries(books, books.open(PayRuns).holding({link.entry for link in asked})).entries
    rows = books.row_store.single_rows(Table.PAYMENTS, {link.payment for link in asked})
    on_own_lines, on_lines_of_no_run = Counter[int](), Counter[int]()
    line_links = books.open(BankLinks).of_payments(rows)
    lines = books.open(BankStatements).numbered({link.line for link in line_links})
    for each in line_links:
        on_own_lines[each.payment] += each.amount
        on_lines_of_no_run[each.payment] += 0 if lines[each.line].may_be_ach else each.amount
    for link in asked:
        shown_apart = on_own_lines if link.other else on_lines_of_no_run
        if shown_apart[link.payment] == rows[link.payment].amount:
            yield link.decided(Verdict.SEPARATE, BY_ITSELF)
        elif link.entry and not _could_be(link, entries[link.entry]):
            yield link.decided(Verdict.ENDED, BY_ITSELF)


def _could_be(link: PaymentLink, standing: EntryStanding) -> bool:
    """A question about a return is asked again if the entry is paid again."""
    return standing.not_yet_back > 0 if link.cents > 0 else standing.may_have_reached_the_bank
