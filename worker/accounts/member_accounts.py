"""The members' accounts, drawn from the ledger and the payments."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cache, cached_property
from itertools import chain
from operator import attrgetter

from adapters.database.billing.closings import Closings
from adapters.database.books import Books
from adapters.database.settlement.runs import Run
from domain.billing.accounts import Account, Accounts, Booking, open_bookings
from domain.billing.entries import Entry
from domain.billing.servicing_balances import ServicingBalances
from domain.inputs.closeouts import unrecovered
from domain.inputs.membership import Membership
from domain.money import Cents
from domain.quarter import Quarter
from domain.settlement.history import Settlement
from domain.settlement.ledger import Reason
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.directory import Directory
from worker.accounts.remembered import remembered

BEFORE_ANY = Quarter(1900, 1)


class MemberAccounts:
    def __init__(self, books: Books) -> None:
        self.books = books
        self.payments = DeliveredPayments(books)
        self.directory = Directory(books)

    @remembered
    def bookings(self) -> list[Booking]:
        books = self.books
        closed = [booking for closing in books.closed.values() for booking in closing.with_payments(self.payments.rows)]
        first_open = max(books.closed).next if books.closed else min(books.history.quarters, default=BEFORE_ANY)
        standing = map(attrgetter("number", "sign", "shares"), self.payments.booked.values())
        in_closed = chain.from_iterable(closing.bookings for closing in books.closed.values())
        return closed + open_bookings(standing, in_closed, self.payments.rows, first_open)

    def booking(self, entry: Entry) -> Booking:
        """In the quarter of its date, whether or not that is closed."""
        payment = self.payments.rows[entry.number]
        return Booking(Quarter.of(payment.date), entry.number, entry.sign, payment, entry.shares)

    def opening_balance(self, carrier: str) -> Cents:
        return sum(b.cents for b in self.bookings if b.is_opening_balance and b.payment.carrier == carrier)

    def booked_in(self, quarter: Quarter) -> list[Booking]:
        return list(self.accounts.bookings_by_quarter.get(quarter, ()))

    def since(self, quarter: Quarter) -> list[Booking]:
        """Payments after the quarter's end, which its statement must not ask for again."""
        if closing := self.books.closed.get(quarter):
            rows = self.payments.rows
            return [Booking(quarter.next, n, sign, rows[n], shares) for n, sign, shares in closing.later_payments]
        return list(self.counted(None, quarter.next))

    @remembered
    def accounts(self) -> Accounts:
        return Accounts(self.books.charges(self.books.posted), self.bookings)

    def of_quarter(self, quarter: Quarter, with_later_payments: bool = False) -> dict[str, Account]:
        before, now = self.membership(quarter.previous), self.membership(quarter)
        return self.accounts.of_quarter(quarter, before, now, with_later_payments)

    @remembered
    def servicing(self) -> Accounts:
        """The part of the accounts that carriers have as servicing carriers."""
        return self.servicing_after(self.bookings, self.books.posted)

    def servicing_after(self, bookings: Iterable[Booking], runs: Sequence[Run]) -> Accounts:
        """The same, from some of the payments and runs."""
        own = self.books.charges_for(Reason.SERVICING, runs)
        if not own:
            return Accounts({}, [])
        charges = self.accounts.adjustments if len(runs) == len(self.books.posted) else self.books.charges(runs)
        issued = {quarter: closing.issued for quarter, closing in self.books.closed.items() if not closing.billed_with}
        known = cache(self.membership), cache(self._failed)
        return ServicingBalances(charges, own, issued, *known, self._written_off(runs)).accounts(bookings)

    def _written_off(self, runs: Sequence[Run]) -> dict[Quarter, Counter[str]]:
        """Each quarter's change in what stands written off."""
        books, changes = self.books, {}
        for quarter in {*books.charges_for(Reason.WRITE_OFF, runs), *books.charges_for(Reason.RECOVERY, runs)}:
            now, before = (
                unrecovered(books.workings.closeouts(run.inputs) if run else [])
                for run in map(books.history.at, (quarter, quarter.previous))
            )
            now.subtract(before)
            changes[quarter] = now
        return changes

    def servicing_of_quarter(self, quarter: Quarter, with_later_payments: bool = False) -> dict[str, Account]:
        before, now = self.membership(quarter.previous), self.membership(quarter)
        return self.servicing.of_quarter(quarter, before, now, with_later_payments)

    def servicing_invoiced(self, quarter: Quarter) -> Counter[str]:
        """The servicing part of each balance on a quarter's invoices."""
        if not self.servicing.adjustments:
            return Counter()
        return self.membership(quarter).by_payee(self.servicing_counted(quarter, quarter).balances)

    def servicing_counted(self, charged: Quarter, paid: Quarter | None) -> Accounts:
        """From the charges through one quarter, and the payments that another's invoices counted."""
        runs = [run for run in self.books.posted if run.quarter <= charged]
        return self.servicing_after(self.counted(paid), runs)

    def counted(self, quarter: Quarter | None, first: Quarter = BEFORE_ANY) -> Iterator[Booking]:
        """The payments that a quarter's invoices counted, or with no quarter all of them."""
        for each, bookings in self.accounts.bookings_by_quarter.items():
            yield from bookings if first <= each <= (quarter or each) else ()
        yield from self.since(quarter) if quarter else ()

    def _failed(self, quarter: Quarter) -> dict[str, Quarter]:
        """Nothing that is reported after a quarter closed changes how its payments were divided."""
        known = {} if quarter in self.books.closed else self.newest_membership.insolvent
        return {code: since for code, since in (known | self.membership(quarter).insolvent).items() if since <= quarter}

    def membership(self, quarter: Quarter | None = None) -> Membership:
        """As that quarter was settled, or else the latest."""
        settlement = self._settlement(quarter)
        return self.books.workings.membership_in(settlement) if settlement else Membership()

    def groups(self, quarter: Quarter | None = None) -> dict[str, str]:
        settlement = self._settlement(quarter)
        return self.books.workings.groups(settlement.inputs) if settlement else {}

    def billing_groups(self, quarter: Quarter | None, whole_groups: bool = False) -> dict[str, str]:
        """The group of each member that is on its group's invoice.

        `whole_groups` adds the groups in which nobody is, since a group's number must have one meaning.
        """
        together = {code for code, member in self.directory.at(quarter).items() if member.billed_with_group}
        groups = self.groups(quarter) if together or whole_groups else {}
        billed = {code: group for code, group in groups.items() if group and code in together}
        taken = set(billed.values())
        return billed | {code: group for code, group in groups.items() if whole_groups and group not in taken}

    def insolvent(self, quarter: Quarter | None = None) -> set[str]:
        """Whose balances are held apart: every member known to be insolvent today, or when the quarter closed."""
        closed, then = self.books.closed, set(self.membership(quarter).insolvent)
        if quarter and (closing := closed.get(quarter)):
            return then | self._invoiced_as_insolvent[closed[closing.billed_with or quarter].id]
        return then | {*self.membership().insolvent, *self.newest_membership.insolvent}

    def merging(self) -> set[str]:
        """Both sides of each merger that has settled, or been withdrawn, since the last close."""
        then, now = self.membership(max(self.books.closed, default=None)), self.membership()
        moved = {code for code in {*then.payees, *now.payees} if then.payee(code) != now.payee(code)}
        return {*moved, *map(then.payee, moved), *map(now.payee, moved)}

    def was_insolvent(self, carrier: str, day: date) -> bool:
        since = self.newest_membership.insolvent.get(carrier)
        return since is not None and since.first_day <= day

    @cached_property
    def newest_membership(self) -> Membership:
        """From the events delivered, whether or not they have settled."""
        return self.books.workings.membership(self.books.newest)

    @remembered
    def _invoiced_as_insolvent(self) -> dict[int, set[str]]:
        return self.books.open(Closings).invoiced_as_insolvent()

    def _settlement(self, quarter: Quarter | None) -> Settlement | None:
        history = self.books.history
        return history.at(min(quarter, history.latest.quarter)) if quarter and history.latest else history.latest
