import json
import shutil

import pytest
from sqlalchemy.exc import IntegrityError

from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.runs import Runs
from adapters.exports.statements.files import RENDERERS
from domain.settlement.ledger import Batch
from tests.support.tables import events, first_quarter, payments, premiums, results


@pytest.fixture
def two(any_pool, set_day):
    """A and B are paid 600 and 400 in 2016Q1, and billed 180 and 120 in 2016Q2. Today is September 1, 2016."""
    set_day("2016-09-01")
    any_pool.settle(**first_quarter(), later=results("2016Q2", losses_paid=300))
    return any_pool


def files(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_quarters_close_in_order_and_only_when_finished(two):
    assert "Close 2016Q1 first" in two.run("close", "2016Q2", status=1).err
    assert "is not settled" in two.run("close", "2016Q3", status=1).err
    two.ingest(status=1, r=results("2016Q2", premium="x"))
    assert "Delivery 2, delivery-1 was rejected" in two.run("close", "2016Q1").err
    two.settings["hold"] = "always"
    two.ingest(r=results("2016Q2", losses_paid=310))
    assert "while its run 3 is held" in two.run("close", "2016Q2", status=1).err


def test_a_late_correction_is_pending_and_posts_with_the_next_quarter(two):
    two.run("close", "2016Q1")
    two.run("close", "2016Q2")
    assert "A correction to 2016Q2: pending" in two.ingest(p=premiums("2016Q1", 2015, A=5000, B=5000, V=10000)).out
    assert two.amounts("pending", by="quarter carrier") == {("2016Q3", "A"): "-70.00", ("2016Q3", "B"): "70.00"}
    with pytest.raises(IntegrityError, match="closed quarter"), two.installation.database.write() as books:
        books.open(Ledger).append(
            books.open(Runs).get(2),
            99,
            *Batch.of_records([books.open(Ledger).records([2], 2015)[0]._replace(carrier="Z")]),
        )
    two.settle(r=results("2016Q3", losses_paid=300))
    assert two.amounts("adjustments", "--quarter", "2016Q3") == {"A": "-70.00", "B": "70.00"}


def test_a_closed_quarter_exports_to_the_same_bytes_whatever_happens_later(two, new_pool, tmp_path):
    two.ingest(p=payments(("2016-03-20", "W1", "A", "paid", 100)))
    two.run("close", "2016Q1")
    folder = two.home / "exports/2016Q1"
    before = files(folder)
    manifest = json.loads(before["manifest.json"])
    assert set(manifest["files"]) == set(before) - {"manifest.json"} >= {"statements/2016Q1-A.pdf"}
    assert (manifest["records"], manifest["totals"]["amount"], manifest["carried_forward"]) == (2, "1000.00", "900.00")
    assert manifest["closing_hash"] == two.report("runs")[0]["hash"]

    two.run("withdraw", 2, "--reason", "it bounced")
    renamed = "quarter,calendar_year,carrier,name,direct_written\n" + "".join(f"2016Q1,2015,{c},New,5\n" for c in "ABV")
    two.ingest(p=payments(("2016-03-21", "W2", "B", "paid", 7)), n=renamed)
    two.run("backup", tmp_path / "backup")
    moved = new_pool(pool_name="Another Name", payment_days=1, accounts='{"cash": "Bank"}')
    moved.run("restore", tmp_path / "backup")
    moved.run("close", "2016Q1")
    assert files(moved.home / "exports/2016Q1") == before
    assert moved.run("export", "journal", "--quarter", "2016Q1").out.encode() == before["journals/journal.csv"]
    assert two.amounts("payments", "--quarter", "2016Q2", by="reference") == {"W1": "-100.00", "W2": "7.00"}


def test_exports_appear_whole_or_not_at_all_and_never_overwrite(two, monkeypatch):
    def full_disk(_):
        raise OSError("No space left on device")

    two.settings["retry_seconds"] = 0.05
    with monkeypatch.context() as broken:
        broken.setitem(RENDERERS, "xlsx", full_disk)
        broken.setattr("worker.runtime.attempts.MOST_ATTEMPTS", 1)
        assert "The exports of 2016Q1: failed" in two.run("close", "2016Q1", status=1).out
    assert list((two.home / "exports").iterdir()) == []
    two.run("close", "2016Q1")
    (two.home / "exports/2016Q1/journals/journal.csv").write_text("mine")
    assert "its files differ" in two.run("close", "2016Q1", status=1).out
    said = two.run("verify", "--manifest", two.home / "exports/2016Q1/manifest.json", status=1).out
    assert "journals/journal.csv: was altered" in said


def test_a_manifest_shows_a_ledger_that_was_rewritten_or_cut_short(pool, new_pool, tmp_path):
    pool.settle(**first_quarter(), later=results("2016Q2", losses_paid=300))
    pool.run("close", "2016Q1")
    pool.run("close", "2016Q2")
    manifest = shutil.copy(pool.home / "exports/2016Q2/manifest.json", tmp_path)
    pool.run("verify", "--manifest", manifest)
    other = new_pool()
    other.settle(**first_quarter())
    assert "cut short" in other.run("verify", "--manifest", manifest, status=1).out
    other.settle(r=results("2016Q2", losses_paid=301))
    other.run("verify")
    assert "rewritten" in other.run("verify", "--manifest", manifest, status=1).out


def test_a_reference_counts_once_and_equal_payments_both_count(two):
    two.ingest(p=payments(("2016-05-01", "007", "A", "paid", 250), ("2016-05-01", "8", "A", "paid", 250)))
    assert "duplicate" in two.ingest(p=payments(("5/1/2016", "7", "a", "Paid", "$250.00"))).err
    assert "already another payment's" in two.ingest(status=1, p=payments(("2016-08-01", "7", "B", "paid", 1))).err
    assert "in none of the premiums" in two.ingest(status=1, p=payments(("2016-08-01", "9", "Z", "paid", 1))).err
    two.ingest(p=payments(("2016-08-01", "9", "A", "received", 80)))
    columns = ("brought_forward", "adjustments", "payments", "carried_forward", "receivable")
    assert [two.report("accounts", "--quarter", "2016Q2")[0][name] for name in columns] == [
        *("600.00", "-180.00", "-500.00", "-80.00", "80.00")
    ]
    assert two.amounts("accounts", value="carried_forward") == {"B": "280.00"}
    assert two.states() == ["posted"] * 2


def test_aging_counts_from_the_close_and_clears_the_oldest_first(two):
    def ages(day):
        (row,) = two.report("aging", "--carrier", "A", "--as-of", day)
        return {name: row[name] for name in list(row)[4:] if row[name] != "0.00"}

    two.ingest(p=payments(("2016-05-01", "1", "A", "paid", 600), ("2016-08-01", "2", "A", "received", 30)))
    assert ages("2016-12-31") == {"unbilled": "-150.00"}
    two.settings["payment_days"] = 10
    two.run("close", "2016Q1")
    two.run("close", "2016Q2")
    assert ages("2016-09-11") == {"not_yet_due": "-150.00"}
    assert ages("2016-10-11") == {"days_1_30": "-150.00", "overdue": "-150.00"}
    assert ages("2016-12-11") == {"days_over_90": "-150.00", "overdue": "-150.00"}


def test_an_open_quarter_does_not_hide_what_is_overdue(two):
    two.run("close", "2016Q1")
    (row,) = two.report("aging", "--carrier", "A", "--as-of", "2017-06-01")
    assert (row["overdue"], row["unbilled"], row["balance"]) == ("600.00", "-180.00", "420.00")


def test_rejected_payments_are_not_forgotten_when_another_file_has_their_name(two):
    two.ingest(status=1, payments=payments(("2016-05-01", "1", "Z", "paid", 100)))
    two.ingest(payments=payments(("2016-06-01", "2", "A", "paid", 5)))
    assert "was rejected" in two.run("close", "2016Q1").err


def test_an_insolvent_members_balance_is_apart_and_never_payable(two):
    two.settle(e=events(("2016Q2", "B", "insolvent", "")))
    assert two.amounts("accounts", value="payable") == {"A": "300.00"}
    for report in ("accounts", "aging"):
        assert two.amounts(report, value="insolvent_balance") == {"B": "400.00"}
    assert two.amounts("aging", value="unbilled") == {"A": "300.00"}
    assert "which is insolvent" in two.ingest(p=payments(("2016-05-01", "1", "B", "paid", 1))).err


def test_a_balance_follows_a_merger_and_comes_back_if_that_is_withdrawn(two):
    two.settle(e=events(("2016Q2", "B", "merged", "A")))
    assert two.amounts("accounts", value="transferred") == {"A": "400.00", "B": "-400.00"}
    assert two.amounts("accounts", value="carried_forward") == {"A": "700.00"}
    two.settle(r=results("2016Q3", losses_paid=300))
    two.run("withdraw", 2, "--reason", "the deal fell through")
    assert two.amounts("accounts", value="carried_forward") == {"A": "420.00", "B": "280.00"}


def test_reserves_are_apportioned_and_move_no_cash(two):
    before = two.report("adjustments")
    two.settle(r=results("2016Q2", losses_paid=300, case_reserves=50, ibnr="0.01"))
    assert two.report("adjustments") == before
    assert two.amounts("reserves", value="case_reserves") == {"A": "30.00", "B": "20.00"}
    assert two.amounts("reserves", value="ibnr") == {"A": "0.01"}


def test_the_feed_never_shows_a_run_that_is_still_posting(two, monkeypatch):
    def pull():
        seen.extend(int(row["id"]) for row in two.report("adjustments", "--after", max(seen, default=0)))

    def append_then_pull(*arguments):
        append(*arguments)
        pull()
        during.append(len(seen))

    seen, during, append = [], [], Ledger.append
    monkeypatch.setattr(Ledger, "append", append_then_pull)
    two.settle(a=results("2016Q3", losses_paid=400))
    two.settle(a=results("2016Q3", losses_paid=500))
    pull()
    assert (during, seen) == ([4, 6], [1, 2, 3, 4, 5, 6, 7, 8])


def test_the_sql_view_has_whole_cents_and_cannot_be_written(two):
    with two.books() as books:
        rows = books.connection.exec_driver_sql(
            "SELECT id, payee, amount_cents FROM quarterday_adjustments ORDER BY id"
        )
        assert rows.all() == [(1, "A", 60000), (2, "B", 40000), (3, "A", -18000), (4, "B", -12000)]
    with pytest.raises(Exception, match="view"), two.installation.database.write() as books:
        books.connection.exec_driver_sql("INSERT INTO quarterday_adjustments (id) VALUES (9)")
