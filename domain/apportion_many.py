"""`apportion_in_order` for thousands of weights at once. It gives the same whole numbers, several times sooner."""

from collections.abc import Sequence

import numpy as np

from domain.money import apportion_in_order

_DIGIT = 10**6
_LARGEST_WEIGHT = 10**12  # Times a digit, twice over, this still fits in 64 bits.


def apportion_each(totals: Sequence[int], weights: Sequence[int]) -> list[list[int]]:
    whole, largest = sum(weights), max(map(abs, weights))
    if (
        not 0 < whole <= _LARGEST_WEIGHT
        or largest > _LARGEST_WEIGHT
        or max(map(abs, totals)) * largest // whole > 10**18
    ):
        return [apportion_in_order(total, weights) for total in totals]
    array = np.array(weights, dtype=np.int64)
    return [(_apportion(abs(total), array, whole) * (-1 if total < 0 else 1)).tolist() for total in totals]


def _apportion(total: int, weights: np.ndarray, whole: int) -> np.ndarray:
    parts, remainders = _long_division(total, weights, whole)
    if left_over := total - int(parts.sum()):
        # All above the lowest winning remainder get a unit, and the earliest of those level with it get the rest.
        lowest = np.partition(remainders, -left_over)[-left_over]
        above = remainders > lowest
        parts += above
        parts[np.flatnonzero(remainders == lowest)[: left_over - int(above.sum())]] += 1
    return parts


def _long_division(total: int, weights: np.ndarray, whole: int) -> tuple[np.ndarray, np.ndarray]:
    """divmod(total * weights, whole), six digits of the total at a time, so that nothing overflows."""
    higher, digit = divmod(total, _DIGIT)
    parts, remainders = _long_division(higher, weights, whole) if higher else (0 * weights, 0 * weights)
    carried, remainders = np.divmod(remainders * _DIGIT + digit * weights, whole)
    return parts * _DIGIT + carried, remainders
