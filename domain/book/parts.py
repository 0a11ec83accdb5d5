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


def billed(parts: Parts, due: date, balance: Cents, small_balance: Cents = 0) -> dict[date, Cents]:
    """An invoice is for the whole balance, and whatever was billed before keeps its first due date.

    A small balance was carried forward, and so is billed as if it were new.
    """
    kept = parts if abs(sum(parts.values())) >= small_balance else {}
    return with_charge(kept, due, balance - sum(kept.values()))


def left_after(parts: Parts, paid: Cents, credited: Cents) -> dict[date, Cents]:
    """A credit memo clears what the payments leave of a debt. It adds nothing to what the pool has to pay."""
    unpaid, _ = cleared(parts, paid)
    return cleared(unpaid, credited)[0] if credited else unpaid


def without_waived(parts: Parts, waived: Parts) -> tuple[dict[date, Cents], Cents]:
    """A waiver clears the part that had the interest. Returns also how much of the waivers that leaves."""
    used = {due: min(cents, max(0, -parts.get(due, 0))) for due, cents in waived.items()}
    left = {due: cents + used.get(due, 0) for due, cents in parts.items()}
    return {due: cents for due, cents in left.items() if cents}, sum(waived.values()) - sum(used.values())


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
