"""PostgreSQL as it is found in use: behind a pooler, set up in another way, or gone."""

import ctypes
import os
import socket
import sqlite3
import struct
import sys
from contextlib import closing

import psycopg
import pytest
from sqlalchemy.exc import OperationalError

from adapters.database.settlement.runs import Runs
from tests.support.pool import EXAMPLES
from tests.support.servers import PASSWORD, free_port, pgbouncer
from tests.support.tables import first_quarter

pytestmark = pytest.mark.slow

NAME = "Čech Mutual – 保険"


def settle_close_and_verify(pool):
    premiums = f"quarter,calendar_year,carrier,name,direct_written\n2016Q2,2010,99,{NAME},5\n"
    pool.ingest(p=premiums)
    pool.run("ingest", *EXAMPLES[:2])
    pool.run("close", "2016Q2")
    assert NAME in [row["name"] for row in pool.report("vap", "--year", 2010)]
    assert "2 runs" in pool.run("verify").out


def test_pgbouncer_in_transaction_mode(new_pool, postgres, tmp_path):
    with pgbouncer(postgres) as port:
        first, second = (
            new_pool(database_url=postgres.new_database().replace(f":{postgres.port}/", f":{port}/")) for _ in range(2)
        )
        settle_close_and_verify(first)
        first.run("backup", tmp_path / "backup")
        second.run("restore", tmp_path / "backup")
        assert second.ledger() == first.ledger()


@pytest.mark.parametrize("style", ["SQL, DMY", "German"])
def test_any_date_style_and_time_zone(new_pool, postgres, style):
    url = postgres.new_database()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"ALTER DATABASE {connection.info.dbname} SET DateStyle = '{style}'")
        connection.execute(f"ALTER DATABASE {connection.info.dbname} SET TimeZone = 'Asia/Kolkata'")
    settle_close_and_verify(new_pool(database_url=url))


def test_sql_ascii_keeps_every_name(new_pool, postgres):
    settle_close_and_verify(new_pool(database_url=postgres.new_database("ENCODING SQL_ASCII TEMPLATE template0")))


def test_a_new_latin1_database_is_refused_and_one_in_use_still_opens(new_pool, postgres, monkeypatch):
    pool = new_pool(database_url=postgres.new_database("ENCODING LATIN1 TEMPLATE template0"))
    assert "encoding is LATIN1" in pool.run("status", status=1).err
    with monkeypatch.context() as older:
        older.setattr("adapters.database.migrate._check_encoding", lambda _: None)
        pool.settle(**first_quarter())
    pool.run("verify")
    assert "LATIN1" in pool.run("withdraw", 1, "--reason", NAME, status=1).err


@pytest.mark.parametrize("revisions", [[], ["ae1027a6acf"], ["0001"], ["0001", "b2"]])
def test_another_applications_database_is_left_alone(any_pool, revisions):
    any_pool.home.mkdir(parents=True)
    url = any_pool.settings["database_url"]
    with closing(psycopg.connect(url) if url else sqlite3.connect(any_pool.home / "quarterday.db")) as theirs:
        theirs.execute("CREATE TABLE alembic_version (version_num varchar(32))")
        for revision in revisions:
            theirs.execute(f"INSERT INTO alembic_version VALUES ('{revision}')")
        theirs.commit()
        assert "Another application" in any_pool.run("status", status=1).err
        assert [row[0] for row in theirs.execute("SELECT * FROM alembic_version")] == revisions


def test_of_several_hosts_the_one_that_answers_is_used(new_pool, postgres):
    pool = new_pool(database_url=postgres.new_database().replace("@", f"@127.0.0.1:{free_port()},"))
    pool.ingest(**first_quarter())
    assert pool.latest() == "2016Q1"
    pool.settings["database_url"] = pool.settings["database_url"].replace(f":{postgres.port}/", f":{free_port()}/")
    said = pool.run("status", status=1).err
    assert "could not be used" in said
    assert PASSWORD not in said


def hear_nothing_more(descriptor):
    """Has the kernel drop all that comes to one socket, as if its peer's cable were pulled."""
    attach_filter, keep_nothing = 26, ctypes.create_string_buffer(struct.pack("HBBI", 0x06, 0, 0, 0))
    with socket.socket(fileno=os.dup(descriptor)) as ours:
        ours.setsockopt(socket.SOL_SOCKET, attach_filter, struct.pack("HP", 1, ctypes.addressof(keep_nothing)))


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's socket filters")
def test_a_connection_that_dies_with_data_in_flight_is_given_up(new_pool, postgres):
    def query_unanswered():
        with pool.books() as books:
            hear_nothing_more(books.connection.connection.driver_connection.fileno())
            books.open(Runs).unfinished()

    pool = new_pool(database_url=postgres.new_database())
    with pytest.raises(OperationalError, match="timed out"):
        query_unanswered()
    assert pool.latest() is None  # On a new connection.
