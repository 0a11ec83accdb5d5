"""Simple interest on what was overdue, day by day. These rules are our convention.

The aging says what was known on each day. Interest goes by what is known now: a payment counts from its own date, and
one that was voided was never made. So each close works every period out again, and charges the difference.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from domain.billing.credit_terms import CreditTerms, terms_on
from domain.billing.disputes import Claim, Limits, carried, debt_in, without_claims
from domain.book.parts import Parts, billed, cleared, left_after, netted, with_charge, without_waived
from domain.money import Cents, round_half_away
from domain.quarter import Quarter

DAYS_IN_A_YEAR = 365


class Span(NamedTuple):
    """Days on which one amount was overdue, at one rate. Its last day is the one before `until`."""

    since: date
    until: date
    overdue: Cents
    rate: Decimal

    @property
    def days(self) -> int:
        return (self.until - self.since).days


def exact_interest(spans: Iterable[Span]) -> Fraction:
    return sum((span.overdue * span.days * Fraction(span.rate) for span in spans), Fraction()) / DAYS_IN_A_YEAR


def shared_interest(interest: Fraction, own: Mapping[str, Fraction]) -> dict[str, Cents]:
    """A group's interest is on its net. Its members bear that as they would have borne their own."""
    in_all = sum(own.values())
    if not in_all:
        return dict.fromkeys(own, 0) | {min(own): round_half_away(interest)}
    return {member: round_half_away(interest * each / in_all) for member, each in own.items()}


class InterestCharge(NamedTuple):
    """What one close charges one member for one period. For an earlier period, it is a correction."""

    quarter: Quarter  # Of the invoice that has it.
    period: Quarter  # That of the invoice which ended the period.
    carrier: str
    amount: Cents  # Positive if the member owes it.
    charged_before: Cents  # For the same period.
    members: tuple[str, ...]  # Those whose debt the spans are.
    spans: tuple[Span, ...]
    id: int = 0

    @property
    def is_a_correction(self) -> bool:
        return self.period != self.quarter


class InvoiceTerms(NamedTuple):
    """The terms of one close's invoices."""

    issued: date
    due: date
    small_balance: Cents


class Stay(NamedTuple):
    """The days on which a disputed amount bears no interest."""

    invoice: int  # Its place among the invoices.
    cents: Cents
    since: date
    until: date
    limits: Limits = ()


class Moment(NamedTuple):
    """When a payment or a credit counts. On the day of a close, it matters whether it came before the invoice."""

    next_invoice: int  # Its place among the invoices.
    day: date

    @staticmethod
    def of(day: date, first_to_count: int, invoices: Sequence[InvoiceTerms]) -> "Moment":
        places = range(len(invoices))
        return Moment(bisect_left(places, (day, first_to_count), key=lambda turn: (invoices[turn].issued, turn)), day)


@dataclass
class Debtor:
    """All that has moved some carriers' balance. A positive amount is in their favor."""

    brought: Counter[date] = field(default_factory=Counter)  # By due date, from an earlier system.
    # These two are by the place of the invoice that billed them.
    charged: Counter[int] = field(default_factory=Counter)
    interest: Counter[int] = field(default_factory=Counter)
    paid: Counter[Moment] = field(default_factory=Counter)
    credited: Counter[Moment] = field(default_factory=Counter)
    waived: Counter[tuple[Moment, date]] = field(default_factory=Counter)  # With the due date of that interest.

    def add(self, other: "Debtor") -> None:
        for name, amounts in vars(other).items():
            getattr(self, name).update(amounts)


class Accrual:
    """Goes through one debtor's invoices in turn. Payments clear interest last, so that none is ever charged on it."""

    def __init__(self, debtor: Debtor, stays: Sequence[Stay], terms: Sequence[CreditTerms]) -> None:
        self._debtor, self._terms, self._stays = debtor, terms, stays
        self._parts: Parts = netted(debtor.brought)  # Without any interest.
        self._interest: Parts = {}
        self._balance = debtor.brought.total()
        self._issued: list[InvoiceTerms] = []
        self._unpaid_when_replaced: dict[int, Cents] = {}

    def periods(self, invoices: Sequence[InvoiceTerms]) -> Iterator[tuple[Span, ...]]:
        """The spans that end with each of these invoices."""
        before = defaultdict[int, list[Moment]](list)
        for moment in {*self._debtor.paid, *self._debtor.credited, *(moment for moment, _ in self._debtor.waived)}:
            before[moment.next_invoice].append(moment)
        for turn, invoice in enumerate(invoices):
            yield _joined(self._spans(before[turn], invoice.issued)) if debt_in(self._parts) else ()
            self._issue(invoice, before[turn])

    def _spans(self, moments: Sequence[Moment], end: date) -> Iterator[Span]:
        start = self._issued[-1].issued if self._issued else min(*self._parts, end)
        stay_days = (day for stay in self._stays for day in (stay.since, stay.until))
        changes = {*self._parts, *stay_days, *(each.day for each in moments), *(each.day for each in self._terms)}
        days = sorted({start, end, *(day for day in changes if start < day < end)})
        for since, until in pairwise(days):
            terms = terms_on(since, self._terms)
            overdue = self._overdue(since, [moment for moment in moments if moment.day < until])
            small_balance = max(terms.small_balance, self._issued[-1].small_balance if self._issued else 0)
            if terms.late_interest and overdue and overdue >= small_balance:
                yield Span(since, until, overdue, terms.late_interest)

    def _overdue(self, day: date, moments: Sequence[Moment]) -> Cents:
        """The due date itself is the first day that bears interest, and the day of the payment bears none."""
        stays = (stay for stay in self._stays if stay.since <= day < stay.until and stay.invoice < len(self._issued))
        claims = (Claim(stay.invoice, self._issued[stay.invoice].due, stay.cents, stay.limits) for stay in stays)
        undisputed = without_claims(self._left_after(moments), carried(claims, self._unpaid_when_replaced))
        return debt_in({due: cents for due, cents in undisputed.items() if due <= day})

    def _left_after(self, moments: Sequence[Moment]) -> Parts:
        """A waiver of interest that has been paid is a credit like any other."""
        paid, credited = self._paid_and_credited(moments)
        _, was_paid = without_waived(self._interest, self._waived(moments))
        return left_after(self._parts, paid, credited + was_paid)

    def _paid_and_credited(self, moments: Sequence[Moment]) -> tuple[Cents, Cents]:
        return sum(self._debtor.paid[each] for each in moments), sum(self._debtor.credited[each] for each in moments)

    def _waived(self, moments: Sequence[Moment]) -> Counter[date]:
        waived = Counter[date]()
        for (moment, due), cents in self._debtor.waived.items():
            if moment in moments:
                waived[due] += cents
        return waived

    def _issue(self, invoice: InvoiceTerms, moments: Sequence[Moment]) -> None:
        debtor, turn, left = self._debtor, len(self._issued), self._left_after(moments)
        self._unpaid_when_replaced[turn - 1] = debt_in(left)
        waived = self._waived(moments)
        self._balance += sum(self._paid_and_credited(moments)) + waived.total()
        unpaid = _within(without_waived(self._interest, waived)[0], self._balance)
        self._balance += debtor.charged[turn] + debtor.interest[turn]
        self._interest = _within(with_charge(unpaid, invoice.due, debtor.interest[turn]), self._balance)
        self._parts = billed(left, invoice.due, self._balance + debt_in(self._interest), invoice.small_balance)
        self._issued.append(invoice)


def _within(interest: Parts, balance: Cents) -> Parts:
    """No more interest is unpaid than the whole debt. The oldest was paid first."""
    owed = {due: cents for due, cents in interest.items() if cents < 0}
    return cleared(owed, max(0, debt_in(owed) + min(0, balance)))[0]


def _joined(spans: Iterable[Span]) -> tuple[Span, ...]:
    joined: list[Span] = []
    for span in spans:
        last = joined[-1] if joined else None
        if last and (last.until, last.overdue, last.rate) == (span.since, span.overdue, span.rate):
            joined[-1] = last._replace(until=span.until)
        else:
            joined.append(span)
    return tuple(joined)
