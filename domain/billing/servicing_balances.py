"""Which part of a carrier's payments settles its account as a servicing carrier. Our convention.

A solvent carrier pays one net amount, which clears the same part of both its balances. An insolvent one's are never
set off: its payment clears only what is owed in the payment's own direction.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from domain.billing.accounts import Accounts, Booking, Shares
from domain.inputs.membership import Membership
from domain.inputs.rows import Payment
from domain.money import Cents, apportion_in_order
from domain.quarter import Quarter

Charges = Mapping[Quarter, Mapping[str, Cents]]  # By carrier.

_QUARTERS_TRIED = 4  # For one whose balance a payment matches exactly.


class Sides(NamedTuple):
    member: Cents = 0
    servicing: Cents = 0


@dataclass(frozen=True)
class ServicingBalances:
    charges: Charges
    servicing: Charges  # Their part of those.
    issued: Mapping[Quarter, date]  # The day of each quarter's invoices.
    membership: Callable[[Quarter], Membership]
    insolvent: Callable[[Quarter], Mapping[str, Quarter]]  # Who was known to be, and from when.
    written_off: Charges = field(default_factory=dict)  # The estates' own part of the charges. A recovery is negative.

    def accounts(self, bookings: Iterable[Booking]) -> Accounts:
        """The servicing side alone. Each booking has only its servicing part."""
        division, by_quarter = _Division(self), defaultdict(list)
        for booking in sorted(bookings, key=lambda b: (b.payment.date, b.number, b.sign)):
            by_quarter[booking.quarter].append(booking)
        for quarter in sorted({*by_quarter, *self.written_off}):
            division.add_quarter(quarter, by_quarter[quarter])
        return Accounts(self.servicing, division.bookings, division.transfers)


class _Division:
    """Goes through the quarters in order."""

    def __init__(self, of: ServicingBalances) -> None:
        self._of = of
        self._servicers = {carrier for nets in of.servicing.values() for carrier in nets}
        self._paid, self._cleared = Counter[str](), Counter[str]()  # By carrier: in all, and of its servicing balance.
        self._parts: dict[object, Shares] = {}  # By payment, for its reversal, and by reference, for its return.
        self.bookings: list[Booking] = []
        self.transfers: dict[Quarter, Counter[str]] = {}

    def add_quarter(self, quarter: Quarter, bookings: Iterable[Booking]) -> None:
        """A recovery comes before the payment that it is for, and a write-off takes what the payments leave."""
        membership = self._of.membership(quarter)
        payees = set(map(membership.payee, self._servicers))
        carriers = {payee: membership.paid_for_by(payee) for payee in payees}
        written_off = membership.by_payee(self._of.written_off.get(quarter, {}))
        for payee in (payee for payee in payees if written_off[payee] < 0):
            self._transfer(quarter, payee, max(written_off[payee], -self._transferred(carriers[payee])))
        for booking in bookings:
            self._add(booking, membership, carriers)
        for payee in (payee for payee in payees if written_off[payee] > 0):
            left = self._balances(carriers[payee], quarter)
            self._transfer(quarter, payee, max(0, min(written_off[payee], left.member, -left.servicing)))

    def _transferred(self, carriers: set[str]) -> Cents:
        """What stands written off of their servicing balance."""
        return sum(nets[code] for nets in self.transfers.values() for code in carriers)

    def _transfer(self, quarter: Quarter, payee: str, cents: Cents) -> None:
        if cents:
            self.transfers.setdefault(quarter, Counter())[payee] += cents
            self._cleared[payee] += cents

    def _add(self, booking: Booking, membership: Membership, carriers: Mapping[str, set[str]]) -> None:
        payment, shares = booking.payment, Counter[str]()
        if booking.sign < 0:
            shares.update(dict(self._parts.get((booking.number, booking.shares), ())))
        elif payment.returns:
            shares.subtract(dict(self._parts.get(payment.returns, ())))
        for carrier, cents in booking.by_carrier.items():
            payee = membership.payee(carrier)
            if payee in carriers and not (booking.undoes_another or booking.is_opening_balance):
                shares[carrier] = self._part(booking, cents, payee, carriers[payee])
            self._paid[carrier] += cents
            self._cleared[carrier] += booking.sign * shares[carrier]
        if kept := tuple((carrier, cents) for carrier, cents in shares.items() if cents):
            self._parts[booking.number, booking.shares] = self._parts[payment.reference] = kept
            self.bookings.append(booking._replace(shares=kept))

    def _part(self, booking: Booking, cents: Cents, payee: str, carriers: set[str]) -> Cents:
        def unpaid(last: Quarter) -> Sides:
            """Positive where this payment would reduce it."""
            return Sides(*(-sign * balance for balance in self._balances(carriers, last)))

        of, payment, sign, size = self._of, booking.payment, 1 if cents > 0 else -1, abs(cents)
        if (side := _named_side(payment)) is not None:
            return cents * (side == "servicing")
        quarters = sorted((quarter for quarter in of.charges if quarter <= booking.quarter), reverse=True)
        invoiced = [quarter for quarter in quarters if of.issued.get(quarter, date.max) <= payment.date]
        since = of.insolvent(booking.quarter).get(payee)
        is_apart = since is not None and since.first_day <= payment.date
        for quarter in (invoiced or quarters)[:_QUARTERS_TRIED]:
            was_net = not is_apart or payee not in of.insolvent(quarter)
            if was_net and sum(sides := unpaid(quarter)) == size:
                return sign * sides.servicing
        if is_apart:
            return sign * _without_set_off(size, unpaid(booking.quarter), sign * self._transferred(carriers))
        billed = invoiced[0] if invoiced else booking.quarter.previous
        return sign * _net(size, unpaid(billed), unpaid(booking.quarter))

    def _balances(self, carriers: set[str], last: Quarter) -> Sides:
        """After the charges through a quarter, and the payments so far."""
        whole, own = (
            [nets for q, nets in each.items() if q <= last] for each in (self._of.charges, self._of.servicing)
        )
        both, servicing = (
            sum(nets.get(code, 0) for nets in each for code in carriers)
            for each in ([*whole, self._paid], [*own, self._cleared])
        )
        return Sides(both - servicing, servicing)


def _named_side(payment: Payment) -> str | None:
    """An invoice's number with -member or -servicing after it names one balance."""
    return next((side for side in Sides._fields if payment.invoice.lower().endswith(f"-{side}")), None)


def _net(size: Cents, billed: Sides, so_far: Sides) -> Cents:
    """What was billed is cleared first, then what has been charged since. The rest goes to the larger balance."""
    taken = Sides()
    for sides in (billed, so_far):
        left = Sides(sides.member - taken.member, sides.servicing - taken.servicing)
        if (covered := min(size - sum(taken), sum(left))) > 0:
            member, servicing = apportion_in_order(covered, left)
            taken = Sides(taken.member + member, taken.servicing + servicing)
    return taken.servicing + (size - sum(taken)) * (so_far.servicing > so_far.member)


def _without_set_off(size: Cents, unpaid: Sides, written_off: Cents) -> Cents:
    """With nothing owed, it goes where a recovery will: first to what was written off of the servicing balance."""
    owed = Sides(*(max(cents, 0) for cents in unpaid))
    if size in owed:
        return size * (size != owed.member)
    return apportion_in_order(size, owed)[1] if any(owed) else max(0, min(size, written_off))
