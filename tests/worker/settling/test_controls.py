import pytest

from adapters.database.settlement.runs import Runs
from tests.support.tables import assignments, first_quarter, premiums, results

TEN = dict.fromkeys("ABCDEFGHI", 1000) | {"V": 9000}
NEXT_YEAR = TEN | dict.fromkeys("DEF", 1001) | dict.fromkeys("GHI", 999)


def final(written, quarter="2016Q2", **servicing):
    return assignments(quarter, 2015, "final", vdac={"V": written}, servicing=servicing or {"A": 1000})


def market(year=2015, without="", **changes):
    vap = (TEN if year == 2015 else NEXT_YEAR) | changes
    return premiums("2016Q2", year, **{code: dollars for code, dollars in vap.items() if code not in without})


def figures(premium=1001, losses_paid=500, commissions=10):
    return results("2016Q2", 2015, premium, losses_paid, commissions=commissions)


@pytest.fixture
def guarded(new_pool):
    """2016Q1 is settled on a VAP of 18,000, with a premium of 1,000, losses of 500 and commissions of 10."""
    pool = new_pool(hold="controls")
    settled = {
        "premiums": premiums("2016Q1", 2015, **TEN),
        "results": results("2016Q1", 2015, 1000, 500, commissions=10),
    }
    pool.settle(**first_quarter(**settled))
    return pool


def failures(pool):
    with pool.books() as books:
        run = books.open(Runs).unfinished()
        return [failure.control for failure in run.failures] if run else []


@pytest.mark.parametrize(
    ("control", "passes", "holds"),
    [
        ("vap_change", market(A=5500), market(A="5500.01")),
        ("vap_change", market(V=4500), market(V="4499.99")),
        ("vap_change", market(2016, A=5500), market(2016, A="5500.01")),
        ("missing_rows", market(B=0), market(without="B")),
        ("missing_rows", assignments("2016Q2", 2015, vdac={"V": ""}), assignments("2016Q2", 2015)),
        ("missing_carriers", market(2016, without="B"), market(2016, without="BC")),
        ("results_fall", figures(premium=900), figures(premium="899.99")),
        ("results_fall", figures(losses_paid=450), figures(losses_paid="449.99")),
        ("item_dropped", figures(commissions="0.01"), results("2016Q2", 2015, 1000, 500)),
        ("item_dropped", figures(commissions=1), figures(commissions="(10)")),
        ("premium_exceeds_vap", figures(losses_paid=18000), figures(losses_paid="18000.01")),
        ("premium_exceeds_vap", figures(premium=18000), figures(premium="18000.01")),
        # V is due half of the residual market, so its ratio is (1000 - written) / 2000.
        ("factor_range", final(800), final("799.99")),
        ("factor_range", final(1200), final("1200.01")),
    ],
)
@pytest.mark.parametrize("is_over", [False, True])
def test_each_control_holds_just_past_its_limit_and_not_at_it(guarded, control, passes, holds, is_over):
    table = holds if is_over else passes
    guarded.settle(table=table, **({} if "losses_paid" in table else {"results": figures()}))
    assert failures(guarded) == [control] * is_over
    assert guarded.latest() == ("2016Q1" if is_over else "2016Q2")


def test_a_ratio_may_not_change_after_the_final_reapportionment(guarded):
    guarded.settle(a=final(900), r=figures())
    guarded.settle(a=final(1800, A=2000))
    assert failures(guarded) == []
    guarded.settle(a=final(1802, A=2000))
    assert failures(guarded) == ["change_after_final"]
    assert "Carrier V moves most, from 0.0500000000 to 0.0495000000" in guarded.run("status").out


def test_a_mistake_sent_twice_does_not_vouch_for_itself(guarded):
    guarded.settle(r=figures(premium=100))
    guarded.settle(r=figures(premium=101))
    assert failures(guarded) == ["results_fall"]
    guarded.settle(r=figures(premium=1100))
    assert guarded.states() == ["posted", "superseded", "superseded", "posted"]


def test_a_one_row_correction_is_caught_before_anything_has_been_posted(new_pool):
    pool = new_pool(hold="controls")
    pool.settle(p=premiums("2016Q1", 2015, **TEN))
    pool.settle(**first_quarter(premiums=premiums("2016Q1", 2015, A=9000, V=9000)))
    assert failures(pool) == ["missing_rows"]


def test_thresholds_are_settings(guarded):
    (guarded.home / "quarterday.toml").write_text("max_results_fall = 0.5\n")
    assert "2016Q2 settled" in guarded.ingest(r=figures(premium=500)).out


def test_approval_posts_what_was_shown_and_the_figure_does_not_hold_again(guarded):
    said = guarded.ingest(a=final(700), r=figures()).out
    assert "Run 2 for 2016Q2: held" in said
    assert "the VDAC factor, 0.8500000000, is outside" in said
    shown = guarded.report("pending")
    guarded.run("approve", 2, "--reason", "confirmed with the carrier")
    posted = guarded.report("adjustments", "--run", 2)
    assert [{name: row[name] for name in shown[0]} for row in posted] == shown

    guarded.settle(a=final(700, "2016Q3"), r=results("2016Q3", 2015, 1100, 600, commissions=11))
    assert guarded.states() == ["posted"] * 3
    (entry,) = [row for row in guarded.report("audit") if row["action"] == "approve"]
    assert (entry["subject"], entry["reason"]) == ("run 2", "confirmed with the carrier")


def test_approval_is_refused_once_newer_data_has_overtaken_the_run(guarded):
    guarded.settle(r=figures(premium=100))
    guarded.settle(r=figures(premium=200))
    assert "overtaken by newer data" in guarded.run("approve", 2, "--reason", "fine", status=1).err
    assert "is posted, not held" in guarded.run("approve", 1, "--reason", "fine", status=1).err
    assert "Give a reason" in guarded.run("approve", 3, "--reason", " ", status=2).err
    assert guarded.latest() == "2016Q1"


def test_approval_never_posts_other_figures_than_were_shown(guarded):
    guarded.settle(r=figures(premium=100))
    with guarded.behind_its_back() as connection:
        connection.exec_driver_sql("UPDATE runs SET hash = 'of other figures' WHERE id = 2")
    assert "no longer those that were approved" in guarded.run("approve", 2, "--reason", "fine", status=1).out
    assert guarded.report("adjustments", "--run", 2) == []


def test_hold_always_holds_a_run_that_trips_nothing(new_pool):
    pool = new_pool(hold="always")
    assert "The settings hold every run" in pool.ingest(**first_quarter()).out
    pool.run("approve", 1, "--reason", "read")
    assert pool.amounts("positions") == {"A": "600.00", "B": "400.00"}


def test_results_a_thousand_times_too_large_never_become_cash(any_pool):
    any_pool.settings["hold"] = "controls"
    any_pool.ingest(**first_quarter())
    before = any_pool.report("adjustments")
    assert "held" in any_pool.ingest(r=results("2016Q2", premium=1_200_000)).out
    any_pool.run("withdraw", 2, "--reason", "sent in the wrong unit")
    assert any_pool.report("adjustments") == before
    any_pool.ingest(r=results("2016Q2", premium=1200))
    assert any_pool.amounts("adjustments", "--quarter", "2016Q2") == {"A": "120.00", "B": "80.00"}
    assert [row["state"] for row in any_pool.report("deliveries")] == ["accepted", "withdrawn", "accepted"]


def test_a_dry_run_shows_the_effect_and_stores_nothing(any_pool):
    any_pool.settings["hold"] = "controls"
    any_pool.ingest(**first_quarter())
    before = [any_pool.report(name) for name in ("deliveries", "runs", "adjustments", "audit")]
    said = any_pool.ingest("--dry-run", a=final(900), r=results("2016Q2", premium=500)).out
    # V gets 5% of 500. A falls from 60% of 1,000 to 57% of 500, and B from 40% to 38%.
    assert [line.split() for line in said.partition("Who would pay in 2016Q2")[2].splitlines()[3:7]] == [
        ["A", "315.00"],
        ["B", "210.00"],
        ["V", "25.00"],
        ["Total", "525.00", "25.00"],
    ]
    assert "results_fall would trip" in said
    assert "would be rejected" in any_pool.ingest("--dry-run", status=1, r=results("2016Q2", premium="x")).out
    assert [any_pool.report(name) for name in ("deliveries", "runs", "adjustments", "audit")] == before
