import hashlib
import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from adapters import clock
from adapters.database.audit_chain import SOURCES, AuditChain
from adapters.database.book.earlier_records import EarlierRecords
from adapters.database.collecting.interest_charges import InterestCharges
from adapters.database.operations.audit import AuditLog
from adapters.database.schema import bank_matches, metadata, payment_entries
from domain.billing.interest import InterestCharge
from domain.quarter import Quarter
from tests.support.bank import pay_and_return
from tests.support.tables import first_quarter, members, payments, results
from worker.bookkeeping.posting import post_interest
from worker.operations.verification import verify


def fill(pool, set_day):
    """Puts a row in each table that is chained."""
    set_day("2016-09-01")
    pool.run("settings", "set", "payment_days", 45)
    pool.settle(**first_quarter(), m=members(("A",)))
    pool.settle(p=payments(("2016-05-01", "1", "A", "paid", 100), ("2016-05-01", "2", "B", "paid", 50)))
    pool.run("void", "2", "--reason", "it bounced")
    pool.run("close", "2016Q1")
    pay_and_return(pool, "2016-09-02", "A", "B")
    pool.settings["hold"] = "controls"
    pool.settle(p=payments(("2016-09-01", "3", "A", "paid", 9_000_000)))
    pool.act("payment separate", reference="3", reason="it was a wire")
    pool.run("approve", 2, "--reason", "agreed")
    pool.settings["hold"] = "always"
    pool.settle(r=results("2016Q2", losses_paid=1))
    pool.run("withdraw", 5, "--reason", "a slip")
    pool.settle(r=results("2016Q2", losses_paid=300))
    pool.act("bank-line code", line=2, account="Bank Fees", keep=True)
    charge = "Date,Description,Amount\n2016-09-02,A CHARGE,-5\n"
    pool.receive(s=charge, again=charge)
    numbered = next(row for row in pool.report("questions") if row["question"])
    pool.act("question answer", question=numbered["question"], reason="it has been paid by wire")
    pool.act("bank-details reseal")
    pool.act("member note", carrier="A", text="It pays by wire")
    pool.act("dispute open", carrier="A", amount="1", reason="It is too little")
    pool.act("settings set", name="small_balance", value="1")
    with pool.installation.database.write() as books:  # Interest would need another quarter.
        third = Quarter(2016, 3)
        charges = books.open(InterestCharges).add([InterestCharge(third, third, "A", 1, 0, ("A",), ())])
        post_interest(books, charges, third, books.settings.today)
    with pool.installation.database.write() as books:  # Only an upgrade leaves rows in these three.
        books.connection.execute(
            bank_matches.insert().values(id=1, line=1, how="sure", parts="[]", actor="", reason="")
        )
        AuditChain(books.connection).add(bank_matches.name, 1)
        books.open(EarlierRecords).add_notices(0, {"A": "Its reports disagreed."})
        earlier = {"number": 1, "sign": 1, "closings": 0, "day": "2016-05-01", "shares": "{}", "invoice": ""}
        books.connection.execute(payment_entries.insert().values(id=1, recorded_at=clock.now(), **earlier))
        AuditChain(books.connection).add(payment_entries.name, 1)
    pool.run("verify")
    return pool


@pytest.fixture
def lived(any_pool, set_day):
    any_pool.begin_with("filled", lambda: fill(any_pool, set_day))
    set_day("2016-09-03")
    return any_pool


def changed(column):
    kinds = {"BOOLEAN": "NOT {}", "DATETIME": "'2001-01-01 00:00:00.000000'", "TEXT": "'x' || coalesce({}, '')"}
    return kinds.get(str(column.type), "{} + 1000").format(f'"{column.name}"')


def test_every_change_to_a_chained_row_is_found_and_named(lived):
    """Each column that the schema has, so that one added later cannot be forgotten."""
    checked_otherwise = {"content", "state"}
    in_the_runs_hash = {"rules", "reversal", "opening", "inputs", "restated", "previous_hash"}
    in_the_runs_hash |= {"first_record", "records", "amount", "opened_on"}
    with lived.behind_its_back() as connection:
        for source, (label, *_) in SOURCES.items():
            table = metadata.tables[source]
            edits = [
                f'SET "{c.name}" = {changed(c)}' for c in table.c if c.name not in checked_otherwise | in_the_runs_hash
            ]
            for statement in (f"DELETE FROM {source}", *(f"UPDATE {source} {edit}" for edit in edits)):
                connection.exec_driver_sql("SAVEPOINT untouched")
                assert connection.exec_driver_sql(statement).rowcount
                assert any(problem.startswith(label) for problem in AuditChain(connection).problems()), statement
                connection.exec_driver_sql("ROLLBACK TO untouched")
        assert list(AuditChain(connection).problems()) == []


@pytest.mark.parametrize(
    ("tampering", "complaint"),
    [
        ("UPDATE audit SET actor = 'nobody' WHERE id = 2", "audit entry 2: does not match the audit chain"),
        ("INSERT INTO voids VALUES (2, 1, 1, 'nobody')", "void 2: is not in the audit chain"),
        ("UPDATE closings SET bookings = 'x'", "closing 1: does not match the audit chain"),
        ("UPDATE runs SET trips = 'x' WHERE id = 1", "run 1: does not match the audit chain"),
        ("UPDATE delivery_files SET content = 'x' WHERE delivery = 1", "delivery 1: the stored bytes"),
        ("DELETE FROM audit_chain WHERE id = 3", "link 3 was removed"),
        ("UPDATE runs SET approved_by = 'nobody' WHERE state = 'held'", "has no approval of it by nobody"),
        ("UPDATE issued_files SET content = 'x' WHERE name = 'manifest.json'", "issued file manifest.json was altered"),
    ],
)
def test_later_writes_do_not_cover_up_what_was_changed(lived, tampering, complaint):
    with lived.behind_its_back() as connection:
        connection.exec_driver_sql(tampering)
    lived.run("token", "add", "later", "--role", "viewer")
    assert complaint in lived.run("verify", status=1).out


def test_a_held_runs_reasons_cannot_be_erased_before_it_is_approved(pool):
    pool.settle(**first_quarter())
    pool.settings["hold"] = "controls"
    pool.settle(r=results("2016Q2", premium=0))
    with pool.installation.database.write() as books:
        books.connection.exec_driver_sql("UPDATE runs SET trips = '[]' WHERE id = 2")
    pool.run("approve", 2, "--reason", "nothing seemed wrong")
    assert "run 2: no longer shows the controls that held it: " in pool.run("verify", status=1).out


def test_a_manifest_shows_that_the_newest_issued_files_were_removed(pool):
    pool.settle(**first_quarter())
    pool.run("close", "2016Q1")
    with pool.behind_its_back() as connection:
        connection.exec_driver_sql("DELETE FROM issued_files")
        connection.exec_driver_sql("DELETE FROM audit_chain WHERE source = 'issued_files'")
    said = pool.run("verify", "--manifest", pool.home / "exports/2016Q1/manifest.json", status=1).out
    assert "its issued files are not in the database" in said


def test_another_sqlite_client_cannot_replace_a_row(pool, set_day):
    fill(pool, set_day)
    with closing(sqlite3.connect(pool.home / "quarterday.db")) as other:
        for table in (*SOURCES, "audit_chain", "findings", "run_nets"):
            with pytest.raises(sqlite3.IntegrityError, match="cannot be replaced"):
                other.execute(f"REPLACE INTO {table} SELECT * FROM {table} LIMIT 1")


def test_a_manifest_shows_a_chain_that_was_made_again(lived, tmp_path):
    manifest = shutil.copy(lived.home / "exports/2016Q1/manifest.json", tmp_path)
    lived.run("verify", "--manifest", manifest)
    forged, digest = "'x'" if lived.settings["database_url"] else "x'78'", hashlib.sha256(b"x").hexdigest()
    with lived.behind_its_back() as connection:
        connection.exec_driver_sql("UPDATE audit SET actor = 'nobody'")
        connection.exec_driver_sql(f"UPDATE issued_files SET content = {forged}, sha256 = '{digest}'")
        connection.exec_driver_sql("DELETE FROM audit_chain")
        for source in SOURCES:
            AuditChain(connection).add_existing(source)
    with lived.books() as books:
        assert verify(books).problems == []
    said = lived.run("verify", "--manifest", manifest, status=1).out
    assert "is not the manifest's, so it was rewritten or cut short" in said
    assert "the stored statements/2016Q1-A.pdf is not the file that the manifest lists" in said


def test_an_auditor_can_recompute_a_link_from_its_documented_form(pool):
    pool.run("token", "add", "feed", "--role", "viewer")
    with pool.books() as books:
        (entry,) = books.open(AuditLog).entries()
        row = json.dumps([1, entry.at.isoformat(), *entry[2:]], separators=(",", ":"))
        text = f"{'0' * 64}\taudit\twrite\n{row}\n"
        assert AuditChain(books.connection).hash_of(1) == hashlib.sha256(text.encode()).hexdigest()
