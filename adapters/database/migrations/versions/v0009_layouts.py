"""The layouts of the bank's downloads."""

import sqlalchemy as sa
from alembic import op

from adapters.database.migrations.triggers import append_only, drop_tables, forbid_replacing
from adapters.database.migrations.versions.v0001_settlement import ID, key, required

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "bank_layouts",
        key("id", ID),
        *required(sa.Text, "key", "headings", "roles", "signs", "words", "actor"),
        *required(sa.Integer, "is_answered"),
    )
    append_only("bank_layouts")
    forbid_replacing("bank_layouts", "id")


def downgrade() -> None:
    drop_tables("bank_layouts")
