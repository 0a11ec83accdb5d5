"""Draws up a quarter's invoices, and finds those that were issued."""

from collections.abc import Collection

from adapters.database.billing.closings import Closing, Closings
from domain.billing.accounts import Account, paid_by_carrier
from domain.billing.invoices import Invoice
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts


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


def issued_invoices(accounts: MemberAccounts, closing: Closing) -> list[Invoice]:
    if closing.has_stored_invoices:
        return accounts.books.open(Closings).invoices(closing.id)
    return draw_invoices(accounts, closing.quarter, accounts.insolvent(closing.quarter))
