"""Stored settings, verifications, mail to members, and their sign-in."""

import sqlalchemy as sa
from alembic import op

from adapters.database.migrations.triggers import append_only, drop_tables, forbid_replacing
from adapters.database.migrations.versions.v0001_settlement import ID, MOMENT, key, required

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table("setting_changes", key("id", ID), *required(sa.Text, "name"), sa.Column("value", sa.Text))
    op.create_table(
        "verifications",
        key("id", ID),
        *required(sa.Text, "actor"),
        *required(MOMENT, "requested_at"),
        sa.Column("finished_at", MOMENT),
        sa.Column("result", sa.Text),
    )
    _members()
    for table, columns in (("setting_changes", "id"), ("closing_members", "closing version")):
        append_only(table)
        forbid_replacing(table, columns)


def downgrade() -> None:
    drop_tables("verifications", "setting_changes", "closing_members", "mailings", "second_factors")
    for table in ("users", "tokens"):
        op.drop_column(table, "carriers")


def _members() -> None:
    op.create_table(
        "closing_members",
        key("closing", ID, sa.ForeignKey("closings.id")),
        key("version", ID, sa.ForeignKey("versions.id")),
    )
    op.create_table(
        "mailings",
        key("id", ID),
        sa.Column("closing", ID, sa.ForeignKey("closings.id"), nullable=False),
        *required(sa.Text, "kind", "invoice", "carrier", "address", "message_id", "actor"),
        *required(MOMENT, "requested_at"),
        *required(sa.Text, "state"),
        *required(sa.Integer, "attempts"),
        sa.Column("finished_at", MOMENT),
        *required(sa.Text, "reply"),
    )
    op.create_index("mailings_by_state", "mailings", ["state"])
    op.create_table(
        "second_factors",
        key("name", sa.Text),
        *required(sa.Text, "secret"),
        *required(sa.BigInteger, "counter"),
        *required(sa.Text, "recovery_codes"),
    )
    for table in ("users", "tokens"):
        op.add_column(table, sa.Column("carriers", sa.Text))
