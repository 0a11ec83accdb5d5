"""Mail that is tried again later, and mail to users."""

import sqlalchemy as sa
from alembic import op

from adapters.database.migrations.versions.v0001_settlement import ID, MOMENT

revision = "0010"
down_revision = "0009"

_MOMENTS = ("tried_at", "deferred_since", "next_try_at")


def upgrade() -> None:
    op.add_column("users", sa.Column("email", sa.Text))
    with op.batch_alter_table("mailings") as table:
        table.alter_column("closing", existing_type=ID, nullable=True)
        table.add_column(sa.Column("user_name", sa.Text))
        for name in _MOMENTS:
            table.add_column(sa.Column(name, MOMENT))


def downgrade() -> None:
    op.drop_column("users", "email")
    with op.batch_alter_table("mailings") as table:
        table.alter_column("closing", existing_type=ID, nullable=False)
        for name in ("user_name", *_MOMENTS):
            table.drop_column(name)
