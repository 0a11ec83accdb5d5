"""Which charges each entry settles.

Each close bills afresh whatever is unpaid, and every part keeps its first due date. A party is a payee, or a group.
A group has clearings of its own, since its members' debts and credits are netted.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from domain.book.accounts import Amounts, Places, Side, by_carrier
from domain.book.entries import MOVES, Entry, Kind, places_after
from domain.book.parts import Parts, billed, left_after
from domain.money import Cents

# What some carriers have unpaid, from all that the bill counted and from these entries since.
Afresh = Callable[[frozenset[str], Sequence[Entry]], Parts]


class Clearing(NamedTuple):
    entry: int
    party: str
    due: date
    cents: Cents  # What the entry added to the part that is due on that day, so it has the opposite sign to a debt.


@dataclass(frozen=True)
class Bill:
    """What one close's invoices left unpaid. Before the first close it is empty."""

    due: date = date.max
    unpaid: Mapping[str, Parts] = field(default_factory=dict)  # By party.
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)  # Each group's members.
    servicing: Mapping[str, Cents] = field(default_factory=dict)  # Each payee's balance as a servicing carrier.


class OpenItems:
    """What is unpaid of one bill, as the entries after it come. `moves` are the mergers and insolvencies before it."""

    def __init__(self, bill: Bill, moves: Iterable[Entry], afresh: Afresh) -> None:
        self._bill, self._afresh = bill, afresh
        self._group_of = {member: group for group, members in bill.groups.items() for member in members}
        self._moves = list(moves)
        self._places_when_billed = self.places = places_after(self._moves)
        self._since: list[Entry] = []
        self._ordinary: set[int] = set()  # The ids of those that do nothing but pay the bill, or undo one that did.
        self._paid, self._credited = Counter[str](), Counter[str]()
        # News has reached back behind the bill for these, so it no longer says what they have unpaid.
        self._reopened_carriers: set[str] = set()
        self._reopened_numbers: set[int] = set()

    def add(self, entry: Entry) -> list[Clearing]:
        payees = {entry.payee, *map(self.places.payee, _carriers_in(entry))}
        parties = sorted({*payees, *(self._group_of[payee] for payee in payees if payee in self._group_of)})
        before = [self._unpaid(party, self._bill.groups) for party in parties]
        self.take_in(entry)
        return [
            Clearing(entry.id, party, due, cents)
            for party, parts in zip(parties, before, strict=True)
            for due, cents in _differences(parts, self._unpaid(party, self._bill.groups))
        ]

    def take_in(self, entry: Entry) -> None:
        """The same, where the clearings are not wanted."""
        if entry.kind in MOVES:
            self._moves.append(entry)
            self.places = places_after(self._moves)
            self._reopened_carriers.add(entry.carrier)
            return
        self._since.append(entry)
        if self._reaches_back(entry):
            self._reopened_carriers.update(_carriers_in(entry))
            self._reopened_numbers.add(entry.number)
        else:
            self._ordinary.add(entry.id)
            clearing = self._credited if entry.kind is Kind.MEMO else self._paid
            for leg in () if entry.is_a_charge else entry.legs:
                clearing[leg.carrier] -= leg.debit

    def next_bill(
        self, balances: Amounts, groups: Mapping[str, Sequence[str]], due: date, small_balance: Cents = 0
    ) -> Bill:
        """`balances` are by carrier, as the new invoices count them."""
        owed, unpaid = by_carrier(balances), {}
        for party in {*map(self.places.payee, owed), *groups}:
            balance = sum(owed[carrier] for carrier in _carriers_of(party, groups, self.places))
            if balance:
                unpaid[party] = billed(self._unpaid(party, groups), due, balance, small_balance)
        return Bill(due, unpaid, groups, _servicing(balances, self.places))

    def _reaches_back(self, entry: Entry) -> bool:
        undoes_an_earlier_one = entry.takes_back and entry.reverses not in self._ordinary
        was_billed_earlier = entry.due is not None
        names_an_earlier_one = entry.kind in (Kind.RETURN, Kind.WAIVER)
        is_reopened = entry.number in self._reopened_numbers
        return undoes_an_earlier_one or was_billed_earlier or names_an_earlier_one or is_reopened

    def _unpaid(self, party: str, groups: Mapping[str, Sequence[str]]) -> Parts:
        """A party's payments since the bill count together, so one the other way undoes what the others cleared."""
        carriers = _carriers_of(party, groups, self.places)
        if not carriers:
            return {}
        is_as_billed = carriers == _carriers_of(party, self._bill.groups, self._places_when_billed)
        if is_as_billed and carriers.isdisjoint(self._reopened_carriers):
            paid = sum(self._paid[carrier] for carrier in carriers)
            credited = sum(self._credited[carrier] for carrier in carriers) if self._credited else 0
            return left_after(self._bill.unpaid.get(party, {}), paid, credited)
        return self._afresh(carriers, self._since)


def _carriers_of(party: str, groups: Mapping[str, Sequence[str]], places: Places) -> frozenset[str]:
    """Nothing is due from or to an estate, and an insolvent member leaves its group."""
    members = set(groups.get(party, [party])) - places.estates
    return frozenset(places.paid_for_by(*members))


def _carriers_in(entry: Entry) -> set[str]:
    return {entry.carrier, *(leg.carrier for leg in entry.legs if leg.carrier)}


def _differences(before: Parts, after: Parts) -> Iterator[tuple[date, Cents]]:
    for due in sorted({*before, *after}):
        if cents := after.get(due, 0) - before.get(due, 0):
            yield due, cents


def _servicing(balances: Amounts, places: Places) -> dict[str, Cents]:
    totals = Counter[str]()
    for (carrier, side), cents in balances.items():
        if side is Side.SERVICING:
            totals[places.payee(carrier)] += cents
    return {payee: cents for payee, cents in totals.items() if cents}
