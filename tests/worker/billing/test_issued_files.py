import io
import json
import shutil
import zipfile

import pytest

from adapters.exports.statements.files import RENDERERS
from tests.support.pool import ROOT
from tests.support.tables import first_quarter
from tests.support.web import console, signed_in, with_token
from worker.runtime.broker import Broker

OLD_BACKUP = ROOT / "tests/fixtures/formats/0001/backup.zip"
OLD_QUARTER = json.loads(OLD_BACKUP.with_name("manifest.json").read_text())["quarter"]


def files(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def archive(client, quarter):
    with zipfile.ZipFile(io.BytesIO(client.get(f"/api/v1/exports/quarters/{quarter}").content)) as zipped:
        return {name.removeprefix(f"{quarter}/"): zipped.read(name) for name in zipped.namelist()}


def test_what_was_issued_survives_a_move_and_a_library_that_draws_other_bytes(pool, any_pool, tmp_path, monkeypatch):
    pool.settle(**first_quarter())
    pool.run("close", "2016Q1")
    issued = files(pool.home / "exports/2016Q1")
    pool.run("backup", tmp_path / "backup")
    monkeypatch.setitem(RENDERERS, "pdf", lambda _: b"drawn anew")
    any_pool.run("restore", tmp_path / "backup")
    with console(any_pool) as address:
        client = with_token(any_pool, address, "reader", "viewer")
        assert archive(client, "2016Q1") == issued
        statement = client.get("/api/v1/exports/statement?carrier=A&quarter=2016Q1")
        assert statement.content == issued["statements/2016Q1-A.pdf"]
        assert client.get("/api/v1/exports/quarters/2016Q2").status_code == 404
    any_pool.run("export", "statements", "--output", tmp_path / "again")
    assert files(tmp_path / "again") == files(pool.home / "exports/2016Q1/statements")
    any_pool.run("close", "2016Q1")
    assert files(any_pool.home / "exports/2016Q1") == issued


@pytest.fixture
def upgraded(pool, any_pool, monkeypatch):
    """A database of 1.0.0, and a folder whose statements today's libraries would not draw."""

    def close_as_then():
        pool.run("restore", OLD_BACKUP)
        with monkeypatch.context() as then:
            then.setitem(RENDERERS, "pdf", lambda statement: f"as it was: {statement.number}".encode())
            pool.run("close", OLD_QUARTER)

    pool.begin_with("closed by 1.0.0", close_as_then)
    any_pool.run("restore", OLD_BACKUP)
    return shutil.copytree(pool.home / "exports" / OLD_QUARTER, any_pool.home / "exports" / OLD_QUARTER)


@pytest.mark.parametrize("first", ["close", "backup", "download", "sweep"])
def test_an_old_releases_folder_is_adopted(any_pool, upgraded, tmp_path, first):
    issued = files(upgraded)
    if first == "download":
        with console(any_pool) as address:
            assert archive(with_token(any_pool, address, "reader", "viewer"), OLD_QUARTER) == issued
    elif first == "sweep":
        Broker(any_pool.installation).sweep()
    else:
        any_pool.run(first, OLD_QUARTER if first == "close" else tmp_path / "backup")
    shutil.rmtree(upgraded)
    any_pool.run("close", OLD_QUARTER)
    assert files(upgraded) == issued
    any_pool.run("verify", "--manifest", upgraded / "manifest.json")


def test_a_damaged_folder_is_named_and_adopted_once_it_is_put_right(any_pool, upgraded):
    issued, statement = files(upgraded), next(upgraded.glob("statements/*.pdf"))
    statement.rename(upgraded.parent / "kept")
    assert f"{statement.name}: is missing" in any_pool.run("close", OLD_QUARTER, status=1).out
    (upgraded.parent / "kept").rename(statement)
    any_pool.run("close", OLD_QUARTER)
    assert files(upgraded) == issued


def test_another_pools_folder_is_not_adopted(pool, new_pool):
    other = new_pool(pool_name="Another Pool")
    for each in (pool, other):
        each.settle(**first_quarter())
    other.run("close", "2016Q1")
    folder = shutil.copytree(other.home / "exports/2016Q1", pool.home / "exports/2016Q1")
    assert "its files differ" in pool.run("close", "2016Q1", status=1).out
    shutil.rmtree(folder)
    pool.run("close", "2016Q1")
    ours, theirs = (files(each.home / "exports/2016Q1")["statements/2016Q1-A.pdf"] for each in (pool, other))
    assert ours != theirs


def test_a_closed_quarters_journal_can_take_todays_accounts(pool):
    pool.settle(**first_quarter())
    pool.run("close", "2016Q1")
    issued = (pool.home / "exports/2016Q1/journals/journal.csv").read_bytes().decode()
    pool.settings["accounts"] = '{"members": "2100"}'
    renamed = issued.replace("Member Balances", "2100")
    assert pool.run("export", "journal", "--quarter", "2016Q1").out == issued != renamed
    assert pool.run("export", "journal", "--quarter", "2016Q1", "--current-accounts").out == renamed
    with console(pool) as address:
        assert "current_accounts=true" in signed_in(pool, address, "someone").get("/quarters/2016Q1").text
        client = with_token(pool, address, "reader", "viewer")
        assert client.get("/api/v1/exports/journal?quarter=2016Q1&current_accounts=true").text == renamed
