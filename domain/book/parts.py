"""The parts of a balance, by the day on which each is due. Payments and billed credits clear the oldest first."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from domain.money import Cents

Parts = Mapping[date, Cents]  # A positive part is owed by the pool.


def cleared(parts: Parts, credit: Cents) -> tuple[dict[date, Cents], Cents]:
    """What a credit leaves of the parts, and what is left of the credit."""
    left = {}
    for due, cents in sorted(parts.items()):
        used = min(credit, -cents, key=abs) if credit * cents < 0 else 0
        credit -= used
        if cents + used:
            left[due] = cents + used
    return left, credit


def with_charge(parts: Parts, due: date, cents: Cents) -> dict[date, Cents]:
    """A charge the other way clears the oldest parts first."""
    left, rest = cleared(parts, cents)
    if rest:
        left[due] = left.get(due, 0) + rest
    return left


def billed(parts: Parts, due: date, balance: Cents) -> dict[date, Cents]:
    """An invoice is for the whole balance, and whatever was billed before keeps its first due date."""
    return with_charge(parts, due, balance - sum(parts.values()))


def netted(*many: Parts) -> dict[date, Cents]:
    """Several carriers' parts as one party's, which all go the same way."""
    by_due: dict[date, Cents] = defaultdict(int)
    for parts in many:
        for due, cents in parts.items():
            by_due[due] += cents
    left: dict[date, Cents] = {}
    for due, cents in sorted(by_due.items()):
        if cents:
            left = with_charge(left, due, cents) if left else {due: cents}
    return left
