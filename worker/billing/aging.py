"""The accounts as they stood on a day, or at a close, from what had been recorded by then."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial
from typing import NamedTuple

from adapters import clock
from adapters.database.billing.closings import Closing
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.settlement.runs import Run
from domain.billing.accounts import shares_of
from domain.billing.aging import AGES, OVERDUE, BillingPeriod, Unpaid, aged, unpaid_parts
from domain.billing.entries import Entry, booked
from domain.billing.invoices import Party, parties
from domain.inputs.membership import Membership
from domain.inputs.rows import OpeningBalance, Table
from domain.inputs.versions import InForce, that_count
from domain.money import Cents
from domain.quarter import Quarter
from domain.settlement.history import History
from worker.accounts.member_accounts import MemberAccounts


@dataclass(frozen=True)
class AccountsOnDay:
    periods: list[BillingPeriod]
    insolvent: set[str]
    groups: dict[str, str]
    names: dict[str, str]
    servicing: Mapping[str, Cents]  # Each one's balance as a servicing carrier.

    _unpaid: dict[Party, tuple[Cents, list[Unpaid]]] = field(default_factory=dict)

    @cached_property
    def members(self) -> set[str]:
        return set().union(*(amounts for period in self.periods for amounts in (period.paid, period.charged)))

    def unpaid(self, party: Party) -> tuple[Cents, list[Unpaid]]:
        if party not in self._unpaid:
            self._unpaid[party] = unpaid_parts(party, self.periods)
        return self._unpaid[party]


class AgedBalance(NamedTuple):
    party: Party
    names: Mapping[str, str]  # Of the members, as they were on the day.
    is_insolvent: bool
    balance: Cents
    ages: dict[str, Cents]
    first_due: date | None = None  # Of the oldest part that is unpaid.
    servicing: Cents = 0  # The part that it has as a servicing carrier.
    is_servicing_alone: bool = False  # An insolvent servicing carrier has two balances.

    @property
    def billed(self) -> Cents:
        return sum(self.ages.values()) - self.ages["unbilled"]

    @property
    def overdue(self) -> Cents:
        return sum(self.ages[age] for age in OVERDUE)


def aged_balances(books: Books, day: date, by_group: bool, carrier: str | None = None) -> Iterator[AgedBalance]:
    """An insolvent member's balance is its estate's, and does not age. By group, a carrier picks out its group."""
    then = accounts_on(books, day)
    return _aged(then, day, then.groups if by_group else {}, carrier)


def aged_as_billed(accounts: MemberAccounts, day: date) -> Iterator[AgedBalance]:
    """Those on one invoice are taken together."""
    groups = accounts.billing_groups(max(accounts.books.closed, default=None))
    return _aged(accounts_on(accounts.books, day), day, groups, None)


def _aged(then: AccountsOnDay, day: date, groups: Mapping[str, str], carrier: str | None) -> Iterator[AgedBalance]:
    for party in parties({*then.members, *then.servicing}, groups, then.insolvent):
        if carrier in (None, *party.members):
            (balance, parts), is_insolvent = then.unpaid(party), party.members[0] in then.insolvent
            ages = dict.fromkeys(AGES, 0) if is_insolvent else aged(balance, parts, day)
            own = party.total(then.servicing)
            apart = own if is_insolvent else 0
            if balance - apart or any(ages.values()):
                first_due = parts[0].due if parts else None
                yield AgedBalance(party, then.names, is_insolvent, balance - apart, ages, first_due, own - apart)
            if apart:
                yield AgedBalance(party, then.names, is_insolvent, apart, ages, None, apart, is_servicing_alone=True)


def accounts_on(books: Books, day: date) -> AccountsOnDay:
    """Only today's are shared, as any number of other days could be asked for."""
    work_out = partial(_accounts_on, books, day)
    return books.remember(("accounts on", day), work_out) if day == clock.today() else work_out()


def _accounts_on(books: Books, day: date) -> AccountsOnDay:
    accounts, workings = MemberAccounts(books), books.workings
    closings = list(_issued_by(books, day))
    last = closings[-1] if closings else None
    runs = [run for run in books.posted if _is_posted_by(run, day) or (last and run.quarter <= last.quarter)]
    latest = History(map(books.settlement, runs)).latest
    membership = workings.membership_in(latest) if latest else Membership()
    entries = [entry for entry in accounts.payments.entries if entry.day <= day or _counts(accounts, last, entry)]
    insolvent = {*membership.insolvent, *_reported_insolvent(books, day)}
    if last and day < last.closed_at.date():
        insolvent |= accounts.insolvent(last.quarter)
    charges = accounts.accounts.adjustments if runs == books.posted else books.charges(runs)
    standing = booked(entries).values()
    servicing = accounts.servicing_after(map(accounts.booking, standing), runs)
    return AccountsOnDay(
        _periods(accounts, closings, charges, standing, membership),
        insolvent,
        workings.groups(latest.inputs) if latest else {},
        workings.names(latest.inputs) if latest else {},
        membership.by_payee(servicing.balances),
    )


def periods_at(accounts: MemberAccounts, last: Closing) -> list[BillingPeriod]:
    """Those behind one closing's invoices."""
    closings = [closing for closing in accounts.books.closed.values() if closing.id <= last.id]
    charges = {quarter: nets for quarter, nets in accounts.accounts.adjustments.items() if quarter <= last.quarter}
    entries = (entry for entry in accounts.payments.entries if _counts(accounts, last, entry))
    return _periods(accounts, closings, charges, booked(entries).values(), accounts.membership(last.quarter))


def _periods(
    accounts: MemberAccounts,
    closings: Sequence[Closing],
    charges: Mapping[Quarter, Mapping[str, Cents]],
    standing: Collection[Entry],
    membership: Membership,
) -> list[BillingPeriod]:
    """One that was taken back or returned is left out, so what it had cleared is due from its first date again."""
    issues = [closing for closing in closings if not closing.billed_with]
    ids, days = [closing.id for closing in issues], [closing.issued for closing in issues]
    paid, brought = [Counter[str]() for _ in range(len(issues) + 1)], dict[date, Counter[str]]()
    rows = accounts.payments.rows
    for number, _, _, _, closed, shares, _ in _not_returned(accounts, standing):
        payment = rows[number]
        if isinstance(payment, OpeningBalance) and payment.due:
            totals = brought.setdefault(payment.due, Counter())
        else:
            totals = paid[max(bisect_right(ids, closed), bisect_left(days, payment.date))]
        for carrier, cents in shares_of(payment, shares):
            totals[carrier] = totals.get(carrier, 0) + cents
    charged = map(membership.by_payee, _billed(accounts, issues, charges))
    dues = [*(closing.due for closing in issues), None]
    opening = (BillingPeriod({}, membership.by_payee(amounts), due) for due, amounts in sorted(brought.items()))
    return [*opening, *map(BillingPeriod, map(membership.by_payee, paid), charged, dues)]


def _not_returned(accounts: MemberAccounts, entries: Collection[Entry]) -> Iterable[Entry]:
    rows = accounts.payments.rows
    returned = {rows[entry.number].returns for entry in entries} - {""}
    if not returned:
        return entries
    returned &= {rows[entry.number].reference for entry in entries}
    return (e for e in entries if (rows[e.number].returns or rows[e.number].reference) not in returned)


def _billed(
    accounts: MemberAccounts, issues: Sequence[Closing], charges: Mapping[Quarter, Mapping[str, Cents]]
) -> list[Counter[str]]:
    """The charges that each issue billed, and then the rest. An insolvent's wait, in case that proves a mistake."""
    quarters = [closing.quarter for closing in issues]
    billed = [Counter[str]() for _ in range(len(issues) + 1)]
    for quarter, nets in charges.items():
        billed[bisect_left(quarters, quarter)].update(nets)
    for index, quarter in enumerate(quarters):
        insolvent, membership = accounts.insolvent(quarter), accounts.membership(quarter)
        for carrier in [code for code in billed[index] if membership.payee(code) in insolvent] if insolvent else ():
            billed[index + 1][carrier] += billed[index].pop(carrier)
    return billed


def _counts(accounts: MemberAccounts, closing: Closing | None, entry: Entry) -> bool:
    """Whether it was recorded by that close, and is dated by its issue date."""
    if closing is None:
        return False
    return entry.closings < closing.id and accounts.payments.rows[entry.number].date <= closing.issued


def _issued_by(books: Books, day: date) -> Iterator[Closing]:
    """Once history is loaded, an invoice that is given an earlier date shows only from the day of its close."""
    is_history = True
    for closing in books.closed.values():
        if (closing.issued if is_history else closing.closed_at.date()) > day:
            return
        is_history &= closing.is_backdated
        yield closing


def _is_posted_by(run: Run, day: date) -> bool:
    return run.posted_at is not None and run.posted_at.date() <= day


def _reported_insolvent(books: Books, day: date) -> set[str]:
    deliveries = books.open(Deliveries)
    events = books.version_index(Table.EVENTS).catalog.values()
    received = [version for version in events if deliveries.get(version.delivery).received_at.date() <= day]
    withdrawn = {n: each.after_delivery for n, each in deliveries.withdrawals().items() if each.at.date() <= day}
    return set(books.workings.membership(InForce(that_count(received, withdrawn))).insolvent)
