"""Links between the bank's lines and the book, and questions. `worker/upgrade/` then carries the old matches over."""

import sqlalchemy as sa
from alembic import op

from adapters.database.migrations.triggers import append_only, drop_tables, forbid_replacing
from adapters.database.migrations.versions.v0001_settlement import ID, key, required

revision = "0008"
down_revision = "0007"

_APPEND_ONLY = (
    *("bank_labels", "line_doubts", "bank_links", "payment_links", "coding_rules"),
    *("answers", "questions", "resealings", "whole_days"),
)


def upgrade() -> None:
    _lines()
    _links()
    _questions()
    op.create_table("resealings", key("id", ID), *required(sa.Text, "original", "sealed"))
    append_only("repeating_files", *_APPEND_ONLY)
    forbid_replacing("repeating_files", "delivery line file")
    for table in _APPEND_ONLY:
        forbid_replacing(table, "id")


def downgrade() -> None:
    drop_tables("counted_lines", "repeating_files", *_APPEND_ONLY)
    op.drop_index("sightings_by_line")
    op.drop_index("bank_balances_by_day")


def _line(name: str) -> sa.Column[int]:
    return sa.Column(name, ID, sa.ForeignKey("bank_lines.id"), nullable=False)


def _a_delivery() -> sa.ForeignKey:
    return sa.ForeignKey("deliveries.id", deferrable=True, initially="DEFERRED")


def _lines() -> None:
    op.create_index("sightings_by_line", "bank_sightings", ["line"])
    op.create_index("bank_balances_by_day", "bank_balances", ["day"])
    op.create_table(
        "repeating_files",
        key("delivery", ID, _a_delivery()),
        key("line", ID, sa.ForeignKey("bank_lines.id")),
        key("file", sa.Text),
    )
    op.create_index("repeating_files_by_line", "repeating_files", ["line"])
    op.create_table(
        "whole_days",
        key("id", ID),
        sa.Column("delivery", ID, _a_delivery(), nullable=False),
        *required(sa.Text, "file", "account", "day"),
        *required(sa.Integer, "is_correction"),
    )
    op.create_index("whole_days_by_delivery", "whole_days", ["delivery"])
    op.create_index("whole_days_by_day", "whole_days", ["day"])
    op.create_table(
        "bank_labels", key("id", ID), *required(sa.Text, "label", "account", "actor"), *required(sa.Integer, "is_sure")
    )
    op.create_table(
        "line_doubts", key("id", ID), _line("line"), _line("look_alike"), *required(sa.Text, "verdict", "actor")
    )
    op.create_index("line_doubts_by_line", "line_doubts", ["line"])
    op.create_table(
        "counted_lines", key("line", ID, sa.ForeignKey("bank_lines.id")), *required(sa.BigInteger, "unmatched")
    )
    op.create_index("lines_by_what_is_unmatched", "counted_lines", ["unmatched"])


def _links() -> None:
    op.create_table(
        "bank_links",
        key("id", ID),
        _line("line"),
        *required(sa.BigInteger, "amount"),
        *required(ID, "payment"),
        *required(sa.Text, "account", "actor", "reason"),
        *required(ID, "undoes"),
        *required(sa.Integer, "is_left_to_a_person"),
    )
    for column in ("line", "payment"):
        op.create_index(f"bank_links_by_{column}", "bank_links", [column])
    op.create_table(
        "payment_links",
        key("id", ID),
        *required(ID, "payment", "entry", "other"),
        *required(sa.BigInteger, "cents"),
        *required(sa.Text, "verdict", "actor"),
        *required(ID, "lifts_void"),
    )
    for column in ("payment", "entry", "other", "verdict"):
        op.create_index(f"payment_links_by_{column}", "payment_links", [column])
    op.create_table(
        "coding_rules",
        key("id", ID),
        *required(sa.Text, "direction", "code", "wording"),
        *required(sa.BigInteger, "up_to"),
        *required(sa.Text, "account", "actor"),
        *required(ID, "ends"),
    )


def _questions() -> None:
    op.create_table(
        "questions",
        key("id", ID),
        *required(sa.Text, "kind", "subject", "carrier", "text"),
        *required(sa.Integer, "stops_payment"),
        *required(ID, "delivery"),
    )
    op.create_table(
        "answers",
        key("id", ID),
        sa.Column("question", ID, sa.ForeignKey("questions.id"), nullable=False),
        *required(sa.Text, "actor", "reason"),
    )
    op.create_index("one_answer_to_each", "answers", ["question"], unique=True)
