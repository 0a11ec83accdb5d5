"""Assignment quotas: each party's share of the residual market, as in Bulletin 09-22."""

from typing import NamedTuple

from domain.inputs.rows import Stage, Table
from domain.inputs.versions import InForce
from domain.money import ONE, Cents, Ratio, apportion_in_order
from domain.shares.reapportionment import Reapportionment, VdacGroup
from domain.shares.terms import Terms, assignments_for, basis_for

TARGET_YEARS = 2  # Exhibit 1 gives targets for the two years after the newest premiums.


class Quota(NamedTuple):
    vdacs: VdacGroup | None  # None for the servicing carriers, who write for everyone else.
    vap: Cents
    share: Ratio
    premium_due: Cents | None
    premium_assigned: Cents | None


def quota_terms(inputs: InForce) -> dict[int, Terms]:
    """A year to come keeps the latest VDACs until its own assignments arrive."""
    assigned = {version.year for version in inputs.of(Table.ASSIGNMENTS)}
    newest = max(inputs.by_year(Table.PREMIUMS), default=0)
    to_come = range(max(assigned) + 1, newest + TARGET_YEARS + 1) if assigned else ()
    found = {}
    for year in sorted({*assigned, *to_come}):
        basis, assignments = basis_for(inputs, year), assignments_for(inputs, min(year, max(assigned)))
        if basis and assignments:
            found[year] = Terms(basis, assignments)
    return found


def quotas(year: int, terms: Terms, vdacs: Reapportionment) -> list[Quota]:
    if not vdacs.total_vap:
        return []
    vap = [*(group.vap for group in vdacs.groups), vdacs.pool_vap]
    shares = apportion_in_order(ONE, vap)
    due: list[Cents | None] = [None] * len(vap)
    assigned = list(due)
    if terms.assignments.year == year and terms.stage is not Stage.INITIAL:
        due = [*apportion_in_order(vdacs.residual_premium, vap)]
        assigned = [*(group.assigned_premium for group in vdacs.groups), vdacs.servicing_premium]
    return list(map(Quota, [*vdacs.groups, None], vap, shares, due, assigned))
