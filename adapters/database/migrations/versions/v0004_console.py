"""Stored settings, and verifications."""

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
    append_only("setting_changes")
    forbid_replacing("setting_changes", "id")


def downgrade() -> None:
    drop_tables("verifications", "setting_changes")
