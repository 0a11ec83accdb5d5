"""Draws up a quarter's invoices, and finds those that were issued."""

from collections.abc import Collection, Iterable, Mapping
from operator import attrgetter

from adapters.database.billing.closings import Closing, Closings
from adapters.database.books import Books
from domain.billing.accounts import Account, Booking, open_bookings, paid_by_carrier
from domain.billing.invoices import Invoice, Party, parties
from domain.quarter import Quarter
from worker.accounts.member_accounts import BEFORE_ANY, MemberAccounts


def draw_invoices(accounts: MemberAccounts, quarter: Quarter, insolvent: Collection[str]) -> list[Invoice]:
    """For a closed quarter: each balance at its end, less the later payments that its closing counted."""
    settlement = accounts.books.history.at(quarter)
    names, groups = accounts.books.workings.names(settlement.inputs) if settlement else {}, accounts.groups(quarter)
    later = accounts.membership(quarter).by_payee(paid_by_carrier(accounts.since(quarter)))
    at_end, merged = accounts.of_quarter(quarter), accounts.membership(quarter).payees
    return [
        Invoice(
            member,
            names.get(member, ""),
            groups.get(member, ""),
            at_end.get(member, Account()).carried_forward + later[member],
            member in insolvent,
        )
        for member in sorted({*at_end, *later} - merged.keys())
    ]


def issued_invoices(accounts: MemberAccounts, closing: Closing, carrier: str | None = None) -> list[Invoice]:
    """With a carrier, the others' may be left out."""
    if closing.has_stored_invoices:
        return accounts.books.open(Closings).invoices(closing.id, carrier)
    return draw_invoices(accounts, closing.quarter, accounts.insolvent(closing.quarter))


def issues(books: Books) -> list[Closing]:
    """The closings that issued invoices, oldest first."""
    return [closing for closing in books.closed.values() if not closing.billed_with]


def billed_parties(
    accounts: MemberAccounts, quarter: Quarter, members: Iterable[str], whole_groups: bool = False
) -> list[Party]:
    """Whom a quarter's invoices are addressed to."""
    return parties(members, accounts.billing_groups(quarter, whole_groups), accounts.insolvent(quarter))


def invoice_names(accounts: MemberAccounts, quarter: Quarter, names: Mapping[str, str]) -> dict[str, str]:
    return {**names, **{code: member.legal_name for code, member in accounts.directory.at(quarter).items()}}


def payments_between(accounts: MemberAccounts, after: Quarter | None, through: Quarter | None) -> list[Booking]:
    """Those that one quarter's invoices did not count, and a later quarter's did. None is the start, or today."""
    # What was booked by the earlier quarter's end is on both sides, and so can be left out of both.
    first, parts = after.next if after else BEFORE_ANY, attrgetter("number", "sign", "shares")
    counted = accounts.counted(through, first)
    earlier = accounts.since(after) if after else []
    return open_bookings(map(parts, counted), map(parts, earlier), accounts.payments.rows, first)


def last_issue(books: Books) -> Closing | None:
    return next(reversed(issues(books)), None)
