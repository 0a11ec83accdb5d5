"""Controls on figures that keep in step with one another."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations

from domain.controls.change import Change
from domain.controls.control import Anomaly, digit_slip
from domain.inputs.rows import CASH_ITEMS, Results, Role, Stage
from domain.money import ONE, dollars, percent
from domain.shares.terms import PolicyYear, Terms

_RATED_COSTS = ("servicing_allowance", "commissions")
_STEADY = Fraction(1, 100)
_COST_GAP, _NEW_YEARS_GAP, _SERVICING_GAP = Fraction(1, 20), Fraction(1, 5), Fraction(1, 10)


def cost_rate_changed(change: Change) -> Iterator[Anomaly]:
    """The servicing allowance or the commissions depart from their usual percentage of premium."""
    for version in change.new_results if change.previous else ():
        row, posted = change.workings.results(version), change.results(change.posted, version.year)
        for item in _RATED_COSTS if row.premium > 0 else ():
            cost = getattr(row, item)
            if not cost or (posted and cost * posted.premium == getattr(posted, item) * row.premium):
                continue
            rate = _steady([Fraction(getattr(r, item), r.premium) for r in _earlier(change, version.year) if r.premium])
            allowed = _COST_GAP if change.results(change.previous, version.year) else _NEW_YEARS_GAP
            if rate and abs(gap := cost - int(rate * row.premium)) > rate * row.premium * allowed:
                part = percent(Fraction(cost, row.premium), 2)
                text = (
                    f"Policy year {version.year}: {item} is {dollars(cost)}, or {part} of a premium of "
                    f"{dollars(row.premium)}, and has been a steady {percent(rate, 2)}. "
                )
                slip = digit_slip(cost, rate * row.premium) or "Is either mistyped, with two digits swapped perhaps?"
                if posted and digit_slip(row.premium, posted.premium) and not digit_slip(cost, getattr(posted, item)):
                    slip = "It is the premium that has jumped."
                yield Anomaly(text + slip, row.source, change.shared_out(version.year, -gap))


def column_repeated(change: Change) -> Iterator[Anomaly]:
    """Two cash items become equal in every policy year. It takes two years."""
    rows = {version.year: change.workings.results(version) for version in change.new_results}
    for first, second in combinations(CASH_ITEMS, 2):
        if not all(getattr(row, first) == getattr(row, second) for row in rows.values()):
            continue
        posted = {
            year: old
            for year, row in rows.items()
            if getattr(row, first) and (old := change.results(change.posted, year))
        }
        moves: Counter[str] = Counter()
        gaps = {year: gap for year, old in posted.items() if (gap := getattr(old, first) - getattr(old, second))}
        if len(gaps) > 1:
            for year, gap in gaps.items():
                moves.update(change.shared_out(year, abs(gap)))
            text = f"{second} equals {first} in every policy year, and did not before. Was a column copied?"
            yield Anomaly(text, rows[min(gaps)].file, moves)


def servicing_premium_gap(change: Change) -> Iterator[Anomaly]:
    """The servicing carriers' premium is out of step with the results' premium, beside other reapportioned years."""
    for year, terms in change.new_terms.items():
        now = _servicing_part(change, change.settlement.years[year])
        if now is None or not isinstance(terms, Terms) or terms.assignments in change.posted_inputs:
            continue
        known = [part for inputs in change.posted_years.values() if (part := _servicing_part(change, inputs))]
        nearest = min(known, key=lambda part: abs(part - now), default=now)
        if abs(now - nearest) > nearest * _SERVICING_GAP:
            vdacs = change.workings.reapportionment(terms)
            expected = int(vdacs.servicing_premium * nearest / now)
            text = (
                f"Policy year {year}: the servicing carriers wrote {dollars(vdacs.servicing_premium)}. Going by other "
                f"years, the premium in its results would make that {dollars(expected)}. "
            )
            slip = digit_slip(vdacs.servicing_premium, expected) or "Is a servicing carrier's figure mistyped?"
            shifts = {
                min(group.carrier_ratios): int(ONE * vdacs.quota(group.vap) * (now - nearest) / now)
                for group in vdacs.groups
            }
            yield Anomaly(text + slip, _servicing_rows(change, terms), change.worth(year, shifts))


def _earlier(change: Change, year: int) -> list[Results]:
    """The year's last two quarters, filled up with other years' if it is too young to have them."""
    last, history = change.settlement.quarter.previous, change.schedule.history
    quarters = [history.results_at(each, change.servicing_carrier) for each in (last, last.previous)]
    versions = [each[year] for each in quarters if year in each]
    versions += [each[other] for each in quarters for other in sorted(each, reverse=True) if other != year]
    return [change.workings.results(version) for version in versions[:2]]


def _steady(rates: Sequence[Fraction]) -> Fraction | None:
    return rates[0] if len(rates) > 1 and abs(rates[0] - rates[1]) <= rates[0] * _STEADY else None


def _servicing_part(change: Change, year: PolicyYear) -> Fraction | None:
    if not isinstance(year.terms, Terms) or year.terms.stage is Stage.INITIAL:
        return None
    written, premium = (
        change.workings.reapportionment(year.terms).servicing_premium,
        change.workings.results(year.results).premium,
    )
    return Fraction(written, premium) if written > 0 < premium else None


def _servicing_rows(change: Change, terms: Terms) -> str:
    return " and ".join(
        row.source for row in change.workings.assignments(terms.assignments) if row.role is Role.SERVICING
    )
