"""Random pools go through the real database, and every cent is compared with a separate model."""

import os
from collections import Counter

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.support import model, tables
from tests.support.histories import CARRIERS, QUARTERS, as_files, correction, histories, money
from worker.operations.verification import verify

pytestmark = pytest.mark.slow

POOLS = max(int(os.environ.get("SEQUENCES", "0")) // 10, 30)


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
            if row.reason not in ("activity", "opening"):
                transfers.update({(row.run, row.policy_year, row.reason, i): cents for i, cents in enumerate(cash)})
        assert not any(transfers.values())
    pool.close()


@settings(max_examples=POOLS)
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


@settings(max_examples=POOLS)
@given(histories(), st.randoms())
def test_positions_come_out_the_same_however_late_the_files_are(new_pool, versions, random):
    pool = new_pool()
    for version in random.sample(versions, len(versions)):
        pool.settle(**as_files([version]))
    assert positions(pool.ledger()) == positions(undisturbed(versions))
    assert_sound(pool)


@settings(max_examples=POOLS)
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


@settings(max_examples=POOLS)
@given(histories(), st.data())
def test_a_withdrawn_delivery_leaves_no_trace_in_the_net(new_pool, versions, data):
    pool = new_pool()
    for quarter in QUARTERS:
        pool.settle(**as_files([version for version in versions if version[2] == quarter]))
        # It may be dated in the next quarter, and so settle that one early.
        nearby = [version for version in versions if QUARTERS.index(version[2]) <= QUARTERS.index(quarter) + 1]
        mistake = pool.settle(**as_files([data.draw(st.sampled_from(nearby).flatmap(correction))]))
        pool.act("withdraw", delivery=mistake.id, reason="a mistake")
        pool.drain()
        assert pool.latest() == quarter
    assert pool.ledger() == undisturbed(versions)
    assert_sound(pool)


@settings(max_examples=POOLS)
@given(
    histories(),
    st.dictionaries(st.sampled_from(CARRIERS), st.sampled_from(QUARTERS), min_size=1, max_size=3),
    st.sampled_from(QUARTERS),
    st.booleans(),
    st.randoms(),
)
def test_insolvencies_a_merger_and_an_opening_in_any_order(new_pool, versions, insolvent, merged, opening, random):
    states = {quarter: model.state(versions, quarter) for quarter in QUARTERS}
    for years in states.values():
        for _, premiums, assigned in years.values():
            assume(sum(r for code, r in model.ratios(premiums, *assigned).items() if code not in insolvent) > 0)
    absorbed = next(code for code in CARRIERS if code not in insolvent)
    events = [(since, code, "insolvent", "") for code, since in insolvent.items()] + [(merged, absorbed, "merged", "A")]
    pool = new_pool(opening_quarter=opening and QUARTERS[0])
    for quarter in QUARTERS:
        batch = [as_files([version for version in versions if version[2] == quarter])]
        batch += [{"events": tables.events(event)} for event in events if event[0] == quarter]
        for files in random.sample(batch, len(batch)):
            pool.settle(**files)
    assert pool.ledger() == model.ledger(states, insolvent, opening)
    for quarter, carrier, payee in pool.amounts("adjustments", by="quarter carrier payee"):
        assert payee == ("A" if carrier == absorbed and quarter >= merged else carrier)
    assert_sound(pool)


@settings(max_examples=POOLS)
@given(
    st.lists(st.dictionaries(st.sampled_from(CARRIERS), st.integers(1, 10**6), min_size=1), min_size=2, max_size=2),
    st.lists(st.integers(0, 5499_99), min_size=1, max_size=4),
    st.integers(-(10**11), 10**11),
)
def test_fixed_ratios_and_take_outs_share_every_cent(new_pool, weights, policies, premium):
    pool, cash = new_pool(), money(premium)
    pool.settle(**tables.first_quarter(premiums=tables.premiums("2016Q1", 2015, A=50_000, B=50_000, V=1)))
    for ratios in (model.split(model.ONE, each) for each in weights):
        printed = {code: f"{units // model.ONE}.{units % model.ONE:010}" for code, units in ratios.items()}
        pool.settle(f=tables.fixed_ratios("2016Q1", 1990, **printed), r=tables.results("2016Q1", 1990, cash))
    rows = [("2016Q2", 2015, "A", f"P{number}", 2015, 1, money(cents)) for number, cents in enumerate(policies)]
    pool.settle(t=tables.table(tables.TAKE_OUTS, *rows), r=tables.results("2016Q2", 2015, cash))
    vap = {"A": 50_000_00 - sum((3 * cents + 1) // 2 for cents in policies), "B": 50_000_00}
    expected = {1990: model.split(premium, ratios), 2015: model.split(premium, model.split(model.ONE, vap))}
    held = {(year, code, "premium"): part for year, parts in expected.items() for code, part in parts.items() if part}
    assert positions(pool.ledger()) == held
    assert_sound(pool)
