from tests.support.tables import events, first_quarter, payments, premiums, results


def nets(run):
    return {each.carrier: each.amount for each in run.amounts}


def own_part(effect):
    return {each.carrier: each.after - each.before for each in effect.in_the_end}


def test_it_shows_what_the_withdrawal_then_posts_and_stores_nothing(any_pool):
    any_pool.settle(**first_quarter())
    any_pool.settle(p=premiums("2016Q1", 2015, A=5000, B=5000, V=10000))
    audit = any_pool.report("audit")
    effect = any_pool.preview("withdraw", delivery=2, reason="r")
    assert ([nets(run) for run in effect.runs], any_pool.report("audit")) == ([{"A": 100_00, "B": -100_00}], audit)
    any_pool.run("withdraw", 2, "--reason", "a slip")
    assert any_pool.amounts("adjustments", "--run", 3) == {"A": "100.00", "B": "-100.00"}


def test_after_a_close_it_shows_what_the_next_quarter_would_carry(pool):
    pool.settle(**first_quarter())
    pool.settle(p=premiums("2016Q1", 2015, A=5000, B=5000, V=10000))
    pool.run("close", "2016Q1")
    effect = pool.preview("withdraw", delivery=2, reason="r")
    assert (effect.runs, effect.later[0].quarter, nets(effect.later[0])) == ([], "2016Q2", {"A": 100_00, "B": -100_00})
    pool.settle(p=premiums("2016Q1", 2015, A=2000, B=8000, V=10000))
    effect = pool.preview("withdraw", delivery=3, reason="r")
    assert (effect.later, own_part(effect)) == ([], {"A": 300_00, "B": -300_00})


def test_a_held_run_is_not_taken_for_the_withdrawals_doing(pool):
    pool.settle(**first_quarter())
    pool.settle(p=payments(("2016-05-01", "W1", "A", "paid", 600)))
    pool.settings["hold"] = "always"
    pool.settle(p=premiums("2016Q2", 2015, A=5000, B=5000, V=10000))
    pool.settle(r=results("2016Q2", premium=2000))
    paid, basis, held = (pool.preview("withdraw", delivery=number, reason="r") for number in (2, 3, 4))
    assert (paid.runs, paid.dropped_run, [each.reference for each in paid.payments]) == ([], None, ["W1"])
    assert own_part(basis) == {"A": 200_00, "B": -200_00}
    assert (held.runs, held.dropped_run) == ([], 2)


def test_it_shows_a_balance_that_passes_back_and_a_correction_that_would_wait(pool):
    pool.settle(**first_quarter())
    pool.run("close", "2016Q1")
    assert "has no premiums" not in str(pool.preview("withdraw", delivery=1, reason="r").waits)
    pool.settle(r=results("2016Q1", premium=1500))
    effect = pool.preview("withdraw", delivery=1, reason="r")
    assert (effect.later, "has no premiums" in str(effect.waits)) == ([], True)
    pool.settle(r=results("2016Q2", premium=1500))
    pool.settle(e=events(("2016Q2", "B", "merged", "A")))
    balances = pool.preview("withdraw", delivery=4, reason="r").balances
    assert {each.carrier: (each.before, each.after) for each in balances} == {"A": (1500_00, 900_00), "B": (0, 600_00)}
