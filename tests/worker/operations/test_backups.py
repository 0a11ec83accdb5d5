import json
import zipfile

import pytest

from adapters.database import backup
from tests.support.pool import EXAMPLES
from tests.support.tables import results

COMPARED = ("adjustments", "runs", "deliveries", "vap")


def test_a_pool_moves_from_sqlite_to_postgresql_and_back_with_the_same_hashes(new_pool, postgres, tmp_path):
    first, second, third = new_pool(), new_pool(database_url=postgres.new_database()), new_pool()
    first.settle(*EXAMPLES[:3])
    first.receive(EXAMPLES[3])  # Unfinished work moves too.
    first.run("backup", tmp_path / "a")
    second.run("restore", tmp_path / "a")
    assert [second.report(name) for name in COMPARED] == [first.report(name) for name in COMPARED]
    first.drain()
    second.drain()
    second.run("backup", tmp_path / "b")
    third.run("restore", tmp_path / "b")
    assert third.run("verify").out == second.run("verify").out == first.run("verify").out
    assert "4 runs" in third.run("verify").out


def test_a_backup_is_one_snapshot_while_work_goes_on(example, new_pool, tmp_path, monkeypatch):
    dump, premiums = backup._dump, iter(range(1_300_000, 1_400_000))

    def dump_then_post(*arguments):
        example.settle(r=results("2017Q2", premium=next(premiums)))
        return dump(*arguments)

    before = example.run("verify").out
    monkeypatch.setattr(backup, "_dump", dump_then_post)
    example.run("backup", tmp_path / "backup")
    copy = new_pool()
    copy.run("restore", tmp_path / "backup")
    assert copy.run("verify").out == before != example.run("verify").out


def test_neither_command_overwrites(example, tmp_path):
    example.run("backup", tmp_path / "backup")
    assert "never overwrites" in example.run("backup", tmp_path / "backup", status=1).err
    assert "is not empty" in example.run("restore", tmp_path / "backup", status=1).err


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in (members | {name: change(members[name])}).items():
            archive.writestr(member, content)


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:2000]), "not a whole Quarterday backup"),
        (lambda path: rewrite(path, "ledger.jsonl", lambda b: b.replace(b"22222", b"22223")), "do not match its"),
        (lambda path: rewrite(path, "manifest.json", lambda b: json.dumps(json.loads(b) | {"format": "9"})), "newer"),
    ],
)
def test_a_damaged_backup_restores_nothing(pool, any_pool, tmp_path, damage, complaint):
    pool.settle(*EXAMPLES)
    pool.run("backup", tmp_path / "backup")
    damage(tmp_path / "backup")
    assert complaint in any_pool.run("restore", tmp_path / "backup", status=1).err
    assert any_pool.report("deliveries") == []


def test_a_backup_of_an_altered_ledger_is_refused(example, new_pool, tmp_path):
    with example.behind_its_back() as connection:
        connection.exec_driver_sql("UPDATE ledger SET amount = 1 WHERE id = 1")
    example.run("backup", tmp_path / "backup")
    copy = new_pool()
    assert "run 1 (2016Q2)" in copy.run("restore", tmp_path / "backup", status=1).err
    assert copy.report("runs") == []
