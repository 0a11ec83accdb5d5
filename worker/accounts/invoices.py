"""Draws up a quarter's invoices, and finds those that were issued."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date, timedelta

from adapters.database.billing.closings import Closing, Closings
from adapters.database.book.clearings import Clearings
from adapters.database.book.entries import Entries
from domain.billing.invoices import Invoice, Party, parties
from domain.book.accounts import by_carrier
from domain.book.entries import OF_MEMOS
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts


def draw_invoices(accounts: MemberAccounts, quarter: Quarter) -> list[Invoice]:
    """One for each payee with anything on its account: its balance at the quarter's end, less its later payments."""
    places, cutoff = accounts.places(quarter), accounts.cutoff(quarter)
    names, groups = accounts.roster.names(quarter), accounts.roster.groups(quarter)
    balances = accounts.invoiced(cutoff)
    paying = {places.payee(code) for entry in accounts.counted_ahead(cutoff) for code in by_carrier(entry.amounts)}
    return [
        Invoice(payee, names.get(payee, ""), groups.get(payee, ""), balances[payee].net, payee in places.estates)
        for payee in sorted({*accounts.of_quarter(quarter).whole, *paying} - places.merged)
    ]


def paid_after(accounts: MemberAccounts, quarter: Quarter, issued: date) -> dict[str, Cents]:
    """By payee: what its draft invoice counts, and one issued on that earlier day would leave for the next."""
    places, later = accounts.places(quarter), Counter[str]()
    store = accounts.books.open(Entries)
    memos = (memo for memo in store.after_quarter(quarter, OF_MEMOS) if memo.dated and memo.dated > issued)
    for entry in (*store.dated_from(issued + timedelta(days=1)), *memos):
        for carrier, cents in by_carrier(entry.amounts).items():
            later[places.payee(carrier)] += cents
    return {payee: cents for payee, cents in sorted(later.items()) if cents}


def issued_invoices(accounts: MemberAccounts, closing: Closing, carrier: str | None = None) -> list[Invoice]:
    """With a carrier, only its own."""
    return accounts.books.open(Closings).invoices(closing.id, carrier)


def invoices_of(accounts: MemberAccounts, quarter: Quarter) -> list[Invoice]:
    """Those that it issued, or else those that it would."""
    closing = accounts.books.closed.get(quarter)
    if closing and not closing.billed_with:
        return issued_invoices(accounts, closing)
    return draw_invoices(accounts, quarter)


def servicing_invoiced(accounts: MemberAccounts, quarter: Quarter) -> Mapping[str, Cents]:
    """The part of each of those invoices that its payee has as a servicing carrier."""
    closing = accounts.books.closed.get(quarter)
    if closing and not closing.billed_with:
        return accounts.books.open(Clearings).servicing_billed(closing.id)
    balances = accounts.invoiced(accounts.cutoff(quarter))
    return {payee: sides.servicing for payee, sides in balances.items() if sides.servicing}


def billed_parties(
    accounts: MemberAccounts, quarter: Quarter, members: Iterable[str], whole_groups: bool = False
) -> list[Party]:
    """Whom a quarter's invoices are addressed to."""
    return parties(members, accounts.roster.billing_groups(quarter, whole_groups), accounts.places(quarter).estates)


def invoice_names(accounts: MemberAccounts, quarter: Quarter, names: Mapping[str, str]) -> dict[str, str]:
    return {**names, **{code: member.legal_name for code, member in accounts.roster.directory.at(quarter).items()}}
