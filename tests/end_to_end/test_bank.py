"""From a close to a pay run, through a mock bank with one return, and back through its statements."""

import json
import subprocess

import httpx
import pytest

from tests.support.bank import PAYING, balances, billed, give_details
from tests.support.pool import BIN
from tests.support.servers import free_port, running
from tests.support.tables import table
from tests.support.web import console, post, signed_in, words

pytestmark = pytest.mark.slow


def test_a_quarter_goes_to_the_bank_and_back(any_pool, set_day, tmp_path):
    pool, port = any_pool, free_port()
    pool.settings |= PAYING
    pool.settle(
        m=table("carrier,legal_name,address,email", ("A", "Société d'Assurance * Ω & Sons of New England", "", ""))
    )
    billed(pool, set_day, 1_000_000, 0)
    give_details(pool, "A", "B", "C")
    pool.settings["hold"] = "controls"
    with console(pool) as site:
        maker, checker = signed_in(pool, site, "maker"), signed_in(pool, site, "checker")
        assert "3 payments, of 1,000,000.00 in all" in words(post(maker, "/pay-runs"))
        post(checker, "/pay-runs/1/approve", reason="checked")
        (tmp_path / "run.ach").write_bytes(post(maker, "/pay-runs/1/file").content)
    checked = subprocess.run(
        [BIN / "achlens", "validate", tmp_path / "run.ach"], capture_output=True, text=True, check=True
    )
    assert json.loads(checked.stdout)["findings"] == []

    command = [BIN / "mock-bank", "--port", str(port), "--clock", "2016-05-02T11:00", "--quiet"]
    with running(command, port), httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as bank:
        returning = {
            "behaviour": "return-later",
            "parameters": {"days": 2, "reason": "R03", "end_to_end_id": "QD0000002"},
        }
        account = {"format": "nacha", "currency": "USD", "balance": 5_000_000_00, **returning}
        bank.patch("/_mock/accounts/ACME", json=account).raise_for_status()
        bank.post("/payments", content=(tmp_path / "run.ach").read_bytes()).raise_for_status()
        bank.post("/_mock/advance?to=2016-05-09").raise_for_status()
        mail = bank.get("/_mock/mailbox").json()
    set_day("2016-05-09")
    for message in (each for each in mail if each["type"] in ("bai2.statement", "nacha.return")):
        pool.ingest(f=message["body"])

    assert balances(pool) == {"B": "300000.00"}
    assert [(row["state"], row["why"][:3]) for row in pool.report("pay-runs")] == [
        ("paid", ""),
        ("returned", "R03"),
        ("paid", ""),
    ]
    assert [row["state"] for row in pool.report("bank-lines")] == ["matched"] * 4
    assert {row["unexplained"] for row in pool.report("bank-balances")} == {"", "0.00"}
    assert [row["net"] for row in pool.report("bank-reconciliation")][-2:] == ["-700000.00", "0.00"]
    assert "for 2016Q1-B came back: R03" in pool.run("status").out
    pool.run("verify")
