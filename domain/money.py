"""Exact arithmetic. Money is whole cents, and a ratio is whole units of 1e-10."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

Cents = int
Ratio = int

ONE: Ratio = 10**10


def apportion(total: int, weights: Mapping[str, int]) -> dict[str, int]:
    """Split a whole number by weight with nothing lost. Ties go to the lower key in text order."""
    keys = sorted(weights)
    return dict(zip(keys, apportion_in_order(total, [weights[key] for key in keys]), strict=True))


def apportion_in_order(total: int, weights: Sequence[int]) -> list[int]:
    """Give each weight its floor, and the units left over to the largest remainders, earliest first."""
    whole = sum(weights)
    if whole <= 0:
        raise ValueError(f"weights must sum to more than zero, not {whole}")
    if total < 0:
        return [-part for part in apportion_in_order(-total, weights)]
    parts = [total * weight // whole for weight in weights]
    if left_over := total - sum(parts):
        remainders = [total * weight % whole for weight in weights]
        # A reversed sort is still stable, which settles the ties.
        for index in sorted(range(len(parts)), key=remainders.__getitem__, reverse=True)[:left_over]:
            parts[index] += 1
    return parts


def round_half_away(value: Fraction) -> int:
    magnitude = int(abs(value) + Fraction(1, 2))
    return -magnitude if value < 0 else magnitude


def as_ratio(value: Fraction) -> Ratio:
    return round_half_away(value * ONE)


def sums_to_one(ratios: Sequence[Ratio]) -> bool:
    """Rounding explains a miss of up to half a unit in the last decimal place, for each ratio."""
    unit = ONE // 1000  # Ratios such as 0.5 and 0.4 are exact, not rounded, however few their digits.
    while any(ratio % unit for ratio in ratios):
        unit //= 10
    return sum(ratios) > 0 and 2 * abs(sum(ratios) - ONE) <= unit * len(ratios)


def fixed_point(units: int, places: int, grouping: str = "") -> str:
    whole, fraction = divmod(abs(units), 10**places)
    return f"{'-' if units < 0 else ''}{whole:{grouping}}" + (f".{fraction:0{places}}" if places else "")


def dollars(cents: Cents) -> str:
    return fixed_point(cents, 2, ",")


def ten_decimals(ratio: Ratio) -> str:
    return fixed_point(ratio, 10)


def percent(value: Fraction, places: int = 1) -> str:
    return fixed_point(round_half_away(value * 100 * 10**places), places, ",") + "%"
