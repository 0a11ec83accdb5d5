"""What some carriers have unpaid together, worked out from all their entries.

This is for news that reaches back behind the last invoice. A payment that was voided or returned then counts as never
made, and carriers that have merged count as always one.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import NamedTuple

from domain.book.entries import DATED, OF_RUNS, Cutoff, Entry, Kind, bookings, uncancelled
from domain.book.parts import Parts, billed, cleared, netted


class Invoicing(NamedTuple):
    """One close's invoices."""

    cutoff: Cutoff
    due: date
    held_apart: Collection[str]  # The carriers whose balances were an estate's.


class _Standing(NamedTuple):
    entry: Entry
    first: Entry  # Before any correction. The payment counts from the first invoices that counted this.


def unpaid_afresh(carriers: Collection[str], entries: Sequence[Entry], invoicings: Sequence[Invoicing]) -> Parts:
    """Each payment must come with all its entries, even those in which these carriers have no part."""
    charged = _charged(carriers, entries, invoicings)
    paid, brought = Counter[int](), Counter[date]()
    for entry, first in _standing(entries):
        cents = entry.of_carriers(carriers).credit
        if entry.due:  # An opening balance was billed by the earlier system.
            brought[entry.due] += cents
        else:
            paid[_first_to_count(first, invoicings)] += cents
    parts, balance = netted(brought), brought.total()
    for turn, invoicing in enumerate(invoicings):
        balance += paid[turn] + charged[turn]
        parts, _ = cleared(parts, paid[turn])
        parts = billed(parts, invoicing.due, balance)
    parts, _ = cleared(parts, paid[len(invoicings)])
    return parts


def _first_to_count(entry: Entry, invoicings: Sequence[Invoicing]) -> int:
    """Its place among them, or the place after the last."""
    return bisect_left(invoicings, True, key=lambda invoicing: invoicing.cutoff.counts(entry))


def _charged(carriers: Collection[str], entries: Iterable[Entry], invoicings: Sequence[Invoicing]) -> Counter[int]:
    """By the place of the invoices that billed it. An estate's charges wait, in case the insolvency is withdrawn."""
    charged = Counter[int]()
    for entry in entries:
        if entry.kind not in OF_RUNS:
            continue
        for leg in entry.of_carriers(carriers).legs:
            turn = _first_to_count(entry, invoicings)
            while turn < len(invoicings) and leg.carrier in invoicings[turn].held_apart:
                turn += 1
            charged[turn] -= leg.debit
    return charged


def _standing(entries: Iterable[Entry]) -> list[_Standing]:
    """The payments and opening balances that were neither taken back nor returned."""
    by_number = defaultdict(list)
    numbers = {}  # By the id of each entry.
    for entry in sorted(entries, key=lambda entry: entry.id):
        if entry.kind in DATED:
            by_number[entry.number].append(entry)
            numbers[entry.id] = entry.number
    standing = {}
    for number, own in by_number.items():
        if not own[-1].takes_back:
            standing[number] = _Standing(own[-1], first=uncancelled(bookings(own)[-1])[0])
    for number, (entry, _) in list(standing.items()):
        if entry.kind is Kind.RETURN and numbers.get(entry.reverses) in standing:
            del standing[number], standing[numbers[entry.reverses]]
    return list(standing.values())
