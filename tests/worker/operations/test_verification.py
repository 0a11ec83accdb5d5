import hashlib

import pytest

from domain.settlement.positions import Positions
from tests.support.tables import first_quarter, results


@pytest.mark.parametrize(
    ("tampering", "complaint"),
    [
        ("UPDATE ledger SET amount = amount + 1 WHERE id = 5", "run 2 (2016Q3): its records do not match its hash"),
        ("UPDATE ledger SET premium = premium + 1 WHERE id = 5", "run 2 (2016Q3): leaves policy year 2015 out of"),
        ("UPDATE ledger SET carrier = '99999' WHERE id = 1", "run 1 (2016Q2): its records do not match"),
        ("UPDATE ledger SET quarter = '2016Q4' WHERE id = 1", "run 1 (2016Q2): its records do not match"),
        ("UPDATE ledger SET id = 999 WHERE id = 1", "run 1 (2016Q2): its records do not match"),
        ("DELETE FROM ledger WHERE id = 3", "run 1 (2016Q2): posted 3 records, and the ledger has 2"),
        ("DELETE FROM runs WHERE id = 2", "run 3 (2016Q4): does not follow the run before it"),
        ("DELETE FROM runs WHERE id = 4", "run 4: is not a posted run"),
        ("UPDATE runs SET rules = 99 WHERE id = 4", "run 4 (2017Q1): used version 99 of the rules"),
        ("UPDATE versions SET content = replace(content, '360000000', '1')", "run 1 (2016Q2): the stored premiums"),
        ("DELETE FROM versions WHERE id = 1", "run 1 (2016Q2): some of its inputs are no longer stored"),
        ("UPDATE findings SET content = replace(content, '44444', '44445')", "run 1 (2016Q2): the stored"),
        ("UPDATE delivery_files SET sha256 = 'x' WHERE delivery = 2", "delivery 2: the stored bytes"),
    ],
)
def test_verify_names_what_was_changed_behind_its_back(example, tampering, complaint):
    with example.behind_its_back() as connection:
        connection.exec_driver_sql(tampering)
    assert complaint in example.run("verify", status=1).out


def test_replay_finds_a_wrong_posting_that_balances_and_has_a_good_hash(pool, monkeypatch):
    right = Positions.apportioned
    with monkeypatch.context() as bug:
        bug.setattr(Positions, "apportioned", lambda cash, _: right(cash, {"A": 1}))
        pool.settle(**first_quarter())
    assert "run 1 (2016Q1): replaying its inputs does not give what it posted" in pool.run("verify", status=1).out


def test_nothing_is_posted_on_a_ledger_that_was_cut_short(pool):
    pool.settle(**first_quarter())
    with pool.behind_its_back() as connection:
        connection.exec_driver_sql("DELETE FROM ledger WHERE id = 2")
    assert "does not end where the last run left it" in pool.ingest(status=1, r=results("2016Q2")).out


def test_an_auditor_can_recompute_a_hash_from_its_documented_form(pool):
    pool.settle(**first_quarter())
    with pool.books() as books:
        query = books.connection.exec_driver_sql
        lines = [("0" * 64, 1, "2016Q1", "settlement")]
        lines += query("SELECT input_table, key, quarter, checksum FROM versions ORDER BY id")
    lines += [
        (2015, "activity", "A", "A", 60000, 0, 0, 0, 0, 0, 60000),
        (2015, "activity", "B", "B", 40000, 0, 0, 0, 0, 0, 40000),
    ]
    text = "".join("\t".join(map(str, line)) + "\n" for line in lines)
    assert pool.report("runs")[0]["hash"] == hashlib.sha256(text.encode()).hexdigest()
