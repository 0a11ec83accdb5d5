"""Member accounts. A positive balance is owed by the pool to the member."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from domain.inputs import Payment
from domain.membership import Membership
from domain.money import Cents
from domain.quarter import Quarter


class Booking(NamedTuple):
    """A payment as it enters the accounts, or leaves them again."""

    quarter: Quarter
    number: int  # The id of the first version that held the payment.
    sign: int  # -1 takes back a payment that a closed quarter booked, and that was then withdrawn.
    payment: Payment

    @property
    def cents(self) -> Cents:
        return self.sign * self.payment.cents

    @property
    def day(self) -> date:
        return max(self.payment.date, self.quarter.first_day)


def open_bookings(in_force: Mapping[int, Payment], closed: Sequence[Booking], first_open: Quarter) -> list[Booking]:
    """What the closed quarters have yet to book. They never change, so a late payment falls in the first open one."""
    booked: Counter[int] = Counter()
    for booking in closed:
        booked[booking.number] += booking.sign
    payments = {booking.number: booking.payment for booking in closed} | dict(in_force)
    return [
        Booking(max(Quarter.of(payment.date), first_open), number, sign, payment)
        for number, payment in sorted(payments.items())
        if (sign := (number in in_force) - booked[number])
    ]


class Account(NamedTuple):
    brought_forward: Cents = 0
    transferred: Cents = 0  # To or from a successor.
    adjustments: Cents = 0
    payments: Cents = 0

    @property
    def carried_forward(self) -> Cents:
        return sum(self)


@dataclass(frozen=True)
class Accounts:
    adjustments: Mapping[Quarter, Mapping[str, Cents]]  # By carrier, so that they follow a merger, or its withdrawal.
    bookings: Sequence[Booking]

    def of_quarter(
        self, quarter: Quarter, before: Membership, now: Membership, with_later_payments: bool = False
    ) -> dict[str, Account]:
        earlier = self._totals(quarter.previous)
        paid: Counter[str] = Counter()
        for booking in self.bookings:
            if booking.quarter == quarter or (with_later_payments and booking.quarter > quarter):
                paid[booking.payment.carrier] += booking.cents
        opening, inherited = _by_member(earlier, before), _by_member(earlier, now)
        adjustments, payments = _by_member(self.adjustments.get(quarter, {}), now), _by_member(paid, now)
        accounts = {
            code: Account(opening[code], inherited[code] - opening[code], adjustments[code], payments[code])
            for code in sorted({*opening, *inherited, *adjustments, *payments})
        }
        return {code: account for code, account in accounts.items() if any(account)}

    def charges(self, membership: Membership) -> dict[Quarter, Counter[str]]:
        return {quarter: _by_member(nets, membership) for quarter, nets in sorted(self.adjustments.items())}

    def _totals(self, through: Quarter) -> Counter[str]:
        totals: Counter[str] = Counter()
        for quarter, nets in self.adjustments.items():
            if quarter <= through:
                totals.update(nets)
        for booking in self.bookings:
            if booking.quarter <= through:
                totals[booking.payment.carrier] += booking.cents
        return totals


def _by_member(amounts: Mapping[str, Cents], membership: Membership) -> Counter[str]:
    totals: Counter[str] = Counter()
    for carrier, cents in amounts.items():
        totals[membership.payees.get(carrier, carrier)] += cents
    return totals


OVERDUE = ("days_1_30", "days_31_60", "days_61_90", "days_over_90")
AGES = ("unbilled", "not_yet_due", *OVERDUE)


def aged(balance: Cents, charges: Sequence[tuple[date | None, Cents]], today: date) -> dict[str, Cents]:
    """Payments and billed credits clear the oldest charge first, so what is billed and unpaid is the newest.

    `charges` are newest first, each with its due date, or None if its quarter is still open.
    """
    ages = dict.fromkeys(AGES, 0)
    unpaid = balance - sum(cents for due, cents in charges if due is None)
    for due, cents in charges:
        if due and cents * unpaid > 0:
            part = min(cents, unpaid, key=abs)
            ages[_age(due, today)] += part
            unpaid -= part
    return ages | {"unbilled": balance - sum(ages.values())}  # Open quarters, less anything paid ahead.


def _age(due: date, today: date) -> str:
    return "not_yet_due" if today <= due else OVERDUE[min(((today - due).days - 1) // 30, len(OVERDUE) - 1)]
