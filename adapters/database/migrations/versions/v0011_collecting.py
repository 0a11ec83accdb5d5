"""Credit terms, late interest, disputes, and the staff's notes on members."""

import sqlalchemy as sa
from alembic import op

from adapters.database.migrations.triggers import append_only, drop_tables, forbid_replacing
from adapters.database.migrations.versions.v0001_settlement import ID, key, required

revision = "0011"
down_revision = "0010"

_TABLES = ("credit_terms", "interest_charges", "disputes", "dispute_remarks", "member_notes")


def upgrade() -> None:
    op.create_table(
        "credit_terms",
        key("id", ID),
        *required(sa.Text, "day", "late_interest"),
        *required(sa.BigInteger, "small_balance"),
    )
    op.create_table(
        "interest_charges",
        key("id", ID),
        *required(sa.Text, "quarter", "period", "carrier"),
        *required(sa.BigInteger, "amount", "charged_before"),
        *required(sa.Text, "members", "spans"),
    )
    op.create_table(
        "disputes",
        key("id", ID),
        *required(sa.Text, "quarter", "invoice"),
        *required(sa.BigInteger, "amount"),
        *required(sa.Text, "shares"),
    )
    op.create_table(
        "dispute_remarks",
        key("id", ID),
        sa.Column("dispute", ID, sa.ForeignKey("disputes.id"), nullable=False),
        *required(sa.Text, "text", "actor", "day", "outcome", "memo"),
        *required(sa.Integer, "is_the_members"),
        *required(ID, "closings", "run"),
    )
    op.create_table("member_notes", key("id", ID), *required(sa.Text, "carrier", "day", "actor", "text"))
    append_only(*_TABLES)
    for table in _TABLES:
        forbid_replacing(table, "id")


def downgrade() -> None:
    drop_tables(*reversed(_TABLES))
