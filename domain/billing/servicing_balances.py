"""Which part of a carrier's payments settles its account as a servicing carrier. Our convention.

A solvent carrier pays one net amount, which clears the same part of both its balances. An insolvent one's are never
set off: its payment clears only what is owed in the payment's own direction.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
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

    def accounts(self, bookings: Iterable[Booking]) -> Accounts:
        """The servicing side alone. Each booking has only its servicing part."""
        return Accounts(self.servicing, list(self._parts(bookings)) if self.servicing else [])

    def _parts(self, bookings: Iterable[Booking]) -> Iterator[Booking]:
        servicers = {carrier for nets in self.servicing.values() for carrier in nets}
        paid, for_servicing = Counter[str](), Counter[str]()
        parts: dict[object, Shares] = {}  # By payment, for its reversal, and by reference, for its return.
        memberships: dict[Quarter, tuple[Membership, set[str]]] = {}
        for booking in sorted(bookings, key=lambda b: (b.quarter, b.payment.date, b.number, b.sign)):
            if booking.quarter not in memberships:
                known = self.membership(booking.quarter)
                memberships[booking.quarter] = known, set(map(known.payee, servicers))
            (membership, payees), payment, shares = memberships[booking.quarter], booking.payment, Counter[str]()
            if booking.sign < 0:
                shares.update(dict(parts.get((booking.number, booking.shares), ())))
            elif payment.returns:
                shares.subtract(dict(parts.get(payment.returns, ())))
            for carrier, cents in booking.by_carrier.items():
                payee = membership.payee(carrier)
                if payee in payees and not (booking.undoes_another or booking.is_opening_balance):
                    own = {payee, *(code for code, other in membership.payees.items() if other == payee)}
                    cleared = _sides(own, [paid], [for_servicing])
                    shares[carrier] = self._part(booking, cents, payee, own, cleared)
                paid[carrier] += cents
                for_servicing[carrier] += booking.sign * shares[carrier]
            if kept := tuple((carrier, cents) for carrier, cents in shares.items() if cents):
                parts[booking.number, booking.shares] = parts[payment.reference] = kept
                yield booking._replace(shares=kept)

    def _part(self, booking: Booking, cents: Cents, payee: str, own: set[str], cleared: Sides) -> Cents:
        def unpaid(last: Quarter) -> Sides:
            """Positive where this payment would reduce it."""
            charged = _sides(
                own, *([n for q, n in each.items() if q <= last] for each in (self.charges, self.servicing))
            )
            return Sides(*(-sign * (due + done) for due, done in zip(charged, cleared, strict=True)))

        payment, sign, size = booking.payment, 1 if cents > 0 else -1, abs(cents)
        if (side := _named_side(payment)) is not None:
            return cents * (side == "servicing")
        quarters = sorted((quarter for quarter in self.charges if quarter <= booking.quarter), reverse=True)
        invoiced = [quarter for quarter in quarters if self.issued.get(quarter, date.max) <= payment.date]
        since = self.insolvent(booking.quarter).get(payee)
        is_apart = since is not None and since.first_day <= payment.date
        for quarter in (invoiced or quarters)[:_QUARTERS_TRIED]:
            was_net = not is_apart or payee not in self.insolvent(quarter)
            if was_net and sum(sides := unpaid(quarter)) == size:
                return sign * sides.servicing
        if is_apart:
            return sign * _without_set_off(size, unpaid(booking.quarter))
        billed = invoiced[0] if invoiced else booking.quarter.previous
        return sign * _net(size, unpaid(billed), unpaid(booking.quarter))


def _sides(carriers: set[str], whole: Iterable[Mapping[str, Cents]], servicing: Iterable[Mapping[str, Cents]]) -> Sides:
    both, own = (sum(nets.get(code, 0) for nets in each for code in carriers) for each in (whole, servicing))
    return Sides(both - own, own)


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


def _without_set_off(size: Cents, unpaid: Sides) -> Cents:
    owed = Sides(*(max(cents, 0) for cents in unpaid))
    if size in owed:
        return size * (size != owed.member)
    return apportion_in_order(size, owed)[1] if any(owed) else 0
