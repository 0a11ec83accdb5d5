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


def aged(balance: Cents, parts: Parts, day: date) -> dict[str, Cents]:
    """What no invoice has billed is the open quarters' charges, less anything that was paid ahead."""
    ages = dict.fromkeys(AGES, 0)
    for due, cents in parts.items():
        ages[_age(due, day)] += cents
    ages["unbilled"] = balance - sum(parts.values())
    return ages


def _age(due: date, day: date) -> str:
    if day <= due:
        return "not_yet_due"
    whole_months = ((day - due).days - 1) // 30
    return OVERDUE[min(whole_months, len(OVERDUE) - 1)]
