"""What is unpaid of the invoices, by due date, from the stored clearings."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from adapters.database.billing.closings import Closing
from adapters.database.book.clearings import BEFORE_ANY_CLOSE, Clearings
from adapters.database.books import Books
from domain.billing.invoices import Party
from domain.book.clearings import Bill, Clearing
from domain.book.parts import Parts, netted


class UnpaidParts:
    def __init__(self, bill: Bill, clearings: list[Clearing]) -> None:
        self._groups = bill.groups
        self._parts: dict[str, Counter[date]] = defaultdict(Counter)
        for party, parts in bill.unpaid.items():
            self._parts[party].update(parts)
        for _, party, due, cents in clearings:
            self._parts[party][due] += cents

    @staticmethod
    def of_invoices(books: Books, closing: Closing | None, as_of: date | None = None) -> "UnpaidParts":
        """Of one close's invoices: on a day, or else now. An opening balance may be due before any close."""
        store, number = books.open(Clearings), closing.id if closing else BEFORE_ANY_CLOSE
        return UnpaidParts(store.bill(number), store.of_bill(number, as_of))

    @staticmethod
    def before_entry(books: Books, closing: int, entry: int) -> "UnpaidParts":
        store = books.open(Clearings)
        return UnpaidParts(store.bill(closing), store.before_entry(closing, entry))

    @property
    def payees(self) -> set[str]:
        return {party for party in self._parts if party not in self._groups and self._own(party)}

    def of(self, party: Party, estates: set[str]) -> Parts:
        """Oldest first. Nothing is due from or to an estate."""
        members = [member for member in party.members if member not in estates]
        if members and party.group and self._is_whole_group(party.label, members, estates):
            return self._own(party.label)
        return netted(*map(self._own, members))

    def _is_whole_group(self, label: str, members: list[str], estates: set[str]) -> bool:
        """Whether these are the members that were billed as that group, but for any that have nothing unpaid."""
        billed = set(self._groups.get(label, ()))
        return billed.issuperset(members) and not any(map(self._own, billed - estates - set(members)))

    def _own(self, party: str) -> Parts:
        return {due: cents for due, cents in sorted(self._parts.get(party, {}).items()) if cents}


def last_issue(books: Books) -> Closing | None:
    return next(reversed(books.issues), None)


def days_in_force(books: Books) -> Iterator[tuple[Closing, date]]:
    """Each close's invoices, with the day from which they show.

    Once history is loaded, an invoice that is given an earlier date shows only from the day of its close.
    """
    is_history = True
    for closing in books.issues:
        yield closing, closing.issued if is_history else closing.closed_on
        is_history = is_history and closing.is_backdated


def issue_in_force(books: Books, day: date) -> Closing | None:
    found = None
    for closing, shown_from in days_in_force(books):
        if shown_from > day:
            break
        found = closing
    return found
