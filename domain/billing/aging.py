"""How long each part of a balance has been due."""

from datetime import date
from typing import NamedTuple

from domain.book.parts import Parts
from domain.money import Cents

OVERDUE = ("days_1_30", "days_31_60", "days_61_90", "days_over_90")
AGES = ("unbilled", "not_yet_due", *OVERDUE)


class Unpaid(NamedTuple):
    due: date
    cents: Cents


class Due(NamedTuple):
    """What is unpaid of an invoice, in the parts that are chased and the part that is not."""

    parts: Parts  # Those that nobody disputes.
    disputed: Cents = 0
    small_balance: Cents = 0

    @property
    def total(self) -> Cents:
        return sum(self.parts.values()) + self.disputed

    def late_parts(self, day: date) -> Parts:
        """None is late while they come to less than a small balance."""
        late = {due: cents for due, cents in self.parts.items() if due < day}
        return late if abs(sum(late.values())) >= self.small_balance else {}

    def overdue(self, day: date) -> Cents:
        return sum(self.late_parts(day).values())

    def first_due(self, day: date) -> date | None:
        return min(self.late_parts(day) or [due for due in self.parts if due >= day], default=None)


def aged(balance: Cents, due: Due, day: date) -> dict[str, Cents]:
    """What no invoice has billed is the open quarters' charges, less anything that was paid ahead."""
    ages = dict.fromkeys(AGES, 0)
    for first_due, cents in due.late_parts(day).items():
        ages[_age(first_due, day)] += cents
    ages["not_yet_due"] = sum(due.parts.values()) - due.overdue(day)
    ages["unbilled"] = balance - due.total
    return ages


def _age(due: date, day: date) -> str:
    whole_months = ((day - due).days - 1) // 30
    return OVERDUE[min(whole_months, len(OVERDUE) - 1)]
