"""Controls on the size and sign of each figure in the results."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from domain.controls.change import Change
from domain.controls.control import Anomaly, digit_slip
from domain.controls.movements import Movement, movement
from domain.inputs.rows import CASH_ITEMS, POOL, Results
from domain.inputs.versions import Version
from domain.money import Cents, dollars, percent
from domain.settlement.positions import NO_CASH
from domain.shares.terms import Terms

_EXPENSES = ("servicing_allowance", "commissions", "other_expenses")
_NOISE, _LARGE_CLAIM = 100, 50  # At any age, an audit may move a hundredth of a year's premium, and a claim a fiftieth.
_PETTY = 500  # An item under that part of the premium may do anything.
_EXTRA_DIGIT = 8  # Figures seldom fall, so an extra digit makes one about ten times what it was, or more.


class Figure(NamedTuple):
    """One cash item of one policy year, before and after."""

    year: int
    item: str
    before: Cents
    after: Cents
    row: Results

    def __str__(self) -> str:
        return f"Policy year {self.year}: {self.item} goes from {dollars(self.before)} to {dollars(self.after)}"

    def falls_by_over(self, part: Fraction) -> bool:
        fall = self.before - self.after
        return self.item in ("premium", "losses_paid") and self.before > 0 and fall > 0 and fall > self.before * part

    def is_noise(self, premium: Cents) -> bool:
        """Small beside the year's premium. An item that is itself small may still not halve or double."""
        move = self.after - self.before
        part = _LARGE_CLAIM if self.item == "losses_paid" and move > 0 else _NOISE
        return abs(move) * part <= premium and not (premium <= self.before * _PETTY and 2 * abs(move) >= self.before)

    def anomaly(self, change: Change, text: str, cents: Cents | None = None) -> Anomaly:
        moved = self.after - self.before if cents is None else cents
        return Anomaly(f"{self}{text}", self.row.source, change.shared_out(self.year, CASH_ITEMS[self.item] * moved))


def results_fall(change: Change) -> Iterator[Anomaly]:
    """A policy year's premium or paid losses fall."""
    for figure in _replaced(change):
        if figure.after and figure.falls_by_over(change.limits.results_fall):
            fall = percent(Fraction(figure.before - figure.after, figure.before))
            slip = digit_slip(figure.after, figure.before) or "Is it inception to date?"
            yield figure.anomaly(change, f", a fall of {fall}. {slip}")


def item_dropped(change: Change) -> Iterator[Anomaly]:
    """A cash item goes to zero, or an expense turns negative."""
    for figure in _replaced(change):
        if figure.before and not figure.after:
            yield figure.anomaly(change, ". Was its column left out?")
        elif figure.before > 0 > figure.after and figure.item in _EXPENSES:
            yield figure.anomaly(change, ". Costs are delivered as positive figures.")


def item_negative(change: Change) -> Iterator[Anomaly]:
    """A policy year's premium or a cost is negative when it is first reported."""
    for version in change.new_results:
        row, posted = change.workings.results(version), change.results(change.posted, version.year)
        for item in ("premium", "losses_paid", *_EXPENSES):
            if getattr(row, item) < 0 == getattr(posted, item, 0):
                figure = Figure(version.year, item, 0, getattr(row, item), row)
                yield figure.anomaly(change, ". Premium and costs are delivered as positive figures.")


def premium_exceeds_vap(change: Change) -> Iterator[Anomaly]:
    """A policy year's pool premium, or any other item, exceeds the whole market's VAP."""
    for year, inputs in change.settlement.years.items():
        posted = change.posted_years.get(year)
        if inputs == posted or not isinstance(inputs.terms, Terms):
            continue
        market, row = change.workings.reapportionment(inputs.terms).total_vap, change.workings.results(inputs.results)
        largest, item = max(zip(map(abs, row.cash), CASH_ITEMS, strict=True))
        if largest <= market * change.limits.premium_to_vap:
            continue
        before = getattr(change.results(change.posted, year), item, 0)
        if year in change.new_terms or before != getattr(row, item):
            text = f", out of scale with the whole market's VAP, {dollars(market)}. Is either in the wrong unit?"
            yield Figure(year, item, before, getattr(row, item), row).anomaly(change, text)


def unusual_movement(change: Change) -> Iterator[Anomaly]:
    """An item moves several times as far in a quarter as any policy year has at that age or older."""
    for index, figure, moved, premium in _moved(change):
        if figure.is_noise(premium):
            continue
        if not figure.after or figure.falls_by_over(change.limits.results_fall):
            continue  # `item_dropped` and `results_fall` say it better.
        scale = _largest_premium(change) if moved.is_first else premium
        usual = change.past.exceeded(moved, index, scale, change.limits.movement)
        if (
            usual is None
            and figure.after >= _EXTRA_DIGIT * figure.before > 0
            and not any(change.past.at_age(moved.age))
        ):
            yield figure.anomaly(change, f", {figure.after // figure.before:,} times what it was. An extra digit?")
        elif usual:
            text = f", a move of {dollars(moved.cash[index])} in its quarter {moved.age}. {usual}"
            yield figure.anomaly(change, f"{text} {_likely_slip(figure, usual.most)}")


def movement_short(change: Change) -> Iterator[Anomaly]:
    """An item moves several times less than every policy year did at that age."""
    for index, figure, moved, premium in _moved(change) if change.previous else ():
        cents, paces = moved.cash[index], []
        for past in change.past.at_age(moved.age) if moved.quarters == 1 and cents >= 0 else ():
            pace = past.pace(index)
            if (pace - cents) * _NOISE <= premium or pace <= cents * change.limits.movement:
                break
            paces.append(pace)
        else:
            if len(paces) > 1 or (paces and cents * _EXTRA_DIGIT <= paces[0]):  # One year alone says less.
                slip = digit_slip(cents, min(paces)) or "Is it an earlier figure, or only a part of the whole?"
                text = f". In their quarter {moved.age}, other years moved by at least {dollars(min(paces))}. {slip}"
                yield figure.anomaly(change, text, cents - min(paces))


def _figures(change: Change, old: Version | None, new: Version) -> Iterator[Figure]:
    row, before = change.workings.results(new), change.workings.results(old).cash if old else NO_CASH
    return (Figure(new.year, *values, row) for values in zip(CASH_ITEMS, before, row.cash, strict=True))


def _replaced(change: Change) -> Iterator[Figure]:
    """Each item that has fallen or gone, against the largest that it replaces."""
    for new in change.new_results:
        row, earlier = change.workings.results(new), [change.workings.results(v).cash for v in change.replaced_by(new)]
        for item, after, *before in zip(CASH_ITEMS, row.cash, *earlier, strict=True):
            if before and (after < max(before) or not after):
                yield Figure(new.year, item, max(before, key=abs), after, row)


def _moved(change: Change) -> Iterator[tuple[int, Figure, Movement, Cents]]:
    """Each new figure since the quarter before, with the premium that gives its year a scale.

    A correction to the first quarter has only the posted figures to start from. An opening moves no cash.
    """
    start = change.previous or change.posted
    if start is None or change.settlement.opening:
        return
    for new in change.new_results:
        if change.servicing_carrier and change.switches(new.year):
            continue  # Only the pool's sum has a figure to start from.
        old, posted = change.results_in(start).get(new.year), change.results(change.posted, new.year)
        moved, premium = movement(change.workings, old, new), abs(change.workings.results(old or new).premium)
        if change.servicing_carrier == POOL:
            premium = abs(change.workings.results(change.settlement.years[new.year].results).premium)
        for index, figure in enumerate(_figures(change, old, new)):
            if not change.is_correction or figure.after != getattr(posted, figure.item, None):
                yield index, figure, moved, premium


def _largest_premium(change: Change) -> Cents:
    return max((change.workings.results(inputs.results).premium for inputs in change.posted_years.values()), default=0)


def _likely_slip(figure: Figure, usual: Cents) -> str:
    expected = figure.before + usual
    if slip := digit_slip(figure.after, expected):
        return slip
    if 3 * expected < 2 * figure.after < 5 * expected:
        return "That is about twice the usual: was it summed twice?"
    return "Is it mistyped, or from another row or column?"
