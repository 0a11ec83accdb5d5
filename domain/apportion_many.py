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
        or max(map(abs, totals)) * max(largest, whole) // whole > 10**18
    ):
        return [apportion_in_order(total, weights) for total in totals]
    signed = np.array(totals, dtype=np.int64)[:, None]  # A row for each total.
    parts, remainders = _long_division(np.abs(signed), np.array(weights, dtype=np.int64), whole)
    left_over = np.abs(signed) - parts.sum(axis=1, keepdims=True)
    # All above the lowest winning remainder get a unit, and the earliest of those level with it get the rest.
    lowest = np.take_along_axis(np.sort(remainders), -np.maximum(left_over, 1), axis=1)
    above, level = remainders > lowest, remainders == lowest
    parts += above | (level & (level.cumsum(axis=1) <= left_over - above.sum(axis=1, keepdims=True)))
    shares: list[list[int]] = (parts * np.sign(signed)).tolist()
    return shares


def _long_division(totals: np.ndarray, weights: np.ndarray, whole: int) -> tuple[np.ndarray, np.ndarray]:
    """divmod(totals * weights, whole), six digits of the totals at a time, so that nothing overflows."""
    higher, digits = np.divmod(totals, _DIGIT)
    parts, remainders = _long_division(higher, weights, whole) if higher.any() else (0, 0)
    dividends = remainders * _DIGIT + digits * weights
    carried = dividends // whole
    return parts * _DIGIT + carried, dividends - carried * whole
