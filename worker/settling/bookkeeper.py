"""Judges payments, and makes their entries, one after another."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from adapters import clock
from adapters.database.payments import PaymentChange
from adapters.settings import Settings
from domain.billing.accounts import Shares, paid_by_carrier
from domain.billing.entries import Entry, first_day_shown
from domain.billing.invoices import Party, spread
from domain.controls.control import ControlFailure
from domain.controls.payments import NewPayment, Reversal
from domain.controls.policy import payment_failures, reversal_failures
from domain.inputs import OpeningBalance, Payment
from domain.money import Cents
from domain.quarter import Quarter
from worker.settling.accounts import BEFORE_ANY, MemberAccounts
from worker.settling.quoting import InvoiceFinder


class Bookkeeper:
    """Takes payments in date order, so that each is judged on the balance that those before it left."""

    def __init__(self, accounts: MemberAccounts) -> None:
        self.entries: list[Entry] = []
        self._accounts, self._payments, self._closed = accounts, accounts.payments, accounts.books.closed
        self._membership = accounts.membership()
        self._finder = InvoiceFinder(accounts)
        self._paid = self._membership.by_payee(paid_by_carrier(accounts.bookings))
        self._newest = max((Quarter.of(booking.payment.date) for booking in accounts.bookings), default=BEFORE_ANY)
        self._to_reverse = {
            _identity(self._payments.rows[number]): number
            for number in self._payments.booked.keys() - self._payments.counting.keys()
        }

    def in_order(self, changes: Iterable[PaymentChange]) -> list[PaymentChange]:
        def place(change: PaymentChange) -> tuple[object, ...]:
            payment = self._payments.rows[change.number]
            return change.sign, not isinstance(payment, OpeningBalance), payment.date, change.number

        return sorted(changes, key=place)

    def failures(self, change: PaymentChange, settings: Settings) -> list[ControlFailure]:
        if settings.hold == "never":
            return []
        material, payment = 0 if settings.hold == "always" else settings.limits.material, self._payment(change)
        member = self._membership.payee(payment.carrier)
        name = f"{member} {self._names.get(member, '')}".strip()
        if change.sign < 0:
            return reversal_failures(Reversal(payment, name, self._invoiced_in.get(change.number)), material)
        quoted, shares = self._finder.quoted(payment), self._shares(payment)
        party = Party(tuple(code for code, _ in shares) or (member,))
        insolvent_from = self._accounts.newest_membership.insolvent.get(member)
        replaced = self._to_reverse.get(_identity(payment))
        new = NewPayment(
            payment,
            f"{name}, for its group" if shares else name,
            self._balances(party, payment),
            insolvent_from is not None,
            quoted.number if quoted and member not in quoted.party.members else "",
            self._payments.rows[replaced] if replaced else None,
        )
        return payment_failures(new, material)

    def add(self, change: PaymentChange) -> None:
        entry = self._entry(change) if change.sign > 0 else self._reversal(self._payments.booked[change.number])
        self._paid.update(self._membership.by_payee(self._accounts.booking(entry).by_carrier))
        self.entries.append(entry)

    def _entry(self, change: PaymentChange) -> Entry:
        payment, today = self._payment(change), clock.today()
        last = self._closed[max(self._closed)] if self._closed else None
        day = first_day_shown(payment.date, today, last.issued if last else None, bool(last and last.is_backdated))
        quoted = self._finder.quoted(payment)
        invoice = quoted.number if quoted else payment.invoice
        return Entry(change.number, 1, day, today, len(self._closed), self._shares(payment), invoice)

    def _reversal(self, booked: Entry) -> Entry:
        """A slip that is mended on the same day, with no close between, leaves no trace in the aging."""
        self._to_reverse.pop(_identity(self._payments.rows[booked.number]), None)
        now = clock.today(), len(self._closed)
        day = booked.day if (booked.recorded, booked.closings) == now else now[0]
        return booked._replace(sign=-1, day=day, recorded=now[0], closings=now[1])

    def _payment(self, change: PaymentChange) -> Payment:
        """From the copy that counts, which may quote an invoice where the first did not."""
        version = self._payments.counting.get(change.number)
        return self._payments.rows[version.id if version else change.number]

    def _shares(self, payment: Payment) -> Shares:
        """A payment is its group's if it quotes the group's invoice, or is exactly what the group has left unpaid."""
        if isinstance(payment, OpeningBalance):
            return ()
        member, quoted = self._membership.payee(payment.carrier), self._finder.quoted(payment)
        last_closed = [max(self._closed)] if self._closed else []
        if quoted and quoted.party.group and member in quoted.party.members:
            tried = (spread(payment, self._unpaid(quoted.party, q)) for q in (quoted.quarter, *last_closed))
            return next(filter(None, tried), ())
        for quarter in () if quoted else last_closed:
            unpaid = self._unpaid(self._finder.group_of(member, quarter), quarter)
            if sum(unpaid.values()) == -payment.cents != unpaid.get(member):
                return spread(payment, unpaid)
        return ()

    def _unpaid(self, party: Party, through: Quarter) -> dict[str, Cents]:
        charges = [nets for quarter, nets in self._charges.items() if quarter <= through]
        return {member: sum(nets[member] for nets in charges) + self._paid[member] for member in party.members}

    def _balances(self, party: Party, payment: Payment) -> list[Cents]:
        """Through each quarter that the payment may be for, from the last one invoiced by its date."""
        dated = Quarter.of(payment.date)
        invoiced = [quarter for quarter, closing in self._closed.items() if closing.issued <= payment.date]
        first = max(invoiced, default=dated.previous.previous)
        balances = [sum(self._unpaid(party, first).values())]
        for quarter, nets in self._charges.items():
            balances += [balances[-1] + party.total(nets)] if first < quarter <= max(dated, self._newest) else []
        return balances

    @cached_property
    def _charges(self) -> dict[Quarter, Counter[str]]:
        return self._accounts.accounts.charges(self._membership)

    @cached_property
    def _names(self) -> dict[str, str]:
        return self._accounts.books.workings.names(self._accounts.books.newest)

    @cached_property
    def _invoiced_in(self) -> dict[int, Quarter]:
        return {
            number: closing.billed_with or quarter
            for quarter, closing in reversed(self._closed.items())
            for number, _, _ in (*closing.bookings, *closing.later_payments)
        }


def _identity(payment: Payment) -> tuple[str, str]:
    return payment.reference, payment.carrier if isinstance(payment, OpeningBalance) else ""
