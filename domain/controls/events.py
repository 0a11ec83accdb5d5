"""Controls on what rewrites a member's whole history."""

from collections.abc import Iterator

from domain.controls.change import Change
from domain.controls.control import Anomaly
from domain.inputs.closeouts import DatedCloseout, totals
from domain.inputs.rows import Closeout, CloseoutKind, Event, EventKind, Table
from domain.inputs.versions import Version
from domain.money import ONE, Cents, dollars
from domain.settlement.notices import reserves_given_up
from domain.settlement.positions import amount
from domain.settlement.year_positions import YearPositions
from domain.shares.terms import Terms, assignments_for, basis_for


def insolvency(change: Change) -> Iterator[Anomaly]:
    """A member is reported insolvent."""
    for version, event in _new_events(change, EventKind.INSOLVENT):
        stake = member_stake(change, event.carrier)
        text = (
            f"{change.name_of(event.carrier)} is insolvent from {version.quarter}. Its positions stop, its balance is "
            "no longer payable, and the other members carry its share. Are the code and the quarter right?"
        )
        yield Anomaly(text, event.source, {event.carrier: -stake})


def merger(change: Change) -> Iterator[Anomaly]:
    """A member is reported to have merged."""
    for version, event in _new_events(change, EventKind.MERGED):
        stake = member_stake(change, event.carrier)
        text = (
            f"{change.name_of(event.carrier)} merges into {change.name_of(event.successor)} from {version.quarter}, "
            "which then pays and is paid for it. Are both codes right, and the right way round?"
        )
        yield Anomaly(text, event.source, {event.carrier: -stake, event.successor: stake})


def closeout(change: Change) -> Iterator[Anomaly]:
    """A write-off, a recovery or a commutation is delivered."""
    every, new = change.workings.closeouts(change.settlement.inputs), {v.id for v in change.new(Table.CLOSEOUTS)}
    for each in (each for each in every if each.version in new):
        row, name = each.row, change.name_of(each.row.carrier)
        what = f"{dollars(row.amount)} in policy year {row.policy_year}"
        if row.kind is CloseoutKind.COMMUTATION:
            reserves = reserves_given_up(change.workings, change.schedule.history, each, change.settlement)
            text = f"{name} pays {what}, and leaves that year from {each.quarter}. {reserves}"
        elif row.kind is CloseoutKind.WRITE_OFF:
            text = f"The debt of {name} is written off by {what}, which the solvent members bear."
        else:
            text = f"{name} owes {what} again, and those that bore its write-off get that back."
            text += _beside_what_came(change, row.carrier, [o for o in every if o.version in new])
        alike = [o for o in every if o is not each and _subject(o.row) == _subject(row)]
        if twin := next((o for o in alike if o.quarter == each.quarter or o.row.amount == row.amount), None):
            text += (
                f" It is in addition to one of {dollars(twin.row.amount)} in {twin.quarter}. If it corrects or repeats "
                "that, withdraw one of them."
            )
        yield Anomaly(
            text, row.source, {row.carrier: row.amount if row.kind is CloseoutKind.WRITE_OFF else -row.amount}
        )


def _subject(row: Closeout) -> tuple[int, str, CloseoutKind]:
    return row.policy_year, row.carrier, row.kind


def _beside_what_came(change: Change, carrier: str, new: list[DatedCloseout]) -> str:
    """A recovery pays the members out of the pool's cash, whether or not the estate has paid."""
    recovered = totals(CloseoutKind.RECOVERY, new)[carrier]
    # Its account shows what it has paid only if the write-off has posted, and an opening moves no cash.
    if change.estate_credit is None or change.settlement.opening or totals(CloseoutKind.WRITE_OFF, new)[carrier]:
        return ""
    if (paid := change.estate_credit(carrier)) >= recovered:
        return ""
    return f" The estate has paid only {dollars(paid)} of the {dollars(recovered)} that these recoveries pass on."


def ratios_overridden(change: Change) -> Iterator[Anomaly]:
    """Fixed ratios arrive for a policy year that has premiums and assignments, or that follows one that has."""
    inputs = change.settlement.inputs
    for version in change.new(Table.FIXED_RATIOS):
        basis, assignments = basis_for(inputs, version.year), assignments_for(inputs, version.year)
        before = change.posted_years.get(version.year - 1)
        if change.posted_inputs.get(version.table, version.key):
            continue
        if basis and assignments:
            posted = change.posted_years.get(version.year)
            moves = change.moved_from(version.year, posted.terms if posted else Terms(basis, assignments))
            text = (
                f"Policy year {version.year} has ratios worked out from premiums and assignments, and fixed ratios "
                "would replace them until withdrawn. Are they meant for an older year?"
            )
            yield Anomaly(text, change.file_of(version), moves)
        elif before and isinstance(before.terms, Terms):
            text = (
                f"Policy year {version.year} follows one whose ratios are worked out, and fixed ratios would stand "
                "over its assignments when they come. Are they meant for an older year?"
            )
            yield Anomaly(text, change.file_of(version), change.moved_from(version.year, before.terms))


def _new_events(change: Change, kind: EventKind) -> Iterator[tuple[Version, Event]]:
    """An event sent again under a later quarter moves its date, and so is new."""
    for version in change.new(Table.EVENTS):
        posted, (event,) = change.posted_inputs.get(version.table, version.key), change.workings.rows(version)
        if event.event is kind and not (posted and posted.data == version.data):
            yield version, event


def member_stake(change: Change, carrier: str) -> Cents:
    """Its opening balance, its positions and its share of the losses still to pay. No year offsets another."""
    carriers = change.workings.membership(change.posted_inputs).paid_for_by(carrier)
    stake = sum(abs(change.opening_balance(code)) for code in carriers)
    for year, (terms, results) in change.settlement.years.items():
        positions = YearPositions(change.workings, change.schedule.history, year)
        share, posted = (
            sum(amount(each.of(code)) for code in carriers)
            for each in (positions.shares(change.settlement), positions.shares(change.posted))
        )
        row, ratios = change.workings.results(results), change.workings.participation(terms).ratios
        reserves = (row.case_reserves + row.ibnr) * sum(ratios.get(code, 0) for code in carriers) // ONE
        stake += max(abs(share), abs(posted), abs(share - posted), abs(reserves))
        stake += sum(
            abs(amount(change.workings.results(v).cash)) for v in results.reports if v.servicing_carrier in carriers
        )
    return stake
