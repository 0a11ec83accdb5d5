"""What some carriers have unpaid together, worked out from all their entries.

This is for news that reaches back behind the last invoice. A payment that was voided or returned then counts as never
made, and carriers that have merged count as always one.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import NamedTuple

from domain.book.entries import DATED, QUARTERLY, Cutoff, Entry, Kind, bookings, uncancelled
from domain.book.parts import Parts, billed, left_after, netted, without_waived
from domain.money import Cents


class Invoicing(NamedTuple):
    """One close's invoices."""

    cutoff: Cutoff
    due: date
    held_apart: Collection[str]  # The carriers whose balances were an estate's.
    small_balance: Cents = 0


class StandingEntry(NamedTuple):
    entry: Entry
    first: Entry  # Before any correction. The payment counts from the first invoices that counted this.


def unpaid_afresh(carriers: Collection[str], entries: Sequence[Entry], invoicings: Sequence[Invoicing]) -> Parts:
    """Each payment must come with all its entries, even those in which these carriers have no part."""
    charged = _charged(carriers, entries, invoicings)
    paid, credited, brought = Counter[int](), Counter[int](), Counter[date]()
    waived = defaultdict[int, Counter[date]](Counter)
    due_of = {str(each.cutoff.quarter): each.due for each in invoicings}
    for entry, first in still_standing(entries):
        cents, turn = entry.of_carriers(carriers).credit, first_to_count(first, invoicings)
        if entry.due:  # An opening balance was billed by the earlier system.
            brought[entry.due] += cents
        elif entry.is_a_charge:
            charged[first_to_bill(entry.carrier, turn, invoicings)] += cents
        elif entry.kind is Kind.WAIVER:
            waived[turn][due_of[entry.invoice]] += cents
        elif entry.kind is Kind.MEMO:
            credited[turn] += cents
        else:
            paid[turn] += cents

    def left_before(turn: int, parts: Parts) -> Parts:
        parts, rest = without_waived(parts, waived[turn])
        return left_after(parts, paid[turn], credited[turn] + rest)

    parts: Parts = netted(brought)
    balance = brought.total()
    for turn, invoicing in enumerate(invoicings):
        balance += paid[turn] + credited[turn] + waived[turn].total() + charged[turn]
        parts = billed(left_before(turn, parts), invoicing.due, balance, invoicing.small_balance)
    return left_before(len(invoicings), parts)


def first_to_count(entry: Entry, invoicings: Sequence[Invoicing]) -> int:
    """Its place among them, or the place after the last."""
    return bisect_left(invoicings, True, key=lambda invoicing: invoicing.cutoff.counts(entry))


def first_to_bill(carrier: str, turn: int, invoicings: Sequence[Invoicing]) -> int:
    """From that place on. An estate's charges wait, in case the insolvency is withdrawn."""
    while turn < len(invoicings) and carrier in invoicings[turn].held_apart:
        turn += 1
    return turn


def _charged(carriers: Collection[str], entries: Iterable[Entry], invoicings: Sequence[Invoicing]) -> Counter[int]:
    """By the place of the invoices that billed it."""
    charged = Counter[int]()
    for entry in entries:
        if entry.kind not in QUARTERLY:
            continue
        for leg in entry.of_carriers(carriers).legs:
            charged[first_to_bill(leg.carrier, first_to_count(entry, invoicings), invoicings)] -= leg.debit
    return charged


def still_standing(entries: Iterable[Entry]) -> list[StandingEntry]:
    """The payments, opening balances and memos that were neither taken back nor returned."""
    by_number = defaultdict(list)
    numbers = {}  # By the id of each entry.
    for entry in sorted(entries, key=lambda entry: entry.id):
        if entry.kind in DATED:
            by_number[entry.number].append(entry)
            numbers[entry.id] = entry.number
    standing = {}
    for number, own in by_number.items():
        if not own[-1].takes_back:
            standing[number] = StandingEntry(own[-1], first=uncancelled(bookings(own)[-1])[0])
    for number, (entry, _) in list(standing.items()):
        if entry.kind is Kind.RETURN and numbers.get(entry.reverses) in standing:
            del standing[number], standing[numbers[entry.reverses]]
    return list(standing.values())
