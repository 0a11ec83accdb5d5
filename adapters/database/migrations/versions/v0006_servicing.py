"""The servicing carriers' opening positions, and the parts of a run's nets that accounts keep apart."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("runs", sa.Column("opened_on", sa.Text, nullable=False, server_default="[]"))
    op.add_column("run_nets", sa.Column("parts", sa.Text, nullable=False, server_default="{}"))


def downgrade() -> None:
    op.drop_column("run_nets", "parts")
    op.drop_column("runs", "opened_on")
