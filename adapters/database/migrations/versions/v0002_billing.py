"""Payments are booked by entries, and may be held."""

import json
from collections import defaultdict
from datetime import UTC, datetime

import sqlalchemy as sa
from alembic import op

from adapters.database.migrations.triggers import append_only, drop_tables, forbid
from adapters.database.migrations.versions.v0001_settlement import ID, MOMENT, key, optional, required

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    entries = op.create_table(
        "payment_entries",
        key("id", ID),
        sa.Column("number", ID, sa.ForeignKey("versions.id"), nullable=False),
        *required(sa.Integer, "sign", "closings"),
        *required(sa.Text, "day", "shares"),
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
    append_only("payment_entries")
    op.bulk_insert(entries, [{"id": number, **entry} for number, entry in enumerate(_entries_so_far(), 1)])


def downgrade() -> None:
    drop_tables("payment_holds", "payment_entries")


def _entries_so_far() -> list[dict[str, object]]:
    """Format 0001 booked every payment on delivery. One withdrawn before a close counted it left no trace."""
    execute = op.get_bind().execute
    closings = execute(sa.text("SELECT closed_at, bookings FROM closings").columns(closed_at=MOMENT)).all()
    counted = {number for _, stored in closings for found in json.loads(stored).values() for number, _ in found}
    audit = sa.text("SELECT subject, at FROM audit WHERE action = 'withdraw'").columns(at=MOMENT)
    withdrawn_at = {int(subject.split()[-1]): at for subject, at in execute(audit)}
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
        return {"number": number, "sign": sign, "closings": before, "shares": "{}", **dates}

    entries = []
    for rows in copies.values():
        first, in_force = rows[0], any(row.delivery not in withdrawn_at for row in rows)
        if in_force or first.id in counted:
            entries.append(entry(first.id, 1, json.loads(first.content)[0]["date"], first.received_at))
        if first.id in counted and not in_force:
            entries.append(entry(first.id, -1, None, max(withdrawn_at[row.delivery] for row in rows)))
    return entries
