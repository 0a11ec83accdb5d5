"""How release 1.1.0 divided payments between a servicing carrier's two balances, which it did at every reading.

This is that release's rule, kept so that its journals and invoices can be posted as they were. It must never change.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from adapters.database.book.earlier_records import EarlierBooking, Shares
from domain.book.accounts import Sides
from domain.book.servicing_split import INVOICES_TRIED, ServicerBalances, servicing_part, servicing_part_of_write_off
from domain.inputs.membership import Membership
from domain.inputs.rows import OpeningBalance, Payment
from domain.money import Cents
from domain.quarter import Quarter

Charges = Mapping[Quarter, Mapping[str, Cents]]  # By carrier.
Parts = Mapping[str, Cents]  # Of a payment, by carrier: what it cleared of their servicing balances.


class Booked(NamedTuple):
    quarter: Quarter
    booking: EarlierBooking
    row: Payment | OpeningBalance

    @property
    def shares(self) -> dict[str, Cents]:
        return dict(self.booking.shares) or {self.row.carrier: self.row.cents}


@dataclass(frozen=True)
class Knowledge:
    """All that one reading had to go on."""

    charges: Charges
    servicing: Charges  # Their part of those.
    written_off: Charges  # Each quarter's write-offs less its recoveries.
    issued: Mapping[Quarter, date]  # The day of each quarter's invoices.
    membership: Callable[[Quarter], Membership]
    insolvent: Callable[[Quarter], Mapping[str, Quarter]]  # Who was known to be, and from when.
    servicers: Callable[[Quarter], Collection[str]]
    settled_parts: Mapping[tuple[int, Shares], Parts] = field(default_factory=dict)  # These are taken as they are.


class EarlierSplit:
    """Goes through the quarters in order."""

    def __init__(self, known: Knowledge, bookings: Iterable[Booked]) -> None:
        self._known = known
        self._paid, self._cleared = Counter[str](), Counter[str]()  # By carrier: in all, and of its servicing balance.
        self._by_reference: dict[str, Parts] = {}
        self.last_parts: dict[tuple[int, Shares], Parts] = {}
        self.parts: dict[tuple[Quarter, int, Shares], Parts] = {}
        self.write_offs: dict[Quarter, Counter[str]] = defaultdict(Counter)  # What was passed on, by payee.
        by_quarter = defaultdict(list)
        for booked in sorted(bookings, key=lambda each: (each.row.date, each.booking.number, each.booking.sign)):
            by_quarter[booked.quarter].append(booked)
        for quarter in sorted({*by_quarter, *known.written_off}):
            self._add_quarter(quarter, by_quarter[quarter])

    def balances(self, membership: Membership) -> dict[str, Cents]:
        """Each payee's, as a servicing carrier."""
        owed = self._cleared.copy()
        for nets in self._known.servicing.values():
            owed.update(nets)
        return {payee: cents for payee, cents in membership.by_payee(owed).items() if cents}

    def _add_quarter(self, quarter: Quarter, bookings: Iterable[Booked]) -> None:
        """A recovery comes before the payment that it is for, and a write-off takes what the payments leave."""
        membership = self._known.membership(quarter)
        payees = set(map(membership.payee, self._known.servicers(quarter)))
        carriers = {payee: membership.paid_for_by(payee) for payee in payees}
        change = membership.by_payee(self._known.written_off.get(quarter, {}))
        for payee in payees:
            if change[payee] < 0:
                self._pass_on(quarter, payee, carriers[payee], change[payee])
        for booked in bookings:
            self._add(booked, membership, carriers)
        for payee in payees:
            if change[payee] > 0:
                self._pass_on(quarter, payee, carriers[payee], change[payee])

    def _pass_on(self, quarter: Quarter, payee: str, carriers: set[str], change: Cents) -> None:
        cents = servicing_part_of_write_off(change, self._through(quarter, carriers), self._written_off(carriers))
        self.write_offs[quarter][payee] += cents
        self._cleared[payee] += cents

    def _written_off(self, carriers: set[str]) -> Cents:
        return sum(nets[code] for nets in self.write_offs.values() for code in carriers)

    def _add(self, booked: Booked, membership: Membership, carriers: Mapping[str, set[str]]) -> None:
        number, sign, shares = booked.booking
        parts = self._parts_of(booked, membership, carriers)
        self._paid.update({carrier: sign * cents for carrier, cents in booked.shares.items()})
        self._cleared.update({carrier: sign * cents for carrier, cents in parts.items()})
        if sign > 0:
            self.parts[booked.quarter, number, shares] = self.last_parts[number, shares] = parts
            self._by_reference[booked.row.reference] = parts

    def _parts_of(self, booked: Booked, membership: Membership, carriers: Mapping[str, set[str]]) -> Parts:
        (number, sign, shares), row = booked.booking, booked.row
        if sign < 0:
            return self.last_parts.get((number, shares), {})
        if isinstance(row, OpeningBalance):
            return {}
        if row.returns:
            return {carrier: -cents for carrier, cents in self._by_reference.get(row.returns, {}).items()}
        if (number, shares) in self._known.settled_parts and booked.quarter not in self._known.issued:
            return self._known.settled_parts[number, shares]
        parts, others = {}, Counter[str]()
        for carrier, cents in booked.shares.items():
            if (payee := membership.payee(carrier)) in carriers:
                balances = self._balances(payee, carriers[payee], booked.quarter, row.date)
                parts[carrier] = servicing_part(cents, row.invoice, balances)
                # Two shares may be one payee's, and the second was divided after the first.
                self._paid[carrier] += cents
                self._cleared[carrier] += parts[carrier]
                others[carrier] = cents
        self._paid.subtract(others)
        self._cleared.subtract(parts)
        return parts

    def _balances(self, payee: str, carriers: set[str], quarter: Quarter, paid_on: date) -> ServicerBalances:
        known = self._known
        quarters = sorted((each for each in known.charges if each <= quarter), reverse=True)
        invoiced = [each for each in quarters if known.issued.get(each, date.max) <= paid_on]
        since = known.insolvent(quarter).get(payee)
        is_insolvent = since is not None and since.first_day <= paid_on
        tried = (invoiced or quarters)[:INVOICES_TRIED]
        net = [each for each in tried if not (is_insolvent and payee in known.insolvent(each))]
        return ServicerBalances(
            net_invoices=[self._through(each, carriers) for each in net],
            billed=self._through(invoiced[0] if invoiced else quarter.previous, carriers),
            so_far=self._through(quarter, carriers),
            is_insolvent=is_insolvent,
            written_off=self._written_off(carriers),
        )

    def _through(self, last: Quarter, carriers: set[str]) -> Sides:
        """After the charges through a quarter, and the payments so far."""

        def total(charges: Charges, paid: Mapping[str, Cents]) -> Cents:
            counted = [paid, *(nets for quarter, nets in charges.items() if quarter <= last)]
            return sum(nets.get(code, 0) for nets in counted for code in carriers)

        servicing = total(self._known.servicing, self._cleared)
        return Sides(total(self._known.charges, self._paid) - servicing, servicing)
