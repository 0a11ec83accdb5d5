"""A member's entries in the order in which they count, each with the balance after it."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import NamedTuple

from adapters.database.book.entries import Entries
from domain.book.accounts import Sides
from domain.book.corrections import as_they_stood
from domain.book.entries import DATED, Cutoff, Entry, Kind, uncancelled
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.unpaid import days_in_force


class AccountLine(NamedTuple):
    day: date
    entry: Entry  # With only this account's legs.
    amount: Sides
    balance: Sides | None
    is_correction: bool  # It is from a later run of a quarter that had already charged this.


def running_account(accounts: MemberAccounts, payee: str, sure_until: Cutoff | None = None) -> list[AccountLine]:
    """A payment that was voided before any invoice counted it is left out, as it is from the statements.

    After `sure_until`, there are only the payee's own payments, and no balances.
    """
    lines: list[AccountLine] = []
    balance, charged = Sides(), set()
    dated = _dated(accounts, _entries(accounts, payee, sure_until))
    for day, entry in sorted(dated, key=lambda pair: (pair[0], pair[1].id)):
        amount = Sides.of(entry.amounts, {leg.carrier for leg in entry.legs})
        if not (any(amount) or _is_news_of_insolvency(entry, lines)):
            continue
        is_sure = sure_until is None or sure_until.counts(entry)
        if is_sure:
            balance = Sides(balance.member + amount.member, balance.servicing + amount.servicing)
        is_correction = bool(entry.run) and (entry.kind, entry.quarter) in charged
        charged.add((entry.kind, entry.quarter))
        lines.append(AccountLine(day, entry, amount, balance if is_sure else None, is_correction))
    return lines


def _is_news_of_insolvency(entry: Entry, lines: list[AccountLine]) -> bool:
    """A successor's failure has an entry for each carrier that it pays for, and one line is enough."""
    if entry.kind is not Kind.INSOLVENCY:
        return False
    last = lines[-1].entry if lines else None
    return last is None or (last.kind, last.is_estate) != (entry.kind, entry.is_estate)


def _dated(accounts: MemberAccounts, entries: Iterable[Entry]) -> Iterator[tuple[date, Entry]]:
    """History that was loaded later shows from the day of the invoice that counted it."""
    issues = list(days_in_force(accounts.books))
    quarters = [closing.quarter for closing, _ in issues]
    for entry in entries:
        billed_by = bisect_left(quarters, entry.quarter)
        yield min([entry.day, *(day for _, day in issues[billed_by : billed_by + 1])]), entry


def _entries(accounts: MemberAccounts, payee: str, sure_until: Cutoff | None) -> Iterator[Entry]:
    """Of the quarters that a member may not see yet, it is shown only its payments."""
    last_visible = accounts.books.last_visible
    ever_held = {payee, *(move.carrier for move in accounts.moves if move.payee == payee)}
    held_now = accounts.places().paid_for_by(payee)
    for entry in _shown(accounts.books.open(Entries), ever_held):
        if last_visible is None or entry.quarter <= last_visible:
            own = entry.of_payees([payee])
        elif entry.kind in DATED:
            own = entry.of_carriers([payee] if sure_until and not sure_until.counts(entry) else held_now)
        else:
            continue
        if own.legs:
            yield own


def _shown(store: Entries, carriers: Collection[str]) -> Iterator[Entry]:
    """A corrected payment is read whole, since these carriers may have no part in some of its entries."""
    entries = store.of_carriers(carriers)
    corrected = {entry.number for entry in entries if entry.kind is Kind.CORRECTION}
    yield from uncancelled([entry for entry in entries if entry.number not in corrected])
    by_number = defaultdict(list)
    for entry in store.of_numbers(corrected):
        by_number[entry.number].append(entry)
    for of_one_payment in by_number.values():
        yield from as_they_stood(of_one_payment)
