"""Controls on a results file as a whole: is it complete, and is it this quarter's?"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from domain.controls.change import Change
from domain.controls.control import Anomaly, listed
from domain.controls.movements import Movement, movement
from domain.inputs.rows import CASH_ITEMS, POOL
from domain.inputs.versions import Version
from domain.money import Cents, dollars
from domain.settlement.history import Settlement
from domain.settlement.positions import amount
from domain.shares.terms import assignments_for

_LOSSES = list(CASH_ITEMS).index("losses_paid")
_NEARLY_TWICE = Fraction(8, 5)


def nothing_moved(change: Change) -> Iterator[Anomaly]:
    """Every row of a quarter's results equals the quarter before's, in which something moved."""
    quarter = change.settlement.quarter
    if change.servicing_carrier in (POOL, *change.membership.insolvent):  # These may well stand still.
        return
    dated = [version for version in change.results_in(change.settlement).values() if version.quarter == quarter]
    if dated and not _already_posted(change, dated) and all(_is_unmoved(change, version) for version in dated):
        moves: Counter[str] = Counter()
        moving = [last for version in dated if (last := _last_movement(change, version.year))]
        for last in moving:
            moves.update(_missed(change, last))
        if moving:
            text = f"Nothing moves in {quarter}: every figure equals {quarter.previous}'s."
            yield Anomaly(f"{text} Is it last quarter's file with a new date?", change.file_of(dated[0]), moves)


def losses_unmoved(change: Change) -> Iterator[Anomaly]:
    """A policy year's paid losses stand still, after two quarters of moving."""
    for version in change.new_results if change.previous else ():
        # As they were reported: a servicing carrier's recoveries may move while its losses stand still.
        (row,), year = change.workings.rows(version), version.year
        earlier = (change.results_in(run).get(year) for run in (change.previous, change.posted))
        before, posted = (each and change.workings.rows(each)[0].losses_paid for each in earlier)
        if row.losses_paid != before or version.quarter != change.settlement.quarter:
            continue
        if change.is_correction and posted == row.losses_paid:
            continue
        # Premium stops outright, but losses tail off.
        paces, how = change.past.recent_paces(year, _LOSSES), "rose by"
        if not paces and (part := _part_of_the_switch(change, change.previous, year)):
            paces, how = [part.pace(_LOSSES)], "its part of the pool's rise was"
        if paces and min(paces) > 0:
            text = (
                f"Policy year {year}: losses_paid stays at {dollars(row.losses_paid)}, and {how} {dollars(paces[0])} "
                "last quarter. Was it not updated?"
            )
            yield Anomaly(text, row.source, change.shared_out(year, paces[0]))


def year_left_out(change: Change) -> Iterator[Anomaly]:
    """A quarter's results leave out a policy year that was moving."""
    quarter, inputs = change.settlement.quarter, change.results_in(change.settlement).values()
    dated = [version for version in inputs if version.quarter == quarter]
    for version in inputs if dated else ():
        accepted = change.is_correction and change.results_in(change.posted).get(version.year) == version
        if version.quarter < quarter and not accepted and (last := _last_movement(change, version.year)):
            text = f"Policy year {version.year} has no row for {quarter}. {_was_moving(last)} Was its row left out?"
            yield Anomaly(text, change.file_of(dated[0]), _missed(change, last))


def new_year_left_out(change: Change) -> Iterator[Anomaly]:
    """A policy year has assignments and no results, at the age when the last one had its first."""
    quarter, inputs = change.settlement.quarter, change.settlement.inputs
    if quarter.year in change.settlement.years or change.is_correction or not assignments_for(inputs, quarter.year):
        return
    last = next(change.past.at_age(quarter.number), None)
    dated = [version for version in inputs.results.values() if version.quarter == quarter]
    if dated and last and last.is_first and last.year in change.settlement.years:
        text = f"Policy year {quarter.year} has assignments, and no row for {quarter}. At that age, {last.year} had"
        text += f" moved by a net {dollars(amount(last.cash))}. Was its row left out?"
        yield Anomaly(text, change.file_of(dated[0]), _missed(change, last))


def quarter_doubled(change: Change) -> Iterator[Anomaly]:
    """Most policy years' paid losses move about twice as far as in the last two quarters. It takes three of them."""
    paced, moves = [], Counter[str]()
    for new in change.new_results if change.previous and not change.is_correction else ():
        paces = change.past.recent_paces(new.year, _LOSSES)
        if paces and (pace := sum(paces) // len(paces)) > 0:
            now = movement(change.workings, change.results_in(change.posted).get(new.year), new)
            paced.append((new, pace, now.pace(_LOSSES)))
    doubled = [(new, before, now) for new, before, now in paced if now >= before * _NEARLY_TWICE]
    if len(doubled) > 2 and 3 * len(doubled) >= 2 * len(paced):
        for new, before, after in doubled:
            moves.update(change.shared_out(new.year, before - after))
        text = (
            f"The losses_paid of policy years {listed([new.year for new, _, _ in doubled])} rise by "
            f"{dollars(sum(now for _, _, now in doubled))}, and rose by {dollars(sum(was for _, was, _ in doubled))} "
            f"in a recent quarter. Is it {change.settlement.quarter.next}'s file?"
        )
        yield Anomaly(text, change.file_of(doubled[0][0]), moves)


def quarter_restated(change: Change) -> Iterator[Anomaly]:
    """A settled quarter is restated with an earlier quarter's figures, or with a further quarter's movement."""
    new = change.new_results if change.is_correction else []
    pairs = [(old, v) for v in new if (old := change.results_in(change.posted).get(v.year)) and old.digest != v.digest]
    if not pairs:
        return
    quarter, moves = change.settlement.quarter, Counter[str]()
    for old, version in pairs:
        moves.update(change.shared_out(version.year, amount(movement(change.workings, old, version).cash)))
    text = f"{quarter} is settled, and this restates policy year {listed([version.year for _, version in pairs])}"
    for earlier in change.schedule.history.quarters[-2:-6:-1]:
        then = change.schedule.history.results_at(earlier, change.servicing_carrier)
        if all(version.year in then and then[version.year].digest == version.digest for _, version in pairs):
            yield Anomaly(f"{text} with {earlier}'s figures. Is it that file?", change.file_of(pairs[0][1]), moves)
            return
    if _moves_on_again(change, pairs):
        text += f" by about as much again as it moved in the quarter. Is it {quarter.next}'s file?"
        yield Anomaly(text, change.file_of(pairs[0][1]), moves)


def _moves_on_again(change: Change, pairs: list[tuple[Version, Version]]) -> bool:
    """A correction mends a figure or two. The next quarter's file moves most of those that were moving."""
    before, paces = change.results_in(change.previous), []
    for old, new in pairs:
        own = _part_of_the_switch(change, change.posted, old.year)
        own = own or movement(change.workings, before.get(old.year), old)
        further = movement(change.workings, old, new)
        paces += [(own.pace(item), cents) for item, cents in enumerate(further.cash) if own.pace(item) > 0]
    is_broad = len(pairs) > 2  # Across several years, even a slower quarter's movement is telling.
    again = [cents for pace, cents in paces if 0 < cents <= 4 * pace and (50 if is_broad else 3) * cents >= pace]
    is_many = len(again) > 2 or (len(again) == 2 and sum(again) > change.limits.material)
    return is_many and 2 * len(again) > len(paces)


def _part_of_the_switch(change: Change, run: Settlement | None, year: int) -> Movement | None:
    """A carrier's part of the pool's movement, if the run is the one that switched that year to servicing results.

    The carrier's first report has no figure to start from. So each item is shared by the figures to date.
    """
    history, own = change.schedule.history, change.results_in(run).get(year)
    if not (change.servicing_carrier and run and own and history.switches(run, year)):
        return None
    summed = run.inputs.results[year]
    of_pool = movement(change.workings, history.results_at(run.quarter.previous).get(year), summed)
    figures = zip(of_pool.cash, change.workings.results(own).cash, change.workings.results(summed).cash, strict=True)
    return of_pool._replace(cash=tuple(moved * part // whole if whole else 0 for moved, part, whole in figures))


def _is_unmoved(change: Change, version: Version) -> bool:
    before = change.results_in(change.previous).get(version.year)
    return before is not None and before.digest == version.digest


def _already_posted(change: Change, versions: list[Version]) -> bool:
    posted = {(version.key, version.digest) for version in change.results_in(change.posted).values()}
    return change.is_correction and all((version.key, version.digest) in posted for version in versions)


def _last_movement(change: Change, year: int) -> Movement | None:
    last = change.past.last(year)
    return last if last and any(last.cash) else None


def _was_moving(last: Movement) -> str:
    when = "In an average quarter" if last.quarters > 1 else "Last quarter"
    return f"{when} it moved by a net {dollars(amount(last.cash) // last.quarters)}."


def _missed(change: Change, last: Movement) -> dict[str, Cents]:
    """What is not posted, if the year really went on as it did."""
    return change.shared_out(last.year, -amount(last.cash) // last.quarters)
