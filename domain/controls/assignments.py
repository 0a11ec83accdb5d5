"""Controls on the assignments, on the years that they are for, and on the ratios that follow from them."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from domain.controls.change import Change
from domain.controls.control import Anomaly, digit_slip, listed
from domain.inputs.rows import Assignment, Role, Stage, Table
from domain.inputs.versions import Version, precedence, version_key
from domain.money import ONE, Cents, dollars, percent, round_half_away, ten_decimals
from domain.shares.reapportionment import Reapportionment, VdacGroup
from domain.shares.terms import Terms, assignments_for, is_final, stage_of

_ROW_NAMES = {
    Table.PREMIUMS: "{0.carrier}",
    Table.ASSIGNMENTS: "{0.carrier} as {0.role}",
    Table.TAKE_OUTS: "{0.policy} of {0.carrier}",
}


def assigned_list_changed(change: Change) -> Iterator[Anomaly]:
    """The VDACs or the servicing carriers are not those of the year's earlier assignments, or of the year before."""
    for new in change.new(Table.ASSIGNMENTS):
        old = _list_before(change, new)
        if old is None:
            continue
        before, after = _parties(change, old), _parties(change, new)
        for party in sorted(before.keys() ^ after.keys()):
            row, is_new = after.get(party) or before[party], party in after
            if is_new or old.key != new.key:  # `missing_rows` speaks for the rest.
                text = f"The {new.key} assignments {'list' if is_new else 'lack'} {change.name_of(row.carrier)} as"
                text += f" {row.role}, which those for {old.key} {'did not' if is_new else 'had'}."
                slip = "Is its code or role mistyped?" if is_new else "Was its row left out?"
                source = row.source if is_new else change.file_of(new)
                yield Anomaly(f"{text} {slip}", source, _moved_by_list(change, old, new))


def assignments_repeated(change: Change) -> Iterator[Anomaly]:
    """A reapportionment's figures equal another policy year's."""
    every = [v for v in change.settlement.inputs.of(Table.ASSIGNMENTS) if stage_of(v) is not Stage.INITIAL]
    new = [version for version in every if version not in change.posted_inputs]
    figures = {version: _written(change, version) for version in every} if new else {}
    for version in new:
        posted = change.posted_inputs.get(version.table, version.key)
        same = (other for other in every if other.year != version.year and figures[other] == figures[version])
        if (other := next(same, None)) and not (posted and posted.digest == version.digest):
            text = f"Every figure in the {version.key} assignments equals those for {other.key}. Is it that file?"
            yield Anomaly(text, change.file_of(version), change.moved_by_terms(version.year))


def quota_gap(change: Change) -> Iterator[Anomaly]:
    """A VDAC's assigned premium is far from its quota."""
    for year, terms in change.new_terms.items():
        if not isinstance(terms, Terms) or terms.stage is Stage.INITIAL:
            continue
        vdacs, posted = change.workings.reapportionment(terms), change.posted_years.get(year)
        was = change.workings.reapportionment(posted.terms) if posted and isinstance(posted.terms, Terms) else None
        accepted = {min(g.carrier_ratios): g.ratio for g in was.groups} if was else {}
        for group in vdacs.groups:
            due = _due(vdacs, group)
            # Measured from the posted gap too, so that one which was approved does not hold again.
            further = (group.ratio - accepted.get(min(group.carrier_ratios), 0)) * vdacs.servicing_premium // ONE
            if min(abs(due - group.assigned_premium), abs(further)) > due * change.limits.quota_gap:
                yield _off_quota(change, year, terms, group, due)


def factor_range(change: Change) -> Iterator[Anomaly]:
    """A VDAC factor is out of range."""
    lowest, highest = change.limits.lowest_factor, change.limits.highest_factor
    for year, terms in change.new_terms.items():
        if not isinstance(terms, Terms):
            continue
        factor, posted = change.workings.reapportionment(terms).factor, change.posted_years.get(year)
        if lowest <= Fraction(factor, ONE) <= highest:
            continue
        was = change.workings.reapportionment(posted.terms) if posted and isinstance(posted.terms, Terms) else None
        if was is None or was.factor != factor:
            text = f"Policy year {year}: the VDAC factor, {ten_decimals(factor)}, is outside {percent(lowest)} to"
            text += f" {percent(highest)}. Is an assigned premium wrong or missing?"
            yield Anomaly(text, change.file_of(terms.assignments), change.moved_by_terms(year))


def change_after_final(change: Change) -> Iterator[Anomaly]:
    """A ratio changes after its final reapportionment, or a fixed ratio changes."""
    for year, terms in change.new_terms.items():
        posted = change.posted_years.get(year)
        if posted is None or not is_final(posted.terms):
            continue
        before, after = (change.workings.participation(each).ratios for each in (posted.terms, terms))
        changes = {c: abs(after.get(c, 0) - before.get(c, 0)) for c in sorted(before.keys() | after.keys())}
        most = max(changes, key=changes.__getitem__)
        if changes[most]:
            text = (
                f"Policy year {year}: {sum(map(bool, changes.values()))} ratios change after its final "
                f"reapportionment. Carrier {most} moves most, from {ten_decimals(before.get(most, 0))} to "
                f"{ten_decimals(after.get(most, 0))}. Is the data meant for another year?"
            )
            files = {change.file_of(version) for version in terms.versions if version not in change.posted_inputs}
            yield Anomaly(text, listed(files), change.moved_by_terms(year))


def missing_rows(change: Change) -> Iterator[Anomaly]:
    """Premiums or assignments lack a row that the version they replace had, or take-outs lack most of theirs."""
    for new in (version for table in _ROW_NAMES for version in change.new(table)):
        if lacking := next(filter(None, (_lacking(change, old, new) for old in change.replaced_by(new))), None):
            what = "carriers" if new.table is Table.PREMIUMS else "rows"
            text = f"The {new.key} {new.table} lack {what} that the version they replace had: {listed(lacking)}."
            years = [year for year, terms in change.new_terms.items() if new in terms.versions]
            moves = change.moved_by_terms(*years)
            whole = new.parts[0]
            if any(precedence(old.parts[0]) < precedence(whole) for old in change.replaced_by(new)):
                text += " A delivery replaces them whole. If this is only a part, "
                text += f"withdraw delivery {whole.delivery} and send it" if new.joined else "send it again"
                text += " with the option amend."
            yield Anomaly(text, change.file_of(whole), moves)


def _lacking(change: Change, old: Version, new: Version) -> set[str]:
    """A take-out is withdrawn by sending the others, so a few may go."""
    before, now = ({_ROW_NAMES[v.table].format(row) for row in change.workings.rows(v)} for v in (old, new))
    return set() if new.table is Table.TAKE_OUTS and 2 * len(now) >= len(before) else before - now


def _list_before(change: Change, new: Version) -> Version | None:
    inputs = change.settlement.inputs
    lower = [v for v in inputs.of(Table.ASSIGNMENTS) if v.year == new.year and _rank(v) < _rank(new)]
    return (
        change.posted_inputs.get(new.table, new.key)
        or max(lower, key=_rank, default=None)
        or assignments_for(inputs, new.year - 1)
    )


def _rank(assignments: Version) -> int:
    return list(Stage).index(stage_of(assignments))


def _parties(change: Change, version: Version) -> dict[tuple[Role, str], Assignment]:
    return {(row.role, row.carrier): row for row in change.workings.assignments(version)}


def _written(change: Change, version: Version) -> dict[tuple[Role, str], Cents]:
    return {party: row.written_premium for party, row in _parties(change, version).items()}


def _moved_by_list(change: Change, old: Version, new: Version) -> dict[str, Cents]:
    inputs = change.settlement.years.get(new.year)
    if inputs is None or not isinstance(inputs.terms, Terms) or inputs.terms.assignments != new:
        return {}
    return change.moved_from(new.year, replace(inputs.terms, assignments=old))


def _due(vdacs: Reapportionment, group: VdacGroup) -> Cents:
    return round_half_away(vdacs.quota(group.vap) * vdacs.residual_premium)


def _off_quota(change: Change, year: int, terms: Terms, group: VdacGroup, due: Cents) -> Anomaly:
    rows = change.workings.assignments(terms.assignments)
    row = next(row for row in rows if row.role is Role.VDAC and row.carrier in group.carrier_ratios)
    quota = percent(change.workings.reapportionment(terms).quota(group.vap), 2)
    text = (
        f"Policy year {year}: VDAC {change.name_of(row.carrier)} was assigned {dollars(group.assigned_premium)}, and "
        f"its quota of {quota} comes to {dollars(due)}. "
    )
    slip = digit_slip(group.assigned_premium, due) or "Is it another carrier's figure, or is another row wrong?"
    return Anomaly(text + slip, row.source, change.worth(year, group.carrier_ratios))


def year_skipped(change: Change) -> Iterator[Anomaly]:
    """Premiums or final assignments arrive for a year, and the year before is still without its own."""
    finals = [(v, (Stage.FINAL,)) for v in change.new(Table.ASSIGNMENTS) if stage_of(v) is Stage.FINAL]
    for new, stage in (*((version, ()) for version in change.new(Table.PREMIUMS)), *finals):
        table, year, inputs = new.table, new.year, change.settlement.inputs
        if change.posted_inputs.get(table, new.key) or inputs.get(table, year - 1, *stage):
            continue
        if change.posted_inputs.get(table, year - 2, *stage) and not inputs.get(Table.FIXED_RATIOS, year - 1):
            last, due = (version_key(each, *stage) for each in (year - 2, year - 1))
            text = f"The {new.key} {table} follow those for {last}, and there are none for {due}. Is their year right?"
            years = [each for each, terms in change.new_terms.items() if new in terms.versions]
            yield Anomaly(text, change.file_of(new), change.moved_by_terms(*years))
