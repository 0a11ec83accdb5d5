"""Draws the journals from the ledger and the payments."""

from collections import Counter
from collections.abc import Iterator

from adapters.billing_settings import Billing
from adapters.database.books import Books
from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.runs import Run, Runs, State
from adapters.errors import NotFoundError, WrongCallError
from adapters.exports.journal_files import JournalSet
from domain.billing.accounts import Booking
from domain.billing.journal import (
    MEMBERS,
    SERVICING,
    Balances,
    Journal,
    adjustment_journal,
    payment_journal,
    transfer_journal,
)
from domain.quarter import Quarter
from domain.settlement.ledger import KEPT_APART
from worker.accounts.member_accounts import MemberAccounts


def journal_set(
    books: Books,
    billing: Billing,
    quarter: Quarter | None = None,
    run: int | None = None,
    current_accounts: bool = False,
) -> JournalSet:
    """One run's, one quarter's with its payments, or else the whole history's with its balances."""
    run_store = books.open(Runs)
    if quarter and run:
        raise WrongCallError("Give a quarter or a run, not both.")
    accounts = MemberAccounts(books)
    runs = [posted for posted in books.posted if quarter in (None, posted.quarter) and run in (None, posted.id)]
    bookings = [] if run else [booking for booking in accounts.bookings if quarter in (None, booking.quarter)]
    if run and run_store.get(run).state is not State.POSTED:
        raise NotFoundError(f"Run {run} has posted nothing.")
    if quarter and not (runs or bookings):
        raise NotFoundError(f"{quarter} has no postings and no payments.")
    scope = runs[0].quarter if run else quarter
    closing, settlement = (books.closed.get(scope), books.history.at(scope)) if scope else (None, None)
    if closing:
        billing = closing.billing.on_accounts_of(billing) if current_accounts else closing.billing
    members = accounts.directory.at(None if current_accounts else scope).values()
    own_names = {member.carrier: member.accounting_name for member in members if member.accounting_name}
    return JournalSet(
        lambda: _journals(books, accounts, runs, bookings, with_transfers=not run),
        books.workings.names(settlement.inputs if closing and settlement else books.newest) | own_names,
        billing,
        lambda: _balances(accounts) if scope is None else iter(()),
        own_names,
    )


def _journals(
    books: Books, accounts: MemberAccounts, runs: list[Run], bookings: list[Booking], with_transfers: bool
) -> Iterator[Journal]:
    for run in runs:
        for reason in (None, *(reason for reason in KEPT_APART if books.charges_for(reason, [run]))):
            for payee, first_record, cash in books.open(Ledger).cash_by_payee(run.id, reason):
                if any(cash):
                    yield adjustment_journal(run.id, run.quarter, reason, payee, first_record, cash)
    for quarter in sorted({run.quarter for run in runs}) if with_transfers else ():
        has_merged = accounts.membership(quarter).payees != accounts.membership(quarter.previous).payees
        if has_merged or quarter in accounts.servicing.transfers:
            moved = [
                {code: account.transferred for code, account in found.items() if account.transferred}
                for found in (accounts.of_quarter(quarter), accounts.servicing_of_quarter(quarter))
            ]
            yield from [transfer_journal(quarter, *moved)] if any(moved) else []
    memberships = {quarter: accounts.membership(quarter) for quarter in {booking.quarter for booking in bookings}}
    servicing = {booking[:3]: booking.by_carrier for booking in accounts.servicing.bookings}
    for booking in sorted(bookings, key=lambda booking: (booking.day, booking.number, booking.sign)):
        if booking.payment.amount:
            yield payment_journal(booking, memberships[booking.quarter], servicing.get(booking[:3], {}))


def _balances(members: MemberAccounts) -> Iterator[tuple[Quarter, Balances]]:
    """From the accounts and not the journals, so that a checker compares two separate sums."""
    for quarter in sorted({*members.accounts.adjustments, *(booking.quarter for booking in members.bookings)}):
        owed = Counter({(MEMBERS, code): each.carried_forward for code, each in members.of_quarter(quarter).items()})
        for code, own in members.servicing_of_quarter(quarter).items():
            owed.update({(MEMBERS, code): -own.carried_forward, (SERVICING, code): own.carried_forward})
        yield quarter, owed
