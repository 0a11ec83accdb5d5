"""From a servicing carrier's own report to what it is billed or paid."""

from collections.abc import Iterator

from adapters.exports.wording import ITEM_LABELS
from console.explanation.paper import Entry, Section, Source
from domain.inputs.rows import CASH_ITEMS, POOL, ServicingResults, Table
from domain.money import dollars, ten_decimals
from domain.settlement.history import History, Settlement
from domain.settlement.ledger import Reason
from domain.settlement.positions import amount
from domain.settlement.servicing import ServicingPositions
from domain.settlement.workings import Workings


def summed_section(workings: Workings, settlement: Settlement, year: int) -> Iterator[Section]:
    if reports := settlement.reports(year):
        entries = []
        for version in reports:
            row, code = workings.results(version), version.servicing_carrier
            label = "The pool's own income and expenses" if code == POOL else f"Servicing carrier {code}"
            working = f"net cash, as reported for {version.quarter}"
            entries.append(Entry(label, dollars(amount(row.cash)), working, Source.of(version, row), about=(code,)))
        total = amount(workings.results(settlement.inputs.results[year]).cash)
        entries.append(Entry("The pool's net cash", dollars(total), "the sum of all the reports", is_result=True))
        yield Section("The pool's results, inception to date", entries)


def servicing_section(
    workings: Workings, history: History, settlement: Settlement, carrier: str, year: int
) -> Iterator[Section]:
    positions, quarter = ServicingPositions(workings, history, year), settlement.quarter
    version = settlement.inputs.get(Table.SERVICING_RESULTS, year, carrier)
    before = amount(positions.held(history.at(quarter.previous)).of(carrier))
    if version is None and not before:
        return
    entries = list(_items(row := workings.rows(version)[0], Source.of(version, row))) if version else []
    position = amount(positions.held(settlement).of(carrier))
    entries.append(
        Entry(f"Position at {quarter}", dollars(position), "minus the cash that it reported", is_result=True)
    )
    entries.append(Entry(f"Less its position at {quarter.previous}", dollars(-before)))
    moves = {reason: amount(change.of(carrier)) for reason, change in positions.moves(settlement)}
    if opened := moves.get(Reason.OPENING):
        entries.append(Entry("Less its opening position", dollars(-opened), "settled before, and not billed"))
    entries.append(Entry(f"Servicing in {quarter}", dollars(moves[Reason.SERVICING]), is_result=True))
    yield Section("As a servicing carrier, inception to date", entries)


def _items(row: ServicingResults, source: Source) -> Iterator[Entry]:
    rate = row.allowance_rate
    allowance = "as reported" if rate is None else f"{ten_decimals(rate)} × {dollars(row.premium)}, rounded"
    workings = {
        "premium": f"{dollars(row.written_premium)} written, less {dollars(row.uncollectible_premium)} uncollectible",
        "losses_paid": f"{dollars(row.losses_paid)} paid, less {dollars(row.recoveries)} recovered",
        "servicing_allowance": allowance + f", and an incentive of {dollars(row.incentive)}" * bool(row.incentive),
    }
    for (item, sign), cents in zip(CASH_ITEMS.items(), row.results.cash, strict=True):
        yield Entry(ITEM_LABELS[item], dollars(-sign * cents), workings.get(item, "as reported"), source)
