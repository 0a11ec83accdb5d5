"""The bank's statements and returns, members' bank details, and pay runs."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from adapters.database.migrations.triggers import append_only, drop_tables, forbid_replacing
from adapters.database.migrations.versions.v0001_settlement import ID, MOMENT, key, required

revision = "0005"
down_revision = "0004"

_TABLES = (
    *("bank_lines", "bank_sightings", "bank_balances", "bank_matches", "bank_details"),
    *("pay_runs", "pay_entries", "pay_run_events", "ach_returns"),
)


def upgrade() -> None:
    _statements()
    _pay_runs()
    append_only(*_TABLES)
    for table in _TABLES:
        forbid_replacing(table, "delivery line" if table == "bank_sightings" else "id")


def downgrade() -> None:
    drop_tables(*reversed(_TABLES))


def _of(name: str, table: str) -> sa.Column[Any]:
    return sa.Column(name, ID, sa.ForeignKey(f"{table}.id"), nullable=False)


def _delivery(**options: Any) -> sa.Column[Any]:
    return sa.Column("delivery", ID, sa.ForeignKey("deliveries.id", deferrable=True, initially="DEFERRED"), **options)


def _statements() -> None:
    op.create_table(
        "bank_lines",
        key("id", ID),
        *required(sa.Text, "account", "day", "direction"),
        *required(sa.BigInteger, "amount"),
        *required(sa.Text, "code", "reference", "customer_reference", "text", "form", "file"),
        *required(sa.Integer, "row"),
    )
    op.create_index("bank_lines_by_day", "bank_lines", ["day"])
    op.create_table(
        "bank_sightings",
        _delivery(primary_key=True),
        key("line", ID, sa.ForeignKey("bank_lines.id")),
        *required(sa.Text, "added_words"),
    )
    op.create_table(
        "bank_balances",
        key("id", ID),
        _delivery(nullable=False),
        *required(sa.Text, "account", "day"),
        *required(sa.BigInteger, "closing"),
    )
    op.create_table(
        "bank_matches", key("id", ID), _of("line", "bank_lines"), *required(sa.Text, "how", "parts", "actor", "reason")
    )


def _pay_runs() -> None:
    op.create_table(
        "bank_details",
        key("id", ID),
        *required(sa.Text, "carrier", "action", "sealed", "shown", "actor"),
        *required(MOMENT, "at"),
    )
    op.create_table(
        "pay_runs", key("id", ID), *required(sa.Text, "prepared_by", "left_out"), *required(MOMENT, "prepared_at")
    )
    op.create_table(
        "pay_entries",
        key("id", ID),
        _of("run", "pay_runs"),
        *required(sa.Text, "invoice", "carrier", "members", "name"),
        *required(sa.BigInteger, "amount"),
        _of("details", "bank_details"),
        *required(sa.Integer, "attempt"),
    )
    op.create_index("one_entry_follows_each", "pay_entries", ["invoice", "attempt"], unique=True)
    op.create_table(
        "pay_run_events",
        key("id", ID),
        _of("run", "pay_runs"),
        *required(sa.Text, "action", "actor", "effective", "sealed"),
        *required(MOMENT, "at"),
    )
    op.create_index("each_happens_once", "pay_run_events", ["run", "action"], unique=True)
    op.create_table(
        "ach_returns",
        key("id", ID),
        _delivery(nullable=False),
        _of("entry", "pay_entries"),
        *required(sa.Text, "code", "day"),
    )
