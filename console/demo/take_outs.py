"""Invented policies that add up to Exhibit 2 of Bulletin 09-22. The factors on the large ones are invented too."""

from collections.abc import Iterator
from datetime import date
from functools import cache
from random import Random

from console.demo import published
from domain.inputs.rows import TakeOut
from domain.money import ONE, apportion_in_order

YEAR = 2021
_SMALL_FACTOR = ONE * 3 // 2


@cache
def policies(carriers: tuple[str, ...], seed: int) -> list[TakeOut]:
    random = Random(seed)
    rows: list[TakeOut] = []
    for (policy_year, credit_year), cell in published.TAKE_OUTS_2021.items():
        for premium, before, factor in _premiums(random, *cell, is_audit=policy_year < YEAR):
            number, carrier = f"WC{len(rows) + 1:05}", random.choice(carriers)
            rows.append(TakeOut(carrier, number, policy_year, credit_year, 100 * premium, factor, 100 * before, factor))
    dates = {"removal_date": date(2021, 2, 1), "return_date": date(2021, 9, 1)}
    return [*rows, TakeOut(carriers[0], "WC99999", YEAR, 1, 4_000_00, _SMALL_FACTOR, **dates)]  # type: ignore[arg-type]


def _premiums(random: Random, count: int, premium: int, credit: int, is_audit: bool) -> Iterator[tuple[int, int, int]]:
    """Dollars now, dollars before and factor. Small policies are random; large ones make up the cell's totals."""
    large, small_total = max(1, count // 10), 0
    for _ in range(count - 2 * large):
        before = random.randrange(1000, 5000, 2) * is_audit
        change = random.randrange(-400, 401, 2) if is_audit else random.randrange(500, 5400, 2)
        small_total += change
        yield before + change, before, _SMALL_FACTOR
    premium, credit = premium - small_total, credit - small_total * 3 // 2
    for total, factor in ((2 * credit - premium, ONE), (2 * (premium - credit), ONE // 2)):
        for change in apportion_in_order(total, [random.randint(50, 150) for _ in range(large)]):
            yield 90_000 * is_audit + change, 90_000 * is_audit, factor
