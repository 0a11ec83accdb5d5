import os
import shutil
from pathlib import Path

import pytest

from adapters.database.operations.alerts import Outbox
from tests.support.pool import EXAMPLES
from tests.support.tables import first_quarter, premiums
from worker.runtime import inbox_watcher
from worker.runtime.broker import Broker


class Watched:
    """A watcher on a clock that the test moves. The quiet period is five seconds."""

    def __init__(self, pool, monkeypatch):
        self.seconds = 0
        self.watcher = inbox_watcher.Watcher(Broker(pool.installation))
        self.pool, self.inbox = pool, pool.home / "inbox"
        monkeypatch.setattr(inbox_watcher, "monotonic", lambda: self.seconds)

    def scan(self, *pauses):
        for pause in pauses:
            self.seconds += pause
            self.watcher.scan()
        return [row["name"] for row in self.pool.report("deliveries")]


@pytest.fixture
def watched(pool, monkeypatch):
    return Watched(pool, monkeypatch)


def test_nothing_is_taken_until_the_whole_inbox_is_quiet(watched):
    shutil.copytree(EXAMPLES[1], watched.inbox / "a")
    assert watched.scan(0, 4) == []
    (watched.inbox / ".b.part").write_text("on its way")
    assert watched.scan(0, 4) == []
    shutil.copytree(EXAMPLES[0], watched.inbox / "b")
    assert watched.scan(0, 5) == ["a", "b"]
    watched.pool.drain()
    assert [row["quarter"] for row in watched.pool.report("runs")] == ["2016Q2", "2016Q3"]


def test_hidden_and_temporary_files_are_left_alone(watched):
    names = [".hidden.csv", "results.csv.part", "results.tmp", "~$results.xlsx", "copying/results.csv.part"]
    (watched.inbox / "copying").mkdir()
    for name in [*names, "copying/premiums.csv"]:
        (watched.inbox / name).write_text("x")
    assert watched.scan(0, 5) == []
    assert all((watched.inbox / name).exists() for name in names)


def test_a_rejected_file_gets_its_faults_beside_it_and_nothing_is_overwritten(watched):
    for premium in ("first", "second"):
        (watched.inbox / "r.csv").write_text(f"quarter,policy_year,premium,losses_paid\n2016Q1,2015,{premium},0\n")
        watched.scan(0, 5)
    rejected = watched.inbox / "rejected"
    assert "first" in (rejected / "r.csv").read_text()
    assert "second" in (rejected / "r (2).csv").read_text()
    assert 'r.csv, row 2, column premium (cell C2): "second" is not' in (rejected / "r (2).csv.faults.txt").read_text()


def test_an_entry_that_cannot_be_moved_holds_up_nothing_and_is_shown(any_pool, monkeypatch):
    any_pool.settings["alert_urls"] = "json://127.0.0.1:1/"  # Nothing here sends.
    watched = Watched(any_pool, monkeypatch)
    (watched.inbox / "accepted").write_text("a file in the folder's way")
    shutil.copytree(EXAMPLES[0], watched.inbox / "a")
    assert watched.scan(0, 5, 5) == ["a"]
    watched = Watched(any_pool, monkeypatch)  # Neither a restart nor a second watcher delivers it again.
    (watched.inbox / "a/.DS_Store").write_text("left by someone who looked at what was stuck")
    shutil.copytree(EXAMPLES[1], watched.inbox / "b")
    assert watched.scan(0, 5, 5) == ["a", "b"]
    assert "The inbox entry a (delivery 1): stalled" in any_pool.run("status", "--check", status=1).out
    with any_pool.books() as books:
        assert books.open(Outbox).has("The inbox entry a (delivery 1) has stalled")
        assert books.open(Outbox).unsent() == 2

    (watched.inbox / "accepted").unlink()
    shutil.rmtree(watched.inbox / "b")
    assert watched.scan(5, 5) == ["a", "b"]
    assert (watched.inbox / "accepted/a/results.csv").exists()
    assert "stalled" not in any_pool.run("status", "--check").out


def test_a_rejected_file_that_cannot_be_moved_leaves_no_faults_files(watched, monkeypatch):
    def locked(path, target):
        if path.name == "a.csv":
            raise PermissionError(13, "It is open in another program")
        rename(path, target)

    rename = Path.rename
    for name in ("a.csv", "b.csv"):
        (watched.inbox / name).write_text("not a table")
    with monkeypatch.context() as busy:
        busy.setattr(Path, "rename", locked)
        assert watched.scan(0, 5, 5, 5) == ["a.csv", "b.csv"]
    assert sorted(path.name for path in watched.inbox.glob("rejected/*")) == ["b.csv", "b.csv.faults.txt"]
    (watched.inbox / "a.csv").write_text("put in its place, and so a new delivery")
    assert watched.scan(0, 5) == ["a.csv", "b.csv", "a.csv"]


def test_an_entry_that_cannot_be_read_is_rejected_alone(watched):
    (watched.inbox / "a loop").symlink_to("a loop")
    os.mkfifo(watched.inbox / "a pipe")
    shutil.copytree(EXAMPLES[0], watched.inbox / "b")
    watched.scan(0, 5)
    assert [row["state"] for row in watched.pool.report("deliveries")] == ["rejected", "rejected", "accepted"]


def test_an_entry_with_amend_in_its_name_is_an_amendment(watched):
    watched.pool.settle(**first_quarter())
    (watched.inbox / "amend B.csv").write_text(premiums("2016Q1", 2015, B=2000))
    watched.scan(0, 5)
    watched.pool.drain()
    assert watched.pool.amounts("positions") == {"A": "750.00", "B": "250.00"}


@pytest.mark.parametrize(("names", "share"), [(["PremiumsAmend.csv"], "250.00"), (["amend.csv", "r.csv"], "400.00")])
def test_a_folders_files_are_amendments_only_if_all_say_so(watched, names, share):
    watched.pool.settle(**first_quarter())
    (watched.inbox / "March").mkdir()
    for name, vap in zip(names, [{"B": 2000}, {"A": 6000}], strict=False):
        (watched.inbox / "March" / name).write_text(premiums("2016Q1", 2015, **vap))
    watched.scan(0, 5)
    watched.pool.drain()
    assert watched.pool.amounts("positions")["B"] == share
