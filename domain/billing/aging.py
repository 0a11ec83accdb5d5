"""How long each part of a balance has been due. Payments and billed credits clear the oldest part first."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from domain.billing.invoices import Party
from domain.money import Cents

OVERDUE = ("days_1_30", "days_31_60", "days_61_90", "days_over_90")
AGES = ("unbilled", "not_yet_due", *OVERDUE)


class Unpaid(NamedTuple):
    due: date
    cents: Cents


class BillingPeriod(NamedTuple):
    """From one issue of invoices to the next. Amounts are by member."""

    paid: Mapping[str, Cents]
    charged: Mapping[str, Cents]
    due: date | None  # None for the period that has not been invoiced.


def unpaid_parts(party: Party, periods: Iterable[BillingPeriod]) -> tuple[Cents, list[Unpaid]]:
    """The balance, and what is billed and unpaid of it, oldest first. Each part keeps its first due date."""
    balance, parts = 0, list[Unpaid]()
    members = party.members
    for paid_by_member, charged, due in periods:
        paid = 0
        for member in members:
            paid += paid_by_member.get(member, 0)
            balance += charged.get(member, 0)
        balance += paid
        # Most invoices are paid exactly.
        parts = [] if len(parts) == 1 and parts[0].cents == -paid else parts and _cleared(parts, paid)
        if due:
            parts = parts and _cleared(parts, balance - _total(parts))
            parts += [Unpaid(due, rest)] if (rest := balance - _total(parts) if parts else balance) else []
    return balance, parts


def aged(balance: Cents, parts: Sequence[Unpaid], day: date) -> dict[str, Cents]:
    ages = dict.fromkeys(AGES, 0)
    for due, cents in parts:
        ages["not_yet_due" if day <= due else OVERDUE[min(((day - due).days - 1) // 30, len(OVERDUE) - 1)]] += cents
    return ages | {"unbilled": balance - _total(parts)}  # Open quarters, less anything paid ahead.


def _cleared(parts: Sequence[Unpaid], credit: Cents) -> list[Unpaid]:
    left = []
    for due, cents in parts:
        used = min(credit, -cents, key=abs) if credit * cents < 0 else 0
        credit -= used
        left += [Unpaid(due, cents + used)] if cents + used else []
    return left


def _total(parts: Iterable[Unpaid]) -> Cents:
    return sum(part.cents for part in parts)
