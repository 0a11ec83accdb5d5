"""Controls on the servicing carriers' own results."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import wraps
from itertools import combinations

from domain.controls.change import Change
from domain.controls.control import Anomaly, at_stake, digit_slip, listed
from domain.inputs.rows import CASH_ITEMS, POOL, RESERVES, ServicingResults, Table
from domain.inputs.versions import InForce, Version
from domain.money import dollars, ten_decimals
from domain.settlement.history import Settlement
from domain.settlement.positions import amount
from domain.settlement.servicing import ServicingPositions
from domain.settlement.servicing_carriers import assigned

Check = Callable[[Change], Iterable[Anomaly]]

# Each with its sign in what the pool pays the carrier. The other controls see only what is left after them.
_OFFSETS = {"uncollectible_premium": 1, "recoveries": -1, "incentive": 1}
_EXTRA_DIGIT = 8


def for_each_carrier(check: Check) -> Check:
    """A slip stands out more in one carrier's results. The sum is looked at too, unless theirs already trip."""

    @wraps(check)
    def check_each(change: Change) -> Iterable[Anomaly]:
        found = [
            replace(anomaly, text=f"{_whose(change, own.servicing_carrier)}. {anomaly.text}")
            for own in change.by_servicing_carrier
            for anomaly in check(own)
        ]
        if not found or at_stake(found) > change.limits.material:
            return found or check(change)
        return max(found, list(check(change)), key=lambda each: at_stake(each) > change.limits.material)

    return check_each


def control_total(change: Change) -> Iterator[Anomaly]:
    """`results` come beside the servicing carriers' own, and are not their sum."""
    for total, summed in _totals_to_compare(change):
        stated, made = change.workings.results(total), change.workings.results(summed)
        names = (*CASH_ITEMS, *(reserve for reserve in RESERVES if getattr(stated, reserve)))
        gaps = [
            f"{name} is {dollars(getattr(stated, name))} against {dollars(getattr(made, name))}"
            for name in names
            if getattr(stated, name) != getattr(made, name)
        ]
        if gaps:
            text = (
                f"Policy year {total.year}: the results dated {total.quarter} are not the sum of the servicing "
                f"results: {', '.join(gaps)}. Members are settled on the sum. Is a report mistyped, or the {POOL} row "
                "missing?"
            )
            yield Anomaly(text, stated.source, change.shared_out(total.year, amount(made.cash) - amount(stated.cash)))
    yield from _years_on_one_side(change)


def servicing_carrier_unexpected(change: Change) -> Iterator[Anomaly]:
    """A carrier first reports a policy year whose assignments do not list it, or that has settled without it."""
    for version in change.new(Table.SERVICING_RESULTS):
        year, carrier, results = version.year, version.servicing_carrier, change.workings.results(version)
        posted = _row(change, change.posted, version)
        if carrier == POOL:
            is_odd = (results.premium or results.losses_paid) and not (
                posted and (posted.premium or posted.losses_paid)
            )
            why = "has premium or losses, for which no carrier would be billed or paid" if is_odd else ""
        elif posted or not any(results.cash):
            continue
        elif (listed_carriers := assigned(change.workings, change.settlement.inputs, year)) and (
            carrier not in listed_carriers
        ):
            why = f"is not among the servicing carriers that the assignments list, {listed(listed_carriers)}"
        else:
            why = "is new, and others have reported that year" if change.posted and change.posted.reports(year) else ""
        if why:
            text = f"{_whose(change, carrier)}. Its row for policy year {year} {why}. Is its code right?"
            yield Anomaly(text, results.source, change.shared_out(year, amount(results.cash)))


def servicing_opening(change: Change) -> Iterator[Anomaly]:
    """A servicing carrier's opening changes after its quarter, or is not the earlier report that it sent."""
    settlement, posted = change.settlement, change.posted
    for year in sorted({v.year for run in (settlement, posted) if run for v in run.opening_reports}):
        positions = ServicingPositions(change.workings, change.schedule.history, year)
        moved = {
            code: cents
            for code, cents in (positions.opened(posted) - positions.opened(settlement)).nets.items()
            if cents
        }
        older = InForce(change.schedule.versions, settlement.quarter.previous).results.get(year) if moved else None
        too_old = (
            {v.servicing_carrier: v.quarter for v in older.reports if v.id not in settlement.opened_on} if older else {}
        )
        for carrier, cents in moved.items():
            if not change.switches(year):
                why = f"changes by {dollars(-cents)}, and it is billed or paid the difference. Is the correction right?"
            elif carrier in too_old:
                why = f"is this quarter's report, since that for {too_old[carrier]} is too old. Is it misdated?"
            else:
                continue
            yield Anomaly(f"{_whose(change, carrier)}. Its opening for policy year {year} {why}", "", {carrier: cents})


def report_copied(change: Change) -> Iterator[Anomaly]:
    """Two servicing carriers' premium and losses for a policy year become equal."""
    for year in {version.year for version in change.new(Table.SERVICING_RESULTS)}:
        for pair in combinations(change.settlement.reports(year), 2):
            now, before = (
                [(row.written_premium, row.losses_paid) for v in pair if (row := _row(change, run, v))]
                for run in (change.settlement, change.posted)
            )
            if now[0] == now[1] and all(now[0]) and len(before) == 2 and before[0] != before[1]:
                newest = change.workings.results(max(pair))
                text = (
                    f"Policy year {year}: {' and '.join(change.name_of(v.servicing_carrier) for v in pair)} report the "
                    "same premium and losses. Was one's file sent under the other's code?"
                )
                yield Anomaly(text, newest.source, change.shared_out(year, amount(newest.cash)))


def allowance_rate_changed(change: Change) -> Iterator[Anomaly]:
    """A servicing carrier's allowance rate for a policy year changes."""
    for version, old, new in _changed_rows(change):
        if old.allowance_rate is not None and new.allowance_rate not in (None, old.allowance_rate):
            rates = (ten_decimals(row.allowance_rate or 0).rstrip("0").rstrip(".") for row in (old, new))
            text = "Policy year {}: allowance_rate goes from {} to {}, for all its premium.".format(
                version.year, *rates
            )
            gained = new.allowance - replace(new, allowance_rate=old.allowance_rate).allowance
            yield Anomaly(
                f"{_whose(change, new.servicing_carrier)}. {text}", new.source, {new.servicing_carrier: gained}
            )


def offset_changed(change: Change) -> Iterator[Anomaly]:
    """Uncollectible premium, recoveries or an incentive go to zero, change sign, or move by about a digit."""
    for version, old, new in _changed_rows(change):
        for name, sign in _OFFSETS.items():
            before, after = getattr(old, name), getattr(new, name)
            small, large = sorted((abs(before), abs(after)))
            if before and (before * after <= 0 or large >= _EXTRA_DIGIT * small):
                slip = digit_slip(after, before) or ("Is its sign right?" if after else "Was its column left out?")
                text = f"Policy year {version.year}: {name} goes from {dollars(before)} to {dollars(after)}. {slip}"
                moves = {new.servicing_carrier: sign * (after - before)}
                yield Anomaly(f"{_whose(change, new.servicing_carrier)}. {text}", new.source, moves)


def _whose(change: Change, carrier: str) -> str:
    return f"The {POOL} row" if carrier == POOL else f"Servicing carrier {change.name_of(carrier)}"


def _row(change: Change, run: Settlement | None, like: Version) -> ServicingResults | None:
    version = run.inputs.get(like.table, like.key) if run else None
    return change.workings.rows(version)[0] if version else None


def _changed_rows(change: Change) -> Iterator[tuple[Version, ServicingResults, ServicingResults]]:
    for version in change.new(Table.SERVICING_RESULTS):
        if old := _row(change, change.posted, version):
            yield version, old, change.workings.rows(version)[0]


def _totals_to_compare(change: Change) -> Iterator[tuple[Version, Version]]:
    """Each control total with the sum of the same date, if either is new."""
    settlement = change.settlement
    if not settlement.inputs.of(Table.SERVICING_RESULTS):
        return
    totals = set(change.new(Table.RESULTS))
    for year in {version.year for version in change.new_results}:
        totals |= {v for v in [settlement.inputs.get(Table.RESULTS, year)] if v and v.quarter == settlement.quarter}
    if change.previous and settlement.opened_on != (change.posted and change.posted.opened_on):
        earlier = (v for v in settlement.opening_reports if v.quarter < settlement.quarter and change.switches(v.year))
        totals |= set(filter(None, (change.previous.inputs.results.get(version.year) for version in earlier)))
    dated = {quarter: InForce(change.schedule.versions, quarter) for quarter in {v.quarter for v in totals}}
    for total in sorted(totals):
        if (summed := dated[total.quarter].results.get(total.year)) and summed.reports:
            yield total, summed


def _years_on_one_side(change: Change) -> Iterator[Anomaly]:
    """A year that stays on `results` alone, beside others that carriers report, is asked about once."""
    settlement, posted = change.settlement, change.posted
    totals = {v.year: v for v in settlement.inputs.of(Table.RESULTS) if v.quarter == settlement.quarter}
    was_serviced = bool(change.posted_inputs.of(Table.SERVICING_RESULTS))
    for year, version in settlement.inputs.results.items() if totals else ():
        results, before = change.workings.results(version), change.results(change.previous, year)
        is_known = was_serviced and posted and year in posted.years and not posted.reports(year)
        is_new = version in change.new_results or not set(totals.values()).isdisjoint(change.new(Table.RESULTS))
        if not version.reports and year in totals and not is_known and settlement.inputs.of(Table.SERVICING_RESULTS):
            text = f"Policy year {year} is in the results, and no servicing carrier reports it. Was it left out?"
        elif version.reports and year not in totals and is_new and results.cash != (before and before.cash):
            text = f"Policy year {year} moves in the servicing results, and the results lack it. Is its year right?"
        else:
            continue
        yield Anomaly(text, results.source, change.shared_out(year, amount(results.cash)))
