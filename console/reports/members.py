"""Reports on the members: who they are, what they were sent, and which have failed or merged."""

from collections.abc import Iterator
from dataclasses import asdict

from adapters.database.billing.mailings import Mailings, MailState
from adapters.exports.tabular import Row
from adapters.exports.wording import as_servicing_carrier
from console.reports.definition import PAID_BY_THE_POOL, View, flag, money, optional, report, text, whole
from domain.inputs.rows import Table
from domain.settlement.ledger import Reason
from domain.settlement.positions import amount
from worker.accounts import estates as estate_accounts
from worker.accounts.directory import Directory
from worker.accounts.member_accounts import MemberAccounts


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
        shares, moved = positions.shares(view.settlement), positions.transfers(view.settlement)
        held = sum((moved[reason] for reason in (Reason.INSOLVENCY, Reason.COMMUTATION) if reason in moved), shares)
        for carrier in sorted(filter(view.shows, insolvent)):
            share, position = amount(shares.of(carrier)), amount(held.of(carrier))
            figures = {"share": share, "position": position, "carried_by_others": share - position}
            yield {"policy_year": year, **view.carrier(carrier), "since": insolvent[carrier], **figures}


@report(
    "estates",
    *(text("carrier", "name", "since"), money("owed", "paid", "written_off", "recovered", "left", "borne_by_members")),
    filters="quarter carrier",
    sign="A positive figure is the estate's debt. Left is owed, less paid and written off, plus recovered.",
    totals_by="",
)
def estates(view: View) -> Iterator[Row]:
    """What each insolvent member owed, what its estate has paid since, and what was written off, recovered and left."""
    found = (
        estate_accounts.estates(MemberAccounts(view.books), view.settlement, not view.filters.quarter)
        if view.settlement
        else ()
    )
    for each in (each for each in found if view.shows(each.carrier)):
        name = view.names.get(each.carrier, "")
        yield each._asdict() | {
            "name": as_servicing_carrier(name or each.carrier) if each.is_servicing else name,
            "owed": each.owed,
            "borne_by_members": each.written_off - each.recovered,
        }


@report(
    "closeouts",
    *(text("quarter"), whole("policy_year"), text("carrier", "name", "kind"), money("amount"), text("source")),
    whole("delivery"),
    filters="quarter year carrier",
    totals_by="kind",
)
def closeouts(view: View) -> Iterator[Row]:
    """Each write-off, recovery and commutation in force, with the delivery to withdraw if it is wrong."""
    deliveries = {version.id: version.delivery for version in view.inputs.of(Table.CLOSEOUTS)}
    for quarter, row, version in view.books.workings.closeouts(view.inputs, view.filters.year):
        if view.shows(row.carrier):
            where = {"quarter": quarter, "source": row.source, "delivery": deliveries[version]}
            yield asdict(row) | view.carrier(row.carrier) | where


@report(
    "members",
    *(text("carrier", "legal_name", "address", "email"), flag("billed_with_group"), text("accounting_name")),
    optional(text("billing_contact", "data_contact", "data_email")),
    filters="quarter carrier",
)
def members(view: View) -> Iterator[Row]:
    """Each member's name and addresses: today's, or those that a quarter closed with."""
    found = Directory(view.books).at(view.filters.quarter)
    return (asdict(found[code]) for code in sorted(found) if view.shows(code))


@report(
    "mailings",
    text("quarter", "invoice", "carrier", "name", "kind", "address", "state", "sent_at"),
    text("requested_by", "requested_at", "reply", "message_id"),
    optional(text("next_try_at")),
    filters="quarter carrier",
)
def mailings(view: View) -> Iterator[Row]:
    """Each message that was mailed: to whom, when, and what the mail server said."""
    quarters = {None: None} | {closing.id: quarter for quarter, closing in view.books.closed.items()}
    for each in view.books.open(Mailings).all():
        if view.filters.quarter in (None, quarters[each.closing]) and view.shows(each.carrier):
            sent_at = each.finished_at if each.state is MailState.SENT else None
            extra = {"quarter": quarters[each.closing], "requested_by": each.actor, "sent_at": sent_at}
            next_try = {"next_try_at": None} if each.awaits_a_person else {}
            yield each._asdict() | view.carrier(each.carrier) | extra | next_try
