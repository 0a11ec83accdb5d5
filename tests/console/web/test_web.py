import csv
import html
import io
import re
import subprocess
import zipfile

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from console.reports.catalog import REPORTS
from console.web.server import API
from tests.support.pool import BIN, EXAMPLES, ROOT
from tests.support.tables import results
from tests.support.web import console, csrf, signed_in, with_token, words


def test_a_program_delivers_follows_and_pulls(any_pool):
    any_pool.settings["hold"] = "always"
    with console(any_pool) as site:
        client = with_token(any_pool, site, "erp")
        bad = client.post("/api/v1/deliveries", files={"files": ("r.csv", results("2016Q2", premium="x"))})
        assert (bad.status_code, bad.json()["faults"][0]["cell"]) == (422, "C2")
        files = [("files", (path.name, path.read_bytes())) for path in EXAMPLES[0].iterdir()]
        run = client.post("/api/v1/deliveries", files=files).json()["run"]
        any_pool.drain()
        held = client.get(f"/api/v1/runs/{run}").json()
        assert (held["state"], held["amount"], len(held["steps"])) == ("held", "505000.00", 4)
        assert client.post(f"/api/v1/runs/{run}/approve", json={"reason": "read"}).status_code == 202
        any_pool.drain()
        first = client.get("/api/v1/adjustments?limit=2").json()
        rest = client.get(f"/api/v1/adjustments?after={first['next']}").json()
        assert [record["amount"] for record in first["records"] + rest["records"]] == ["168333.33"] * 2 + ["168333.34"]
        assert client.get("/api/v1/adjustments?after=3").json() == {"records": [], "next": 3}
        assert (
            client.get("/api/v1/reports/ratios?format=csv").text
            == any_pool.run("report", "ratios", "--format", "csv").out
        )
        assert [client.get(f"/api/v1/reports/factors?{name}=1").status_code for name in ("carrier", "yaer")] == [
            400
        ] * 2
        assert client.post("/api/v1/quarters/2016Q2/close").json()["closed"] == "2016Q2"
        any_pool.drain()
        archive = zipfile.ZipFile(io.BytesIO(client.get("/api/v1/exports/quarters/2016Q2").content))
        assert client.get("/api/v1/exports/statement?carrier=22222").content == archive.read(
            "2016Q2/statements/2016Q2-22222.pdf"
        )
        assert client.get("/api/v1/exports/journal?quarter=2016Q2").content == archive.read(
            "2016Q2/journals/journal.csv"
        )
    assert {row["actor"] for row in any_pool.report("audit") if row["action"] in ("deliver", "close")} == {"token erp"}


@pytest.mark.slow
@pytest.mark.timeout(600)  # It grows with the number of routes.
def test_schemathesis_finds_no_server_error(new_pool, postgres, tmp_path):
    pool = new_pool(database_url=postgres.new_database())
    pool.settle(*EXAMPLES)
    with console(pool) as site:
        pool.act("user add", name="fuzzer", role="administrator")
        token = with_token(pool, site, "fuzz", "administrator", "--user", "fuzzer").headers["Authorization"]
        options = ["--checks", "not_a_server_error,response_schema_conformance", "--max-examples", "10", "--seed", "1"]
        command = [
            BIN / "schemathesis",
            "run",
            f"{site}/api/v1/openapi.json",
            "-H",
            f"Authorization: {token}",
            *options,
        ]
        done = subprocess.run(
            [*command, "--phases", "coverage,fuzzing"], cwd=tmp_path, capture_output=True, text=True, check=False
        )
    assert done.returncode == 0, done.stdout
    assert f"Tested: {sum(len(router.routes) for router in API)}" in done.stdout


def test_the_sample_alert_rules_use_metrics_that_exist_and_move(pool):
    pool.receive(*EXAMPLES)
    with console(pool) as site:
        client = with_token(pool, site, "prometheus", "viewer")

        def scrape():
            families = text_string_to_metric_families(client.get("/metrics").text)
            return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}

        before = scrape()
        pool.drain()
        after = scrape()
    age = ("quarterday_oldest_unfinished_work_seconds",)
    assert before[age] > 0 == after[age]
    assert (
        after["quarterday_runs", "posted"],
        after["quarterday_ledger_records",],
        after["quarterday_data_late",],
    ) == (4, 29, 1)
    rules = yaml.safe_load((ROOT / "docs/alert-rules.yml").read_text())["groups"][0]["rules"]
    assert {name for rule in rules for name in re.findall(r"quarterday_\w+", rule["expr"])} <= {key[0] for key in after}


def test_tables_page_sort_filter_and_download(example):
    def amounts(page):
        return re.findall(r">(-?[\d,]+\.\d\d)</a></td>\s*</tr>", page)

    with console(example) as site:
        client = signed_in(example, site, "v", "viewer")
        first = client.get("/reports/adjustments?adjustments_sort=-amount").text
        assert ("1 to 25 of 29" in first, amounts(first)[:2]) == (True, ["168,333.34", "168,333.33"])
        second = client.get(html.unescape(re.search(r'href="([^"]+)" aria-label="Next', first)[1])).text
        assert ("26 to 29 of 29" in second, amounts(second)[-1]) == (True, "-245,999.99")
        assert amounts(client.get("/reports/positions?positions_sort=amount").text)[0] == "-26,906.25"
        filtered = client.get("/reports/adjustments?carrier=1111&quarter=2016Q4").text
        download = client.get(html.unescape(re.search(r'href="([^"]+)" aria-label="CSV', filtered)[1]))
        assert [row["amount"] for row in csv.DictReader(download.text.splitlines())] == ["8190.00", "-1777.50"]
        assert client.get("/reports/adjustments?adjustments_sort=nothing").status_code == 400
        assert "1 to 2 of 2" in client.get("/carriers?q=alder").text


@pytest.mark.slow
def test_every_kind_of_link_on_the_sample_leads_somewhere(demo, new_pool, tmp_path):
    demo.run("backup", tmp_path / "backup")
    pool = new_pool()
    pool.run("restore", tmp_path / "backup")
    with console(pool) as site:
        client, waiting, kinds = signed_in(pool, site, "o", "administrator"), ["/"], set()
        while waiting:
            answer = client.get(link := waiting.pop())
            assert answer.status_code == 200, (link, answer.text[-600:])
            is_page = "html" in answer.headers["content-type"]
            found = re.findall(r'(?:href|src)="(/[^"#]*)', answer.text) if is_page else []
            shown = re.sub(r"\S+\.csv", "", words(answer)) if is_page else ""
            assert re.findall(r"\S*(?:[a-z]_[a-z]|`| --[a-z])\S*", shown) == [], link
            for link in map(html.unescape, found):
                kind = re.sub(r"(?<==)[^&]*|\d+|(?<=templates/)\w+", "", link)
                if kind not in kinds and not re.search("_(sort|page|format)=", kind):
                    kinds.add(kind)
                    waiting.append(link)
    assert {f"/reports/{name}" for name in REPORTS.keys() - {"audit", "settings"}} | {
        "/charts/burden.png",
        "/deliveries//row?file=&row=",
    } <= kinds


def test_home_lists_what_needs_a_person_until_it_is_mended(pool):
    pool.ingest(status=1, r=results("2016Q2", premium="x"))
    pool.settle(EXAMPLES[0] / "results.csv")
    with console(pool) as site:
        client = signed_in(pool, site, "o")
        page = client.get("/").text
        assert all(text in page for text in ("rejected", "has no premiums", "needed for 2015", "0 workers"))
        assert client.get("/deliveries/1/files/1").text == results("2016Q2", premium="x")
        client.post("/deliveries/1/withdraw", data={"csrf": csrf(client, "/"), "reason": "dismissed"})
        pool.settle(EXAMPLES[0])
        page = client.get("/").text
    assert ("rejected" in page, "waiting" in page, "2016Q2 is settled" in page, "505,000.00" in page) == (
        False,
        False,
        True,
        True,
    )


def test_the_released_routes_take_the_odd_calls_that_they_always_have(pool):
    with console(pool) as site:
        client = with_token(pool, site, "erp")
        blanks = {"quarter": "", "unit": "", "again": "", "amend": "", "source": "our own note"}
        sent = client.post("/api/v1/deliveries?trace=1", data=blanks, files={"files": ("r.csv", results("2016Q2"))})
        assert (sent.status_code, list(sent.json())) == (201, ["delivery", "state", "faults", "notices", "run"])
        assert client.post("/api/v1/runs/9/retry", data={"a": "form"}).status_code == 404
        assert (
            client.post("/api/v1/payments/void", content=rb'{"reference": "\ud800", "reason": "r"}').status_code == 404
        )
        assert (
            client.post("/api/v1/deliveries/1/withdraw", json={"reason": "r", "ticket": 7}).json()["state"]
            == "withdrawn"
        )
