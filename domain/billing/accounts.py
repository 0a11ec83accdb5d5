"""Member accounts. A positive balance is owed by the pool to the member."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from operator import sub
from typing import NamedTuple

from domain.inputs.membership import Membership
from domain.inputs.rows import OpeningBalance, Payment
from domain.money import Cents
from domain.quarter import Quarter

Shares = tuple[tuple[str, Cents], ...]  # A group's payment, as its effect on each member's balance.


class Booking(NamedTuple):
    """A payment as it enters the accounts, or leaves them again."""

    quarter: Quarter
    number: int  # The id of the first version that held the payment.
    sign: int  # -1 takes back a payment that a closed quarter booked, and that was then withdrawn or voided.
    payment: Payment
    shares: Shares = ()

    @property
    def by_carrier(self) -> dict[str, Cents]:
        shares = self.shares or ((self.payment.carrier, self.payment.cents),)
        return {carrier: self.sign * cents for carrier, cents in shares}

    @property
    def cents(self) -> Cents:
        return sum(self.by_carrier.values())

    @property
    def day(self) -> date:
        return max(self.payment.date, self.quarter.first_day)

    @property
    def undoes_another(self) -> bool:
        return self.sign < 0 or bool(self.payment.returns)

    @property
    def is_opening_balance(self) -> bool:
        return isinstance(self.payment, OpeningBalance)


def open_bookings(standing: Iterable[Booking], closed: Sequence[Booking], first_open: Quarter) -> list[Booking]:
    """What the closed quarters have yet to book. They never change, so a late payment falls in the first open one."""
    to_book: Counter[tuple[int, Shares]] = Counter()
    payments = {}
    for sign, bookings in ((-1, closed), (1, standing)):
        for booking in bookings:
            to_book[booking.number, booking.shares] += sign * booking.sign
            payments[booking.number] = booking.payment
    return [
        Booking(max(Quarter.of(payments[number].date), first_open), number, sign, payments[number], shares)
        for (number, shares), sign in sorted(to_book.items())
        if sign
    ]


def bookings_of(carriers: Collection[str], bookings: Iterable[Booking]) -> list[Booking]:
    """Of a group's payment, only these carriers' part."""
    found = []
    for booking in bookings:
        if shares := tuple(share for share in booking.shares if share[0] in carriers):
            found.append(booking._replace(shares=shares))
        elif not booking.shares and booking.payment.carrier in carriers:
            found.append(booking)
    return found


def paid_by_carrier(bookings: Iterable[Booking]) -> Counter[str]:
    totals: Counter[str] = Counter()
    for booking in bookings:
        for carrier, cents in booking.by_carrier.items():
            totals[carrier] += cents
    return totals


class Account(NamedTuple):
    brought_forward: Cents = 0
    transferred: Cents = 0  # To or from a successor.
    adjustments: Cents = 0
    payments: Cents = 0
    opening_balance: Cents = 0

    @property
    def carried_forward(self) -> Cents:
        return sum(self)

    def less(self, part: "Account") -> "Account":
        return Account(*map(sub, self, part))


@dataclass(frozen=True)
class Accounts:
    adjustments: Mapping[Quarter, Mapping[str, Cents]]  # By carrier, so that they follow a merger, or its withdrawal.
    bookings: Sequence[Booking]
    # In the servicing carriers' accounts: the part of a write-off or a recovery that is passed on to them.
    transfers: Mapping[Quarter, Mapping[str, Cents]] = field(default_factory=dict)

    def of_quarter(
        self, quarter: Quarter, before: Membership, now: Membership, with_later_payments: bool = False
    ) -> dict[str, Account]:
        earlier = self.charged_through(quarter.previous)
        earlier.update(paid_by_carrier(booking for booking in self.bookings if booking.quarter < quarter))
        for nets in (nets for moved_in, nets in self.transfers.items() if moved_in < quarter):
            earlier.update(nets)
        booked = [b for b in self.bookings if b.quarter == quarter or (with_later_payments and b.quarter > quarter)]
        forward, inherited = before.by_payee(earlier), now.by_payee(earlier)
        inherited.update(now.by_payee(self.transfers.get(quarter, {})))
        moves = [
            now.by_payee(self.adjustments.get(quarter, {})),
            now.by_payee(paid_by_carrier(booking for booking in booked if not booking.is_opening_balance)),
            now.by_payee(paid_by_carrier(booking for booking in booked if booking.is_opening_balance)),
        ]
        accounts = {
            code: Account(forward[code], inherited[code] - forward[code], *(move[code] for move in moves))
            for code in sorted(set().union(forward, inherited, *moves))
        }
        return {code: account for code, account in accounts.items() if any(account)}

    @property
    def balances(self) -> Counter[str]:
        """By carrier, after every charge and payment."""
        totals = paid_by_carrier(self.bookings)
        for nets in (*self.adjustments.values(), *self.transfers.values()):
            totals.update(nets)
        return totals

    def charges(self, membership: Membership) -> dict[Quarter, Counter[str]]:
        return {quarter: membership.by_payee(nets) for quarter, nets in sorted(self.adjustments.items())}

    def charged_through(self, last: Quarter) -> Counter[str]:
        totals: Counter[str] = Counter()
        for quarter, nets in self.adjustments.items():
            if quarter <= last:
                totals.update(nets)
        return totals
