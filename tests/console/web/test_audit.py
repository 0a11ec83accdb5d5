import csv
import hashlib
import io
import zipfile

from adapters.database.settlement.steps import Steps, Task
from tests.support.tables import first_quarter, payments, results
from tests.support.web import console, post, signed_in, words


def test_verifying_is_a_task_with_progress_and_a_failure_needs_attention(any_pool):
    any_pool.settle(**first_quarter())
    with console(any_pool) as site:
        auditor = signed_in(any_pool, site, "auditor", "viewer")
        assert "Waiting for a worker" in words(post(auditor, "/audit/verify"))
        post(auditor, "/audit/verify")
        with any_pool.installation.database.write() as books:
            books.open(Steps).update(Task.VERIFICATION, 1, outcome="run 3 of 8")
        assert (len(any_pool.pending()), '<progress value="3" max="8">' in auditor.get("/audit").text) == (1, True)
        any_pool.drain()
        assert "The ledger verifies: 1 run, 2 records." in words(auditor.get("/audit"))
        with any_pool.behind_its_back() as connection:
            connection.exec_driver_sql("UPDATE ledger SET amount = 1 WHERE id = 1")
        post(auditor, "/audit/verify")
        any_pool.drain()
        assert "the ledger was altered" in words(auditor.get("/audit"))
        papers = zipfile.ZipFile(io.BytesIO(auditor.get("/audit/papers.zip?quarter=2016Q1").content))
    assert b"does not verify" in papers.read("verification.txt")
    assert "The last verification: failed" in any_pool.run("status", "--check", status=1).out


def test_one_download_holds_a_quarters_inputs_approvals_manifest_and_verification(pool):
    pool.settle(**first_quarter())
    pool.settings["hold"] = "always"
    pool.settle(r=results("2016Q2", losses_paid=100))
    pool.run("approve", 2, "--reason", "=agreed")
    pool.settings["hold"] = "never"
    pool.settle(p=payments(("2016-05-01", "W1", "A", "paid", 600)))
    pool.settle(r=results("2016Q3", losses_paid=200))
    pool.run("close", "2016Q2", "--through")
    with console(pool) as site:
        content = signed_in(pool, site, "v", "viewer").get("/audit/papers.zip?quarter=2016Q2").content
    papers = zipfile.ZipFile(io.BytesIO(content))
    assert {name.split("/")[1] for name in papers.namelist() if "/" in name} == {f"delivery-{n}" for n in (1, 2, 3)}
    assert papers.read("inputs/delivery-2/1-r.csv").decode() == results("2016Q2", losses_paid=100)
    (approval,) = csv.DictReader(papers.read("approvals.csv").decode("utf-8-sig").splitlines())
    assert (approval["run"], approval["reason"]) == ("2", "'=agreed")
    assert papers.read("manifest.json") == (pool.home / "exports/2016Q2/manifest.json").read_bytes()
    assert papers.read("verification.txt").startswith(b"The ledger verifies: 3 runs")
    sums = dict(line.split("  ")[::-1] for line in papers.read("SHA256SUMS").decode().splitlines())
    assert sums == {name: hashlib.sha256(papers.read(name)).hexdigest() for name in papers.namelist()[:-1]}


def test_the_log_filters_by_person_action_and_the_pools_own_day(any_pool, set_day):
    set_day("2016-07-01T20:00")  # It is July 2 already in UTC.
    any_pool.receive(actor="Early", **first_quarter())
    set_day("2016-07-02T20:00")
    any_pool.receive(actor="late", r=results("2016Q2"))

    def actors(*options):
        return [row["actor"] for row in any_pool.report("audit", "--action", "deliver", *options)]

    assert actors("--until", "2016-07-01") == actors("--actor", "early") == ["Early"]
    assert actors("--since", "2016-07-02", "--until", "2016-07-02") == ["late"]
    with console(any_pool) as site:
        page = signed_in(any_pool, site, "v", "viewer").get("/reports/audit?actor=early", follow_redirects=True)
    assert (page.url.path, "2016-07-01 20:00:0" in words(page), "1 to 1 of 1" in words(page)) == ("/audit", True, True)
