"""Stored invoices, and payments that are booked by entries, held or voided. Amendments."""

import json
from collections import defaultdict
from datetime import UTC, datetime

import sqlalchemy as sa
from alembic import op

from adapters.database.migrations.triggers import append_only, drop_tables, forbid, on_postgresql
from adapters.database.migrations.versions.v0001_settlement import ID, MOMENT, key, optional, required

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    _withdrawals()
    _payments()
    _invoices()
    op.add_column("versions", sa.Column("amends", sa.Boolean, nullable=False, server_default=sa.false()))
    op.create_index("amendments", "versions", ["amends", "input_table"])


def downgrade() -> None:
    op.drop_index("amendments")
    op.drop_column("versions", "amends")
    drop_tables("invoices", "voids", "payment_holds", "payment_entries")
    for column in ("issued", "billed_with"):
        op.drop_column("closings", column)
    for column in ("actor", "at", "after_delivery"):
        op.drop_column("withdrawals", column)


def _withdrawals() -> None:
    """Who withdrew, and when, were only in the audit log."""
    for column in (*optional(sa.Text, "actor"), *optional(MOMENT, "at"), *optional(ID, "after_delivery")):
        op.add_column("withdrawals", column)
    entry = "FROM audit a WHERE a.action = 'withdraw' AND a.subject = 'delivery ' || withdrawals.delivery"
    delivered = "SELECT count(*) FROM audit d WHERE d.action IN ('deliver', 'deliver again') AND d.id < a.id"
    op.execute("DROP TRIGGER withdrawals_no_update" + (" ON withdrawals" if on_postgresql() else ""))
    op.execute(
        f"UPDATE withdrawals SET actor = (SELECT a.actor {entry}), at = (SELECT a.at {entry}), "  # noqa: S608
        f"after_delivery = (SELECT ({delivered}) {entry})"
    )
    forbid("withdrawals", "UPDATE", "withdrawals is append-only")


def _payments() -> None:
    entries = op.create_table(
        "payment_entries",
        key("id", ID),
        sa.Column("number", ID, sa.ForeignKey("versions.id"), nullable=False),
        *required(sa.Integer, "sign", "closings"),
        *required(sa.Text, "day", "shares", "invoice"),
        *required(MOMENT, "recorded_at"),
    )
    op.create_table(
        "payment_holds",
        key("id", ID),
        *required(sa.Text, "quarter", "state", "changes", "makers"),
        *optional(sa.Text, "approved_by"),
        *optional(MOMENT, "posted_at"),
    )
    forbid("payment_holds", "UPDATE", "a decided hold cannot be changed", "OLD.state IN ('posted', 'superseded')")
    forbid("payment_holds", "DELETE", "a hold cannot be deleted")
    op.create_table(
        "voids",
        key("id", ID),
        sa.Column("number", ID, sa.ForeignKey("versions.id"), nullable=False),
        *required(ID, "after_delivery"),
        *required(sa.Text, "actor"),
    )
    append_only("payment_entries", "voids")
    op.bulk_insert(entries, [{"id": number, **entry} for number, entry in enumerate(_entries_so_far(), 1)])


def _invoices() -> None:
    """A quarter that is already closed has none stored. Its invoices follow from its closing, as its statements do."""
    for column in optional(sa.Text, "issued", "billed_with"):
        op.add_column("closings", column)
    op.create_table(
        "invoices",
        sa.Column("closing", ID, sa.ForeignKey("closings.id"), primary_key=True),
        sa.Column("carrier", sa.Text, primary_key=True),
        *required(sa.Text, "name", "group_code"),
        *required(sa.BigInteger, "balance"),
        *required(sa.Boolean, "is_insolvent"),
    )
    append_only("invoices")


def _entries_so_far() -> list[dict[str, object]]:
    """Format 0001 booked every payment on delivery. One withdrawn before a close counted it left no trace."""
    execute = op.get_bind().execute
    closings = execute(sa.text("SELECT closed_at, bookings FROM closings").columns(closed_at=MOMENT)).all()
    counted = {number for _, stored in closings for found in json.loads(stored).values() for number, _ in found}
    withdrawals = execute(sa.text("SELECT delivery, at FROM withdrawals").columns(at=MOMENT))
    withdrawn_at = {row.delivery: row.at for row in withdrawals}
    payments = sa.text(
        "SELECT v.id, v.digest, v.content, v.delivery, d.received_at FROM versions v "
        "JOIN deliveries d ON d.id = v.delivery WHERE v.input_table = 'payments' ORDER BY v.id"
    )
    copies = defaultdict(list)
    for row in execute(payments.columns(received_at=MOMENT)):
        copies[row.digest].append(row)

    def entry(number: int, sign: int, day: str | None, at: datetime) -> dict[str, object]:
        before, at = sum(closed_at < at for closed_at, _ in closings), at.astimezone(UTC) if at.tzinfo else at
        dates = {"day": day or at.date().isoformat(), "recorded_at": at}
        return {"number": number, "sign": sign, "closings": before, "shares": "{}", "invoice": "", **dates}

    entries = []
    for rows in copies.values():
        first, in_force = rows[0], any(row.delivery not in withdrawn_at for row in rows)
        if in_force or first.id in counted:
            entries.append(entry(first.id, 1, json.loads(first.content)[0]["date"], first.received_at))
        if first.id in counted and not in_force:
            entries.append(entry(first.id, -1, None, max(withdrawn_at[row.delivery] for row in rows)))
    return entries
