"""What a quarter still needs before it can be settled."""

from collections.abc import Iterator

from domain.inputs.closeouts import impossible
from domain.inputs.rows import RESULTS_TABLES, SETTLED_TABLES, Role, Stage, Table
from domain.inputs.versions import InForce, Version
from domain.money import dollars, sums_to_one
from domain.settlement.history import Settlement
from domain.settlement.workings import Workings
from domain.shares.take_outs import credits_by_carrier
from domain.shares.terms import Basis, Terms, assignments_for, basis_for, terms_for


def missing(workings: Workings, inputs: InForce, settled: Settlement | None = None) -> list[str]:
    """One sentence for each thing that is missing, with what to deliver.

    If only results have changed since `settled`, its policy years are known to lack nothing.
    """
    unchanged = settled and all(
        inputs.of(table) == settled.inputs.of(table) for table in SETTLED_TABLES - RESULTS_TABLES
    )
    ready = settled.years.keys() if settled and unchanged else set()
    needs = [] if unchanged else list(_membership_needs(workings, inputs))
    for year in sorted(inputs.results.keys() - ready):
        fixed = inputs.get(Table.FIXED_RATIOS, year)
        of_year = list(_fixed_needs(workings, fixed) if fixed else _ratio_needs(workings, inputs, year))
        needs += [f"policy year {year} {need}" for need in of_year or _solvency_needs(workings, inputs, year)]
    return needs


def _fixed_needs(workings: Workings, ratios: Version) -> Iterator[str]:
    if ratios.joined and not sums_to_one([row.ratio for row in workings.rows(ratios)]):
        yield "has fixed ratios that do not sum to 1, now that what they amended has changed: correct them"


def _ratio_needs(workings: Workings, inputs: InForce, year: int) -> Iterator[str]:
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
        yield from _credit_conflicts(workings, basis)
        servicing = (row for row in workings.assignments(assignments) if row.role is Role.SERVICING)
        if terms.stage is not Stage.INITIAL and sum(row.written_premium for row in servicing) <= 0:
            yield "has no servicing premium, now that what was amended has changed: correct its assignments"
        elif not workings.reapportionment(terms).pool_vap:
            yield "has no VAP outside the VDACs: correct its premiums or its assignments"


def _strangers(workings: Workings, inputs: InForce, terms: Terms) -> Iterator[str]:
    in_basis = workings.vap(terms.basis).carriers
    absent = [row for row in workings.assignments(terms.assignments) if row.carrier not in in_basis]
    known = workings.names(inputs, Table.PREMIUMS) if absent else {}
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


def _credit_conflicts(workings: Workings, basis: Basis) -> Iterator[str]:
    if basis.take_outs is None:
        return
    stated = {row.carrier: row for row in workings.rows(basis.premiums)}
    for carrier, credit in credits_by_carrier(workings.rows(basis.take_outs)).items():
        row = stated.get(carrier)
        if row is None:
            yield f"has take-outs for carrier {carrier}, which the {basis.year} premiums lack: correct either"
        elif row.take_out_credit not in (0, credit):
            yield (
                f"has two take-out credits for carrier {carrier}: its policies earn {dollars(credit)}, and the "
                f"premiums state {dollars(row.take_out_credit)} ({row.source}). Correct either"
            )


def _membership_needs(workings: Workings, inputs: InForce) -> Iterator[str]:
    membership = workings.membership(inputs)
    if loop := membership.loop():
        yield f"the mergers form a loop, {' to '.join(loop)}: correct one"
    known = workings.names(inputs) if membership.events else {}
    for _, event in membership.events:
        for carrier in filter(None, (event.carrier, event.successor)):
            if carrier not in known:
                yield (
                    f"an event names carrier {carrier} ({event.source}), which no premiums in force know: "
                    "withdraw it, or deliver premiums that include the carrier"
                )


def _solvency_needs(workings: Workings, inputs: InForce, year: int) -> Iterator[str]:
    leavers, terms = workings.leavers(inputs, year), terms_for(inputs, year)
    if leavers and terms:
        ratios = workings.participation(terms).ratios
        if sum(ratio for carrier, ratio in ratios.items() if carrier not in leavers) <= 0:
            yield "has no solvent carrier to carry it: correct the events, or withdraw a commutation"


def closeout_needs(workings: Workings, inputs: InForce) -> Iterator[str]:
    closeouts = workings.closeouts(inputs)
    known = workings.names(inputs) if closeouts else {}
    for each, column, why in impossible(closeouts, known, inputs.results, workings.membership(inputs).insolvent):
        yield f"the {each} ({each.row.source}) cannot stand: its {column} {why}. Withdraw it, or deliver what it needs"
