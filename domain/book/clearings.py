"""Which charges each payment settles. Payments and billed credits clear the oldest debt first.

An invoice is for the whole balance, so each close bills afresh whatever is unpaid, and every part keeps its first due
date. A party is a payee, or a group. A group has clearings of its own, since its members' debts and credits are netted.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from domain.book.accounts import Amounts, Places, Side, by_carrier
from domain.book.entries import MOVES, Entry, places_after
from domain.money import Cents

Parts = Mapping[date, Cents]  # By due date. A positive part is owed by the pool.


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
    merged: Mapping[str, Cents] = field(default_factory=dict)  # Each merged carrier's part of its payee's balance.
    servicing: Mapping[str, Cents] = field(default_factory=dict)  # Each payee's balance as a servicing carrier.


class FirstCleared(NamedTuple):
    """What an entry cleared before an invoice counted it. That invoice, due on `due`, took in the rest of it."""

    clearings: Sequence[Clearing]
    due: date


def cleared(parts: Parts, credit: Cents) -> tuple[dict[date, Cents], Cents]:
    """What a credit leaves of the parts, and what is left of the credit."""
    left = {}
    for due, cents in sorted(parts.items()):
        used = min(credit, -cents, key=abs) if credit * cents < 0 else 0
        credit -= used
        if cents + used:
            left[due] = cents + used
    return left, credit


def with_charge(parts: Parts, due: date, cents: Cents) -> dict[date, Cents]:
    """A charge the other way clears the oldest parts first."""
    left, rest = cleared(parts, cents)
    if rest:
        left[due] = left.get(due, 0) + rest
    return left


def netted(*many: Parts) -> dict[date, Cents]:
    """Several carriers' parts as one party's, which all go the same way."""
    by_due: dict[date, Cents] = defaultdict(int)
    for parts in many:
        for due, cents in parts.items():
            by_due[due] += cents
    left: dict[date, Cents] = {}
    for due, cents in sorted(by_due.items()):
        left = with_charge(left, due, cents)
    return left


class OpenItems:
    """What is unpaid of one bill, as the entries after it come. `moves` are the mergers and insolvencies before it."""

    def __init__(self, bill: Bill, moves: Iterable[Entry]) -> None:
        self._groups = bill.groups
        self._group_of = {member: group for group, members in bill.groups.items() for member in members}
        self._moves = list(moves)
        self.places = places_after(self._moves)
        self._paid = Counter[str]()
        self._billed: dict[str, Counter[date]] = defaultdict(Counter)  # By carrier, so that it can follow a merger.
        for party in bill.unpaid.keys() - bill.groups.keys():
            self._billed[party].update(bill.unpaid[party])
        for carrier, cents in bill.merged.items():
            self._billed[carrier][bill.due] += cents
            self._billed[self.places.payee(carrier)][bill.due] -= cents
        # How each group's due dates differ from those of its members. Each sums to nothing.
        self._redated = {group: Counter(bill.unpaid.get(group, {})) for group in bill.groups}
        for group, redated in self._redated.items():
            for carrier in self._carriers(bill.groups[group], is_group=True):
                redated.subtract(self._billed[carrier])

    def add(self, entry: Entry, first_cleared: FirstCleared | None = None) -> list[Clearing]:
        """`first_cleared` is that of the entry which this one undoes, if the bill counted that."""
        carriers = {entry.carrier, *(leg.carrier for leg in entry.legs if leg.carrier)}
        payees = {entry.payee, *map(self.places.payee, carriers)}
        parties = sorted({*payees, *(self._group_of[payee] for payee in payees if payee in self._group_of)})
        before = list(map(self._unpaid, parties))
        self.take_in(entry, first_cleared)
        return [
            Clearing(entry.id, party, due, cents)
            for party, parts in zip(parties, before, strict=True)
            for due, cents in _differences(parts, self._unpaid(party))
        ]

    def take_in(self, entry: Entry, first_cleared: FirstCleared | None = None) -> None:
        """The same, where the clearings are not wanted."""
        if entry.kind in MOVES:
            self._moves.append(entry)
            self.places = places_after(self._moves)
        elif entry.due:
            self._billed[entry.carrier][entry.due] += entry.credit
        elif first_cleared:
            self._reopen(entry, first_cleared)
        else:
            self._paid.update(by_carrier(entry.amounts))

    def next_bill(self, balances: Amounts, groups: Mapping[str, Sequence[str]], due: date) -> Bill:
        """`balances` are by carrier, as the new invoices count them."""
        owed, places = by_carrier(balances), self.places
        payees = {places.payee(carrier) for carrier in (*owed, *self._billed)}
        unpaid = {}
        for party, members in ({payee: [payee] for payee in payees} | dict(groups)).items():
            carriers = self._carriers(members, is_group=party in groups)
            parts = self._unpaid_by(party, carriers)
            if not places.of(party).is_estate:  # An estate is billed nothing, in case the insolvency is withdrawn.
                parts = with_charge(parts, due, sum(owed[carrier] for carrier in carriers) - sum(parts.values()))
            if parts:
                unpaid[party] = parts
        merged = {carrier: owed[carrier] for carrier in places.merged if owed[carrier]}
        return Bill(due, unpaid, groups, merged, _servicing(balances, places))

    def _reopen(self, entry: Entry, first_cleared: FirstCleared) -> None:
        """What a payment had cleared is due from its first date again."""
        for carrier, cents in by_carrier(entry.amounts).items():
            self._billed[carrier][first_cleared.due] += cents
        for _, party, due, cents in first_cleared.clearings:
            if any(party in (leg.payee, leg.carrier) for leg in entry.legs):
                self._billed[party][due] -= cents
                self._billed[party][first_cleared.due] += cents

    def _unpaid(self, party: str) -> Parts:
        is_group = party in self._groups
        return self._unpaid_by(party, self._carriers(self._groups[party] if is_group else [party], is_group))

    def _unpaid_by(self, party: str, carriers: set[str]) -> dict[date, Cents]:
        billed = netted(self._redated.get(party, {}), *(self._billed.get(carrier, {}) for carrier in carriers))
        return cleared(billed, sum(self._paid[carrier] for carrier in carriers))[0]

    def _carriers(self, members: Sequence[str], is_group: bool) -> set[str]:
        """An insolvent member leaves its group."""
        payees = (member for member in members if not (is_group and self.places.of(member).is_estate))
        return self.places.paid_for_by(*payees)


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
