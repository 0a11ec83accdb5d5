"""Faults that show only when a delivery is set beside what is already stored."""

from collections.abc import Iterator, Sequence
from typing import Any

from adapters.database.books import Books
from adapters.intake.faults import MOST_FAULTS, Fault
from domain.inputs import Table
from domain.membership import Membership
from domain.versions import Draft, InForce


def conflicts(books: Books, drafts: Sequence[Draft]) -> list[Fault]:
    events = [draft for draft in drafts if draft.table is Table.EVENTS]
    return [*_merger_loops(books, events), *_payment_faults(books, drafts)][:MOST_FAULTS]


def _payment_faults(books: Books, drafts: Sequence[Draft]) -> Iterator[Fault]:
    payments: list[tuple[Draft, Any]] = [(draft, draft.rows[0]) for draft in drafts if draft.table is Table.PAYMENTS]
    if not payments:
        return
    named: list[Any] = [row for d in drafts if d.table in (Table.PREMIUMS, Table.FIXED_RATIOS) for row in d.rows]
    known = {*books.workings.names(books.newest), *(row.carrier for row in named)}
    used = {v.key: (v.digest, f"delivery {v.delivery}") for v in books.shelf(Table.PAYMENTS).versions}
    for draft, row in payments:
        digest, place = used.setdefault(draft.key, (draft.digest, row.source))
        if digest != draft.digest:
            message = f"is already another payment's, in {place}. If this corrects it, withdraw that delivery first"
            yield Fault(message, row.file, row.row, "reference", row.reference)
        if row.carrier not in known:
            yield Fault("is in none of the premiums. Check the code", row.file, row.row, "carrier", row.carrier)


def _merger_loops(books: Books, drafts: list[Draft]) -> Iterator[Fault]:
    stored = [version for version in books.versions if version.table is Table.EVENTS] if drafts else []
    for quarter in sorted({version.quarter for version in stored} | {draft.quarter for draft in drafts}):
        in_force = InForce(stored, quarter).of(Table.EVENTS)
        events: dict[str, Any] = {v.key: (v.quarter, books.workings.rows(v)[0]) for v in in_force}
        for draft in drafts:
            if events.get(draft.key, (draft.quarter,))[0] <= draft.quarter <= quarter:
                events[draft.key] = (draft.quarter, draft.rows[0])
        loop = Membership(tuple(events.values())).loop()
        rows: list[Any] = [draft.rows[0] for draft in drafts]
        if row := next((row for row in rows if row.successor and row.carrier in loop), None):
            yield Fault(f"makes a loop of mergers: {' to '.join(loop)}", row.file, row.row, "successor", row.successor)
            return
