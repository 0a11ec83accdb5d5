"""The chain from input rows to positions: VAP shares, reapportionment, ratios, cash."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar

from domain.inputs.amendments import amended_rows
from domain.inputs.closeouts import DatedCloseout, commuted
from domain.inputs.membership import Membership
from domain.inputs.rows import CASH_ITEMS, RESERVES, Assignment, Premium, Results, SummedResults, Table
from domain.inputs.versions import InForce, Version
from domain.settlement.history import Settlement
from domain.settlement.positions import Positions
from domain.shares.participation import Participation, fixed_participation, participation
from domain.shares.reapportionment import Reapportionment, reapportion
from domain.shares.take_outs import credits_by_carrier
from domain.shares.terms import Basis, FixedTerms, PolicyYear, Terms
from domain.shares.vap import VapShares, vap_shares

# Raise this with any change to a result, and keep the old rule for the runs that name the old number. A run names
# the lowest version that gives its result, so an upgrade leaves held runs and unaffected pools alone.
# 2: a merger does not pass on the cash of a carrier that is already insolvent.
RULES_VERSION = 2
RATIO_RULES_VERSION = 1  # The last that changed VAP shares, factors or ratios, which are stored under it.

Calculated = TypeVar("Calculated")


class RowStore(Protocol):
    """Where the rows are kept, and what has been calculated from them before."""

    def rows(self, version: Version) -> Sequence[Any]: ...

    def recall(
        self, kind: type[Calculated], inputs: Sequence[Version], work_out: Callable[[], Calculated]
    ) -> Calculated:
        """Return what `work_out` returns. It depends on `inputs` alone, so it may be remembered."""

    def remember(self, key: str, work_out: Callable[[], Calculated]) -> Calculated:
        """The same, for something small that is never stored. The key must say all that it depends on."""


class Workings:
    def __init__(self, row_store: RowStore) -> None:
        self._row_store = row_store
        self.remember = row_store.remember
        self._amended: dict[Version, Sequence[Any]] = {}
        self._results: dict[tuple[Table, str], Results] = {}
        self._memberships: dict[tuple[Version, ...], Membership] = {}
        self._recent: dict[Hashable, dict[Hashable, Any]] = {}

    def rows(self, version: Version) -> Sequence[Any]:
        if not version.joined:
            return self._row_store.rows(version)
        if version.reports:
            return (self.results(version),)
        if version not in self._amended:
            parts = ((part.delivery, self._row_store.rows(part)) for part in version.joined)
            self._amended[version] = amended_rows(version.table, parts)
        return self._amended[version]

    def premiums(self, basis: Basis) -> Sequence[Premium]:
        """With each carrier's take-out credit from its policies, where it has any."""
        rows = self.rows(basis.premiums)
        earned = credits_by_carrier(self.rows(basis.take_outs)) if basis.take_outs else {}
        return [replace(row, take_out_credit=earned[row.carrier]) if row.carrier in earned else row for row in rows]

    def assignments(self, version: Version) -> Sequence[Assignment]:
        return self.rows(version)

    def results(self, version: Version) -> Results:
        """The pool's, or one servicing carrier's part of them."""
        key = version.table, version.checksum
        if key not in self._results:
            self._results[key] = self._read_results(version)
        return self._results[key]

    def _read_results(self, version: Version) -> Results:
        if not version.reports:
            row = self.rows(version)[0]
            results: Results = row.results if version.table is Table.SERVICING_RESULTS else row
            return results
        parts = list(map(self.results, version.reports))
        figures = (sum(getattr(part, name) for part in parts) for name in (*CASH_ITEMS, *RESERVES))
        return SummedResults(*figures, file=" and ".join(sorted({part.file for part in parts})))

    def membership(self, inputs: InForce) -> Membership:
        events = tuple(inputs.of(Table.EVENTS))
        if events not in self._memberships:
            self._memberships[events] = Membership(
                tuple((version.quarter, self.rows(version)[0]) for version in events)
            )
        return self._memberships[events]

    def membership_in(self, settlement: Settlement) -> Membership:
        """Under the rules that it was settled by."""
        return replace(self.membership(settlement.inputs), keeps_insolvents_apart=settlement.rules >= 2)

    def closeouts(self, inputs: InForce, year: int | None = None) -> list[DatedCloseout]:
        """In the order in which they apply."""
        versions = (version for version in inputs.of(Table.CLOSEOUTS) if year in (None, version.year))
        return sorted((DatedCloseout(v.quarter, self.rows(v)[0], v.id) for v in versions), key=lambda each: each.order)

    def leavers(self, inputs: InForce, year: int) -> set[str]:
        """Those that bear nothing more of a policy year: the insolvent, and any that have commuted it."""
        return {*self.membership(inputs).insolvent, *commuted(self.closeouts(inputs, year))}

    def names(self, inputs: InForce, *tables: Table) -> dict[str, str]:
        """Every carrier that the premiums or the fixed ratios know, under its newest name."""
        versions = [version for table in tables or (Table.FIXED_RATIOS, Table.PREMIUMS) for version in inputs.of(table)]

        def work_out() -> dict[str, str]:
            names: dict[str, str] = {}
            for version in versions:
                names |= {row.carrier: row.name or names.get(row.carrier, "") for row in self.rows(version)}
            return names

        return dict(self.remember(f"names {_checksums(versions)}", work_out))

    def groups(self, inputs: InForce) -> dict[str, str]:
        """Each carrier's group in the newest premiums that have it."""
        versions = inputs.of(Table.PREMIUMS)

        def work_out() -> dict[str, str]:
            return {row.carrier: row.group for version in versions for row in self.rows(version)}

        return dict(self.remember(f"groups {_checksums(versions)}", work_out))

    def vap(self, basis: Basis) -> VapShares:
        return self._row_store.recall(VapShares, basis.versions, lambda: vap_shares(self.premiums(basis)))

    def reapportionment(self, terms: Terms) -> Reapportionment:
        return self._row_store.recall(
            Reapportionment,
            terms.versions,
            lambda: reapportion(self.vap(terms.basis), self.assignments(terms.assignments)),
        )

    def participation(self, terms: Terms | FixedTerms) -> Participation:
        def work_out() -> Participation:
            if isinstance(terms, FixedTerms):
                return fixed_participation(self.rows(terms.ratios))
            return participation(self.vap(terms.basis), self.reapportionment(terms))

        return self._row_store.recall(Participation, terms.versions, work_out)

    def positions_by_ratio(self, year: PolicyYear | None) -> Positions:
        """The year's cash at its ratios."""
        if year is None:
            return Positions()

        def work_out() -> Positions:
            return Positions.apportioned(self.results(year.results).cash, self.participation(year.terms).ratios)

        return self.recent(("shares", year.results.key), year, work_out)

    def recent(self, kind: Hashable, key: Hashable, work_out: Callable[[], Calculated]) -> Calculated:
        """The last two of a kind are kept, as each step starts where one ended, and each quarter too."""
        known = self._recent.setdefault(kind, {})
        value: Calculated = known.pop(key) if key in known else work_out()
        known[key] = value
        if len(known) > 2:
            del known[next(iter(known))]
        return value


def _checksums(versions: Sequence[Version]) -> str:
    return " ".join(version.checksum for version in versions)
