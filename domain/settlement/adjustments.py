"""The cash that takes each position from where the previous quarter left it to where it belongs."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from operator import sub
from typing import NamedTuple

from domain.inputs.rows import Table
from domain.settlement.history import History, Settlement
from domain.settlement.ledger import SERVICING_OPENING, Batch, Reason, Record, check_balance, check_servicing
from domain.settlement.positions import NO_CASH, Cash, Positions, amount
from domain.settlement.servicing import ServicingPositions
from domain.settlement.workings import Workings
from domain.settlement.year_positions import YearPositions
from domain.shares.terms import PolicyYear, Terms


class Move(NamedTuple):
    """One step of a quarter, with the inputs that it ends on, so that it can be explained."""

    reason: Reason
    inputs: PolicyYear | None
    change: Positions


def moves(workings: Workings, history: History, settlement: Settlement, year: int) -> Iterator[Move]:
    """The members' steps of one policy year in one quarter, leaving out those whose inputs did not change."""
    if settlement.reversal:
        return
    previous, positions = history.at(settlement.quarter.previous), YearPositions(workings, history, year)
    inputs, end = _inputs(previous, year), _inputs(settlement, year)
    if settlement.opening:
        yield Move(Reason.OPENING, end, positions.held(settlement))
        return
    for reason, target in _route(workings, inputs, end):
        if target != inputs:
            start = workings.positions_by_ratio(inputs)
            yield Move(reason, target, workings.positions_by_ratio(target) - start)
            inputs = target
    before, after = positions.transfers(previous), positions.transfers(settlement)
    for reason in (reason for reason in Reason if reason in before or reason in after):
        yield Move(reason, end, after.get(reason, Positions()) - before.get(reason, Positions()))


def adjustments(
    workings: Workings, history: History, settlement: Settlement, posted: Callable[[int], Iterable[Record]]
) -> Iterator[Batch]:
    """A run's records. None of a policy year's comes out until that year balances.

    `posted` gives a policy year's records from the earlier runs of the same quarter.
    """
    previous = history.at(settlement.quarter.previous)
    standing = history.at(settlement.quarter) or previous
    target = previous if settlement.reversal else settlement
    payees = workings.membership_in(settlement).payees
    all_years_alike = _common_to_all_years(standing) == _common_to_all_years(target)
    for year in sorted({year for run in (previous, standing, target) if run for year in run.years}):
        if not all_years_alike or _inputs(standing, year) != _inputs(target, year):
            steps, servicing = moves(workings, history, settlement, year), ServicingPositions(workings, history, year)
            due = [Batch.of_change(year, move.reason, move.change, payees) for move in steps]
            for reason, change in servicing.moves(settlement):
                paid_to = dict.fromkeys(change.carriers, SERVICING_OPENING) if reason is Reason.OPENING else payees
                due.append(Batch.of_change(year, reason, change, paid_to))
            batches = _less(due, posted(year))
            check_balance(year, batches, pool_cash(workings, standing, year), pool_cash(workings, target, year))
            check_servicing(year, batches, servicing.total(standing), servicing.total(target))
            yield from (batch for batch in batches if batch.carriers)


def pool_cash(workings: Workings, settlement: Settlement | None, year: int) -> Cash:
    inputs = _inputs(settlement, year)
    return workings.results(inputs.results).cash if inputs else NO_CASH


def _inputs(settlement: Settlement | None, year: int) -> PolicyYear | None:
    return settlement.years.get(year) if settlement else None


def _common_to_all_years(settlement: Settlement | None) -> object:
    """What bears on every policy year at once."""
    return settlement and (
        settlement.opening,
        settlement.rules,
        settlement.restated,
        settlement.opened_on,
        settlement.inputs.of(Table.EVENTS),
        settlement.inputs.of(Table.CLOSEOUTS),
    )


def _route(
    workings: Workings, start: PolicyYear | None, end: PolicyYear | None
) -> Iterator[tuple[Reason, PolicyYear | None]]:
    if start and end and start.terms != end.terms:
        if isinstance(start.terms, Terms) and isinstance(end.terms, Terms):
            trued_up = replace(start.terms, basis=end.terms.basis)
            if workings.reapportionment(trued_up).pool_vap:
                yield Reason.TRUE_UP, PolicyYear(trued_up, start.results)
            yield Reason.REAPPORTIONMENT, PolicyYear(end.terms, start.results)
        else:  # Fixed ratios have no assignments to tell apart from a basis.
            yield Reason.TRUE_UP, PolicyYear(end.terms, start.results)
    yield Reason.ACTIVITY, end


def _less(due: list[Batch], posted: Iterable[Record]) -> list[Batch]:
    already = list(posted)
    if not already:
        return due
    net = {record.identity: record.cash for batch in due for record in batch.records()}
    for record in already:
        net[record.identity] = tuple(map(sub, net.get(record.identity, NO_CASH), record.cash))
    return list(Batch.of_records((*key, *cash, amount(cash)) for key, cash in net.items() if cash != NO_CASH))
