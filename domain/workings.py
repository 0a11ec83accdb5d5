"""The chain from input rows to positions: VAP shares, reapportionment, ratios, cash."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

from domain.inputs import Assignment, Premium, Results, Table
from domain.participation import Participation, participation
from domain.positions import Positions
from domain.reapportionment import Reapportionment, reapportion
from domain.terms import Basis, Terms
from domain.vap import VapShares, vap_shares
from domain.versions import InForce, Version

# Raise this with any change to a result, and keep the old rule for the runs that name the old number.
RULES_VERSION = 1

Finding = TypeVar("Finding")


class Archive(Protocol):
    """Where the rows are kept, and the findings that have been worked out from them before."""

    def rows(self, version: Version) -> Sequence[Any]: ...

    def recall(self, kind: type[Finding], inputs: Sequence[Version], work_out: Callable[[], Finding]) -> Finding:
        """Return what `work_out` returns. It depends on `inputs` alone, so it may be remembered."""


class Workings:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive

    def rows(self, version: Version) -> Sequence[Any]:
        return self._archive.rows(version)

    def premiums(self, basis: Basis) -> Sequence[Premium]:
        return self.rows(basis.premiums)

    def assignments(self, version: Version) -> Sequence[Assignment]:
        return self.rows(version)

    def results(self, version: Version) -> Results:
        results: Results = self.rows(version)[0]
        return results

    def names(self, inputs: InForce) -> dict[str, str]:
        """Every carrier that the premiums know, under its newest name."""
        names: dict[str, str] = {}
        for version in inputs.of(Table.PREMIUMS):
            names |= {row.carrier: row.name or names.get(row.carrier, "") for row in self.rows(version)}
        return names

    def vap(self, basis: Basis) -> VapShares:
        return self._archive.recall(VapShares, basis.versions, lambda: vap_shares(self.premiums(basis)))

    def reapportionment(self, terms: Terms) -> Reapportionment:
        return self._archive.recall(
            Reapportionment,
            terms.versions,
            lambda: reapportion(self.vap(terms.basis), self.assignments(terms.assignments)),
        )

    def participation(self, terms: Terms) -> Participation:
        return self._archive.recall(
            Participation, terms.versions, lambda: participation(self.vap(terms.basis), self.reapportionment(terms))
        )

    def shares(self, terms: Terms, results: Version) -> Positions:
        return Positions.apportioned(self.results(results).cash, self.participation(terms).ratios)
