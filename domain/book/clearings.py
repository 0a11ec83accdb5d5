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
    # For each merged carrier and its successor: what it would have unpaid alone, in case the merger is withdrawn.
    alone: Mapping[str, Parts] = field(default_factory=dict)
    servicing: Mapping[str, Cents] = field(default_factory=dict)  # Each payee's balance as a servicing carrier.


class FirstCleared(NamedTuple):
    """What an entry cleared before an invoice counted it. That invoice, due on `due`, took in the rest of it."""

    clearings: Sequence[Clearing]
    due: date
    billed: Mapping[tuple[str, date], Cents]  # By party and due date: the most that each of those parts had been.

    @staticmethod
    def of(entry: int, bill: Bill, clearings: Sequence[Clearing], next_due: date) -> "FirstCleared":
        """`clearings` are those of the bill that the entry was cleared against, in order, and up to its own."""
        left = {(party, due): bill.unpaid.get(party, {}).get(due, 0) for _, party, due, _ in clearings}
        most = dict(left)
        for _, party, due, cents in clearings:
            left[party, due] += cents
            most[party, due] = max(most[party, due], left[party, due], key=abs)
        return FirstCleared([each for each in clearings if each.entry == entry], next_due, most)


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
        if cents:
            left = with_charge(left, due, cents) if left else {due: cents}
    return left


def between(cents: Cents, one_end: Cents, other_end: Cents) -> Cents:
    """The nearest amount to it that lies between the two."""
    return sorted([one_end, cents, other_end])[1]


class _Party(NamedTuple):
    carriers: set[str]
    billed: Parts
    paid: Cents
    unpaid: Parts


def _standing(carriers: set[str], billed: Parts, paid: Cents) -> _Party:
    return _Party(carriers, billed, paid, cleared(billed, paid)[0])


class OpenItems:
    """What is unpaid of one bill, as the entries after it come. `moves` are the mergers and insolvencies before it."""

    def __init__(self, bill: Bill, moves: Iterable[Entry]) -> None:
        self._groups, self._due = bill.groups, bill.due
        self._group_of = {member: group for group, members in bill.groups.items() for member in members}
        self._moves = list(moves)
        self.places = places_after(self._moves)
        self._paid = Counter[str]()
        self._freed: list[tuple[str, date, Cents]] = []  # What had cleared an opening balance that is withdrawn.
        self._parties: dict[str, _Party] = {}  # Each as it now stands, once it has been asked for.
        self._billed: dict[str, Counter[date]] = defaultdict(Counter)  # By carrier, so that it can follow a merger.
        for carrier, parts in {**bill.unpaid, **bill.alone}.items():
            if carrier not in bill.groups:
                self._billed[carrier].update(parts)
        # One carrier's payments and credits clear another's debts, so together they have other due dates than alone.
        self._redated_mergers: dict[frozenset[str], Parts] = {}
        for successor in {self.places.payee(carrier) for carrier in self.places.merged}:
            carriers = self.places.paid_for_by(successor)
            self._redated_mergers[frozenset(carriers)] = self._redating(bill.unpaid.get(successor, {}), carriers)
        self._redated_groups = {
            group: self._redating(bill.unpaid.get(group, {}), self._carriers(members, is_group=True))
            for group, members in bill.groups.items()
        }

    def add(self, entry: Entry, first_cleared: FirstCleared | None = None) -> list[Clearing]:
        """`first_cleared` is that of the entry which this one undoes, if the bill counted that."""
        payees = {entry.payee, *(self.places.payee(leg.carrier) for leg in entry.legs if leg.carrier)}
        payees.add(self.places.payee(entry.carrier))
        parties = sorted({*payees, *(self._group_of[payee] for payee in payees if payee in self._group_of)})
        before = [self._party(party).unpaid for party in parties]
        self.take_in(entry, first_cleared)
        return [
            Clearing(entry.id, party, due, cents)
            for party, parts in zip(parties, before, strict=True)
            for due, cents in _differences(parts, self._party(party).unpaid)
        ]

    def take_in(self, entry: Entry, first_cleared: FirstCleared | None = None) -> None:
        """The same, where the clearings are not wanted."""
        if not (entry.kind in MOVES or entry.due or first_cleared):
            self._pay(entry)
            return
        self._parties.clear()
        if entry.kind in MOVES:
            self._moves.append(entry)
            self.places = places_after(self._moves)
        elif entry.due:  # An opening balance is billed by the earlier system.
            if first_cleared:
                carriers = self.places.paid_for_by(self.places.payee(entry.carrier))
                unpaid = sum(self._billed[carrier][entry.due] for carrier in carriers)
                self._freed.append((entry.carrier, entry.due, cleared({entry.due: unpaid}, entry.credit)[1]))
            self._billed[entry.carrier][entry.due] += entry.credit
        elif first_cleared:
            self._reopen(entry, first_cleared)

    def next_bill(self, balances: Amounts, groups: Mapping[str, Sequence[str]], due: date) -> Bill:
        """`balances` are by carrier, as the new invoices count them."""
        owed, places = by_carrier(balances), self.places
        payees = {places.payee(carrier) for carrier in (*owed, *self._billed)}

        def billed(party: str, carriers: set[str]) -> Parts:
            parts = self._party_of(party, carriers).unpaid
            if places.of(party).is_estate:  # An estate is billed nothing, in case the insolvency is withdrawn.
                return parts
            return with_charge(parts, due, sum(owed[carrier] for carrier in carriers) - sum(parts.values()))

        unpaid = {}
        for party, members in ({payee: [payee] for payee in payees} | dict(groups)).items():
            if parts := billed(party, self._carriers(members, is_group=party in groups)):
                unpaid[party] = parts
        alone = {carrier: billed(carrier, {carrier}) for carrier in {*places.merged, *map(places.payee, places.merged)}}
        return Bill(due, unpaid, groups, alone, _servicing(balances, places))

    def _pay(self, entry: Entry) -> None:
        """A party's payments since the bill count together, so one the other way undoes what the others cleared."""
        for leg in entry.legs:
            if leg.carrier:
                self._paid[leg.carrier] -= leg.debit
                payee = self.places.payee(leg.carrier)
                for name in (payee, self._group_of.get(payee, "")):
                    if (party := self._parties.get(name)) and leg.carrier in party.carriers:
                        self._parties[name] = _standing(party.carriers, party.billed, party.paid - leg.debit)

    def _reopen(self, entry: Entry, first_cleared: FirstCleared) -> None:
        """What a payment had cleared is due from its first date again, but never more than was due on that date."""
        for _, party, due, cents in first_cleared.clearings:
            if any(party in (leg.payee, leg.carrier) for leg in entry.legs):
                part = self._billed[party][due]
                reopened = between(part - cents, 0, first_cleared.billed[party, due]) - part
                reopened = between(reopened, 0, -cents)
                self._billed[party][due] += reopened
                self._billed[party][first_cleared.due] -= reopened
        for carrier, cents in by_carrier(entry.amounts).items():
            self._billed[carrier][first_cleared.due] += cents

    def _party(self, name: str) -> _Party:
        if name not in self._parties:
            carriers = self._carriers(self._groups.get(name, [name]), is_group=name in self._groups)
            self._parties[name] = self._party_of(name, carriers)
        return self._parties[name]

    def _party_of(self, name: str, carriers: set[str]) -> _Party:
        billed = netted(self._redated_groups.get(name, {}), *self._parts_of(carriers))
        for carrier, due, freed in self._freed:
            # Whatever a corrected opening balance does not use of that was not due so long ago.
            if carrier in carriers and billed.get(due, 0) * freed > 0:
                left = min(freed, billed[due], key=abs)
                billed = netted(billed, {due: -left}, {max(due, self._due): left})
        return _standing(carriers, billed, sum(self._paid[carrier] for carrier in carriers))

    def _parts_of(self, carriers: set[str]) -> Iterator[Parts]:
        yield from (self._billed.get(carrier, {}) for carrier in carriers)
        yield from (redating for merged, redating in self._redated_mergers.items() if merged <= carriers)

    def _redating(self, together: Parts, carriers: set[str]) -> Parts:
        """What must be added to these carriers' own parts to give those that they have together."""
        difference = Counter(together)
        for parts in self._parts_of(carriers):
            difference.subtract(parts)
        return difference

    def _carriers(self, members: Sequence[str], is_group: bool) -> set[str]:
        """An insolvent member leaves its group."""
        return self.places.paid_for_by(*(set(members) - self.places.estates if is_group else members))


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
