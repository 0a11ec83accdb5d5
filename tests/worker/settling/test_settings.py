import csv
import io

import pytest

from adapters.database.operations.alerts import Outbox
from adapters.database.schema import alerts
from tests.support.tables import first_quarter, results


def listed(pool):
    rows = csv.DictReader(io.StringIO(pool.run("settings", "list", "--format", "csv").out))
    return {row["name"]: (row["value"], row["source"]) for row in rows}


def test_a_setting_is_in_effect_for_a_process_that_was_already_running(any_pool):
    any_pool.settings["hold"] = None
    any_pool.settle(**first_quarter())
    any_pool.run("settings", "set", "hold", "always")
    any_pool.settle(r=results("2016Q2", premium=1001))
    assert any_pool.states() == ["posted", "held"]


def test_each_change_is_audited_with_both_values_and_survives_a_backup(pool, new_pool, tmp_path):
    for arguments in (("set", "payment_days", 45), ("set", "payment_days", 45), ("set", "payment_days", 10)):
        pool.run("settings", *arguments)
    pool.run("settings", "set", "accounts.cash", "1000 Bank")
    pool.run("settings", "set", "accounts.members", "1200")
    pool.run("settings", "unset", "payment_days")
    assert [(row["subject"], row["reason"]) for row in pool.report("audit")] == [
        ("payment_days", 'from the default, "30" to "45"'),
        ("payment_days", 'from "45" to "10"'),
        ("accounts.cash", 'from the default, "Cash" to "1000 Bank"'),
        ("accounts.members", 'from the default, "Member Balances" to "1200"'),
        ("payment_days", 'from "10" to the default, "30"'),
    ]
    pool.run("backup", tmp_path / "backup")
    copy = new_pool()
    copy.run("restore", tmp_path / "backup")
    assert listed(copy)["accounts"] == ('{"members": "1200", "cash": "1000 Bank"}', "database")
    assert listed(copy)["payment_days"] == ("30", "default")


def test_the_environment_and_the_file_win_and_aliases_from_all_count(pool):
    assert "QUARTERDAY_HOLD also gives hold" in pool.run("settings", "set", "hold", "always").err
    pool.run("settings", "set", "pool_name", "Stored")
    pool.run("settings", "set", "aliases", '{"X": "premium", "Y": "premium"}')
    (pool.home / "quarterday.toml").write_text('pool_name = "Filed"\naliases = {Y = "ignore"}')
    found = listed(pool)
    assert (found["hold"], found["pool_name"]) == (("never", "QUARTERDAY_HOLD"), ("Filed", "quarterday.toml"))
    assert found["aliases"][0] == '{"X": "premium", "Y": "ignore"}'


@pytest.mark.parametrize(
    ("name", "typed", "stored"),
    [
        ("material_amount", "$1,250,000.50", "1250000.50"),
        ("max_quota_gap", "12.5%", "0.125"),
        ("opening_quarter", "Q1 2016", "2016Q1"),
        ("separate_approver", "yes", "true"),
        (
            "take_out_schedule",
            '[{"effective": "2020-01-01", "premium_from": 5500, "factors": [1.0, 0.8, 0.1]}]',
            '[{"effective": "2020-01-01", "premium_from": "5500", "factors": ["1.0", "0.8", "0.1"]}]',
        ),
    ],
)
def test_a_value_is_read_as_people_type_it(pool, name, typed, stored):
    pool.run("settings", "set", name, typed)
    assert listed(pool)[name] == (stored, "database")


@pytest.mark.parametrize(
    ("name", "value", "complaint"),
    [
        ("hodl", "never", "Did you mean hold?"),
        ("hold", "sometimes", "should be 'never'"),
        ("database_url", "postgresql://u:hunter2@db/pool", "never stored"),
        ("alert_urls", "mailto://u:hunter2@example.com", "never stored"),
        ("material_amount", "2,50", "valid decimal"),
        ("material_amount", "15%", "valid decimal"),
        ("accounts.cash", "Member Balances", "cannot share one"),
        ("aliases.results: ", "premium", "needs a letter"),
        ("max_movement", "1e999999", "can be up to"),
        ("min_vdac_factor", "2", "cannot be above"),
        ("accounts.cahs", "1", "is not one of its entries"),
        ("aliases.X", "premiun", "which is no column"),
        ("aliases.payments: X", "premium", "no column of payments"),
        ("aliases", "{", "aliases: "),
        ("remittance", "a\x1bb", "cannot be printed"),
        ("time_zone", "Boston", "not a time zone"),
    ],
)
def test_a_wrong_value_changes_nothing(pool, name, value, complaint):
    said = pool.run("settings", "set", name, value, status=2).err
    assert (complaint in said, "hunter2" in said, pool.report("audit")) == (True, False, [])


def test_an_opening_is_planned_at_once_and_refused_when_too_late(pool):
    pool.settle(**first_quarter())
    assert "too late" in pool.run("settings", "set", "opening_quarter", "2016Q2", status=1).err
    pool.run("settings", "set", "opening_quarter", "2016Q1")
    assert pool.amounts("adjustments", by="reason") == {"opening": "1000.00"}


def test_only_loosening_a_control_sends_an_alert(new_pool):
    pool = new_pool(hold=None, alert_urls="json://127.0.0.1:1")
    tighter = {"hold": "always", "material_amount": "1", "min_vdac_factor": "0.95", "separate_approver": "true"}
    pool.act("settings change", changes=tighter | {"max_share_rise": "2", "payment_days": "90"})
    with pool.books() as books:
        assert books.open(Outbox).unsent() == 0
    pool.act("settings change", changes=dict.fromkeys(tighter) | {"max_share_rise": "3", "payment_days": None})
    with pool.books() as books:
        titles = {row.title.rpartition(" ")[2] for row in books.connection.execute(alerts.select())}
    assert titles == {*tighter, "max_share_rise"}


def test_an_alias_for_one_table_leaves_the_others_alone(pool):
    pool.run("settings", "set", "aliases", '{"results: Total": "premium", "results: group": "ignore"}')
    tables = first_quarter(results="quarter,policy_year,Total,losses_paid,group\n2016Q1,2015,1000,0,x\n")
    pool.settle(**tables | {"premiums": tables["premiums"].replace("6000,", "6000,7")})
    assert (pool.amounts("adjustments")["A"], pool.report("vap")[0]["group"]) == ("600.00", "7")
