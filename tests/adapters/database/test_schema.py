import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy.exc import IntegrityError

from adapters.database.migrate import FORMATS, alembic_config
from adapters.database.schema import metadata
from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.runs import Runs
from adapters.errors import RefusedError
from domain.settlement.ledger import Batch
from tests.support.tables import first_quarter, fixed_ratios, results


def test_the_migrations_produce_the_declared_schema(any_pool):
    with any_pool.books() as books:
        assert compare_metadata(MigrationContext.configure(books.connection), metadata) == []


def test_every_migration_is_a_known_format():
    revisions = ScriptDirectory.from_config(alembic_config(None)).walk_revisions()
    assert tuple(script.revision for script in revisions)[::-1] == FORMATS


def test_the_database_refuses_to_change_what_is_posted(example):
    statements = [
        "UPDATE ledger SET amount = 0 WHERE id = 1",
        "INSERT INTO ledger SELECT * FROM ledger",
        "UPDATE runs SET hash = 'x'",
        "UPDATE versions SET content = ''",
        "UPDATE audit SET actor = 'nobody'",
        *(f"DELETE FROM {table}" for table in ("ledger", "runs", "versions", "delivery_files", "findings", "audit")),
        "TRUNCATE ledger" if example.settings["database_url"] else "REPLACE INTO ledger SELECT * FROM ledger",
    ]
    before = example.ledger()
    for statement in statements:
        with pytest.raises(IntegrityError), example.installation.database.write() as books:
            books.connection.exec_driver_sql(statement)
    assert example.ledger() == before


def test_unique_keys_are_the_backstop_against_posting_twice(example):
    with pytest.raises(IntegrityError), example.installation.database.write() as books:
        books.open(Ledger).append(
            books.open(Runs).get(1), 1000, *Batch.of_records(books.open(Ledger).records([1], 2015))
        )
    with pytest.raises(IntegrityError), example.installation.database.write() as books:
        books.open(Runs).add(books.settlement(books.open(Runs).get(2)), books.open(Runs).get(1).hash)


@pytest.mark.parametrize("code", ["B", "B\\N", "B'%S"])
def test_any_code_is_stored_as_it_is(any_pool, code):
    any_pool.settle(f=fixed_ratios("2016Q1", 2015, **{code: 1}), r=results("2016Q1"))
    assert any_pool.amounts("adjustments") == {code: "1000.00"}


def test_a_database_from_a_newer_release_is_refused(any_pool):
    with any_pool.installation.database.write() as books:
        books.connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    for command in ("status", "serve"):
        assert "from a newer release of Quarterday" in any_pool.run(command, status=1).err
    with pytest.raises(RefusedError, match="newer release"):  # Even by a process that opened it before.
        any_pool.receive(**first_quarter())
