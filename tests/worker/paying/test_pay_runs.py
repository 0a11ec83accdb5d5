"""The pool owes A 500, B 300 and C 200."""

import io
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from sqlalchemy.exc import IntegrityError

from adapters import nacha
from adapters.errors import RefusedError
from tests.support.bank import bai2, give_details, owed_by_the_pool, return_file, sent_run
from tests.support.tables import events, payments, results
from tests.support.web import console, signed_in, with_token, words


class Terminal(io.StringIO):
    def isatty(self):
        return True


def entries(pool, run):
    return {row["carrier"]: (row["amount"], row["state"], row["why"]) for row in pool.report("pay-runs", "--run", run)}


@pytest.mark.parametrize(
    ("day", "following"),
    # Juneteenth, a federal holiday on which the Federal Reserve is open, Thanksgiving, and a Monday off.
    [
        ("2026-06-18", "2026-06-22"),
        ("2026-07-02", "2026-07-03"),
        ("2026-11-25", "2026-11-27"),
        ("2027-07-02", "2027-07-06"),
    ],
)
def test_the_next_banking_day(day, following):
    assert nacha.next_banking_day(date.fromisoformat(day)) == date.fromisoformat(following)


def test_it_pays_what_is_left_and_names_those_that_it_leaves_out(pool, set_day):
    owed_by_the_pool(pool, set_day, 400_000_000, A=4000, D=500, E=500)
    give_details(pool, "E")
    pool.settle(p=payments(("2016-05-02", "W1", "B", "paid", 20_000_001)), e=events(("2016Q2", "C", "insolvent", "")))
    assert "Pay run 1 is prepared" in pool.run("pay-run", "prepare").out
    assert {code: (amount, why[:19]) for code, (amount, _, why) in entries(pool, 1).items()} == {
        "A": ("160000000.00", "It is too large for"),
        "B": ("99999999.00", ""),
        "C": ("80000000.00", "It is insolvent, or"),
        "D": ("20000000.00", "It has no approved "),
        "E": ("20000000.00", ""),
    }


def test_the_file_needs_a_second_person_and_is_the_same_each_time(owes, tmp_path):
    owes.run("pay-run", "prepare")
    assert "so it has no file" in owes.run("pay-run", "file", 1, "--output", tmp_path / "early", status=1).err
    assert "someone else must approve" in owes.run("pay-run", "approve", 1, "--reason", "mine", status=1).err
    owes.act("pay-run approve", by="second", run=1, reason="checked")
    owes.run("pay-run", "file", 1, "--output", tmp_path / "file")
    owes.run("settings", "set", "pool_name", "Another name")
    content = owes.act("pay-run file", by="third", run=1).content
    assert (content, (tmp_path / "file").stat().st_mode & 0o077, (tmp_path / "early").exists()) == (
        (tmp_path / "file").read_bytes(),
        0,
        False,
    )
    records = content.decode().split("\r\n")
    assert (records[1][50:53], records[1][69:75], records[2][:39]) == (
        "CCD",
        "160503",
        "6220210000211234567865       0000050000",
    )
    assert records[3].startswith("705RMR*IV*2016Q1-A\\ ")
    assert [row["action"] for row in owes.report("audit") if "fetch" in row["action"]] == [
        "fetch file",
        "fetch file again",
    ]


def test_an_invoice_is_never_in_two_live_runs(any_pool, set_day):
    owed_by_the_pool(any_pool, set_day)
    with ThreadPoolExecutor(4) as threads:
        tries = [threads.submit(any_pool.act, "pay-run prepare", by="first") for _ in range(4)]
    assert sorted(type(each.exception()).__name__ for each in tries) == ["NoneType", *["RefusedError"] * 3]
    with pytest.raises(IntegrityError), any_pool.installation.database.write() as books:
        books.connection.exec_driver_sql(
            "INSERT INTO pay_entries "
            "SELECT id + 9, run, invoice, carrier, members, name, amount, details, attempt FROM pay_entries"
        )
    any_pool.run("pay-run", "cancel", 1, "--reason", "a slip")
    sent_run(any_pool)
    assert "has been fetched" in any_pool.run("pay-run", "cancel", 2, "--reason", "late", status=1).err


def test_what_is_on_its_way_comes_off_the_next_invoice(owes, set_day):
    sent_run(owes)
    set_day("2016-08-01")
    owes.settle(r=results("2016Q2", premium=1100), e=events(("2016Q2", "C", "merged", "B")))
    owes.run("close", "2016Q2")
    owes.act("pay-run prepare", by="first")
    assert entries(owes, 2) == {"A": ("50.00", "proposed", ""), "B": ("50.00", "proposed", "")}


@pytest.mark.parametrize("approved", [False, True])
@pytest.mark.parametrize("change", ["paid", "insolvent", "details"])
def test_a_run_that_has_gone_out_of_date_gives_no_file(owes, change, approved):
    owes.act("pay-run prepare", by="first")
    steps = [
        lambda: owes.act("pay-run approve", by="second", run=1, reason="checked"),
        lambda: owes.act("pay-run file", by="first", run=1).content,
    ]
    if approved:
        steps.pop(0)()
    if change == "details":
        give_details(owes, "B", number="999999999")
    else:
        owes.settle(
            f=payments(("2016-05-02", "W1", "B", "paid", 100))
            if change == "paid"
            else events(("2016Q2", "B", "insolvent", ""))
        )
    if approved and change == "paid":
        owes.run("payment", "separate", "W1", "--reason", "it was wired")
    with pytest.raises(RefusedError, match=r"2016Q1-B\. Cancel it"):
        steps[0]()


def test_a_second_fetch_or_a_late_one_says_so_first(owes, set_day, tmp_path, monkeypatch):
    owes.act("pay-run prepare", by="first")
    owes.act("pay-run approve", by="second", run=1, reason="checked")
    assert owes.act("pay-run file", by="first", run=1).cautions() == []
    set_day("2016-05-04T09:00")
    said = owes.run("pay-run", "file", 1, "--output", tmp_path / "again").err
    assert ("first already fetched this file, on 2016-05-02" in said, "2016-05-03, which has passed" in said) == (
        True,
        True,
    )
    with console(owes) as site:
        assert "first already fetched this file" in words(signed_in(owes, site, "o").get("/pay-runs/1"))
        download = with_token(owes, site, "feed").post("/api/v1/pay-runs/1/file")
        assert "first already fetched this file" in download.headers["Quarterday-Warning"]

    before = owes.report("audit")
    monkeypatch.setattr("sys.stdin", Terminal("n\n"))
    assert "already fetched" in owes.run("pay-run", "file", 1, "--output", tmp_path / "declined", status=1).err
    assert ((tmp_path / "declined").exists(), owes.report("audit")) == (False, before)


def test_a_run_shows_the_banks_last_balance_beside_its_total(owes):
    owes.ingest(s=bai2("2016-04-28", closing=700) + bai2("2016-04-29", (195, 50, "INTEREST"), closing=750))
    assert "It pays 1,000.00 in all. The bank had 750.00 in 1234 on 2016-04-29." in owes.run("pay-run", "prepare").out
    with console(owes) as site:
        assert "750.00 in 1234 on 2016-04-29, which is less" in words(signed_in(owes, site, "o").get("/pay-runs/1"))


def test_cancelling_a_fetched_run_names_what_the_next_would_pay_again(owes, set_day):
    sent = sent_run(owes)
    set_day("2016-05-04")
    owes.ingest(r=return_file("2016-05-03", sent, "R01"))
    cancel = ("pay-run", "cancel", 1, "--reason", "the bank has done with it")
    assert "Another run would pay 2016Q1-B, 2016Q1-C again" in owes.run(*cancel, status=1).err
    assert "The next run may pay 2016Q1-B, 2016Q1-C." in owes.run(*cancel, "--not-at-bank").err


@pytest.mark.parametrize("is_linked", [False, True])
def test_a_run_whose_payments_were_recorded_before_it_was_fetched_can_be_cancelled(owes, is_linked):
    owes.act("pay-run prepare", by="first")
    owes.act("pay-run approve", by="second", run=1, reason="checked")
    amounts = {"A": 500, "B": 300, "C": 200}
    owes.settle(p=payments(*(("2016-05-02", f"W{code}", code, "paid", amounts[code]) for code in amounts)))
    if is_linked:
        owes.run("pay-run", "link", 1)
    assert "Void any that the bank has not paid" in owes.run("pay-run", "cancel", 1, "--reason", "a slip").err
    assert "Pay run" not in owes.run("status").out
