"""The book's entries and their legs. They are only ever added to."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, datetime
from functools import lru_cache
from operator import attrgetter
from typing import Any

from sqlalchemy import ColumnElement, and_, func, or_, select

from adapters.database.book.totals import Totals
from adapters.database.bulk import in_parts, insert_cells, plain_rows, rows_among
from adapters.database.schema import entries, legs, next_id
from adapters.database.store import Store
from domain.book.entries import DATED, OF_PAYMENTS, OF_THE_BANK, Cutoff, Entry, Kind, Leg
from domain.book.totals import TotalKey, add_to_totals
from domain.errors import BrokenInvariantError
from domain.money import Cents
from domain.quarter import Quarter

_BATCH = 5000
_KINDS = {kind.value: kind for kind in Kind}
_STORED_FIELDS = [name for name in Entry._fields if name != "legs"]
_COLUMNS = [entries.c[name] for name in _STORED_FIELDS]
_LEG_COLUMNS = [legs.c.entry, *(legs.c[name] for name in Leg._fields)]


def checksum(of_legs: Iterable[Leg]) -> str:
    """The audit chain covers an entry's legs through this."""
    lines = [f"{account}\t{debit}\t{payee}\t{carrier}\n" for account, debit, payee, carrier in of_legs]
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def of_kinds(kinds: Iterable[Kind]) -> ColumnElement[bool]:
    return entries.c.kind.in_([kind.value for kind in kinds])


def is_known(day: date, invoiced: Cutoff | None) -> ColumnElement[bool]:
    """Whether an entry shows on a day. History that was loaded later shows with the invoices that counted it."""
    has_begun = entries.c.day <= day.isoformat()
    if invoiced is None:
        return has_begun
    # This is `Cutoff.counts`, for the database.
    is_paid_in_time = func.trim(entries.c.dated).between("0", invoiced.paid_by.isoformat())
    is_counted_ahead = and_(is_paid_in_time, entries.c.closings < invoiced.closing)
    return or_(has_begun, entries.c.quarter <= str(invoiced.quarter), is_counted_ahead)


class Entries(Store):
    def next_id(self) -> int:
        return next_id(self._connection, entries)

    def append(self, new: Sequence[Entry]) -> None:
        """With their totals. Their ids must follow on from the last."""
        if not new:
            return
        entry_cells: list[Any] = []
        leg_cells: list[Any] = []
        totals: dict[TotalKey, Cents] = {}
        for entry in new:
            if sum([leg.debit for leg in entry.legs]):
                raise BrokenInvariantError(f"the entry for {entry.source} does not balance")
            add_to_totals(totals, entry)
            entry_cells += _cells(entry)
            for position, leg in enumerate(entry.legs, 1):
                leg_cells += (entry.id, position, *leg)
        first = new[0].id
        insert_cells(self._connection, entries.name, [*_STORED_FIELDS, "checksum"], entry_cells, {"posting": first})
        insert_cells(self._connection, legs.name, ["entry", "position", *Leg._fields], leg_cells)
        self._chain.add(entries.name, first)
        Totals(self._connection, self._settings).add(totals)

    def in_quarter(self, quarter: Quarter, kinds: Iterable[Kind]) -> list[Entry]:
        return self._read(of_kinds(kinds), entries.c.quarter == str(quarter))

    def after_quarter(self, quarter: Quarter | None, kinds: Iterable[Kind], dated_by: date = date.max) -> list[Entry]:
        """Those of later quarters, or with no quarter of all. `dated_by` leaves out payments of later dates."""
        is_later = entries.c.quarter > str(quarter or "")
        if dated_by == date.max:
            return self._read(of_kinds(kinds), is_later)
        # An expression keeps SQLite from choosing the index of dates, and reading all history.
        return self._read(of_kinds(kinds), is_later, func.trim(entries.c.dated) <= dated_by.isoformat())

    def known_after(self, invoiced: Cutoff | None, day: date) -> list[Entry]:
        """The members' entries that show on a day, of the quarters after the last that was invoiced by then."""
        is_later = entries.c.quarter > (str(invoiced.quarter) if invoiced else "")
        kinds = (kind for kind in Kind if kind not in OF_THE_BANK)
        return self._read(of_kinds(kinds), is_later, is_known(day, invoiced))

    def by_id(self, ids: Collection[int]) -> dict[int, Entry]:
        return {entry.id: entry for entry in self._among(entries.c.id, ids)}

    def of_numbers(self, numbers: Collection[int]) -> list[Entry]:
        """Every entry of these payments and opening balances."""
        return self._among(entries.c.number, numbers)

    def numbers_from(self, first_id: int) -> set[int]:
        """The payments and opening balances that this entry and the later ones are for."""
        query = select(entries.c.number).where(entries.c.id >= first_id)
        return set(self._connection.scalars(query)) - {0}

    def from_entry(self, first_id: int, kinds: Iterable[Kind]) -> list[Entry]:
        return self._read(entries.c.id >= first_id, of_kinds(kinds))

    def of_amounts(self, cents: Collection[Cents]) -> list[Entry]:
        """Every entry of the payments that have one of these amounts."""
        return [entry for entry in self._among(entries.c.cents, set(cents) - {0}) if entry.kind in OF_PAYMENTS]

    def dated_from(self, day: date) -> list[Entry]:
        """Every entry of the payments of that date or later."""
        found = self._read(entries.c.dated.between(day.isoformat(), date.max.isoformat()))
        return [entry for entry in found if entry.kind in OF_PAYMENTS]

    def of_carriers(self, carriers: Collection[str]) -> list[Entry]:
        """Each with only those carriers' legs."""
        is_theirs = legs.c.carrier.in_(carriers)
        rows = plain_rows(
            self._connection, select(*_COLUMNS).where(entries.c.id.in_(select(legs.c.entry).where(is_theirs)))
        )
        return _entries(rows, plain_rows(self._connection, select(*_LEG_COLUMNS, legs.c.position).where(is_theirs)))

    def invoices_quoted(self, numbers: Collection[int]) -> dict[int, str]:
        """For each of these that is booked, the invoice that it pays. That is blank if it names none."""
        query = select(entries.c.id, entries.c.number, entries.c.kind, entries.c.reverses, entries.c.invoice)
        last = {row[1]: row for row in sorted(rows_among(self._connection, query, entries.c.number, numbers))}
        return {
            number: invoice
            for _, number, kind, reverses, invoice in last.values()
            if not reverses or kind == Kind.RETURN
        }

    def earliest_date_after(self, quarter: Quarter | None) -> date | None:
        """Of the payments, opening balances and memos that are booked in later quarters."""
        query = select(func.min(func.trim(entries.c.dated)))
        query = query.where(of_kinds(DATED), entries.c.quarter > str(quarter or ""))
        return _day(self._connection.scalar(query))

    def latest_date(self) -> date | None:
        """Of any payment that was ever booked."""
        return _day(self._connection.scalar(select(func.max(entries.c.dated))))

    def of_run(self, run: int, quarter: Quarter, kinds: Iterable[Kind]) -> list[Entry]:
        return self._read(of_kinds(kinds), entries.c.quarter == str(quarter), entries.c.run == run)

    def with_checksums(self) -> Iterator[tuple[Entry, str]]:
        """All of them, a batch at a time."""
        for first in range(1, self.next_id(), _BATCH):
            within = entries.c.id.between(first, first + _BATCH - 1)
            stored = {
                row[0]: row[1]
                for row in plain_rows(self._connection, select(entries.c.id, entries.c.checksum).where(within))
            }
            yield from ((entry, stored[entry.id]) for entry in self._read(within))

    def count_legs(self) -> int:
        return self._connection.scalar(select(func.count()).select_from(legs)) or 0

    def _among(self, column: ColumnElement[Any], values: Collection[Any]) -> list[Entry]:
        found = (entry for part in in_parts(values) for entry in self._read(column.in_(part)))
        return sorted(found, key=attrgetter("id"))

    def _read(self, *conditions: ColumnElement[bool]) -> list[Entry]:
        """In the order of their ids."""
        rows = plain_rows(self._connection, select(*_COLUMNS).where(*conditions))
        if not rows:
            return []
        of_those = select(*_LEG_COLUMNS, legs.c.position).join(entries, and_(legs.c.entry == entries.c.id, *conditions))
        return _entries(rows, plain_rows(self._connection, of_those))


def _cells(entry: Entry) -> tuple[object, ...]:
    return (
        *(entry.kind.value, _text(entry.day), str(entry.quarter), entry.source, entry.journal),
        *(entry.carrier, entry.payee, int(entry.is_estate), entry.run),
        *(entry.number, _text(entry.dated), entry.cents, entry.invoice, _text(entry.due)),
        *(entry.reverses, int(entry.cancels), entry.id, entry.closings, _text(entry.recorded_at)),
        checksum(entry.legs),
    )


def _entries(rows: Iterable[tuple[Any, ...]], leg_rows: Iterable[tuple[Any, ...]]) -> list[Entry]:
    by_entry: dict[int, list[Leg]] = defaultdict(list)
    for row in sorted(leg_rows, key=lambda row: row[-1]):
        by_entry[row[0]].append(Leg._make(row[1:-1]))
    return sorted((_entry(row, by_entry) for row in rows), key=attrgetter("id"))


def _entry(row: tuple[Any, ...], legs_by_entry: dict[int, list[Leg]]) -> Entry:
    kind, day, quarter, source, journal, carrier, payee, is_estate, run = row[:9]
    number, dated, cents, invoice, due, reverses, cancels, entry_id, closings, recorded_at = row[9:]
    return Entry(
        kind=_KINDS[kind],
        day=_day(day) or date.min,
        quarter=Quarter.parse(quarter),
        source=source,
        journal=journal,
        carrier=carrier,
        payee=payee,
        legs=tuple(legs_by_entry[entry_id]),
        is_estate=bool(is_estate),
        run=run,
        number=number,
        dated=_day(dated),
        cents=cents,
        invoice=invoice,
        due=_day(due),
        reverses=reverses,
        cancels=bool(cancels),
        id=entry_id,
        closings=closings,
        recorded_at=_moment(recorded_at),
    )


@lru_cache(maxsize=100)
def _text(moment: date | None) -> str:
    return moment.isoformat() if moment else ""


@lru_cache(maxsize=100)
def _moment(text: str) -> datetime:
    return datetime.fromisoformat(text)


@lru_cache(maxsize=10_000)
def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None
