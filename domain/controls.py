"""Checks that stop a doubtful figure before it becomes cash. They are ours, not the Pool's."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from domain.inputs import CASH_ITEMS, Table
from domain.money import ONE, dollars, percent, ten_decimals
from domain.schedule import Schedule
from domain.settlement import Settlement
from domain.terms import Basis, FixedTerms, PolicyYear, Terms, bases, is_final
from domain.versions import Version, precedence


class Limits(NamedTuple):
    vap_change: Fraction
    missing_carriers: Fraction
    results_fall: Fraction
    premium_to_vap: Fraction
    lowest_factor: Fraction
    highest_factor: Fraction


class Trip(NamedTuple):
    """A control that tripped. The text holds the figures, so an equal trip is one already seen."""

    control: str
    text: str


@dataclass(frozen=True)
class Controls:
    schedule: Schedule
    settlement: Settlement
    limits: Limits

    def trips(self) -> list[Trip]:
        found = [trip for version in self._new for trip in self._against_predecessor(version)]
        found += self._vap_changes()
        for year, inputs in self.settlement.years.items():
            found += self._policy_year(year, inputs)
        return found

    @cached_property
    def _posted(self) -> list[Settlement]:
        """The runs whose figures already became cash, newest first."""
        quarter, history = self.settlement.quarter, self.schedule.history
        return [run for run in (history.at(quarter), history.at(quarter.previous)) if run]

    @cached_property
    def _new(self) -> list[Version]:
        return [version for version in self.settlement.inputs if self._last_posted(version) != version]

    def _last_posted(self, version: Version) -> Version | None:
        used = (run.inputs.get(version.table, version.key) for run in self._posted)
        return next((earlier for earlier in used if earlier and self.schedule.all_count([earlier])), None)

    def _against_predecessor(self, version: Version) -> list[Trip]:
        """Compare with what was last posted, so that a mistake sent twice cannot vouch for itself."""
        compare = {
            Table.PREMIUMS: self._premiums,
            Table.ASSIGNMENTS: self._assignments,
            Table.RESULTS: self._results,
        }.get(version.table)
        if compare is None:
            return []
        posted = self._last_posted(version)
        for earlier in [posted] if posted else self._unposted_before(version):
            if found := list(compare(earlier, version)):
                return found
        return []

    def _unposted_before(self, version: Version) -> list[Version]:
        same_key = (v for v in self.schedule.versions if (v.table, v.key) == (version.table, version.key))
        return sorted((v for v in same_key if precedence(v) < precedence(version)), key=precedence, reverse=True)

    def _premiums(self, old: Version, new: Version) -> Iterator[Trip]:
        if lacking := self._carriers(old) - self._carriers(new):
            yield Trip(
                "missing_rows",
                f"The {new.year} premiums lack carriers that the version they replace had: {_listed(lacking)}.",
            )

    def _assignments(self, old: Version, new: Version) -> Iterator[Trip]:
        rows = self.schedule.workings.assignments
        before, after = ({f"{row.carrier} as {row.role}" for row in rows(version)} for version in (old, new))
        if lacking := before - after:
            yield Trip(
                "missing_rows",
                f"The {new.key} assignments lack rows that the version they replace had: {_listed(lacking)}.",
            )

    def _results(self, old: Version, new: Version) -> Iterator[Trip]:
        results = self.schedule.workings.results
        for item, before, after in zip(CASH_ITEMS, results(old).cash, results(new).cash, strict=True):
            change = f"Policy year {new.year}: {item} goes from {dollars(before)} to {dollars(after)}"
            fall = Fraction(before - after, before) if before > 0 else Fraction(0)
            if before and not after:
                yield Trip("item_dropped", f"{change}. Was its column left out?")
            elif before > 0 > after and item in ("servicing_allowance", "commissions", "other_expenses"):
                yield Trip("item_dropped", f"{change}. Costs are delivered as positive figures.")
            elif item in ("premium", "losses_paid") and fall > self.limits.results_fall:
                yield Trip("results_fall", f"{change}, a fall of {percent(fall)}. Is it inception to date?")

    def _vap_changes(self) -> Iterator[Trip]:
        current = bases(self.settlement.inputs)
        earlier = (basis for run in reversed(self._posted) for basis in bases(run.inputs).values())
        posted = {basis.year: basis for basis in earlier if self.schedule.all_count(basis.versions)}
        for year, basis in current.items():
            changed, before = basis != posted.get(year), current.get(year - 1)
            if changed:
                unposted = (Basis(old, basis.take_outs) for old in self._unposted_before(basis.premiums))
                replaced = [posted[year]] if year in posted else unposted
                found = (trip for old in replaced for trip in self._vap_change(old, basis, "the version it replaces"))
                yield from islice(found, 1)
            if before and (changed or before.year not in posted):
                yield from self._vap_change(before, basis, f"{before.year}'s")
            if before and year not in posted:
                yield from self._carriers_lost(before.premiums, basis.premiums)

    def _vap_change(self, old: Basis, new: Basis, compared_with: str) -> Iterator[Trip]:
        before, after = (self.schedule.workings.vap(basis).total for basis in (old, new))
        if abs(after - before) > before * self.limits.vap_change:
            yield Trip(
                "vap_change",
                f"The {new.year} total VAP is {dollars(after)}, over {percent(self.limits.vap_change)} away "
                f"from {compared_with}, {dollars(before)}.",
            )

    def _carriers_lost(self, old: Version, new: Version) -> Iterator[Trip]:
        before = self._carriers(old)
        lacking = before - self._carriers(new)
        if len(lacking) > len(before) * self.limits.missing_carriers:
            yield Trip(
                "missing_carriers",
                f"The {new.year} premiums lack {len(lacking)} of {old.year}'s {len(before)} carriers: "
                f"{_listed(lacking)}.",
            )

    def _policy_year(self, year: int, inputs: PolicyYear) -> Iterator[Trip]:
        posted = (run.years[year] for run in self._posted if year in run.years)
        before = next((old for old in posted if self.schedule.all_count(old.terms.versions)), None)
        if before and before.terms != inputs.terms and is_final(before.terms):
            yield from self._change_after_final(year, before.terms, inputs.terms)
        if inputs == before or not isinstance(inputs.terms, Terms):
            return
        workings = self.schedule.workings
        market = workings.reapportionment(inputs.terms).total_vap
        largest, item = max(zip(map(abs, workings.results(inputs.results).cash), CASH_ITEMS, strict=True))
        if largest > market * self.limits.premium_to_vap:
            yield Trip(
                "premium_exceeds_vap",
                f"Policy year {year}: the pool's {item}, {dollars(largest)}, is out of scale with the whole "
                f"market's VAP, {dollars(market)}.",
            )
        if before is None or before.terms != inputs.terms:
            yield from self._factor(year, inputs.terms)

    def _factor(self, year: int, terms: Terms) -> Iterator[Trip]:
        factor = self.schedule.workings.reapportionment(terms).factor
        lowest, highest = self.limits.lowest_factor, self.limits.highest_factor
        if not lowest <= Fraction(factor, ONE) <= highest:
            yield Trip(
                "factor_range",
                f"Policy year {year}: the VDAC factor, {ten_decimals(factor)}, is outside "
                f"{percent(lowest)} to {percent(highest)}.",
            )

    def _change_after_final(self, year: int, old: Terms | FixedTerms, new: Terms | FixedTerms) -> Iterator[Trip]:
        before, after = (self.schedule.workings.participation(terms).ratios for terms in (old, new))
        changes = {c: abs(after.get(c, 0) - before.get(c, 0)) for c in sorted(before.keys() | after.keys())}
        most = max(changes, key=changes.__getitem__)
        if changes[most]:
            yield Trip(
                "change_after_final",
                f"Policy year {year}: {sum(map(bool, changes.values()))} ratios change after its final "
                f"reapportionment. Carrier {most} moves most, from {ten_decimals(before.get(most, 0))} to "
                f"{ten_decimals(after.get(most, 0))}.",
            )

    def _carriers(self, premiums: Version) -> set[str]:
        return {row.carrier for row in self.schedule.workings.rows(premiums)}


def _listed(names: set[str], most: int = 20) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(sorted(names)[:most]) + more
