"""The tables. Their triggers are in the migrations, and a test holds the two to each other.

Ids are given out under the write lock, not by sequences, so they have no gaps and rise in commit order.
JSON is kept as text, so that it is the same bytes on both databases.
"""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    DateTime,
    Dialect,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    false,
    func,
    select,
    text,
)

from domain.inputs.rows import CASH_ITEMS


class Moment(TypeDecorator[datetime]):
    """A time in UTC. SQLite forgets the zone."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


# On SQLite only INTEGER makes the key the row's own id, which saves an index.
Id = BigInteger().with_variant(Integer(), "sqlite")

metadata = MetaData()


def _id() -> Column[int]:
    return Column("id", Id, primary_key=True, autoincrement=False)


def _required(name: str, *details: Any) -> Column[Any]:
    return Column(name, *details, nullable=False)


deliveries = Table(
    "deliveries",
    metadata,
    _id(),
    _required("name", Text),
    _required("received_at", Moment),
    _required("actor", Text),
    _required("faults", Text),
    _required("notices", Text),
)

delivery_files = Table(
    "delivery_files",
    metadata,
    Column("delivery", Id, ForeignKey("deliveries.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    _required("name", Text),
    _required("sha256", Text),
    _required("content", LargeBinary),
)

withdrawals = Table(
    "withdrawals",
    metadata,
    Column("delivery", Id, ForeignKey("deliveries.id"), primary_key=True, autoincrement=False),
    Column("actor", Text),
    Column("at", Moment),
    Column("after_delivery", Id),
)

versions = Table(
    "versions",
    metadata,
    _id(),
    _required("delivery", Id, ForeignKey("deliveries.id", deferrable=True, initially="DEFERRED")),
    _required("input_table", Text),
    _required("key", Text),
    _required("quarter", Text),
    _required("digest", Text),
    _required("checksum", Text),
    _required("again", Boolean),
    _required("content", Text),
    Column("amends", Boolean, nullable=False, server_default=false()),
    Index("versions_by_key", "input_table", "key", "quarter", "delivery"),
    Index("versions_by_quarter", "input_table", "quarter"),
    Index("versions_by_delivery", "delivery"),
    Index("amendments", "amends", "input_table"),
)

# VAP shares, factors and ratios that have been calculated, each under a checksum of its inputs.
findings = Table("findings", metadata, Column("key", Text, primary_key=True), _required("content", Text))

runs = Table(
    "runs",
    metadata,
    _id(),
    _required("quarter", Text),
    _required("state", Text),
    _required("rules", Integer),
    _required("reversal", Boolean),
    _required("opening", Boolean),
    _required("inputs", Text),
    _required("restated", Text),
    _required("previous_hash", Text),
    _required("created_at", Moment),
    _required("trips", Text),  # The control failures that held it.
    Column("approved_by", Text),
    Column("posted_at", Moment),
    Column("first_record", BigInteger),
    Column("records", BigInteger),
    Column("amount", BigInteger),
    Column("hash", Text),
    Column("opened_on", Text, nullable=False, server_default="[]"),
    # One live run after each hash: the chain cannot fork, and two runs are never under way at once.
    Index(
        "one_run_follows_each_hash",
        "previous_hash",
        unique=True,
        sqlite_where=text("state <> 'superseded'"),
        postgresql_where=text("state <> 'superseded'"),
    ),
)

# Each held or posted run's net by carrier, which is what an approver is shown.
run_nets = Table(
    "run_nets",
    metadata,
    Column("run", Id, ForeignKey("runs.id"), primary_key=True, autoincrement=False),
    _required("content", Text),
)

closings = Table(
    "closings",
    metadata,
    _id(),
    Column("quarter", Text, nullable=False, unique=True),
    _required("run", Id, ForeignKey("runs.id")),
    _required("closed_at", Moment),
    _required("actor", Text),
    _required("billing", Text),
    _required("bookings", Text),  # The payments that it counted, if it closed before there was a book.
    Column("issued", Text),
    Column("billed_with", Text),
)

invoices = Table(
    "invoices",
    metadata,
    Column("closing", Id, ForeignKey("closings.id"), primary_key=True),
    Column("carrier", Text, primary_key=True),
    _required("name", Text),
    _required("group_code", Text),
    _required("balance", BigInteger),
    _required("is_insolvent", Boolean),
)

# Which row of the members table each member had at a close.
closing_members = Table(
    "closing_members",
    metadata,
    Column("closing", Id, ForeignKey("closings.id"), primary_key=True),
    Column("version", Id, ForeignKey("versions.id"), primary_key=True),
)

mailings = Table(
    "mailings",
    metadata,
    _id(),
    Column("closing", Id, ForeignKey("closings.id")),
    *(_required(name, Text) for name in ("kind", "invoice", "carrier", "address", "message_id", "actor")),
    _required("requested_at", Moment),
    _required("state", Text),
    _required("attempts", Integer),
    Column("finished_at", Moment),
    _required("reply", Text),
    Column("user_name", Text),
    *(Column(name, Moment) for name in ("tried_at", "deferred_since", "next_try_at")),
    Index("mailings_by_state", "state"),
)

issued_files = Table(
    "issued_files",
    metadata,
    Column("closing", Id, ForeignKey("closings.id"), primary_key=True),
    Column("name", Text, primary_key=True),
    _required("sha256", Text),
    _required("content", LargeBinary),
)

statement_batches = Table(
    "statement_batches",
    metadata,
    _id(),
    _required("closing", Id, ForeignKey("closings.id")),
    _required("parts", Integer),
    Column("statements", Integer),
    Column("carried_forward", BigInteger),
    Column("archive", LargeBinary),
)

# How payments were booked before there was a book. Nothing is added, and the audit chain still covers it.
payment_entries = Table(
    "payment_entries",
    metadata,
    _id(),
    _required("number", Id, ForeignKey("versions.id")),
    _required("sign", Integer),
    _required("closings", Integer),
    _required("day", Text),
    _required("shares", Text),
    _required("invoice", Text),
    _required("recorded_at", Moment),
)

voids = Table(
    "voids",
    metadata,
    _id(),
    _required("number", Id, ForeignKey("versions.id")),
    _required("after_delivery", Id),
    _required("actor", Text),
)

payment_holds = Table(
    "payment_holds",
    metadata,
    _id(),
    _required("quarter", Text),
    _required("state", Text),
    _required("changes", Text),
    _required("makers", Text),
    Column("approved_by", Text),
    Column("posted_at", Moment),
)


def _delivery(**options: Any) -> Column[int]:
    """A delivery's own row is written last, since its notices depend on the rest."""
    return Column("delivery", Id, ForeignKey("deliveries.id", deferrable=True, initially="DEFERRED"), **options)


def _texts(*names: str) -> list[Column[str]]:
    return [_required(name, Text) for name in names]


bank_lines = Table(
    "bank_lines",
    metadata,
    _id(),
    *_texts("account", "day", "direction"),
    _required("amount", BigInteger),
    *_texts("code", "reference", "customer_reference", "text", "form", "file"),
    _required("row", Integer),
    Index("bank_lines_by_day", "day"),
)

# A line counts for as long as any delivery that showed it does.
bank_sightings = Table(
    "bank_sightings",
    metadata,
    _delivery(primary_key=True),
    Column("line", Id, ForeignKey("bank_lines.id"), primary_key=True),
    Column("added_words", Text, nullable=False),
    Index("sightings_by_line", "line"),
)

# Each file that has shown a line, after the one that it came in.
repeating_files = Table(
    "repeating_files",
    metadata,
    _delivery(primary_key=True),
    Column("line", Id, ForeignKey("bank_lines.id"), primary_key=True),
    Column("file", Text, primary_key=True),
    Index("repeating_files_by_line", "line"),
)

# Each day of an account that a file should have every line of.
whole_days = Table(
    "whole_days",
    metadata,
    _id(),
    _delivery(nullable=False),
    *_texts("file", "account", "day"),
    _required("is_correction", Integer),
    Index("whole_days_by_delivery", "delivery"),
    Index("whole_days_by_day", "day"),
)

bank_balances = Table(
    "bank_balances",
    metadata,
    _id(),
    _delivery(nullable=False),
    *_texts("account", "day"),
    _required("closing", BigInteger),
    Index("bank_balances_by_day", "day"),
)

bank_labels = Table("bank_labels", metadata, _id(), *_texts("label", "account", "actor"), _required("is_sure", Integer))

# The last row of each key is its layout now.
bank_layouts = Table(
    "bank_layouts",
    metadata,
    _id(),
    *_texts("key", "headings", "roles", "signs", "words", "actor"),
    _required("is_answered", Integer),
)

line_doubts = Table(
    "line_doubts",
    metadata,
    _id(),
    _required("line", Id, ForeignKey("bank_lines.id")),
    _required("look_alike", Id, ForeignKey("bank_lines.id")),
    *_texts("verdict", "actor"),
    Index("line_doubts_by_line", "line"),
)

# Each line that is in the book, with what its links leave of it. It is updated, as the totals are.
counted_lines = Table(
    "counted_lines",
    metadata,
    Column("line", Id, ForeignKey("bank_lines.id"), primary_key=True, autoincrement=False),
    _required("unmatched", BigInteger),
    Index("lines_by_what_is_unmatched", "unmatched"),
)

bank_links = Table(
    "bank_links",
    metadata,
    _id(),
    _required("line", Id, ForeignKey("bank_lines.id")),
    _required("amount", BigInteger),
    _required("payment", Id),
    *_texts("account", "actor", "reason"),
    _required("undoes", Id),
    _required("is_left_to_a_person", Integer),
    Index("bank_links_by_line", "line"),
    Index("bank_links_by_payment", "payment"),
)

payment_links = Table(
    "payment_links",
    metadata,
    _id(),
    _required("payment", Id),
    _required("entry", Id),
    _required("other", Id),
    _required("cents", BigInteger),
    *_texts("verdict", "actor"),
    _required("lifts_void", Id),  # Release 1.1.0 voided a payment that repeated the bank's. This link replaces that.
    Index("payment_links_by_payment", "payment"),
    Index("payment_links_by_entry", "entry"),
    Index("payment_links_by_other", "other"),
    Index("payment_links_by_verdict", "verdict"),
)

coding_rules = Table(
    "coding_rules",
    metadata,
    _id(),
    *_texts("direction", "code", "wording"),
    _required("up_to", BigInteger),
    *_texts("account", "actor"),
    _required("ends", Id),  # The rule that this row ends, if it is no rule itself.
)

questions = Table(
    "questions",
    metadata,
    _id(),
    *_texts("kind", "subject", "carrier", "text"),
    _required("stops_payment", Integer),
    _required("delivery", Id),
)

answers = Table(
    "answers",
    metadata,
    _id(),
    _required("question", Id, ForeignKey("questions.id")),
    *_texts("actor", "reason"),
    Index("one_answer_to_each", "question", unique=True),
)

# A sealed text under a newer key. `original` is the SHA-256 of the text that was first stored, which cannot be changed.
resealings = Table("resealings", metadata, _id(), *_texts("original", "sealed"))

# What lines were matched to before there were links. Nothing is added, and the audit chain still covers it.
bank_matches = Table(
    "bank_matches",
    metadata,
    _id(),
    _required("line", Id, ForeignKey("bank_lines.id")),
    *_texts("how", "parts", "actor", "reason"),
)

bank_details = Table(
    "bank_details", metadata, _id(), *_texts("carrier", "action", "sealed", "shown", "actor"), _required("at", Moment)
)

pay_runs = Table("pay_runs", metadata, _id(), *_texts("prepared_by", "left_out"), _required("prepared_at", Moment))

pay_entries = Table(
    "pay_entries",
    metadata,
    _id(),
    _required("run", Id, ForeignKey("pay_runs.id")),
    *_texts("invoice", "carrier", "members", "name"),
    _required("amount", BigInteger),
    _required("details", Id, ForeignKey("bank_details.id")),
    _required("attempt", Integer),  # How many entries the invoice had before, none of them still live.
    Index("one_entry_follows_each", "invoice", "attempt", unique=True),
)

pay_run_events = Table(
    "pay_run_events",
    metadata,
    _id(),
    _required("run", Id, ForeignKey("pay_runs.id")),
    *_texts("action", "actor", "effective", "sealed"),
    _required("at", Moment),
    Index("each_happens_once", "run", "action", unique=True),
)

ach_returns = Table(
    "ach_returns",
    metadata,
    _id(),
    _delivery(nullable=False),
    _required("entry", Id, ForeignKey("pay_entries.id")),
    *_texts("code", "day"),
)

steps = Table(
    "steps",
    metadata,
    Column("subject", BigInteger, primary_key=True),
    Column("task", Text, primary_key=True),
    _required("attempts", Integer),
    _required("queued_at", Moment),
    Column("due_at", Moment, index=True),
    Column("started_at", Moment),
    Column("finished_at", Moment),
    _required("outcome", Text),
)

ledger = Table(
    "ledger",
    metadata,
    _id(),
    _required("run", Id),
    _required("quarter", Text),
    _required("policy_year", Integer),
    _required("reason", Text),
    _required("carrier", Text),
    _required("payee", Text),
    *(_required(item, BigInteger) for item in (*CASH_ITEMS, "amount")),
    Index("posted_once", "run", "policy_year", "reason", "carrier", "payee", unique=True),
)

entries = Table(
    "entries",
    metadata,
    _id(),
    _required("posting", Id),  # The first of the entries that were stored with it, which share a link in the chain.
    *_texts("kind", "day", "quarter", "source", "journal", "carrier", "payee"),
    _required("is_estate", Integer),
    _required("run", Id),
    _required("number", Id),
    _required("dated", Text),
    _required("cents", BigInteger),
    *_texts("invoice", "due"),
    _required("reverses", Id),
    _required("cancels", Integer),
    _required("closings", Integer),
    *_texts("recorded_at", "checksum"),  # The checksum is that of its legs.
    Index("entries_by_kind", "kind", "quarter"),
    Index("entries_by_number", "number"),
    Index("entries_by_date", "dated"),
    Index("entries_by_amount", "cents"),
)

legs = Table(
    "legs",
    metadata,
    Column("entry", Id, ForeignKey("entries.id"), primary_key=True, autoincrement=False),
    Column("position", Integer, primary_key=True),
    _required("account", Text),
    _required("debit", BigInteger),
    *_texts("payee", "carrier"),
    Index("legs_by_carrier", "carrier"),
    sqlite_with_rowid=False,
)

# The sums of the legs. A blank quarter has the sums over all quarters.
totals = Table(
    "totals",
    metadata,
    *(Column(name, Text, primary_key=True) for name in ("quarter", "kind", "account", "payee", "carrier")),
    _required("debit", BigInteger),
    sqlite_with_rowid=False,
)

# Each close's day in the pool's time zone, and the last date of a payment that its invoices counted.
cutoffs = Table(
    "cutoffs",
    metadata,
    Column("closing", Id, ForeignKey("closings.id"), primary_key=True, autoincrement=False),
    *_texts("closed_on", "paid_by"),
)

# What each close's invoices left unpaid, by due date.
bills = Table(
    "bills",
    metadata,
    Column("closing", Id, ForeignKey("closings.id"), primary_key=True, autoincrement=False),
    *_texts("due", "unpaid", "group_members", "servicing"),
)

clearings = Table(
    "clearings",
    metadata,
    _id(),
    _required("posting", Id),
    _required("closing", Id),  # Whose bill it clears. Zero is before the first.
    _required("entry", Id, ForeignKey("entries.id")),
    *_texts("party", "due"),
    _required("cents", BigInteger),
    _required("recorded_at", Text),
    Index("clearings_by_bill", "closing", "entry"),
)

# Each member for which the reports of an earlier release disagreed.
upgrade_notices = Table("upgrade_notices", metadata, _id(), _required("closings", Integer), *_texts("carrier", "text"))

audit = Table(
    "audit",
    metadata,
    _id(),
    _required("at", Moment),
    _required("actor", Text),
    _required("action", Text),
    _required("subject", Text),
    _required("reason", Text),
)

audit_chain = Table(
    "audit_chain",
    metadata,
    _id(),
    _required("source", Text),
    _required("key", BigInteger),
    _required("at_upgrade", Boolean),
    _required("hash", Text),
)

credit_terms = Table(
    "credit_terms", metadata, _id(), *_texts("day", "late_interest"), _required("small_balance", BigInteger)
)

interest_charges = Table(
    "interest_charges",
    metadata,
    _id(),
    *_texts("quarter", "period", "carrier"),
    _required("amount", BigInteger),
    _required("charged_before", BigInteger),
    *_texts("members", "spans"),
)

disputes = Table(
    "disputes", metadata, _id(), *_texts("quarter", "invoice"), _required("amount", BigInteger), *_texts("shares")
)

dispute_remarks = Table(
    "dispute_remarks",
    metadata,
    _id(),
    _required("dispute", Id, ForeignKey("disputes.id")),
    *_texts("text", "actor", "day", "outcome", "memo"),
    _required("is_the_members", Integer),
    _required("closings", Id),
    _required("run", Id),
)

member_notes = Table("member_notes", metadata, _id(), *_texts("carrier", "day", "actor", "text"))

setting_changes = Table("setting_changes", metadata, _id(), _required("name", Text), Column("value", Text))

verifications = Table(
    "verifications",
    metadata,
    _id(),
    _required("actor", Text),
    _required("requested_at", Moment),
    Column("finished_at", Moment),
    Column("result", Text),
)

users = Table(
    "users",
    metadata,
    Column("name", Text, primary_key=True),
    _required("role", Text),
    Column("password_hash", Text),
    _required("revoked", Boolean),
    Column("carriers", Text),  # A member's.
    Column("email", Text),
)

second_factors = Table(
    "second_factors",
    metadata,
    Column("name", Text, primary_key=True),
    _required("secret", Text),
    _required("counter", BigInteger),  # Of the last code that was used.
    _required("recovery_codes", Text),  # Their hashes.
)

tokens = Table(
    "tokens",
    metadata,
    Column("name", Text, primary_key=True),
    _required("role", Text),
    Column("owner", Text),
    _required("digest", Text),
    _required("created_at", Moment),
    _required("revoked", Boolean),
    Column("carriers", Text),
)

alerts = Table(
    "alerts",
    metadata,
    _id(),
    _required("destination", Text),
    _required("title", Text),
    _required("body", Text),
    _required("attempts", Integer),
    Column("due_at", Moment),
    Column("event", BigInteger),  # Shared by the copies for each destination.
    Column("severity", Text, nullable=False, server_default="info"),
)

passes = Table(
    "passes",
    metadata,
    Column("digest", Text, primary_key=True),
    _required("kind", Text),
    _required("holder", Text),
    _required("expires_at", Moment),
    _required("content", LargeBinary),
)

sign_in_attempts = Table(
    "sign_in_attempts",
    metadata,
    Column("key", Text, primary_key=True),
    Column("attempt", Text, primary_key=True),
    _required("at", Moment),
)

heartbeats = Table(
    "heartbeats",
    metadata,
    Column("node", Text, primary_key=True),
    Column("role", Text, primary_key=True),
    _required("seen_at", Moment),
)

stalls = Table(
    "stalls",
    metadata,
    Column("source", Text, primary_key=True),
    Column("subject", Text, primary_key=True),
    _required("cause", Text),
    _required("next_step", Text),
    _required("note", Text),
    _required("expires_at", Moment),
)

# These are no part of the pool's records, and a backup leaves them out.
FLEETING = (passes, sign_in_attempts, heartbeats, stalls)

# A restore loads tables in dependency order, and a closed quarter's records must be in before its closing.
closings.add_is_dependent_on(ledger)


def next_id(connection: Connection, table: Table) -> int:
    """Only inside a write transaction."""
    return (connection.scalar(select(func.max(table.c.id))) or 0) + 1
