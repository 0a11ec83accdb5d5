"""Divides a servicing carrier's payments and write-offs between its two balances."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from operator import attrgetter

from adapters.database.book.totals import Totals
from adapters.database.books import Books
from domain.book import rules
from domain.book.accounts import Amounts, Side, Sides
from domain.book.entries import Kind
from domain.book.servicing_split import INVOICES_TRIED, ServicerBalances, servicing_part, servicing_part_of_write_off
from domain.book.totals import owed_by_carrier
from domain.inputs.closeouts import of_kind, unrecovered
from domain.inputs.rows import CloseoutKind, Payment
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.group_payments import FirstBooked, GroupPayments
from worker.accounts.member_accounts import MemberAccounts
from worker.bookkeeping.bookkeeper import Bookkeeper


class ServicingSplit:
    def __init__(self, accounts: MemberAccounts, groups: GroupPayments) -> None:
        self._accounts, self._groups, self._balances = accounts, groups, groups.balances
        # Each carrier's payments so far. Whoever goes through a batch of payments keeps this up to date.
        self.paid = self._balances.paid()

    def of(self, shares: Mapping[str, Cents], payment: Payment, booked: FirstBooked, quarter: Quarter) -> Amounts:
        """Each member's share of a payment, by the balance that it clears."""
        places = self._accounts.places(quarter)
        amounts: dict[tuple[str, Side], Cents] = {}
        for carrier, cents in shares.items():
            payee, part = places.payee(carrier), 0
            if self.on_servicers_accounts([carrier], quarter):
                part = servicing_part(cents, payment.invoice, self._balances_of(payee, payment, booked, quarter))
            amounts |= {(carrier, Side.MEMBER): cents - part, (carrier, Side.SERVICING): part}
        return {key: cents for key, cents in amounts.items() if cents}

    @cached_property
    def last_written_off(self) -> dict[str, Quarter]:
        """By carrier: the quarter of its latest write-off that has posted. A pool with no servicer needs none."""
        books = self._accounts.books
        if not (self._balances.servicers and books.history.latest):
            return {}
        write_offs = of_kind(CloseoutKind.WRITE_OFF, books.workings.closeouts(books.history.latest.inputs))
        return {each.row.carrier: each.quarter for each in sorted(write_offs, key=attrgetter("quarter"))}

    def on_servicers_accounts(self, carriers: Iterable[str], quarter: Quarter) -> set[str]:
        """Every carrier that shares an account with one of these, where that account is a servicing carrier's."""
        if not self._balances.servicers:
            return set()
        places = self._accounts.places(quarter)
        accounts = (places.paid_for_by(places.payee(carrier)) for carrier in carriers)
        return set().union(*(each for each in accounts if not self._balances.servicers.isdisjoint(each)))

    def _balances_of(self, payee: str, payment: Payment, booked: FirstBooked, quarter: Quarter) -> ServicerBalances:
        accounts = self._accounts
        carriers = accounts.places(quarter).paid_for_by(payee)
        paid = Sides.of(self.paid, carriers)

        def through(last: Quarter) -> Sides:
            charged = Sides.of(self._balances.charged(last), carriers)
            return Sides(charged.member + paid.member, charged.servicing + paid.servicing)

        invoiced = self._groups.last_invoiced(payment, booked)
        settled = [each for each in reversed(accounts.books.history.quarters) if each <= quarter]
        billed = invoiced[0] if invoiced else quarter.previous
        is_insolvent = self._groups.is_apart(payee, payment, booked, invoiced[0] if invoiced else quarter)
        tried = (invoiced or settled)[:INVOICES_TRIED]
        net = [each for each in tried if not (is_insolvent and self._had_failed(payee, each))]
        return ServicerBalances(
            net_invoices=list(map(through, net)),
            billed=through(billed),
            so_far=through(quarter),
            is_insolvent=is_insolvent,
            written_off=self._balances.servicing_written_off(carriers, quarter) if is_insolvent else 0,
        )

    def _had_failed(self, payee: str, quarter: Quarter) -> bool:
        """Whether that quarter asks it for no net amount."""
        if quarter in self._accounts.books.closed:
            return payee in self._accounts.insolvent(quarter)
        return self._accounts.roster.was_insolvent(payee, quarter.last_day)


def pass_on_write_offs(bookkeeper: Bookkeeper, run: int, quarter: Quarter) -> None:
    """After a run that has changed its quarter's write-offs or recoveries."""
    books = bookkeeper.books
    totals, places = books.open(Totals), MemberAccounts(books).places(quarter)
    through, overall = totals.through(quarter), totals.through()
    change = change_in_write_offs(books, quarter)
    passed_on = owed_by_carrier(totals.of(quarter), [Kind.SERVICING_WRITE_OFF])
    passed_on_so_far = owed_by_carrier(through, [Kind.SERVICING_WRITE_OFF])
    at_quarter_end, today = owed_by_carrier(through), owed_by_carrier(overall)
    for payee in sorted({*map(places.payee, change), *(places.payee(carrier) for carrier, _ in passed_on)}):
        carriers = places.paid_for_by(payee)
        already = Sides.of(passed_on, carriers).servicing
        # A later payment leaves less of the member's debt to write off. It may also be for a later recovery, which
        # restores the servicing debt, so that debt is taken as it stood at the quarter's end.
        left = Sides(Sides.of(today, carriers).member + already, Sides.of(at_quarter_end, carriers).servicing - already)
        before = Sides.of(passed_on_so_far, carriers).servicing - already
        due = servicing_part_of_write_off(sum(change[carrier] for carrier in carriers), left, before)
        if due != already:
            posting = rules.Posting(bookkeeper.today, quarter, places)
            bookkeeper.add(rules.servicing_write_off(run, payee, due - already, posting))
    bookkeeper.store()


def change_in_write_offs(books: Books, quarter: Quarter) -> Counter[str]:
    """By carrier: the quarter's write-offs, less its recoveries."""
    now, before = books.history.at(quarter), books.history.at(quarter.previous)
    if now is None:
        return Counter()
    change = unrecovered(books.workings.closeouts(now.inputs))
    change.subtract(unrecovered(books.workings.closeouts(before.inputs) if before else []))
    return change
