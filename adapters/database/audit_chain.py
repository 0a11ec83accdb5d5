"""The hash chain over all that decides money or names a person. The ledger's records have a chain of their own.

A store adds a link as it writes a row, so a row that comes any other way has none.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Select, select, true

from adapters.database.schema import audit_chain, metadata, next_id
from domain.settlement.ledger import FIRST_HASH


class Source(NamedTuple):
    label: str
    columns: str  # The first is the key. These are the form of the hash, so they never change.
    once_posted: bool = False
    is_keyed_by_first_id: bool = False  # Rows that are stored together have the first one's id for their key.


SOURCES = {
    "deliveries": Source("delivery", "id name received_at actor faults notices"),
    "delivery_files": Source("the files of delivery", "delivery position name sha256"),
    "versions": Source("version", "id delivery input_table key quarter digest checksum again amends"),
    "withdrawals": Source("the withdrawal of delivery", "delivery actor at after_delivery"),
    "runs": Source("run", "id quarter hash created_at trips approved_by posted_at", once_posted=True),
    "payment_holds": Source("payments run", "id quarter changes makers approved_by posted_at", once_posted=True),
    "payment_entries": Source("payment entry", "id number sign closings day shares invoice recorded_at"),
    "voids": Source("void", "id number after_delivery actor"),
    "closings": Source("closing", "id quarter run closed_at actor billing bookings issued billed_with"),
    "invoices": Source("the invoices of closing", "closing carrier name group_code balance is_insolvent"),
    "closing_members": Source("the members of closing", "closing version"),
    "issued_files": Source("the issued files of closing", "closing name sha256"),
    "entries": Source(
        "the book from entry",
        "posting id kind day quarter source journal carrier payee is_estate run number dated cents invoice due "
        "reverses cancels closings recorded_at checksum",
        is_keyed_by_first_id=True,
    ),
    "clearings": Source(
        "the clearings from", "posting id closing entry party due cents recorded_at", is_keyed_by_first_id=True
    ),
    "cutoffs": Source("the cutoff of closing", "closing closed_on paid_by"),
    "bills": Source("the bill of closing", "closing due unpaid group_members servicing"),
    "upgrade_notices": Source("notice of the upgrade", "id closings carrier text"),
    "bank_lines": Source(
        "bank line", "id account day direction amount code reference customer_reference text form file row"
    ),
    "bank_sightings": Source("the bank lines of delivery", "delivery line added_words"),
    "repeating_files": Source("the repeated bank lines of delivery", "delivery line file"),
    "whole_days": Source("whole day of a statement", "id delivery file account day is_correction"),
    "bank_balances": Source("bank balance", "id delivery account day closing"),
    "bank_matches": Source("bank match", "id line how parts actor reason"),
    "bank_labels": Source("label of a bank account", "id label account actor is_sure"),
    "bank_layouts": Source("layout of a bank's download", "id key headings roles signs words actor is_answered"),
    "line_doubts": Source("doubt about a bank line", "id line look_alike verdict actor"),
    "bank_links": Source("bank link", "id line amount payment account actor reason undoes is_left_to_a_person"),
    "payment_links": Source("payment link", "id payment entry other cents verdict actor lifts_void"),
    "coding_rules": Source("coding rule", "id direction code wording up_to account actor ends"),
    "questions": Source("question", "id kind subject carrier text stops_payment delivery"),
    "answers": Source("answer", "id question actor reason"),
    "resealings": Source("resealing", "id original sealed"),
    "bank_details": Source("change of bank details", "id carrier action sealed shown actor at"),
    "pay_runs": Source("pay run", "id prepared_by left_out prepared_at"),
    "pay_entries": Source("pay run entry", "id run invoice carrier members name amount details attempt"),
    "pay_run_events": Source("pay run event", "id run action actor effective sealed at"),
    "ach_returns": Source("return", "id delivery entry code day"),
    "credit_terms": Source("change of credit terms", "id day late_interest small_balance"),
    "interest_charges": Source(
        "charge of late interest", "id quarter period carrier amount charged_before members spans"
    ),
    "disputes": Source("dispute", "id quarter invoice amount shares"),
    "dispute_remarks": Source(
        "remark in a dispute", "id dispute text actor day outcome memo is_the_members closings run"
    ),
    "member_notes": Source("note on a member", "id carrier day actor text"),
    "setting_changes": Source("change of settings", "id name value"),
    "audit": Source("audit entry", "id at actor action subject reason"),
}
_BATCH = 5000
_encode = json.JSONEncoder(separators=(",", ":"), default=datetime.isoformat).encode


class Head(NamedTuple):
    links: int
    hash: str


class AuditChain:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def add(self, source: str, first_key: int, last_key: int | None = None) -> None:
        """Call after writing the rows with these keys."""
        self._link(source, self._lines(source, (first_key, last_key or first_key)), at_upgrade=False)

    def add_existing(self, source: str) -> None:
        """For the migration that first chains a table."""
        self._link(source, self._lines(source), at_upgrade=True)

    def hash_of(self, link: int) -> str | None:
        return self._connection.scalars(select(audit_chain.c.hash).filter_by(id=link)).first()

    def length(self) -> int:
        return next_id(self._connection, audit_chain) - 1

    def sources_after(self, link: int) -> set[str]:
        """The tables that have gained rows since that link."""
        return set(self._connection.scalars(select(audit_chain.c.source).where(audit_chain.c.id > link).distinct()))

    def gained_after(self, link: int, source: str) -> list[int]:
        return list(self._connection.scalars(self.keys_after(link, source)))

    @staticmethod
    def keys_after(link: int, source: str) -> Select[Any]:
        """Of the rows that a table has gained since that link."""
        return select(audit_chain.c.key).where(audit_chain.c.id > link, audit_chain.c.source == source)

    def head_at_close(self, closing: int) -> Head | None:
        """The link of the close's audit entry. None if the quarter was closed before there was a chain."""
        own = select(audit_chain.c.id).filter_by(source="closings", key=closing, at_upgrade=False).limit(1)
        entries = select(audit_chain.c.id, audit_chain.c.hash).filter_by(source="audit")
        after = entries.where(audit_chain.c.id > own.correlate(None).scalar_subquery())
        row = self._connection.execute(after.order_by(audit_chain.c.id).limit(1)).first()
        return Head(*row) if row else None

    def problems(self) -> Iterator[str]:
        unlinked: dict[str, dict[int, list[str]]] = {}
        for source in SOURCES:
            try:
                unlinked[source] = self._lines(source)
            except (ValueError, TypeError):  # SQLite lets any column hold anything.
                yield f"{source}: holds a value that cannot be read, so it was altered"
                return
        before = Head(0, FIRST_HASH)
        for link in self._connection.execute(select(audit_chain).order_by(audit_chain.c.id)).all():
            lines = unlinked.get(link.source, {}).pop(link.key, None)
            if link.id != before.links + 1:
                yield f"the audit chain: link {before.links + 1} was removed"
            elif lines is None:
                yield f"{_name(link.source, link.key)}: is in the audit chain, and was removed"
            elif link.hash != _hash(before.hash, link.source, link.at_upgrade, lines):
                yield f"{_name(link.source, link.key)}: does not match the audit chain, so it was altered"
            before = Head(link.id, link.hash)
        for source, keys in unlinked.items():
            yield from (f"{_name(source, key)}: is not in the audit chain, so it was added by hand" for key in keys)

    def _link(self, source: str, lines_by_key: dict[int, list[str]], at_upgrade: bool) -> None:
        newest = select(audit_chain.c.id, audit_chain.c.hash).order_by(audit_chain.c.id.desc()).limit(1)
        last, previous = self._connection.execute(newest).first() or (0, FIRST_HASH)
        links = []
        for number, key in enumerate(sorted(lines_by_key), last + 1):
            previous = _hash(previous, source, at_upgrade, lines_by_key[key])
            links.append({"id": number, "source": source, "key": key, "at_upgrade": at_upgrade, "hash": previous})
        if links:
            self._connection.execute(audit_chain.insert(), links)

    def _lines(self, source: str, keys: tuple[int, int] | None = None) -> dict[int, list[str]]:
        table = metadata.tables[source]
        columns = [table.c[name] for name in SOURCES[source].columns.split()]
        is_final: ColumnElement[bool] = table.c.state == "posted" if SOURCES[source].once_posted else true()
        lines = defaultdict(list)
        query = select(*columns).where(is_final, columns[0].between(*keys) if keys else true())
        if keys and SOURCES[source].is_keyed_by_first_id:
            query = query.where(table.c.id >= keys[0])  # The key itself has no index.
        if keys is None:
            query = query.execution_options(yield_per=_BATCH)  # PostgreSQL would send the whole table at once.
        for rows in self._connection.execute(query).partitions(_BATCH):
            for row in rows:
                lines[row[0]].append(_encode(tuple(row)))
        return lines


def _hash(previous: str, source: str, at_upgrade: bool, lines: list[str]) -> str:
    """Sorted here, since the two databases sort text differently."""
    heading = f"{previous}\t{source}\t{'upgrade' if at_upgrade else 'write'}"
    return hashlib.sha256("".join(f"{line}\n" for line in (heading, *sorted(lines))).encode()).hexdigest()


def _name(source: str, key: int) -> str:
    return f"{SOURCES[source].label if source in SOURCES else source} {key}"
