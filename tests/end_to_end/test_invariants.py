"""Random pools go through the real database, and every cent is compared with a separate model."""

from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import model
from tests.support.histories import QUARTERS, as_files, correction, histories
from worker.deliveries import withdraw
from worker.verification import verify


def undisturbed(versions):
    return model.ledger({quarter: model.state(versions, quarter) for quarter in QUARTERS})


def positions(ledger):
    net = Counter()
    for (_, year, carrier, _, item), cents in ledger.items():
        net[year, carrier, item] += cents
    return {key: cents for key, cents in net.items() if cents}


def assert_sound(pool):
    with pool.books() as books:
        assert verify(books).problems == []
        transfers = Counter()
        for row in books.connection.exec_driver_sql("SELECT * FROM ledger"):
            cash = [getattr(row, item) for item in model.ITEMS]
            assert any(cash)
            assert row.amount == cash[0] + cash[5] - sum(cash[1:5])
            if row.reason != "activity":
                transfers.update({(row.run, row.policy_year, row.reason, i): cents for i, cents in enumerate(cash)})
        assert not any(transfers.values())
    pool.close()


@settings(max_examples=25)
@given(histories(), st.randoms())
def test_a_quarters_files_may_come_in_any_order_and_more_than_once(new_pool, versions, random):
    pool = new_pool()
    for quarter in QUARTERS:
        batch = [version for version in versions if version[2] == quarter]
        batch += random.choices([version for version in versions if version[2] <= quarter], k=2)
        random.shuffle(batch)
        for version in batch:
            pool.settle(**as_files([version]))
    assert pool.ledger() == undisturbed(versions)
    assert_sound(pool)


@settings(max_examples=20)
@given(histories(), st.randoms())
def test_positions_come_out_the_same_however_late_the_files_are(new_pool, versions, random):
    pool = new_pool()
    for version in random.sample(versions, len(versions)):
        pool.settle(**as_files([version]))
    assert positions(pool.ledger()) == positions(undisturbed(versions))
    assert_sound(pool)


@settings(max_examples=25)
@given(histories(), st.data())
def test_the_latest_quarter_carries_each_late_correction(new_pool, versions, data):
    pool, delivered, states = new_pool(), [], {}
    for quarter in QUARTERS:
        batch = [version for version in versions if version[2] == quarter]
        pool.settle(**as_files(batch))
        delivered += batch
        for late in data.draw(st.lists(st.sampled_from(delivered).flatmap(correction), max_size=2)):
            pool.settle(**as_files([late]))
            delivered += [late] if late not in delivered else []
        states[quarter] = model.state(delivered, quarter)
    assert pool.ledger() == model.ledger(states)
    assert_sound(pool)


@settings(max_examples=20)
@given(histories(), st.data())
def test_a_withdrawn_delivery_leaves_no_trace_in_the_net(new_pool, versions, data):
    pool = new_pool()
    for quarter in QUARTERS:
        pool.settle(**as_files([version for version in versions if version[2] == quarter]))
        # It may be dated in the next quarter, and so settle that one early.
        nearby = [version for version in versions if QUARTERS.index(version[2]) <= QUARTERS.index(quarter) + 1]
        mistake = pool.settle(**as_files([data.draw(st.sampled_from(nearby).flatmap(correction))]))
        withdraw(pool.installation, mistake.id, "tester", "a mistake")
        pool.drain()
        assert pool.latest() == quarter
    assert pool.ledger() == undisturbed(versions)
    assert_sound(pool)
