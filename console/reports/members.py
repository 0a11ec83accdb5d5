"""Reports on members that have failed or merged."""

from collections.abc import Iterator

from adapters.exports.tabular import Row
from console.reports.definition import PAID_BY_THE_POOL, View, money, report, text, whole
from domain.settlement.positions import amount


@report(
    "events", text("quarter", "carrier", "name", "event", "successor", "payee", "source"), filters="quarter carrier"
)
def events(view: View) -> Iterator[Row]:
    """Insolvencies and mergers, and who now pays for each carrier."""
    membership = view.books.workings.membership(view.inputs)
    for quarter, event in sorted(membership.events, key=lambda dated: dated[0]):
        if view.shows(event.carrier) or view.shows(event.successor):
            payee = membership.payees.get(event.carrier, event.carrier)
            what = {"event": event.event, "successor": event.successor, "payee": payee, "source": event.source}
            yield {"quarter": quarter, **view.carrier(event.carrier), **what}


@report(
    "insolvencies",
    *(whole("policy_year"), text("carrier", "name", "since"), money("share", "position", "carried_by_others")),
    filters="quarter year carrier",
    sign=PAID_BY_THE_POOL,
    totals_by="",
)
def insolvencies(view: View) -> Iterator[Row]:
    """Each insolvent carrier's share by its ratio, where its position stopped, and the gap."""
    insolvent = view.books.workings.membership(view.settlement.inputs).insolvent if view.settlement else {}
    for year in view.policy_years if insolvent else ():
        positions = view.positions(year)
        shares, held = positions.shares(view.settlement), positions.held(view.settlement)
        for carrier in sorted(filter(view.shows, insolvent)):
            share, position = amount(shares.of(carrier)), amount(held.of(carrier))
            figures = {"share": share, "position": position, "carried_by_others": share - position}
            yield {"policy_year": year, **view.carrier(carrier), "since": insolvent[carrier], **figures}
