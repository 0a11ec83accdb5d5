"""What each close billed, and what the entries since have cleared of it."""

import json
from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, select

from adapters import clock
from adapters.database.bulk import insert_cells, plain_rows
from adapters.database.schema import bills, clearings, entries, next_id
from adapters.database.store import Store
from domain.book.clearings import Bill, Clearing
from domain.money import Cents

BEFORE_ANY_CLOSE = 0


class Clearings(Store):
    def add_bill(self, closing: int, bill: Bill) -> None:
        unpaid = {party: {str(due): cents for due, cents in parts.items()} for party, parts in bill.unpaid.items()}
        row = {"unpaid": unpaid, "group_members": bill.groups, "servicing": bill.servicing}
        stored = {name: json.dumps(value, sort_keys=True) for name, value in row.items()}
        self._connection.execute(bills.insert().values(closing=closing, due=str(bill.due), **stored))
        self._chain.add(bills.name, closing)

    def bill(self, closing: int) -> Bill:
        row = self._connection.execute(select(bills).filter_by(closing=closing)).first()
        if row is None:
            return Bill()
        unpaid = {
            party: {date.fromisoformat(due): cents for due, cents in parts.items()}
            for party, parts in json.loads(row.unpaid).items()
        }
        return Bill(date.fromisoformat(row.due), unpaid, json.loads(row.group_members), json.loads(row.servicing))

    def servicing_billed(self, closing: int) -> dict[str, Cents]:
        """That part of a bill alone, which is far quicker to read."""
        stored = self._connection.scalar(select(bills.c.servicing).filter_by(closing=closing))
        return dict(json.loads(stored or "{}"))

    def add(self, closing: int, new: Sequence[Clearing]) -> None:
        if not new:
            return
        first = next_id(self._connection, clearings)
        cells: list[Any] = []
        for number, (entry, party, due, cents) in enumerate(new, first):
            cells += (number, entry, party, due.isoformat(), cents)
        alike = {"posting": first, "closing": closing, "recorded_at": clock.now().isoformat()}
        insert_cells(self._connection, clearings.name, ["id", *Clearing._fields], cells, alike)
        self._chain.add(clearings.name, first)

    def of_bill(self, closing: int, as_of: date | None = None) -> list[Clearing]:
        """With a day, only those of the entries that count from it or earlier."""
        if as_of is None:
            return self._summed(clearings.c.closing == closing)
        is_known = entries.c.day <= as_of.isoformat()
        return self._summed(clearings.c.closing == closing, clearings.c.entry == entries.c.id, is_known)

    def before_entry(self, closing: int, entry: int) -> list[Clearing]:
        return self._summed(clearings.c.closing == closing, clearings.c.entry < entry)

    def _summed(self, *conditions: ColumnElement[bool]) -> list[Clearing]:
        """A later row may correct an earlier one, while history is being loaded."""
        sums = Counter[tuple[int, str, str]]()
        query = select(*(clearings.c[name] for name in Clearing._fields)).where(*conditions)
        for entry, party, due, cents in plain_rows(self._connection, query):
            sums[entry, party, due] += cents
        return [
            Clearing(entry, party, date.fromisoformat(due), cents)
            for (entry, party, due), cents in sums.items()
            if cents
        ]
