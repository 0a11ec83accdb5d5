"""Keeps each carrier's balance in its right place, through mergers, insolvencies and the withdrawal of either."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from adapters.database.book.totals import Totals
from domain.book import rules
from domain.book.accounts import SIDE_OF, Places
from domain.book.entries import places_after
from domain.book.totals import Total
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts
from worker.bookkeeping.bookkeeper import Bookkeeper

Held = dict[str, Counter[tuple[str, str]]]  # What the pool owes for each carrier, by account and payee.


def move_balances(bookkeeper: Bookkeeper, since: Quarter | None = None) -> None:
    """In each open quarter, or in each from one on."""
    accounts = MemberAccounts(bookkeeper.books)
    roster = accounts.roster
    if accounts.moves or roster.reported.events or roster.membership().events:
        quarters = [quarter for quarter in open_quarters(bookkeeper, accounts) if since is None or quarter >= since]
        move_to(bookkeeper, {quarter: roster.places_due(quarter) for quarter in quarters})


def open_quarters(bookkeeper: Bookkeeper, accounts: MemberAccounts) -> list[Quarter]:
    """The first, and each later one that has anything in it."""
    books, closed = bookkeeper.books, bookkeeper.last_closed
    used = {*books.history.quarters, *books.open(Totals).quarters_after(closed), *(m.quarter for m in accounts.moves)}
    if closed is None:
        return sorted(used)
    return sorted({closed.next, *(quarter for quarter in used if quarter > closed)})


def move_to(bookkeeper: Bookkeeper, places_due: Mapping[Quarter, Places]) -> None:
    """The quarters are in order, and leave out none between them that has any entry."""
    totals = bookkeeper.books.open(Totals)
    moves = list(MemberAccounts(bookkeeper.books).moves)
    held: Held = defaultdict(Counter)
    for index, (quarter, places) in enumerate(places_due.items()):
        add_held(held, totals.of(quarter) if index else totals.through(quarter))
        stored = places_after(move for move in moves if move.quarter <= quarter)
        for carrier in sorted({*stored.listed, *places.listed, *held}):
            elsewhere = misplaced(held, carrier, places)
            if elsewhere or stored.of(carrier) != places.of(carrier):
                posting = rules.Posting(bookkeeper.today, quarter, places)
                moves.append(bookkeeper.add(rules.move(carrier, stored.of(carrier), elsewhere, posting)))
                add_held(held, (Total("", leg.account, leg.payee, leg.carrier, leg.debit) for leg in moves[-1].legs))
    bookkeeper.store()


def add_held(held: Held, totals: Iterable[Total]) -> None:
    for _, account, payee, carrier, debit in totals:
        if carrier:
            held[carrier][account, payee] -= debit


def misplaced(held: Held, carrier: str, places: Places) -> dict[tuple[str, str], Cents]:
    place = places.of(carrier)
    return {
        (account, payee): cents
        for (account, payee), cents in held.get(carrier, {}).items()
        if cents and (account, payee) != (place.account(SIDE_OF[account]), place.payee)
    }
