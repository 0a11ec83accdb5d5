"""Faults that show only when a delivery is set beside what is already stored."""

from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from adapters.database.books import Books
from adapters.intake.faults import MOST_FAULTS, Fault
from adapters.intake.read_delivery import ParsedDelivery
from domain.inputs.membership import Membership
from domain.inputs.rows import BOOKED_TABLES, REFERENCED_TABLES, Table
from domain.inputs.versions import Draft, InForce
from worker.accounts.delivered_payments import DeliveredPayments
from worker.settling.amendments import amendment_faults
from worker.settling.closeouts import closeout_faults


def conflicts(books: Books, parsed: ParsedDelivery, replaced: Collection[int]) -> list[Fault]:
    """`replaced` are deliveries that this one withdraws."""
    drafts, again = parsed.drafts, parsed.instructions.again
    events = [draft for draft in drafts if draft.table is Table.EVENTS]
    found = _merger_loops(books, events), _references_in_use(books, drafts, again), _account_faults(books, drafts)
    amending = amendment_faults(books, drafts, replaced) if parsed.instructions.amend else ()
    return list(islice(chain(*found, closeout_faults(books, drafts), amending), MOST_FAULTS))


def _references_in_use(books: Books, drafts: Sequence[Draft], again: bool) -> Iterator[Fault]:
    payments: list[tuple[Draft, Any]] = [(draft, draft.rows[0]) for draft in drafts if draft.table in REFERENCED_TABLES]
    if not payments:
        return
    stored = DeliveredPayments(books, {draft.key for draft, _ in payments})
    in_force = (version for version in stored.in_force.values() if version.table in REFERENCED_TABLES)
    used = {version.key: (version.digest, version.table, f"delivery {version.delivery}") for version in in_force}
    for draft, row in payments:
        if again or stored.numbers.get(draft.digest) not in stored.void:
            digest, table, place = used.setdefault(draft.key, (draft.digest, draft.table, row.source))
            if digest != draft.digest:
                yield Fault(_in_use(draft.table, table, place), row.file, row.row, "reference", row.reference)


def _in_use(table: Table, holder: Table, place: str) -> str:
    other = holder.removesuffix("s")
    if table is not holder:
        return f"is already a {other}'s, in {place}. Give this a reference of its own"
    further = "An instalment" if table is Table.PAYMENTS else "A further one"
    advice = f"If this corrects that {other}, void it first. {further} needs a reference of its own"
    return f"is already another {other}'s, in {place}. {advice}"


def _account_faults(books: Books, drafts: Sequence[Draft]) -> Iterator[Fault]:
    booked: list[tuple[Draft, Any]] = [(draft, draft.rows[0]) for draft in drafts if draft.table in BOOKED_TABLES]
    if not booked:
        return
    named: list[Any] = [row for d in drafts if d.table in (Table.PREMIUMS, Table.FIXED_RATIOS) for row in d.rows]
    known, opening = {*books.workings.names(books.newest), *(row.carrier for row in named)}, books.opening_quarter
    known |= books.workings.names(latest.inputs).keys() if (latest := books.history.latest) else set()
    for draft, row in booked:
        if row.carrier not in known:
            yield Fault("is in none of the premiums. Check the code", row.file, row.row, "carrier", row.carrier)
        if draft.table is Table.OPENING_BALANCES and draft.quarter != opening:
            why = f"which is {opening}" if opening else "since this pool has none. See the setting opening_quarter"
            yield Fault(f"is not the opening quarter, {why}", row.file, row.row, "quarter", str(draft.quarter))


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
