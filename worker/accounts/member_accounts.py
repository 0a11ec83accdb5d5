"""The members' accounts, as the book has them. Make a new one after posting to it."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from adapters.database.book.entries import Entries
from adapters.database.book.totals import Totals
from adapters.database.books import Books
from domain.billing.accounts import Account
from domain.book.accounts import Amounts, Places, Side, Sides
from domain.book.entries import (
    DATED,
    MOVES,
    OF_PAYMENTS,
    OF_RUNS,
    TRANSFERS,
    Cutoff,
    Entry,
    Kind,
    places_after,
    uncancelled,
)
from domain.book.totals import owed_by_carrier, owed_by_payee
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.roster import Roster

_COLUMNS = {
    "payments": OF_PAYMENTS,
    "opening_balance": (Kind.OPENING_BALANCE,),
    "memos": (Kind.MEMO,),
    "interest": (Kind.INTEREST, Kind.WAIVER),
}
_COLUMN_OF = {kind: name for name, kinds in _COLUMNS.items() for kind in kinds}


class QuarterAccounts(NamedTuple):
    """By payee. Each leaves out the accounts that have nothing on them."""

    whole: dict[str, Account]
    servicing: dict[str, Account]  # The part of those that they have as servicing carriers.


class MemberAccounts:
    def __init__(self, books: Books) -> None:
        self.books = books
        self.roster = Roster(books)
        self._entries, self._totals = books.open(Entries), books.open(Totals)
        self._places: dict[Quarter | None, Places] = {}

    @cached_property
    def moves(self) -> list[Entry]:
        """The entries for every merger and insolvency."""
        return self._entries.after_quarter(None, MOVES)

    def places(self, quarter: Quarter | None = None) -> Places:
        """Where each carrier's balance is kept in that quarter, or else today."""
        last = quarter or self.books.last_visible
        if last not in self._places:
            self._places[last] = places_after(move for move in self.moves if last is None or move.quarter <= last)
        return self._places[last]

    def insolvent(self, quarter: Quarter | None = None) -> set[str]:
        """The estates. Until the quarter closes, also any merged carrier whose failure has yet to settle."""
        reported = set() if quarter in self.books.closed else self.roster.known_insolvent
        return self.places(quarter).estates | reported

    def merging(self) -> set[str]:
        """Both sides of each merger that has settled, or been withdrawn, since the last close."""
        now = self.places()
        then = self.places(max(self.books.closed)) if self.books.closed else now
        moved = {code for code in then.merged | now.merged if then.payee(code) != now.payee(code)}
        return {*moved, *map(then.payee, moved), *map(now.payee, moved)}

    def balances(self) -> dict[str, Sides]:
        """Today's, by payee."""
        return sides_by_code(owed_by_payee(total for total in self._totals.through() if total.debit))

    def opening_balance(self, carrier: str) -> Cents:
        return owed_by_carrier(self._totals.through(), [Kind.OPENING_BALANCE])[carrier, Side.MEMBER]

    def of_quarter(self, quarter: Quarter, with_later_payments: bool = False) -> QuarterAccounts:
        """A payment shows on the account that ends the quarter with its carrier's balance, and so on a statement."""
        own = self._totals.of(quarter)
        columns = {
            "brought_forward": owed_by_payee(self._totals.through(quarter.previous)),
            "transferred": owed_by_payee(own, (*TRANSFERS, *_COLUMN_OF)),
            "adjustments": owed_by_payee(own, OF_RUNS),
        }
        for name, kinds in _COLUMNS.items():
            columns[name] = self._on_accounts_of(quarter, owed_by_carrier(own, kinds))
            columns["transferred"].subtract(columns[name])
        for entry in self.counted_ahead(Cutoff.of_draft(quarter)) if with_later_payments else ():
            columns[_COLUMN_OF[entry.kind]].update(self._on_accounts_of(quarter, entry.amounts))
        whole, servicing = {}, {}
        for payee in sorted({payee for column in columns.values() for payee, _ in column}):
            sides = {name: Sides.of(column, [payee]) for name, column in columns.items()}
            whole[payee] = Account(**{name: each.net for name, each in sides.items()})
            servicing[payee] = Account(**{name: each.servicing for name, each in sides.items()})
        return QuarterAccounts(_in_use(whole), _in_use(servicing))

    def cutoff(self, quarter: Quarter) -> Cutoff:
        """What its invoices counted, or would count if it closed today."""
        closing = self.books.closed.get(quarter)
        return closing.cutoff if closing else Cutoff.of_draft(quarter)

    def booked_in(self, quarter: Quarter) -> list[Entry]:
        """Its payments, memos and opening balances, as members are shown them."""
        return _in_order(uncancelled(self._entries.in_quarter(quarter, DATED)))

    def counted_ahead(self, cutoff: Cutoff) -> list[Entry]:
        """The payments of later quarters that an invoice counts, and so does not ask for again."""
        later = self._entries.after_quarter(cutoff.quarter, DATED, cutoff.paid_by)
        return _in_order(uncancelled([entry for entry in later if cutoff.counts(entry)]))

    def counted_between(self, earlier: Cutoff | None, later: Cutoff | None) -> list[Entry]:
        """The payments that one invoice did not count, and a later one did. None is the start, or today."""
        if later is None:
            found = self._entries.after_quarter(earlier and earlier.quarter, DATED)
        else:
            dated_by = max(later.paid_by, later.quarter.last_day)
            found = list(
                filter(later.counts, self._entries.after_quarter(earlier and earlier.quarter, DATED, dated_by))
            )
        return _in_order(uncancelled([entry for entry in found if not (earlier and earlier.counts(entry))]))

    def counted_by(self, cutoff: Cutoff) -> Counter[tuple[str, Side]]:
        """Each carrier's part of the balances that those invoices are for."""
        owed = owed_by_carrier(self._totals.through(cutoff.quarter))
        for entry in self.counted_ahead(cutoff):
            owed.update(entry.amounts)
        return owed

    def invoiced(self, cutoff: Cutoff) -> dict[str, Sides]:
        """The same, by the payee whose invoice it is."""
        return sides_by_code(self._on_accounts_of(cutoff.quarter, self.counted_by(cutoff)))

    def _on_accounts_of(self, quarter: Quarter, amounts: Amounts) -> Counter[tuple[str, Side]]:
        """A later quarter's payment counts for whoever held its carrier's balance in this one."""
        return on_accounts(self.places(quarter), amounts)


def on_accounts(places: Places, amounts: Amounts) -> Counter[tuple[str, Side]]:
    owed = Counter[tuple[str, Side]]()
    for (carrier, side), cents in amounts.items():
        owed[places.payee(carrier), side] += cents
    return owed


def sides_by_code(amounts: Amounts) -> dict[str, Sides]:
    return {code: Sides.of(amounts, [code]) for code in sorted({code for code, _ in amounts})}


def _in_use(accounts: dict[str, Account]) -> dict[str, Account]:
    return {payee: account for payee, account in accounts.items() if any(account)}


def _in_order(entries: Iterable[Entry]) -> list[Entry]:
    """By quarter, and then as they were delivered. A zero opening balance has no legs to show."""
    return sorted((entry for entry in entries if entry.legs), key=lambda entry: (entry.quarter, entry.number, entry.id))
