"""Databases and backups that releases have written. Every later release must open them whole.

Each holds an opening, fixed ratios, take-outs, a true-up, a reapportionment, an insolvency, a merger, a withdrawal, a
rejection, payments, the analyses' tables, a closed quarter, a user, a token, and a run that is still held. From 0002
they also hold invoices, quarters closed together, an opening balance, a void, a held payment and an amendment.
From 0003 they also hold issued files and the audit chain, and from 0004 a stored setting, a verification, a member and
its mail. From 0005 they hold bank details, a pay run with a return, and a statement. From 0006 they hold a switch
to servicing results, each kind of closeout, and a split by accident year. From 0007 they hold the book, with a
reversal and a cancellation. From 0008 they hold the bank's links, a coding rule and questions. From 0009 they hold
the layout of a bank's table. From 0010 they hold an invitation that the mail server has put off.
From 0011 they hold a memo, a rate of interest, a dispute and a note on a member.

`0001-postgresql` is a second pool, written by 1.0.0 on PostgreSQL, with three closed quarters, payments and a held run.
"""

import csv
import gzip
import json
import zipfile

import psycopg
import pytest

from adapters.database.migrate import FORMATS
from tests.support.bank import PAYING
from tests.support.pool import ROOT
from worker.identity import access

FIXTURES = ROOT / "tests/fixtures/formats"
# No release wrote the formats in between, which the migrations from 0001 pass through.
NAMES = [pytest.param(name, marks=[pytest.mark.slow] * ("0001" < name < "0006")) for name in FORMATS]


def without_statement_hashes(manifest):
    """Those depend on the releases of the PDF and workbook libraries."""
    return manifest | {"files": {name: "journals" in name and digest for name, digest in manifest["files"].items()}}


def without_the_banks_cash(rows):
    of_cash = ("bank", "in_transit", "unmatched")
    return [row for row in rows if not row.get("account", "").startswith(of_cash)]


def assert_whole(pool, folder):
    pool.run("verify", "--manifest", folder / "manifest.json")
    with zipfile.ZipFile(folder / "reports.zip") as archive:
        for name in archive.namelist():
            then = list(csv.DictReader(archive.read(name).decode().splitlines()))
            now = pool.report(name.removesuffix(".csv"))
            assert then
            if folder.name == "0007":  # Its book lacked the bank's lines.
                then, now = map(without_the_banks_cash, (then, now))
            assert [{column: row[column] for column in then[0]} for row in now] == then, name
    assert access.sign_in(pool.installation, "operator", "a fixture's password", "here")
    if (folder / "pay-run.ach").exists():
        pool.settings |= PAYING
        assert any("are not used" in row["asks"] for row in pool.report("questions"))
        for question in filter(
            None, (row["question"] for row in pool.report("questions") if "restore" in row["about"])
        ):
            pool.act("question answer", question=question, reason="nothing has been paid since")
        assert pool.act("pay-run file", by="operator", run=1).content == (folder / "pay-run.ach").read_bytes()
    manifest = json.loads((folder / "manifest.json").read_text())
    pool.run("close", manifest["quarter"])
    again = json.loads((pool.home / "exports" / manifest["quarter"] / "manifest.json").read_text())
    assert without_statement_hashes(again) == without_statement_hashes(manifest)
    assert pool.report("invoices")
    pool.run("approve", pool.report("runs")[-1]["run"], "--reason", "it posts what the old release showed")
    assert pool.states()[-1] == "posted"
    pool.run("verify")


@pytest.mark.parametrize("name", NAMES)
def test_a_database_opens_migrates_and_verifies(pool, name):
    pool.home.mkdir(parents=True)
    (pool.home / "quarterday.db").write_bytes(gzip.decompress((FIXTURES / name / "quarterday.db.gz").read_bytes()))
    assert_whole(pool, FIXTURES / name)


def test_a_postgresql_database_of_the_first_release_migrates_in_place(new_pool, postgres):
    folder, url = FIXTURES / "0001-postgresql", postgres.new_database()
    with psycopg.connect(url) as connection:
        connection.execute(gzip.decompress((folder / "dump.sql.gz").read_bytes()))
    assert_whole(new_pool(database_url=url), folder)


@pytest.mark.parametrize("name", [*NAMES, "0001-postgresql"])
def test_a_backup_restores_migrates_and_verifies(any_pool, name):
    any_pool.run("restore", FIXTURES / name / "backup.zip")
    assert_whole(any_pool, FIXTURES / name)
