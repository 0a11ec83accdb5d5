from tests.support.tables import events, first_quarter, payments, premiums, results
from worker.previews.withdrawal import preview_withdrawal


def nets(run):
    return {code: cents for code, _, cents in run.amounts}


def test_it_shows_what_the_withdrawal_then_posts_and_stores_nothing(any_pool):
    any_pool.settle(**first_quarter())
    any_pool.settle(p=premiums("2016Q1", 2015, A=5000, B=5000, V=10000))
    audit = any_pool.report("audit")
    effect = preview_withdrawal(any_pool.installation, 2, "o")
    assert ([nets(run) for run in effect.runs], any_pool.report("audit")) == ([{"A": 100_00, "B": -100_00}], audit)
    any_pool.run("withdraw", 2, "--reason", "a slip")
    assert any_pool.amounts("adjustments", "--run", 3) == {"A": "100.00", "B": "-100.00"}


def test_after_a_close_it_shows_what_the_next_quarter_would_carry(pool):
    pool.settle(**first_quarter())
    pool.settle(p=premiums("2016Q1", 2015, A=5000, B=5000, V=10000))
    pool.run("close", "2016Q1")
    effect = preview_withdrawal(pool.installation, 2, "o")
    assert (effect.runs, str(effect.later.quarter), nets(effect.later)) == ([], "2016Q2", {"A": 100_00, "B": -100_00})
    pool.settle(p=premiums("2016Q1", 2015, A=2000, B=8000, V=10000))
    assert nets(preview_withdrawal(pool.installation, 3, "o").later) == {"A": 300_00, "B": -300_00}


def test_a_held_run_is_not_taken_for_the_withdrawals_doing(pool):
    pool.settle(**first_quarter())
    pool.settle(p=payments(("2016-05-01", "W1", "A", "paid", 600)))
    pool.settings["hold"] = "always"
    pool.settle(p=premiums("2016Q2", 2015, A=5000, B=5000, V=10000))
    pool.settle(r=results("2016Q2", premium=2000))
    paid, basis, held = (preview_withdrawal(pool.installation, number, "o") for number in (2, 3, 4))
    assert (paid.runs, paid.dropped_run, [each.payment.reference for each in paid.payments]) == ([], None, ["W1"])
    assert nets(basis.difference) == {"A": 200_00, "B": -200_00}
    assert (held.runs, held.dropped_run) == ([], 2)


def test_it_shows_a_balance_that_passes_back_and_a_correction_that_would_wait(pool):
    pool.settle(**first_quarter())
    pool.run("close", "2016Q1")
    assert "has no premiums" not in str(preview_withdrawal(pool.installation, 1, "o").waits)
    pool.settle(r=results("2016Q1", premium=1500))
    effect = preview_withdrawal(pool.installation, 1, "o")
    assert (effect.later, "has no premiums" in str(effect.waits)) == (None, True)
    pool.settle(r=results("2016Q2", premium=1500))
    pool.settle(e=events(("2016Q2", "B", "merged", "A")))
    assert preview_withdrawal(pool.installation, 4, "o").balances == {"A": (1500_00, 900_00), "B": (0, 600_00)}
