"""What a sender should be told about data that was accepted but will not do what they may expect."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from domain.inputs.amendments import described, identity
from domain.inputs.closeouts import DatedCloseout
from domain.inputs.rows import REFERENCED_TABLES, RESULTS_TABLES, ROW_IDENTITY, SETTLED_TABLES, CloseoutKind, Table
from domain.inputs.versions import InForce, Version, duplicates
from domain.money import ONE, Cents, dollars, ten_decimals
from domain.quarter import Quarter
from domain.settlement.history import History, Settlement
from domain.settlement.readiness import missing
from domain.settlement.schedule import Schedule
from domain.settlement.workings import Workings
from domain.shares.reserves import reserve_shares
from domain.shares.take_outs import denial
from domain.shares.terms import assignments_for

MOST_NAMED = 50


def notices(
    schedule: Schedule, delivered: Sequence[Version], received: Sequence[Version], that_count: Sequence[Version]
) -> list[str]:
    """`received` includes the duplicates, and the `delivered` ones."""
    repeats, counting = duplicates(received), InForce(that_count)
    new = [version for version in delivered if version not in repeats and version.table in SETTLED_TABLES]
    same = [_duplicate(counting, version, repeats[version]) for version in delivered if version in repeats]
    if more := same[MOST_NAMED:]:
        same[MOST_NAMED:] = [f"{len(more):,} more versions are duplicates too."]
    return [
        *same,
        *_overshadowed(schedule, new),
        *(notice for version in new for notice in _beside_the_last(schedule, version, that_count)),
        *_too_late(schedule, new),
        *(_whole_history(schedule) if new else ()),
        *_switch(schedule, new),
        *_closeouts(schedule, new),
        *(notice for version in new for notice in _about_rows(schedule, version)),
    ]


def _duplicate(counting: InForce, version: Version, original: Version) -> str:
    notice = f"The {version} are a duplicate of delivery {original.delivery}, and change nothing."
    standing = counting.get(version.table, version.key)
    if version.table in REFERENCED_TABLES:  # A reference is used again only after a void, which has its own notice.
        return notice
    if standing and standing.quarter == version.quarter and standing.parts[-1].data != version.data:
        notice += f" Delivery {standing.delivery} has changed them since. The option again puts them back in force."
    return notice


def _overshadowed(schedule: Schedule, new: Sequence[Version]) -> Iterator[str]:
    latest = schedule.history.latest
    earliest_open = latest.quarter if latest else schedule.upcoming
    counts_from = {version: max(version.quarter, earliest_open or version.quarter) for version in new}
    in_force = {quarter: InForce(schedule.versions, quarter) for quarter in set(counts_from.values())}
    for version, quarter in counts_from.items():
        over = in_force[quarter].get(version.table, version.key)
        if over and version not in over.parts and schedule.opens_on(version):
            yield f"The {version} are that carrier's opening. It is billed or paid for what has moved since."
        elif over and version not in over.parts:
            yield _stood_over(schedule, version, over)
        elif version.table is Table.ASSIGNMENTS:
            highest = assignments_for(in_force[quarter], version.year)
            if in_force[quarter].get(Table.FIXED_RATIOS, version.year):
                yield f"The {version} have no effect: the year has fixed ratios, which stand until withdrawn."
            elif highest and version not in highest.parts:
                yield f"The {version} have no effect: the {highest} are of a higher stage, and stand until withdrawn."


def _stood_over(schedule: Schedule, version: Version, over: Version) -> str:
    standing = f"those dated {over.quarter}, from delivery {over.delivery}, stand over them"
    settled = schedule.history.at(version.quarter)
    replaced = settled.inputs.get(version.table, version.key) if settled else None
    if settled and not schedule.all_count(settled.inputs):
        notice = (
            f"The {version} stand in for withdrawn data, where an insolvent's positions stop. Otherwise {standing}."
        )
    else:
        notice = f"The {version} have no effect: {standing}, and only a withdrawal could make them count."
    notice += f" To replace those, date these {over.quarter} or later."
    is_open = schedule.closed is None or version.quarter > schedule.closed
    if settled and replaced and replaced.parts[0] in settled.used and is_open and replaced.digest != version.digest:
        notice += f" {version.quarter} was settled on other figures, so it can now close only with a later quarter."
    return notice


def _beside_the_last(schedule: Schedule, version: Version, that_count: Sequence[Version]) -> Iterator[str]:
    if version.table not in ROW_IDENTITY:
        return
    earlier = (v for v in that_count if (v.table, v.key) == (version.table, version.key) and v.id < version.id)
    old = InForce(earlier, version.quarter).get(version.table, version.key)
    if old and version.amends and old.digest == version.digest:
        yield f"The {version} change nothing. If delivery {old.delivery} was only a part, withdraw it."
    elif old and version.amends:
        rows = schedule.workings.rows
        yield from islice(described(version.table, rows(old), rows(version)), MOST_NAMED)
    elif old:
        before, now = ({identity(v.table, row) for row in schedule.workings.rows(v)} for v in (old, version))
        if lacking := before - now:
            yield (
                f"The {version} replace those of delivery {old.delivery} whole, and lack {len(lacking):,} of their "
                f"{len(before):,} rows. If they are only a part, send them again with the option amend. If they have "
                "posted by then, withdraw this delivery first."
            )


def _too_late(schedule: Schedule, new: Sequence[Version]) -> Iterator[str]:
    for wait in schedule.waits():
        if not wait.further and wait.quarter != schedule.upcoming:
            continue
        inputs = InForce(schedule.versions, wait.quarter)
        for version in new:
            if version.quarter > wait.quarter and version.table not in RESULTS_TABLES:
                redated = InForce([*inputs, version._replace(quarter=wait.quarter)])
                if set(wait.needs) - set(missing(schedule.workings, redated)):
                    yield (
                        f"The {version} are too late to release {wait.quarter}, which is waiting. "
                        f"They would need to be dated {wait.quarter}."
                    )


def _whole_history(schedule: Schedule) -> Iterator[str]:
    first = schedule.upcoming
    if first and schedule.history.latest is None and schedule.opening_quarter is None:
        years = InForce(schedule.versions, first).results
        if older := [str(year) for year in years if year < first.year]:
            yield (
                f"{first} is the first quarter, so it posts the whole history of policy year {', '.join(older)}. "
                f'If another system has settled that cash, set opening_quarter = "{first}" before the next quarter.'
            )


def _switch(schedule: Schedule, new: Sequence[Version]) -> Iterator[str]:
    latest = schedule.history.latest
    reports = [version for version in new if version.table is Table.SERVICING_RESULTS]
    first = [v for v in reports if latest and v.year in latest.inputs.results and not latest.reports(v.year)]
    if latest and first:
        years = ", ".join(sorted({str(version.year) for version in first}))
        dated = min(version.quarter for version in first)
        stand = InForce(schedule.versions, latest.quarter).of(Table.SERVICING_RESULTS)
        have_openings = {version.key for version in stand if version.quarter == latest.quarter}
        notice = f"Policy year {years} has settled on results until now, so the servicing carriers' cash through"
        if all(version.key in have_openings for version in first):
            yield f"{notice} {latest.quarter} is an opening, and is not billed."
        elif dated < latest.quarter:
            yield f"These servicing_results are too old to be an opening. Deliver those for {latest.quarter}."
        else:
            yield (
                f"{notice} {dated} is an opening, and is not billed. To bill their cash in {dated}, deliver "
                f"their servicing_results for {dated.previous} as well."
            )


def _closeouts(schedule: Schedule, new: Sequence[Version]) -> Iterator[str]:
    """The hold says all this too, but that may be a quarter away."""
    latest = schedule.history.latest
    for each in schedule.workings.closeouts(InForce(new)):
        if latest and latest.opening and each.quarter <= latest.quarter != schedule.closed:
            yield f"The {each} is in the opening, and moves no balance. To bill it, date it {latest.quarter.next}."
        elif latest and (each.quarter > latest.quarter or latest.quarter == schedule.closed):
            notice = f"The {each} will post with {max(each.quarter, latest.quarter.next)}, once that has its results."
            is_priced = each.row.kind is CloseoutKind.COMMUTATION and each.row.policy_year in latest.years
            yield (
                f"{notice} {reserves_given_up(schedule.workings, schedule.history, each, latest)}"
                if is_priced
                else notice
            )


class ReservesLeft(NamedTuple):
    at: Quarter
    unearned_premium: Cents
    case_reserves: Cents
    ibnr: Cents


def reserves_left(
    workings: Workings, history: History, year: int, carrier: str, leaving: Quarter, otherwise: Settlement
) -> ReservesLeft:
    """A carrier's share, as of the quarter at which its position would stop, if that has settled."""
    then = history.at(history.stopping_point(leaving))
    run = then if then and year in then.years else otherwise
    terms, results = run.years[year]
    leavers = workings.leavers(run.inputs, year) - {carrier}
    shares = reserve_shares(workings.results(results), workings.participation(terms).ratios, leavers)
    return ReservesLeft(run.quarter, *shares.get(carrier, (0, 0, 0)))


def reserves_given_up(workings: Workings, history: History, commutation: DatedCloseout, otherwise: Settlement) -> str:
    row = commutation.row
    at, unearned, case, ibnr = reserves_left(
        workings, history, row.policy_year, row.carrier, commutation.quarter, otherwise
    )
    return (
        f"Its share of the loss reserves at {at} is {dollars(case + ibnr)}: {dollars(case)} of case reserves "
        f"and {dollars(ibnr)} of IBNR. Its unearned premium is {dollars(unearned)}."
    )


def _about_rows(schedule: Schedule, version: Version) -> Iterator[str]:
    if version.table is Table.TAKE_OUTS:
        for policy in schedule.workings.rows(version):
            if reason := denial(policy):
                yield f"{policy.source}: policy {policy.policy} of carrier {policy.carrier} is denied: {reason}."
    if version.table is Table.FIXED_RATIOS and not version.amends:
        known = schedule.workings.names(InForce(schedule.versions), Table.PREMIUMS)
        for row in schedule.workings.rows(version):
            if not row.name and row.carrier not in known:
                yield f"{row.source}: carrier {row.carrier} has no name, and is in no premiums. Is its code right?"
        total = sum(row.ratio for row in schedule.workings.rows(version))
        if total != ONE:
            yield f"The {version} sum to {ten_decimals(total)}, and are scaled to sum to 1."
