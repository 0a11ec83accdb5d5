"""Controls on runs that a withdrawal or a setting causes."""

from collections.abc import Iterator

from domain.controls.change import Change
from domain.controls.control import Anomaly, listed
from domain.controls.events import member_stake
from domain.inputs.closeouts import commuted
from domain.inputs.rows import Table
from domain.inputs.versions import Version
from domain.settlement.positions import amount


def billed_data_withdrawn(change: Change) -> Iterator[Anomaly]:
    """Data behind a closed quarter's invoices is withdrawn."""
    if billed := [version for version in change.withdrawn if _is_billed(change, version)]:
        yield _withdrawal(change, billed, "Members have been invoiced on")


def posted_data_withdrawn(change: Change) -> Iterator[Anomaly]:
    """Other posted data is withdrawn, except by the person who approved it."""
    posted = [
        v for v in change.withdrawn if not _is_billed(change, v) and v.delivery not in change.approvals_taken_back
    ]
    if posted:
        yield _withdrawal(change, posted, "The ledger stands on")


def stopped_positions_changed(change: Change) -> Iterator[Anomaly]:
    """New data moves where a failed or commuted member's positions stopped, in place of data that was withdrawn."""
    files = {change.file_of(version) for version in change.newly_restated}
    commuters = commuted(change.workings.closeouts(change.settlement.inputs))
    for carrier in sorted({*change.membership.insolvent, *commuters}) if files else ():
        if cents := change.moved.get(carrier):
            why = "is insolvent" if carrier in change.membership.insolvent else "has commuted"
            text = f"{change.name_of(carrier)} {why}, and its positions move. They stopped on figures that were"
            yield Anomaly(f"{text} withdrawn. Is their replacement right?", listed(files), {carrier: cents})


def opening_changed(change: Change) -> Iterator[Anomaly]:
    """The setting `opening_quarter` turns a quarter that was posted as cash into an opening."""
    posted = change.posted
    if posted and change.settlement.opening and not posted.opening:
        cash = {year: amount(change.workings.results(results).cash) for year, (_, results) in posted.years.items()}
        text = f"{posted.quarter} was posted as cash, and opening_quarter now takes it all back. Was it settled before?"
        for year, cents in cash.items():
            yield Anomaly(f"Policy year {year}: {text}", "", change.shared_out(year, -cents))


def held_before(change: Change) -> Iterator[Anomaly]:
    """Its data was held, and what it was then compared with has been withdrawn."""
    for failure in change.earlier_failures:
        yield Anomaly(f"This data was held before a withdrawal, and still needs approval. {failure.text}")


def _is_billed(change: Change, version: Version) -> bool:
    history, closed = change.schedule.history, change.schedule.closed
    runs = (history.at(quarter) for quarter in reversed(history.quarters) if closed and quarter <= closed)
    return any(version.data == used.data for run in runs if run for used in run.used)


def _withdrawal(change: Change, versions: list[Version], why: str) -> Anomaly:
    deliveries = listed({version.delivery for version in versions})
    text = f"Delivery {deliveries} is withdrawn. {why} its {listed(versions, 5)}. Was it the right one to withdraw?"
    events = (change.workings.rows(version)[0] for version in versions if version.table is Table.EVENTS)
    # An event posts little or nothing, and yet decides who is paid the member's whole balance.
    stakes = {event.carrier: member_stake(change, event.carrier) for event in events}
    moves = {code: max(change.moved.get(code, 0), stakes.get(code, 0), key=abs) for code in (*change.moved, *stakes)}
    return Anomaly(text, change.file_of(versions[0]), moves)
