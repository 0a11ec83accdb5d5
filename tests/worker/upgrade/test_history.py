"""A pool that release 1.1.0 kept, with the invoices and closed quarters' journals that it gave.

A is a servicing carrier. It paid 50.00 after its invoice of 2016Q2, and was then reported to have failed in that
quarter. That release's accounts then gave it a servicing balance of -1,150.00, and its aging gave -850.00.
"""

import zipfile

import pytest

from tests.support.pool import ROOT

FIXTURE = ROOT / "tests/fixtures/upgrade"


@pytest.fixture
def upgraded(any_pool, set_day):
    set_day("2016-10-21")
    any_pool.run("restore", FIXTURE / "backup.zip")
    return any_pool


def test_invoices_and_closed_journals_keep_their_bytes(upgraded):
    with zipfile.ZipFile(FIXTURE / "reports.zip") as then:
        assert upgraded.run("report", "invoices", "--format", "csv").out.encode() == then.read("invoices.csv")
        for quarter in ("2016Q1", "2016Q2"):
            journal = upgraded.run("export", "journal", "--format", "csv", "--quarter", quarter)
            assert journal.out.encode() == then.read(f"journal-{quarter}.csv")


def test_the_reports_now_agree_and_status_names_the_member_until_the_next_close(upgraded):
    for report in ("accounts", "aging"):
        assert upgraded.amounts(report, value="servicing_balance") == {"A": "-1150.00"}
    said = upgraded.run("status").out
    assert "A: Its balance as a servicing carrier is -1,150.00." in said
    assert "the aging report gave -850.00" in said
    assert "B:" not in said
    upgraded.run("close", "2016Q3")
    assert "disagreed" not in upgraded.run("status").out
    upgraded.run("verify")
