"""Triggers that read the same in a migration for either database. Released migrations depend on these."""

from alembic import op

_REFUSE = """
CREATE OR REPLACE FUNCTION quarterday_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN RAISE EXCEPTION USING MESSAGE = TG_ARGV[0], ERRCODE = 'integrity_constraint_violation'; END $$
"""


def on_postgresql() -> bool:
    return op.get_bind().dialect.name == "postgresql"


def forbid(table: str, operation: str, message: str, when: str = "") -> None:
    trigger = f"CREATE TRIGGER {table}_no_{operation.lower()} BEFORE {operation} ON {table}"
    condition = f"WHEN ({when})" if when else ""
    if not on_postgresql():
        op.execute(f"{trigger} {condition} BEGIN SELECT RAISE(ABORT, '{message}'); END")
        return
    refuse = f"EXECUTE FUNCTION quarterday_refuse('{message}')"
    op.execute(_REFUSE)
    op.execute(f"{trigger} FOR EACH ROW {condition} {refuse}")
    if operation == "DELETE":
        op.execute(f"CREATE TRIGGER {table}_no_truncate BEFORE TRUNCATE ON {table} {refuse}")


def append_only(*tables: str) -> None:
    for table in tables:
        for operation in ("UPDATE", "DELETE"):
            forbid(table, operation, f"{table} is append-only")


def forbid_replacing(table: str, key_columns: str) -> None:
    """SQLite's REPLACE deletes a row without meeting the trigger that forbids it, unless the client asks to."""
    if not on_postgresql():
        same_key = " AND ".join(f'"{column}" = NEW."{column}"' for column in key_columns.split())
        exists = f"EXISTS (SELECT 1 FROM {table} WHERE {same_key})"  # noqa: S608 - Our own names.
        forbid(table, "INSERT", f"a row of {table} cannot be replaced", when=exists)


def drop_tables(*tables: str) -> None:
    for table in tables:
        op.drop_table(table)
