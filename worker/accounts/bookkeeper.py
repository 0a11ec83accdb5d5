"""Judges payments, and makes their entries, one after another."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import cached_property

from adapters import clock
from adapters.database.billing.payments import PaymentChange
from domain.billing.accounts import paid_by_carrier
from domain.billing.entries import Entry, first_day_shown
from domain.billing.invoices import Party
from domain.controls.control import ControlFailure
from domain.controls.payments import NewPayment, Reversal
from domain.controls.policy import payment_failures, reversal_failures
from domain.inputs.rows import OpeningBalance, Payment
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.group_payments import GroupPayments
from worker.accounts.member_accounts import BEFORE_ANY, MemberAccounts


class Bookkeeper:
    """Takes payments in date order, so that each is judged on the balance that those before it left."""

    def __init__(self, accounts: MemberAccounts, beyond_together: Cents = 0) -> None:
        self.entries: list[Entry] = []
        self.beyond = 0  # What the payments that passed have paid over the balances.
        self._beyond_together = beyond_together
        self._accounts, self._payments, self._closed = accounts, accounts.payments, accounts.books.closed
        self._membership = accounts.membership()
        self._paid = paid_by_carrier(accounts.bookings)
        self._groups = GroupPayments(accounts, self._paid)
        self._brought = {
            b.payment.carrier for b in map(accounts.booking, self._payments.booked.values()) if b.is_opening_balance
        }
        self._newest = max((Quarter.of(booking.payment.date) for booking in accounts.bookings), default=BEFORE_ANY)
        self._alike: dict[object, list[Payment]] = defaultdict(list)
        for booking in map(accounts.booking, self._payments.booked.values()):
            self._alike[_likeness(booking.payment)].append(booking.payment)
        self._to_reverse = {
            _identity(self._payments.rows[number]): number
            for number in self._payments.booked.keys() - self._payments.counting.keys()
        }

    def in_order(self, changes: Iterable[PaymentChange]) -> list[PaymentChange]:
        def place(change: PaymentChange) -> tuple[object, ...]:
            payment = self._payments.rows[change.number]
            return change.sign, not isinstance(payment, OpeningBalance), payment.date, change.number

        return sorted(changes, key=place)

    def failures(self, change: PaymentChange) -> list[ControlFailure]:
        settings = self._accounts.books.settings
        # Two people approved a pay run, and the bank says that its cash has moved.
        if settings.hold == "never" or (change.sign > 0 and self._payments.rows[change.number].pay_run):
            return []
        material, payment = 0 if settings.hold == "always" else settings.limits.material, self._payment(change)
        member = self._membership.payee(payment.carrier)
        name = f"{member} {self._names.get(member, '')}".strip()
        if change.sign < 0:
            return reversal_failures(Reversal(payment, name, self._payments.invoiced_in.get(change.number)), material)
        quoted, shares = self._groups.quoted(payment), self._groups.shares(payment, self._new_entry(change))
        party = Party(tuple({self._membership.payee(code) for code, _ in shares} or {member}))
        replaced = self._to_reverse.get(_identity(payment))
        invoiced = [quarter for quarter, closing in self._closed.items() if closing.issued <= payment.date]
        last = max(invoiced, default=None)
        alike = self._alike[_likeness(payment)]
        twin = alike[-1] if alike and (quoted or len(alike) == 1) else None  # Several alike are regular instalments.
        paying = quoted.quarter if quoted else last
        new = NewPayment(
            payment,
            f"{name}, for its group" if shares else name,
            self._balances(party, payment, min(last, paying) if last and paying else last),
            self._insolvent_paid(party, payment.date),
            quoted.number if quoted and not self._groups.is_for(payment, quoted) else "",
            self._payments.rows[replaced] if replaced else None,
            payment.carrier in self._payments.with_opening_balance - self._brought,
            twin,
            self._balance(party, paying) if paying and twin else None,
            self._beyond_together,
        )
        failures = payment_failures(new, material)
        self.beyond += 0 if failures or isinstance(payment, OpeningBalance) else new.beyond
        return failures

    def add(self, change: PaymentChange) -> None:
        payment = self._payment(change)
        if change.sign > 0:
            entry = _shared(self._groups, payment, self._new_entry(change))
            self._brought |= {payment.carrier} if isinstance(payment, OpeningBalance) else set()
            self._alike[_likeness(payment)].append(payment)
        else:
            self._alike.pop(_likeness(payment), None)
            self._to_reverse.pop(_identity(payment), None)
            last = self._payments.booked[change.number]
            entry = _following(self._accounts, self._payments.first_entries[change.number], last)._replace(sign=-1)
        self._paid.update(self._accounts.booking(entry).by_carrier)
        self.entries.append(entry)

    def _new_entry(self, change: PaymentChange) -> Entry:
        day = _first_day(self._accounts, self._payments.rows[change.number].date)
        return Entry(change.number, 1, day, clock.today(), len(self._closed))

    def _insolvent_paid(self, party: Party, day: date) -> list[str]:
        """Among its members, or merged into one before its failure was known."""
        newest = self._accounts.newest_membership
        paid = (code for code in newest.insolvent if self._membership.payee(code) in party.members)
        return [code for code in paid if self._accounts.was_insolvent(code, day)]

    def _payment(self, change: PaymentChange) -> Payment:
        """From the copy that counts, which may quote an invoice where the first did not."""
        version = self._payments.counting.get(change.number)
        payment = self._payments.rows[version.id if version else change.number]
        return self._groups.with_invoice(payment, self._new_entry(change)) if change.sign > 0 else payment

    def _balances(self, party: Party, payment: Payment, invoiced: Quarter | None) -> list[Cents]:
        """Through each quarter that the payment may be for, from the one that it quotes or the last one invoiced."""
        dated = Quarter.of(payment.date)
        first = invoiced or dated.previous.previous
        balances = [self._balance(party, first)]
        for quarter, nets in self._charges.items():
            balances += [balances[-1] + party.total(nets)] if first < quarter <= max(dated, self._newest) else []
        return balances

    def _balance(self, party: Party, through: Quarter) -> Cents:
        merged = self._membership.payees
        paid = party.total(self._paid) + sum(self._paid[code] for code in merged if merged[code] in party.members)
        return paid + sum(party.total(nets) for quarter, nets in self._charges.items() if quarter <= through)

    @cached_property
    def _charges(self) -> dict[Quarter, Counter[str]]:
        return self._accounts.accounts.charges(self._membership)

    @cached_property
    def _names(self) -> dict[str, str]:
        return self._accounts.books.workings.names(self._accounts.books.newest)


def shared_anew(accounts: MemberAccounts) -> list[Entry]:
    """Entries for each group's payment whose shares have changed, with a run or with a payment dated before it."""
    payments, paid, entries = accounts.payments, Counter[str](), []
    groups = GroupPayments(accounts, paid)

    def place(entry: Entry) -> tuple[bool, date]:
        payment = payments.rows[entry.number]
        return not isinstance(payment, OpeningBalance), payment.date

    for last in sorted(payments.booked.values(), key=place):
        first, payment = payments.first_entries[last.number], payments.rows[last.number]
        if not last.shares and last.invoice[6:] == f"-{payment.carrier}" and not payment.returns:
            paid[payment.carrier] += payment.cents  # It is for the member's own invoice, as most are.
            continue
        payment = replace(payment, invoice=last.invoice.upper())
        if last.number not in payments.invoiced_in:
            payment = groups.with_invoice(payment, first)
        entry = _shared(groups, payment, last._replace(closings=first.closings))
        if (entry.shares, entry.invoice) != (last.shares, last.invoice):
            entries.append(_following(accounts, first, entry))
        paid.update(accounts.booking(entry).by_carrier)
    return entries


def _shared(groups: GroupPayments, payment: Payment, entry: Entry) -> Entry:
    quoted = groups.quoted(payment)
    return entry._replace(shares=groups.shares(payment, entry), invoice=quoted.number if quoted else payment.invoice)


def _following(accounts: MemberAccounts, first: Entry, entry: Entry) -> Entry:
    """A change to a booked payment. One on the same day, with no close between, leaves no trace in the aging."""
    now = clock.today(), len(accounts.books.closed)
    day = first.day if (first.recorded, first.closings) == now else _first_day(accounts, first.day)
    return entry._replace(day=day, recorded=now[0], closings=now[1])


def _first_day(accounts: MemberAccounts, paid: date) -> date:
    closings = accounts.books.closed.values()
    last_issued = max((closing.issued for closing in closings), default=None)
    return first_day_shown(paid, clock.today(), last_issued, all(closing.is_backdated for closing in closings))


def _likeness(payment: Payment) -> tuple[type, str, Cents]:
    return type(payment), payment.carrier, payment.cents


def _identity(payment: Payment) -> tuple[str, str]:
    return payment.reference, payment.carrier if isinstance(payment, OpeningBalance) else ""
