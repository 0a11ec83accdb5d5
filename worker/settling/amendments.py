"""Sets an amendment beside the version that it amends."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from adapters.database.books import Books
from adapters.intake.faults import Fault
from adapters.intake.tables import TABLES
from domain.inputs.amendments import amended_rows, identity
from domain.inputs.rows import BOOKED_TABLES, Table
from domain.inputs.versions import Draft, InForce


def sent_as_whole(books: Books, drafts: Sequence[Draft]) -> list[int]:
    """Deliveries that have posted nothing, and that these drafts send again in full, as an amendment."""
    resent, amending = {_data(draft) for draft in drafts}, {_data(draft) for draft in drafts if draft.amends}
    posted, versions = {version for run in books.posted for version in run.version_ids}, books.version_index().received
    alike = {version.delivery for version in versions if not version.amends and _data(version) in amending}
    return sorted(alike - {v.delivery for v in versions if v.id in posted or _data(v) not in resent})


def amendment_faults(books: Books, drafts: Sequence[Draft], replaced: Collection[int]) -> Iterator[Fault]:
    drafts = [draft for draft in drafts if draft.table not in BOOKED_TABLES]
    stored = books.version_index(*{draft.table for draft in drafts}).versions if drafts else []
    stored = [version for version in stored if version.delivery not in replaced]
    for draft in drafts:
        standing, first = InForce(stored, draft.quarter).get(draft.table, draft.key), draft.rows[0]
        if standing:
            rows = books.workings.rows(standing)
            yield from _columns_left_out(draft, rows)
            yield from _policies_respelled(draft, rows)
            whole = amended_rows(draft.table, [(standing.delivery, rows), (0, draft.rows)])
            faults = TABLES[draft.table].version_faults(draft.key, whole) if draft.amends else ()
            yield from (fault._replace(file=first.file, row=first.row) for fault in faults)
        elif draft.amends:
            message = f"has nothing to amend: no {draft.table} for {draft.key} are in force in {draft.quarter}"
            yield Fault(f"{message}. Check the year, or deliver them whole", first.file, first.row)


def _columns_left_out(draft: Draft, before: Sequence[Any]) -> Iterator[Fault]:
    """A row is replaced whole, and a blank could be meant as zero or as unchanged."""
    model, old = TABLES[draft.table], {identity(draft.table, row): row for row in before}
    for row in draft.rows:
        was = old.get(identity(draft.table, row))
        blank = (name for name in model.model_fields if name not in (*draft.filled[row], "name"))
        if lost := [name for name in blank if getattr(was, name, None) and getattr(was, name) != getattr(row, name)]:
            message = (
                f"lacks {', '.join(lost)}, which the row that it replaces has. Give the whole row, with 0 for none"
            )
            yield Fault(message, row.file, row.row)


def _policies_respelled(draft: Draft, before: Sequence[Any]) -> Iterator[Fault]:
    """Such a row would be added beside the one that it means to change, and be credited twice."""

    def loosely(row: Any) -> tuple[object, ...]:
        return re.sub(r"[\W_]", "", row.policy).upper().lstrip("0"), *identity(draft.table, row)[1:]

    if draft.amends and draft.table is Table.TAKE_OUTS:
        exact, alike = {identity(draft.table, row) for row in before}, {loosely(row): row for row in before}
        for row in draft.rows:
            if identity(draft.table, row) not in exact and (old := alike.get(loosely(row))):
                message = f"is nearly policy {old.policy} of {old.source}. Write it as it is there"
                yield Fault(message, row.file, row.row, "policy")


def _data(version: Any) -> tuple[object, ...]:
    return version.table, version.key, version.quarter, version.digest
