"""The audit chain, issued files, stalls, and each alert's event and severity."""

import sqlalchemy as sa
from alembic import op

from adapters.database.audit_chain import AuditChain
from adapters.database.migrations.triggers import append_only, drop_tables, forbid_replacing, on_postgresql
from adapters.database.migrations.versions.v0001_settlement import ID, MOMENT, key, required

revision = "0003"
down_revision = "0002"

_CHAINED = (
    *("deliveries", "delivery_files", "versions", "withdrawals", "runs", "payment_holds", "payment_entries"),
    *("voids", "closings", "invoices", "audit"),
)
# The ledger is left to its runs' hashes, as a trigger on each of its rows would slow every posting.
_KEYS = {
    **dict.fromkeys(("deliveries", "versions", "runs", "payment_holds", "payment_entries", "voids"), "id"),
    **dict.fromkeys(("closings", "audit", "audit_chain"), "id"),
    "delivery_files": "delivery position",
    "withdrawals": "delivery",
    "findings": "key",
    "run_nets": "run",
    "invoices": "closing carrier",
    "issued_files": "closing name",
}


def upgrade() -> None:
    op.create_table(
        "issued_files",
        key("closing", ID, sa.ForeignKey("closings.id")),
        key("name", sa.Text),
        *required(sa.Text, "sha256"),
        *required(sa.LargeBinary, "content"),
    )
    op.create_table(
        "stalls",
        key("source", sa.Text),
        key("subject", sa.Text),
        *required(sa.Text, "cause", "next_step", "note"),
        *required(MOMENT, "expires_at"),
    )
    _alerts()
    _audit_chain()
    append_only("issued_files", "audit_chain")
    for table, columns in _KEYS.items():
        forbid_replacing(table, columns)


def downgrade() -> None:
    for table in () if on_postgresql() else _KEYS:
        op.execute(f"DROP TRIGGER {table}_no_insert")
    drop_tables("audit_chain", "stalls", "issued_files")
    for column in ("event", "severity"):
        op.drop_column("alerts", column)


def _alerts() -> None:
    op.add_column("alerts", sa.Column("event", sa.BigInteger))
    op.add_column("alerts", sa.Column("severity", sa.Text, nullable=False, server_default="info"))
    op.execute(
        "UPDATE alerts SET event = (SELECT min(id) FROM alerts a WHERE a.title = alerts.title AND a.body = alerts.body)"
    )


def _audit_chain() -> None:
    op.create_table(
        "audit_chain",
        key("id", ID),
        *required(sa.Text, "source"),
        *required(sa.BigInteger, "key"),
        *required(sa.Boolean, "at_upgrade"),
        *required(sa.Text, "hash"),
    )
    for table in _CHAINED:
        AuditChain(op.get_bind()).add_existing(table)
