"""Deliveries, versions, runs and the ledger."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from adapters.database.migrations.triggers import append_only, drop_tables, forbid, on_postgresql

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
MOMENT = sa.DateTime(timezone=True)
MONEY = ("premium", "losses_paid", "servicing_allowance", "commissions", "other_expenses", "other_income", "amount")


def key(name: str, *details: Any) -> sa.Column[Any]:
    return sa.Column(name, *details, primary_key=True, autoincrement=False)


def required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]


def upgrade() -> None:
    _inputs()
    _runs()
    _ledger()
    _closings()
    _operations()
    op.create_table(
        "audit", key("id", ID), *required(MOMENT, "at"), *required(sa.Text, "actor", "action", "subject", "reason")
    )
    append_only("deliveries", "delivery_files", "withdrawals", "versions", "findings", "ledger", "audit")


def downgrade() -> None:
    op.execute("DROP VIEW quarterday_adjustments")
    drop_tables("users", "tokens", "alerts", "passes", "sign_in_attempts", "heartbeats")
    drop_tables(
        "closings",
        "run_nets",
        "audit",
        "ledger",
        "steps",
        "runs",
        "findings",
        "versions",
        "withdrawals",
        "delivery_files",
        "deliveries",
    )


def _inputs() -> None:
    op.create_table(
        "deliveries",
        key("id", ID),
        *required(MOMENT, "received_at"),
        *required(sa.Text, "name", "actor", "faults", "notices"),
    )
    op.create_table(
        "delivery_files",
        key("delivery", ID, sa.ForeignKey("deliveries.id")),
        key("position", sa.Integer),
        *required(sa.Text, "name", "sha256"),
        *required(sa.LargeBinary, "content"),
    )
    op.create_table("withdrawals", key("delivery", ID, sa.ForeignKey("deliveries.id")))
    op.create_table(
        "versions",
        key("id", ID),
        sa.Column(
            "delivery", ID, sa.ForeignKey("deliveries.id", deferrable=True, initially="DEFERRED"), nullable=False
        ),
        *required(sa.Boolean, "again"),
        *required(sa.Text, "input_table", "key", "quarter", "digest", "checksum", "content"),
    )
    op.create_index("versions_by_key", "versions", ["input_table", "key", "quarter", "delivery"])
    op.create_index("versions_by_quarter", "versions", ["input_table", "quarter"])


def _runs() -> None:
    op.create_table("findings", key("key", sa.Text), *required(sa.Text, "content"))
    op.create_table(
        "runs",
        key("id", ID),
        *required(sa.Text, "quarter", "state", "inputs", "restated", "previous_hash", "trips"),
        *required(sa.Integer, "rules"),
        *required(sa.Boolean, "reversal", "opening"),
        *required(MOMENT, "created_at"),
        *optional(MOMENT, "posted_at"),
        *optional(sa.BigInteger, "first_record", "records", "amount"),
        *optional(sa.Text, "approved_by", "hash"),
    )
    live = sa.text("state <> 'superseded'")
    op.create_index(
        "one_run_follows_each_hash", "runs", ["previous_hash"], unique=True, sqlite_where=live, postgresql_where=live
    )
    forbid("runs", "UPDATE", "a posted run cannot be changed", when="OLD.state = 'posted'")
    forbid("runs", "DELETE", "a run cannot be deleted")
    op.create_table(
        "steps",
        key("subject", sa.BigInteger),
        key("task", sa.Text),
        *required(sa.Integer, "attempts"),
        *required(MOMENT, "queued_at"),
        *optional(MOMENT, "due_at", "started_at", "finished_at"),
        *required(sa.Text, "outcome"),
    )
    op.create_index("ix_steps_due_at", "steps", ["due_at"])


def _ledger() -> None:
    op.create_table(
        "ledger",
        key("id", ID),
        *required(ID, "run"),
        *required(sa.Text, "quarter"),
        *required(sa.Integer, "policy_year"),
        *required(sa.Text, "reason", "carrier", "payee"),
        *required(sa.BigInteger, *MONEY),
    )
    op.create_index("posted_once", "ledger", ["run", "policy_year", "reason", "carrier", "payee"], unique=True)
    op.create_table("run_nets", key("run", ID, sa.ForeignKey("runs.id")), *required(sa.Text, "content"))
    append_only("run_nets")
    # The join also keeps PostgreSQL from making the view writable.
    op.execute(
        """CREATE VIEW quarterday_adjustments AS
        SELECT l.id, l.run, l.quarter, l.policy_year, l.carrier, l.payee, l.reason,
            l.premium AS premium_cents, l.losses_paid AS losses_paid_cents,
            l.servicing_allowance AS servicing_allowance_cents, l.commissions AS commissions_cents,
            l.other_expenses AS other_expenses_cents, l.other_income AS other_income_cents,
            l.amount AS amount_cents, r.posted_at
        FROM ledger l JOIN runs r ON r.id = l.run"""
    )


def _closings() -> None:
    op.create_table(
        "closings",
        key("id", ID),
        sa.Column("quarter", sa.Text, nullable=False, unique=True),
        sa.Column("run", ID, sa.ForeignKey("runs.id"), nullable=False),
        *required(MOMENT, "closed_at"),
        *required(sa.Text, "actor", "billing", "bookings"),
    )
    append_only("closings")
    if not on_postgresql():
        closed = "NEW.quarter <= (SELECT max(quarter) FROM closings)"
        forbid("ledger", "INSERT", "a closed quarter takes no more postings", when=closed)
        return
    # Once for a whole COPY, not once a row.
    op.execute(
        """CREATE OR REPLACE FUNCTION quarterday_refuse_closed() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            IF EXISTS (SELECT FROM added WHERE quarter <= (SELECT max(quarter) FROM closings)) THEN
                RAISE EXCEPTION 'a closed quarter takes no more postings'
                    USING ERRCODE = 'integrity_constraint_violation';
            END IF;
            RETURN NULL;
        END $$"""
    )
    op.execute(
        "CREATE TRIGGER ledger_no_insert AFTER INSERT ON ledger REFERENCING NEW TABLE AS added "
        "EXECUTE FUNCTION quarterday_refuse_closed()"
    )


def _operations() -> None:
    name, role, revoked = ("name", sa.Text), (sa.Text, "role"), (sa.Boolean, "revoked")
    op.create_table("users", key(*name), *required(*role), *optional(sa.Text, "password_hash"), *required(*revoked))
    op.create_table(
        "tokens",
        key(*name),
        *required(*role, "digest"),
        *optional(sa.Text, "owner"),
        *required(MOMENT, "created_at"),
        *required(*revoked),
    )
    op.create_table(
        "alerts",
        key("id", ID),
        *required(sa.Text, "destination", "title", "body"),
        *required(sa.Integer, "attempts"),
        *optional(MOMENT, "due_at"),
    )
    op.create_table(
        "passes",
        key("digest", sa.Text),
        *required(sa.Text, "kind", "holder"),
        *required(MOMENT, "expires_at"),
        *required(sa.LargeBinary, "content"),
    )
    op.create_table("sign_in_attempts", key("key", sa.Text), key("attempt", sa.Text), *required(MOMENT, "at"))
    op.create_table("heartbeats", key("node", sa.Text), key("role", sa.Text), *required(MOMENT, "seen_at"))
