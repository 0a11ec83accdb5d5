"""The rate of late interest and the small balance, as they stood on each day."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from domain.money import Cents


class CreditTerms(NamedTuple):
    day: date = date.min  # They count from this day.
    late_interest: Decimal = Decimal(0)  # For a year.
    small_balance: Cents = 0


def as_a_percentage(rate: Decimal) -> str:
    """With every digit that it has, and no more."""
    return f"{(rate * 100).normalize():f}%"


def terms_on(day: date, changes: Sequence[CreditTerms]) -> CreditTerms:
    """`changes` are in the order of their days."""
    known = bisect_right(changes, day, key=attrgetter("day"))
    return changes[known - 1] if known else CreditTerms()
