"""How long each balance has been due: today, or as the book stood on an earlier day."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

from adapters.database.book.entries import Entries
from adapters.database.book.totals import Totals
from adapters.database.books import Books
from domain.billing.aging import AGES, OVERDUE, aged
from domain.billing.invoices import Party, parties
from domain.book.accounts import Places, Sides
from domain.book.entries import MOVES, places_after
from domain.book.totals import owed_by_carrier
from domain.money import Cents
from domain.settlement.history import History, Settlement
from worker.accounts.dues import Dues
from worker.accounts.member_accounts import MemberAccounts, on_accounts, sides_by_code
from worker.accounts.unpaid import issue_in_force


class AccountsOnDay(NamedTuple):
    day: date
    balances: Mapping[str, Sides]  # By payee.
    places: Places
    dues: Dues
    settlement: Settlement | None  # The latest by then, which gives the members' names and groups.


class AgedBalance(NamedTuple):
    party: Party
    names: Mapping[str, str]  # Of the members, as they were on the day.
    is_insolvent: bool
    balance: Cents
    ages: dict[str, Cents]
    first_due: date | None = None  # Of the oldest part that is unpaid.
    servicing: Cents = 0  # The part that it has as a servicing carrier.
    is_servicing_alone: bool = False  # An insolvent servicing carrier has two balances.
    disputed: Cents = 0

    @property
    def billed(self) -> Cents:
        return sum(self.ages.values()) - self.ages["unbilled"] + self.disputed

    @property
    def overdue(self) -> Cents:
        return sum(self.ages[age] for age in OVERDUE)


def aged_balances(
    books: Books, as_of: date | None, by_group: bool, carrier: str | None = None
) -> Iterator[AgedBalance]:
    """By group, a carrier picks out its group."""
    then = _on_day(books, as_of) if as_of else _today(books)
    groups = books.workings.groups(then.settlement.inputs) if by_group and then.settlement else {}
    return (each for each in _aged(books, then, groups) if carrier in (None, *each.party.members))


def aged_as_billed(accounts: MemberAccounts) -> Iterator[AgedBalance]:
    """Today's, with those on one invoice taken together."""
    books = accounts.books
    return _aged(books, _today(books), accounts.roster.billing_groups(max(books.closed, default=None)))


def _aged(books: Books, then: AccountsOnDay, groups: Mapping[str, str]) -> Iterator[AgedBalance]:
    """An insolvent member's balance is its estate's, and does not age."""
    names = books.workings.names(then.settlement.inputs) if then.settlement else {}
    estates = then.places.estates
    for party in parties({*then.balances, *then.dues.unpaid.payees} - then.places.merged, groups, estates):
        own = [then.balances.get(member, Sides()) for member in party.members]
        member, servicing = sum(sides.member for sides in own), sum(sides.servicing for sides in own)
        if party.members[0] in estates:
            ages = dict.fromkeys(AGES, 0)
            if member:
                yield AgedBalance(party, names, True, member, ages)
            if servicing:
                yield AgedBalance(party, names, True, servicing, ages, servicing=servicing, is_servicing_alone=True)
            continue
        due = then.dues.of(party, then.places, estates)
        if member or servicing or due.total:
            ages, first_due = aged(member + servicing, due, then.day), due.first_due(then.day)
            yield AgedBalance(
                party, names, False, member + servicing, ages, first_due, servicing, disputed=due.disputed
            )


def _today(books: Books) -> AccountsOnDay:
    accounts = MemberAccounts(books)
    dues = Dues.today(books)
    return AccountsOnDay(books.settings.today, accounts.balances(), accounts.places(), dues, books.history.latest)


def _on_day(books: Books, day: date) -> AccountsOnDay:
    """An entry shows from its own day, or from that of the invoice that counted it."""
    closing = issue_in_force(books, day)
    invoiced = closing.quarter if closing else None
    totals = books.open(Totals).through(invoiced) if invoiced else []
    owed = owed_by_carrier(total for total in totals if total.debit)
    later = books.open(Entries).known_after(closing.cutoff if closing else None, day)
    for entry in later:
        owed.update(entry.amounts)
    earlier_moves = [move for move in MemberAccounts(books).moves if invoiced and move.quarter <= invoiced]
    places = places_after([*earlier_moves, *(entry for entry in later if entry.kind in MOVES)])
    runs = [
        run
        for run in books.posted
        if (invoiced and run.quarter <= invoiced) or (run.posted_at and books.settings.day_of(run.posted_at) <= day)
    ]
    # While history is being loaded, a payment may show before the merger that its quarter has.
    balances = sides_by_code(on_accounts(places, owed))
    latest = History(map(books.settlement, runs)).latest
    return AccountsOnDay(day, balances, places, Dues.on_day(books, closing, day), latest)
