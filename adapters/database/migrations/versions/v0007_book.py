"""The book. `worker/upgrade/` then posts the pool's history, in the same transaction."""

import sqlalchemy as sa
from alembic import op

from adapters.database.migrations.triggers import append_only, drop_tables, forbid_replacing
from adapters.database.migrations.versions.v0001_settlement import ID, key, required

revision = "0007"
down_revision = "0006"

# The legs are left to their entries' checksums, as a trigger on each would slow every run.
_KEYS = {"entries": "id", "clearings": "id", "cutoffs": "closing", "bills": "closing", "upgrade_notices": "id"}


def upgrade() -> None:
    _entries()
    _clearings()
    op.create_table(
        "upgrade_notices", key("id", ID), *required(sa.Integer, "closings"), *required(sa.Text, "carrier", "text")
    )
    append_only("legs", *_KEYS)
    for table, columns in _KEYS.items():
        forbid_replacing(table, columns)
    op.create_index("versions_by_delivery", "versions", ["delivery"])
    op.drop_column("run_nets", "parts")


def downgrade() -> None:
    op.add_column("run_nets", sa.Column("parts", sa.Text, nullable=False, server_default="{}"))
    op.drop_index("versions_by_delivery")
    drop_tables("upgrade_notices", "clearings", "bills", "cutoffs", "totals", "legs", "entries")


def _entries() -> None:
    op.create_table(
        "entries",
        key("id", ID),
        *required(ID, "posting"),
        *required(sa.Text, "kind", "day", "quarter", "source", "journal", "carrier", "payee"),
        *required(sa.Integer, "is_estate"),
        *required(ID, "run", "number"),
        *required(sa.Text, "dated"),
        *required(sa.BigInteger, "cents"),
        *required(sa.Text, "invoice", "due"),
        *required(ID, "reverses"),
        *required(sa.Integer, "cancels", "closings"),
        *required(sa.Text, "recorded_at", "checksum"),
    )
    op.create_index("entries_by_kind", "entries", ["kind", "quarter"])
    op.create_index("entries_by_number", "entries", ["number"])
    op.create_index("entries_by_date", "entries", ["dated"])
    op.create_index("entries_by_amount", "entries", ["cents"])
    op.create_table(
        "legs",
        key("entry", ID, sa.ForeignKey("entries.id")),
        key("position", sa.Integer),
        *required(sa.Text, "account"),
        *required(sa.BigInteger, "debit"),
        *required(sa.Text, "payee", "carrier"),
        sqlite_with_rowid=False,
    )
    op.create_index("legs_by_carrier", "legs", ["carrier"])
    op.create_table(
        "totals",
        *(key(name, sa.Text) for name in ("quarter", "kind", "account", "payee", "carrier")),
        *required(sa.BigInteger, "debit"),
        sqlite_with_rowid=False,
    )


def _clearings() -> None:
    op.create_table(
        "cutoffs", key("closing", ID, sa.ForeignKey("closings.id")), *required(sa.Text, "closed_on", "paid_by")
    )
    op.create_table(
        "bills",
        key("closing", ID, sa.ForeignKey("closings.id")),
        *required(sa.Text, "due", "unpaid", "group_members", "servicing"),
    )
    op.create_table(
        "clearings",
        key("id", ID),
        *required(ID, "posting", "closing"),
        sa.Column("entry", ID, sa.ForeignKey("entries.id"), nullable=False),
        *required(sa.Text, "party", "due"),
        *required(sa.BigInteger, "cents"),
        *required(sa.Text, "recorded_at"),
    )
    op.create_index("clearings_by_bill", "clearings", ["closing", "entry"])
