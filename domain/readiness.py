"""What a quarter still needs before it can be settled."""

from collections.abc import Iterator

from domain.inputs import Role, Stage, Table
from domain.terms import Terms, assignments_for, basis_for
from domain.versions import InForce
from domain.workings import Workings


def missing(workings: Workings, inputs: InForce) -> list[str]:
    """One sentence for each thing that is missing, with what to deliver."""
    return [
        f"policy year {year} {need}"
        for year in inputs.by_year(Table.RESULTS)
        for need in _needs(workings, inputs, year)
    ]


def _needs(workings: Workings, inputs: InForce, year: int) -> Iterator[str]:
    basis, assignments = basis_for(inputs, year), assignments_for(inputs, year)
    if basis is None:
        yield f"has no premiums: deliver calendar year {year}'s, or an earlier year's"
    if assignments is None:
        yield "has no assignments: deliver them"
    if basis and assignments:
        terms = Terms(basis, assignments)
        if terms.stage is not Stage.INITIAL and basis.year != year:
            yield f"is at its {terms.stage} reapportionment: deliver calendar year {year}'s own premiums"
        yield from _strangers(workings, inputs, terms)
        if not workings.reapportionment(terms).pool_vap:
            yield "has no VAP outside the VDACs: correct its premiums or its assignments"


def _strangers(workings: Workings, inputs: InForce, terms: Terms) -> Iterator[str]:
    in_basis = workings.vap(terms.basis).carriers
    absent = [row for row in workings.assignments(terms.assignments) if row.carrier not in in_basis]
    known = workings.names(inputs) if absent else {}
    for row in absent:
        if row.carrier not in known:
            yield (
                f"lists carrier {row.carrier} ({row.source}), which no premiums in force know: "
                "correct the code, or deliver premiums that include it"
            )
        elif row.role is Role.VDAC and terms.basis.year == terms.assignments.year:
            yield (
                f"lists VDAC {row.carrier} ({row.source}), which the {terms.basis.year} premiums lack: "
                "deliver them again with a row for it, even of zeros"
            )
