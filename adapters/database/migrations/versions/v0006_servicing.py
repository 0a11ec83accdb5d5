"""The servicing carriers' opening positions, the parts of a run's nets, and statements that are being drawn."""

import sqlalchemy as sa
from alembic import op

from adapters.database.migrations.versions.v0001_settlement import ID, key, required

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("runs", sa.Column("opened_on", sa.Text, nullable=False, server_default="[]"))
    op.add_column("run_nets", sa.Column("parts", sa.Text, nullable=False, server_default="{}"))
    op.create_table(
        "statement_batches",
        key("id", ID),
        sa.Column("closing", ID, sa.ForeignKey("closings.id"), nullable=False),
        *required(sa.Integer, "parts"),
        sa.Column("statements", sa.Integer),
        sa.Column("carried_forward", sa.BigInteger),
        sa.Column("archive", sa.LargeBinary),
    )


def downgrade() -> None:
    op.drop_table("statement_batches")
    op.drop_column("run_nets", "parts")
    op.drop_column("runs", "opened_on")
