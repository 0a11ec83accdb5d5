"""The pool owes A 500, B 300 and C 200."""

import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal
from itertools import permutations

import pytest
from sqlalchemy.exc import IntegrityError

from adapters import nacha
from adapters.database.schema import alerts
from adapters.errors import RefusedError
from tests.support.bank import PAYING, ROUTING, bai2, balances, billed, give_details, return_file, sent_run
from tests.support.tables import events, members, payments, results
from tests.support.web import Browser, console, post, signed_in, words


def owing(pool, set_day, premium=1000, **vap):
    pool.settings |= PAYING
    billed(pool, set_day, premium, 0, **vap)
    give_details(pool, "A", "B", "C")
    return pool


@pytest.fixture
def owes(pool, set_day):
    return owing(pool, set_day)


def entries(pool, run):
    return {row["carrier"]: (row["amount"], row["state"], row["why"]) for row in pool.report("pay-runs", "--run", run)}


def states(pool, run=1):
    return [state for _, state, _ in entries(pool, run).values()]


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
    owing(pool, set_day, 400_000_000, A=4000, D=500, E=500)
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
    owing(any_pool, set_day)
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
    with pytest.raises(RefusedError, match=r"2016Q1-B\. Cancel it"):
        steps[0]()


@pytest.mark.parametrize(
    "debits",
    [[(451, 1000, "ACH SETTLEMENT")], [(447, 500, "X", "QD0000001"), (447, 300, "PAID 2016Q1-B"), (447, 200, "ACH")]],
)
@pytest.mark.parametrize("recorded", [None, "before", "after"])
def test_the_statement_marks_it_paid_once_even_if_it_is_also_recorded(owes, set_day, debits, recorded):
    sent_run(owes)
    set_day("2016-05-05")
    by_hand = payments(("2016-05-03", "W1", "A", "paid", 500))
    for text in (
        {None: [], "before": [by_hand]}.get(recorded, [])
        + [bai2("2016-05-03", *debits)]
        + [by_hand] * (recorded == "after")
    ):
        owes.ingest(f=text)
    assert (states(owes), balances(owes)) == (["paid"] * 3, {})


def test_equal_amounts_are_not_guessed_at_and_a_wire_is_no_entry(pool, set_day):
    sent_run(owing(pool, set_day, A=4000, C=3000))
    pool.ingest(s=bai2("2016-05-03", (447, 300, "ACH"), (495, 400, "WIRE")))
    assert states(pool) == ["on its way"] * 3
    pool.ingest(s=bai2("2016-05-03", (447, 300, "ACH"), (447, 300, "ACH")))
    assert states(pool) == ["on its way", "paid", "paid"]


@pytest.mark.parametrize("order", list(permutations(range(3))), ids=str)
def test_a_return_reopens_its_invoice_once_in_any_order(pool, set_day, order):
    sent = sent_run(owing(pool, set_day, 1_000_000))
    set_day("2016-06-10")
    pool.settings["hold"] = "controls"
    files = (
        bai2("2016-05-03", (451, 1_000_000, "ACH")),
        return_file("2016-05-05", sent, "R03"),
        bai2("2016-05-05", (257, 500_000, "ITEM")),
    )
    for index in (*order, 1):
        pool.ingest(f=files[index])
    assert entries(pool, 1)["A"] == ("500000.00", "returned", "R03, no such account was found")
    assert balances(pool) == pool.amounts("aging", value="overdue") == {"A": "500000.00"}
    assert {row["state"] for row in pool.report("bank-lines")} == {"matched"}
    cash = [line.split(",")[3:5] for line in pool.run("export", "journal").out.splitlines() if ",Cash," in line]
    assert [sum(Decimal(row[side] or 0) for row in cash) for side in (0, 1)] == [500_000, 1_000_000]
    assert "A payment to these bank details came back" in pool.run("pay-run", "prepare", status=1).err
    give_details(pool, "A", number="999999999")
    assert b"0050000000" in sent_run(pool)


def test_a_return_of_a_groups_payment_after_the_next_close_goes_back_to_each_member(pool, set_day):
    pool.settle(m=members(("A", "", "yes"), ("B", "", "yes")))
    sent = sent_run(owing(pool, set_day, A=(5000, 7), B=(3000, 7)))
    set_day("2016-07-01T15:00")
    pool.ingest(s=bai2("2016-05-03", (451, 1000, "ACH")))
    pool.settle(r=results("2016Q2"))
    pool.run("close", "2016Q2")
    pool.ingest(r=return_file("2016-07-01", sent, "R01"))
    assert balances(pool) == {"A": "500.00", "B": "300.00"}
    pool.run("verify")
    pool.run("withdraw", pool.report("deliveries")[-1]["delivery"], "--reason", "a slip")
    assert (balances(pool), states(pool)) == ({}, ["paid", "paid"])


def test_bank_details_need_two_people_send_alerts_and_are_nowhere_in_the_clear(pool, set_day, tmp_path):
    pool.settings["alert_urls"] = "json://127.0.0.1:1"
    owing(pool, set_day)
    new = {"carrier": "A", "routing": ROUTING, "account": "8675-3090-00"}
    with pytest.raises(RefusedError, match="not a routing number"):
        pool.act("bank-details propose", by="first", **new | {"routing": "021000022"})
    pool.act("bank-details propose", by="first", **new)
    for account, actor, complaint in (
        (new, "First", "someone else"),
        (new | {"account": "8675309001"}, "second", "not the numbers"),
    ):
        with pytest.raises(RefusedError, match=complaint):
            pool.act("bank-details approve", by=actor, **account)
    sent = sent_run(pool)
    assert (b"1234567865" in sent, b"8675309000" in sent) == (True, False)
    pool.ingest(r=return_file("2016-05-04", sent, "R02"))
    with console(pool) as site:
        operator = signed_in(pool, site, "second")
        shown = [post(operator, "/bank-details/approve", carrier="A", routing="1", account="8675309000").text]
        post(operator, "/bank-details/approve", carrier="A", routing=ROUTING, account="8675309000")
        shown += [
            operator.get(path).text
            for path in ("/bank-details", "/pay-runs", "/pay-runs/1", "/audit", "/deliveries/2/files/1")
        ]
        assert "checking ****9000 at ****0021 approved" in words(operator.get("/bank-details"))
    pool.run("backup", tmp_path / "backup")
    backup = zipfile.ZipFile(tmp_path / "backup")
    stored = b"".join([*map(backup.read, backup.namelist()), *(path.read_bytes() for path in pool.home.glob("*.db*"))])
    assert [
        text
        for text in ("8675309000", "1234567865", PAYING["bank_key"])
        if text.encode() in stored + "".join(shown).encode()
    ] == []
    with pool.books() as books:
        assert sum("bank details of A" in row.title for row in books.connection.execute(alerts.select())) == 4
    pool.settings["bank_key"] = "x" * 32
    assert "does not open" in pool.run("pay-run", "file", 1, "--output", tmp_path / "file", status=1).err
    pool.settings["bank_key"] += " " + PAYING["bank_key"]
    assert pool.act("pay-run file", by="first", run=1).content == sent


@pytest.mark.parametrize("how", ["wire", "recorded wire", "second run"])
def test_a_payment_in_place_of_a_rejected_entry_is_not_taken_for_that_entry(owes, set_day, how):
    sent = sent_run(owes)
    set_day("2016-05-04T15:00")
    owes.ingest(r=return_file("2016-05-03", sent, "R01"), s=bai2("2016-05-03", (451, 500, "ACH")))
    assert (states(owes), balances(owes)) == (["returned", "paid", "paid"], {"A": "500.00"})
    if how == "second run":
        sent_run(owes)
    if how == "recorded wire":
        owes.ingest(p=payments(("2016-05-04", "W1", "A", "paid", 500)))
    owes.ingest(s=bai2("2016-05-04", (451, 500, "ACH") if how == "second run" else (495, 500, "OUT 2016Q1-A")))
    assert (balances(owes), "returned" in owes.run("status").out) == ({}, False)


@pytest.mark.parametrize("order", list(permutations(range(3))), ids=str)
def test_a_recorded_wire_in_place_of_a_returned_entry_counts_in_any_order(owes, set_day, order):
    files = (
        return_file("2016-05-05", sent_run(owes), "R01"),
        bai2("2016-05-03", (451, 1000, "ACH")),
        payments(("2016-05-06", "W1", "A", "paid", 500)),
    )
    set_day("2016-05-09")
    said = "".join(owes.ingest(f=files[index]).text for index in order)
    if order == (1, 2, 0):  # Nothing yet said that the wire was not the entry.
        assert "If it is another, send it with the option again" in said
        owes.ingest("--again", f=files[2])
    assert balances(owes) == {}


@pytest.mark.parametrize("order", list(permutations(range(3))), ids=str)
def test_a_return_reopens_an_entry_that_was_recorded_by_hand(owes, set_day, order):
    files = (
        return_file("2016-05-05", sent_run(owes), "R01"),
        payments(
            *(("2016-05-03", code, code, "paid", cents) for code, cents in zip("ABC", (500, 300, 200), strict=True))
        ),
        bai2("2016-05-05", (257, 500, "2016Q1-A")),
    )
    set_day("2016-05-09")
    for index in order:
        owes.ingest(f=files[index])
    assert (balances(owes), "2016Q1-A: returned" in owes.run("status").out) == ({"A": "500.00"}, True)
    owes.ingest(s=bai2("2016-05-03", (451, 1000, "ACH")))
    assert (balances(owes), {row["state"] for row in owes.report("bank-lines")}) == ({"A": "500.00"}, {"matched"})


def test_a_wire_beside_a_live_run_is_a_second_payment_and_a_sweep_is_none(owes):
    sent_run(owes)
    owes.ingest(s=bai2("2016-05-02", (575, 1000, "TRANSFER"), (495, 500, "2016Q1-A"), (451, 1000, "BATCH")))
    assert [row["state"] for row in owes.report("bank-lines")] == ["unmatched", "matched", "matched"]
    assert balances(owes) == {"A": "-500.00"}


def test_a_person_can_confirm_that_a_debit_is_a_run(owes):
    sent_run(owes)
    owes.ingest(s=bai2("2016-05-02", (506, 1000, "BOOK TRANSFER")))
    with console(owes) as site:
        operator = signed_in(owes, site, "o")
        assert "Pay run 1 No statement has shown it" in words(operator.get("/bank/lines/1"))
        Browser(operator, "/bank/lines/1").press("Confirm")
    assert (states(owes), balances(owes)) == (["paid"] * 3, {})


def test_a_run_that_a_restore_has_forgotten_is_not_prepared_again(owes):
    owes.ingest(s=bai2("2016-05-02", (451, 1000, "ACH")))
    assert "exactly this run's total" in owes.run("pay-run", "prepare", status=1).err
