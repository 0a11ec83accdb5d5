"""A member's entries in the order in which they count, each with the balance after it."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from adapters.database.book.entries import Entries
from domain.book.accounts import Sides
from domain.book.entries import DATED, Entry, Kind, uncancelled
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.unpaid import days_in_force


class AccountLine(NamedTuple):
    day: date
    entry: Entry  # With only this account's legs.
    amount: Sides
    balance: Sides


def running_account(accounts: MemberAccounts, payee: str) -> list[AccountLine]:
    """A payment that was voided before any invoice counted it is left out, as it is from the statements."""
    lines, balance = [], Sides()
    for day, entry in sorted(_dated(accounts, payee), key=lambda pair: (pair[0], pair[1].id)):
        amounts = entry.amounts
        amount = Sides.of(amounts, {carrier for carrier, _ in amounts})
        if any(amount) or entry.kind is Kind.INSOLVENCY:
            balance = Sides(balance.member + amount.member, balance.servicing + amount.servicing)
            lines.append(AccountLine(day, entry, amount, balance))
    return lines


def _dated(accounts: MemberAccounts, payee: str) -> Iterator[tuple[date, Entry]]:
    """History that was loaded later shows from the day of the invoice that counted it."""
    issues = list(days_in_force(accounts.books))
    quarters = [closing.quarter for closing, _ in issues]
    for entry in _entries(accounts, payee):
        billed_by = bisect_left(quarters, entry.quarter)
        yield min([entry.day, *(day for _, day in issues[billed_by : billed_by + 1])]), entry


def _entries(accounts: MemberAccounts, payee: str) -> Iterator[Entry]:
    """Of the quarters that a member may not see yet, it is shown only its payments."""
    last_visible = accounts.books.last_visible
    ever_held = {payee, *(move.carrier for move in accounts.moves if move.payee == payee)}
    held_now = accounts.places().paid_for_by(payee)
    for entry in uncancelled(accounts.books.open(Entries).of_carriers(ever_held)):
        if last_visible is None or entry.quarter <= last_visible:
            own = entry.of_payees([payee])
        else:
            own = entry.of_carriers(held_now if entry.kind in DATED else ())
        if own.legs:
            yield own
