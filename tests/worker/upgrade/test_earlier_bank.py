"""A pool that release 1.1.0 kept, with the reports and the journal that it gave. It owed each of eight members.

A, B and C were in a pay run. B's entry was recorded by hand, and the bank sent back a copy of A's with code R24.
D's and E's wires were recorded after their lines, and E's statement was then withdrawn. F's check was recorded, and
booked again from its line. G's wire came in two downloads, with two dates. H's check was matched by its amount alone.
"""

import csv
import zipfile

import pytest

from tests.support.bank import PAYING, asked, balances
from tests.support.pool import ROOT

FIXTURE = ROOT / "tests/fixtures/upgrade/bank"


@pytest.fixture
def upgraded(any_pool, set_day):
    set_day("2016-07-05")
    any_pool.settings |= PAYING
    any_pool.run("restore", FIXTURE / "backup.zip")
    return any_pool


def test_no_balance_match_or_journal_changes_even_at_the_next_catching_up(upgraded):
    upgraded.act("bank-line code", line=4, account="Sundry", keep=True)
    upgraded.act("bank-line unmatch", line=4, reason="only to have every line looked at")
    with zipfile.ZipFile(FIXTURE / "reports.zip") as then:
        assert upgraded.run("export", "journal").out.encode() == then.read("journal.csv")
        for name in ("accounts", "payments", "bank-lines", "pay-runs", "bank-reconciliation"):
            rows = list(csv.DictReader(then.read(f"{name}.csv").decode().splitlines()))
            now = [{column: row[column] for column in rows[0]} for row in upgraded.report(name)]
            assert now == rows, name
    upgraded.run("verify")


def test_cash_that_may_be_miscounted_is_listed_and_stops_its_member(upgraded):
    found = {row["carrier"]: row for row in upgraded.report("questions") if "earlier release" in row["about"]}
    assert {carrier: row["stops_payment"] for carrier, row in found.items()} == dict.fromkeys("AEFG", "true")
    assert "was booked for code R24" in found["A"]["asks"]
    assert "Neither is booked" in found["E"]["asks"]
    assert "may be the same cash as BANK-7" in found["F"]["asks"]
    assert "Bank lines 8 and 9" in found["G"]["asks"]


def test_a_twin_is_now_a_link_so_it_outlasts_its_statement(upgraded):
    upgraded.run("withdraw", 5, "--reason", "the wrong export")
    references = upgraded.amounts("payments", "--carrier", "D", by="reference")
    assert (references, "D" in balances(upgraded)) == ({"TWIN-D": "1200.00"}, False)
    upgraded.run("verify")


def test_what_was_counted_twice_can_be_put_right(upgraded):
    upgraded.run("payment", "link", "CHK-F", "--same-as", "BANK-7")
    upgraded.run("bank-line", "unmatch", 9, "--reason", "it repeats line 8")
    upgraded.run("bank-line", "ignore", 9, "--reason", "it repeats line 8")
    assert [balances(upgraded)[code] for code in "FG"] == ["1000.00", "1000.00"]
    upgraded.run("verify")


def test_a_payment_that_was_taken_for_a_recent_entry_is_asked_about(pool, set_day):
    set_day("2016-06-21")
    pool.run("restore", FIXTURE / "backup.zip")
    assert ("Is payment RUN-B" in asked(pool), "B" in balances(pool)) == (True, False)


def test_a_group_that_was_paid_after_a_merger_is_not_paid_again(pool, set_day):
    """A and B were billed together, for 400 and 200. A merged into C, and a run then paid the group 200, and C 650."""
    set_day("2016-07-25")
    pool.settings |= PAYING
    pool.run("restore", FIXTURE / "merger.zip")
    assert balances(pool) == {"B": "133.33", "C": "-133.33"}
    stops = {row["carrier"]: row["stops_payment"] for row in pool.report("questions") if row["carrier"]}
    assert (stops, "left it owing the pool 133.33" in asked(pool)) == ({"B": "true", "C": "false"}, True)
