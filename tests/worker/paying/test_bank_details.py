"""The pool owes A 500, B 300 and C 200."""

import zipfile

import pytest
from openpyxl import Workbook

from adapters.database.schema import alerts
from adapters.errors import RefusedError
from tests.support.bank import PAYING, ROUTING, owed_by_the_pool, return_file, sent_run
from tests.support.tables import table
from tests.support.web import console, post, signed_in, words

HEADER = "NAIC Code,ABA,Account Number,Account Type"


def details(pool):
    return [(row["carrier"], row["account"], row["state"]) for row in pool.report("bank-details")]


def stored(pool):
    return b"".join(path.read_bytes() for path in pool.home.glob("*.db*"))


def test_bank_details_need_two_people_send_alerts_and_are_nowhere_in_the_clear(pool, set_day, tmp_path):
    pool.settings["alert_urls"] = "json://127.0.0.1:1"
    owed_by_the_pool(pool, set_day)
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
    kept = b"".join([*map(backup.read, backup.namelist()), stored(pool)])
    assert [
        text
        for text in ("8675309000", "1234567865", PAYING["bank_key"])
        if text.encode() in kept + "".join(shown).encode()
    ] == []
    with pool.books() as books:
        assert sum("bank details of A" in row.title for row in books.connection.execute(alerts.select())) == 4
    pool.settings["bank_key"] = "x" * 32
    assert "does not open" in pool.run("pay-run", "file", 1, "--output", tmp_path / "file", status=1).err
    pool.settings["bank_key"] += " " + PAYING["bank_key"]
    assert pool.act("pay-run file", by="first", run=1).content == sent


@pytest.mark.parametrize("routing", ["999999992", "130000006", "800000006"])
def test_a_routing_number_with_a_right_check_digit_still_needs_a_banks_prefix(owes, routing):
    with pytest.raises(RefusedError, match="begins with 01 to 12"):
        owes.act("bank-details propose", carrier="A", routing=routing, account="55501234")


def test_both_people_must_give_the_same_kind_of_account(owes):
    new = {"carrier": "A", "routing": ROUTING, "account": "55501234"}
    owes.act("bank-details propose", by="first", savings=True, **new)
    with pytest.raises(RefusedError, match="is for a savings account, and you gave a checking one"):
        owes.act("bank-details approve", by="second", **new)
    owes.act("bank-details approve", by="second", savings=True, **new)
    assert details(owes)[0] == ("A", "savings ****1234 at ****0021", "approved")


def test_a_file_proposes_what_has_changed_and_is_not_stored(owes):
    rows = ("A", ROUTING, "1234567865", "Checking"), ("B", "11000015", "0077012345", "Savings")
    said = owes.run("bank-details", "import", owes.files(d=table(HEADER, *rows)) / "d.csv").out
    assert "the details of 1 member, and left 1 unchanged" in said
    assert ("B", "savings ****2345 at ****0015", "proposed") in details(owes)
    assert (b"0077012345" in stored(owes), b"1234567852" in stored(owes)) == (False, False)
    owes.act("bank-details approve", by="second", carrier="B", routing="011000015", account="0077012345", savings=True)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (table(HEADER, ("A", ROUTING, "77012345", "c"), ("B", "021000022", "77012346", "c")), "row 3, column routing"),
        (table(HEADER, ("A", ROUTING, "77012345", "c"), ("Z", ROUTING, "77012346", "c")), "row 3, column carrier"),
        (table(HEADER, ("A", ROUTING, "77012345", "c"), ("A", ROUTING, "77012346", "c")), "repeats a carrier"),
        (table(HEADER, ("A", ROUTING, "c", "77012345")), "neither checking nor savings"),
        (table(HEADER, ("A", ROUTING, "7.7012345E+12", "c")), "has lost digits"),
        (table("carrier,routing,account", ("A", ROUTING, "77012345")), "column kind: is missing"),
        (f"A,{ROUTING},77012345,c\n", "has no header row"),
    ],
)
def test_a_faulty_file_proposes_nothing_and_repeats_no_number(owes, text, fault):
    before, said = details(owes), owes.run("bank-details", "import", owes.files(d=text) / "d.csv", status=2).text
    assert (fault in said, "701234" in said, details(owes)) == (True, False, before), said


def test_an_account_number_that_a_workbook_holds_as_a_number_is_refused(owes, tmp_path):
    workbook = Workbook()
    for row in (HEADER.split(","), ["A", 21000021, 77012345, "checking"]):
        workbook.active.append(row)
    workbook.save(tmp_path / "d.xlsx")
    assert "may have lost its leading zeros" in owes.run("bank-details", "import", tmp_path / "d.xlsx", status=2).err


def test_resealing_lets_the_old_key_be_dropped_and_status_says_when_one_is_missing(owes):
    sent, new = sent_run(owes), "n" * 32
    for key, said in ((None, "bank_key is not set"), (new, "bank_key does not open the bank details of A")):
        owes.settings["bank_key"] = key
        assert said in owes.run("status").out
    assert "opens nothing" in owes.run("bank-details", "reseal", status=1).err
    owes.settings["bank_key"] = f"{new} {PAYING['bank_key']}"
    assert "Encrypted 4 items" in owes.run("bank-details", "reseal").out
    owes.settings["bank_key"] = new
    assert (owes.act("pay-run file", run=1).content, "bank_key" in owes.run("status").out) == (sent, False)
    owes.act("pay-run cancel", run=1, reason="to make another", not_at_bank=True)
    assert b"1234567865" in sent_run(owes)
    owes.run("verify")


def test_a_file_of_details_that_is_delivered_by_mistake_is_not_kept(owes):
    refusal = owes.ingest(d=f"carrier,routing,account,kind\nA,{ROUTING},5554443332,checking\n", status=1).err
    assert ("bank-details import" in refusal, "5554443332" in str(owes.everything())) == (True, False)
