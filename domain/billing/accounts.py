"""Member accounts. A positive balance is owed by the pool to the member."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from operator import itemgetter, sub
from typing import NamedTuple

from domain.inputs.membership import Membership
from domain.inputs.rows import OpeningBalance, Payment
from domain.money import Cents
from domain.quarter import Quarter

Shares = tuple[tuple[str, Cents], ...]  # A group's payment, as its effect on each member's balance.


def shares_of(payment: Payment, shares: Shares) -> Shares:
    """A payment that is not shared is all its own carrier's."""
    return shares or ((payment.carrier, payment.cents),)


class Booking(NamedTuple):
    """A payment as it enters the accounts, or leaves them again."""

    quarter: Quarter
    number: int  # The id of the first version that held the payment.
    sign: int  # -1 takes back a payment that a closed quarter booked, and that was then withdrawn or voided.
    payment: Payment
    shares: Shares = ()

    @property
    def by_carrier(self) -> dict[str, Cents]:
        return {carrier: self.sign * cents for carrier, cents in shares_of(self.payment, self.shares)}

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


def open_bookings(
    standing: Iterable[tuple[int, int, Shares]],
    closed: Iterable[tuple[int, int, Shares]],
    payments: Mapping[int, Payment],
    first_open: Quarter,
) -> list[Booking]:
    """What the closed quarters have yet to book. They never change, so a late payment falls in the first open one.

    Each is given by its number, sign and shares.
    """
    to_book: dict[tuple[int, Shares], int] = defaultdict(int)
    for side, bookings in ((-1, closed), (1, standing)):
        for number, sign, shares in bookings:
            to_book[number, shares] += side * sign
    return [
        Booking(max(Quarter.of(payments[number].date), first_open), number, sign, payments[number], shares)
        for (number, shares), sign in sorted(filter(itemgetter(1), to_book.items()))
    ]


def bookings_of(carriers: Collection[str], bookings: Iterable[Booking]) -> list[Booking]:
    """Of a group's payment, only these carriers' part."""
    found: list[Booking] = []
    for booking in bookings:
        if not booking.shares:
            found += [booking] if booking.payment.carrier in carriers else ()
        elif shares := tuple(share for share in booking.shares if share[0] in carriers):
            found.append(booking._replace(shares=shares))
    return found


def paid_by_carrier(bookings: Iterable[Booking]) -> Counter[str]:
    totals: Counter[str] = Counter()
    for booking in bookings:
        for carrier, cents in shares_of(booking.payment, booking.shares):
            totals[carrier] = totals.get(carrier, 0) + booking.sign * cents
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
        earlier = self._balances.through(quarter.previous)
        later = (each for each in self.bookings_by_quarter if with_later_payments and each > quarter)
        booked = [booking for each in (quarter, *later) for booking in self.bookings_by_quarter.get(each, ())]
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
        return self._balances.through(None)

    def charges(self, membership: Membership) -> dict[Quarter, Counter[str]]:
        return {quarter: membership.by_payee(nets) for quarter, nets in sorted(self.adjustments.items())}

    def charged_through(self, last: Quarter) -> Counter[str]:
        return self._charged.through(last)

    @cached_property
    def bookings_by_quarter(self) -> dict[Quarter, list[Booking]]:
        found = defaultdict(list)
        for booking in self.bookings:
            found[booking.quarter].append(booking)
        return dict(found)

    @cached_property
    def _charged(self) -> "_RunningTotals":
        return _RunningTotals(self.adjustments)

    @cached_property
    def _balances(self) -> "_RunningTotals":
        paid = {quarter: paid_by_carrier(bookings) for quarter, bookings in self.bookings_by_quarter.items()}
        return _RunningTotals(self.adjustments, self.transfers, paid)


class _RunningTotals:
    def __init__(self, *amounts: Mapping[Quarter, Mapping[str, Cents]]) -> None:
        self._quarters = sorted({quarter for each in amounts for quarter in each})
        self._totals: list[dict[str, Cents]] = [{}]
        for quarter in self._quarters:
            self._totals.append(totals := dict(self._totals[-1]))
            for each in amounts:
                for carrier, cents in each.get(quarter, {}).items():
                    totals[carrier] = totals.get(carrier, 0) + cents

    def through(self, last: Quarter | None) -> Counter[str]:
        return Counter(self._totals[bisect_right(self._quarters, last) if last else -1])
