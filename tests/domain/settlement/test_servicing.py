from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import tables
from tests.support.histories import QUARTERS, as_csv, histories, money
from tests.support.memory import MemoryPool
from tests.support.tables import results, servicing

MEMBERS = tables.premiums("2016Q1", 2015, A=6000, B=3000, C=1000)
SERVICED = tables.assignments("2016Q1", 2015, servicing={"A": "", "B": ""})


def both(quarter, a, b):
    return servicing(quarter, "A", a), servicing(quarter, "B", b)


def billed(pool, reason="servicing"):
    return {payee: cents // 100 for (why, payee), cents in pool.last_posting().items() if why == reason and cents}


def waits(pool):
    return " ".join(need for wait in pool.schedule.waits() for need in wait.needs)


@pytest.fixture
def serviced():
    return MemoryPool(MEMBERS, SERVICED, *both("2016Q1", 700, 300))


@pytest.fixture
def on_results():
    return MemoryPool(MEMBERS, SERVICED, results("2016Q1"))


def test_the_worked_example():
    figures = {"uncollectible_premium": 20000, "recoveries": 10000, "allowance_rate": "0.1869", "commissions": 39000}
    pool = MemoryPool(
        tables.premiums("2016Q1", 2015, **{"11111": 5_000_000}),
        tables.assignments("2016Q1", 2015, servicing={"11111": ""}),
        servicing("2016Q1", "11111", "1000000.03", 300000, **figures),
    )
    assert pool.ledger()[-1].servicing_allowance == -183_162_01
    assert pool.last_posting() == {("activity", "11111"): 467_838_02, ("servicing", "11111"): -467_838_02}


def test_each_carriers_allowance_is_rounded_half_away_from_zero_by_itself():
    half_cents = [servicing("2016Q1", code, "0.05", allowance_rate="0.1") for code in "AB"]
    allowances = [r.servicing_allowance for r in MemoryPool(MEMBERS, SERVICED, *half_cents).ledger()]
    assert allowances[-2:] == [-1, -1]
    returned = [servicing("2016Q1", code, "-0.05", allowance_rate="0.1") for code in "AB"]
    assert [r.servicing_allowance for r in MemoryPool(MEMBERS, SERVICED, *returned).ledger()][-2:] == [1, 1]


def test_the_pools_own_row_is_shared_and_billed_to_nobody(serviced):
    serviced.post(servicing("2016Q1", "pool", "", "", other_expenses=50, other_income=10))
    assert serviced.last_posting() == {("activity", "A"): -24_00, ("activity", "B"): -12_00, ("activity", "C"): -4_00}


def test_a_quarter_waits_for_each_carrier_and_names_it(serviced):
    serviced.post(servicing("2016Q2", "A", 800), results("2016Q2", premium=1150))
    assert (len(serviced.runs), "carrier B has not reported for 2016Q2" in waits(serviced)) == (1, True)
    assert billed(serviced.post(servicing("2016Q2", "B", 350))) == {"A": -100, "B": -50}


def test_a_new_year_waits_for_each_carrier_that_its_assignments_list(serviced):
    serviced.post(*both("2016Q2", 700, 301), tables.assignments("2016Q2", 2016, servicing={"A": "", "C": ""}))
    assert "carrier C has not reported" in waits(serviced)
    serviced.post(servicing("2016Q2", "C", 40, year=2016))
    assert "carrier A has never reported policy year 2016" in waits(serviced)
    assert billed(serviced.post(servicing("2016Q2", "A", 0, year=2016))) == {"B": -1, "C": -40}


@pytest.mark.parametrize(("reserves", "is_waited_for"), [(0, False), (5, True)])
def test_a_year_is_over_for_a_carrier_once_it_has_stood_still_for_a_year_with_no_reserves(reserves, is_waited_for):
    pool = MemoryPool(MEMBERS, SERVICED)
    for number, quarter in enumerate([*QUARTERS, "2017Q1"]):
        pool.post(servicing(quarter, "A", 700 + number))
        assert "carrier B" in waits(pool)
        pool.post(servicing(quarter, "B", 300, case_reserves=reserves))
    assert ("carrier B" in waits(pool.post(servicing("2017Q2", "A", 800)))) == is_waited_for


def test_an_unknown_code_waits(serviced):
    assert "name carrier Z" in waits(serviced.post(*both("2016Q2", 701, 301), servicing("2016Q2", "Z", 5)))


def test_a_switch_bills_no_carrier_for_history(on_results):
    on_results.post(*both("2016Q2", 800, 400))
    assert (billed(on_results), billed(on_results, "opening")) == ({}, {"servicing": -1200})
    assert billed(on_results, "activity") == {"A": 120, "B": 60, "C": 20}
    assert billed(on_results.post(*both("2016Q3", 850, 390))) == {"A": -50, "B": 10}


def test_reports_for_the_settled_quarter_are_the_opening_and_the_next_is_billed(on_results):
    assert on_results.post(*both("2016Q1", 700, 300)).last_posting() == {("opening", "servicing"): -1000_00}
    assert billed(on_results.post(*both("2016Q2", 800, 400))) == {"A": -100, "B": -100}


def test_they_are_the_opening_even_if_their_quarter_never_settles_on_them(on_results):
    on_results.post(servicing("2016Q1", "A", 700)).post(*both("2016Q2", 800, 400))
    assert (billed(on_results), billed(on_results, "opening")) == ({"A": -100}, {"servicing": -1100})


def test_a_year_that_begins_with_the_switch_has_no_history(on_results):
    new_year = tables.assignments("2016Q2", 2016), servicing("2016Q2", "A", 70, year=2016)
    assert billed(on_results.post(*both("2016Q2", 800, 400), *new_year)) == {"A": -70}


def test_withdrawing_every_report_pays_back_only_what_was_billed(on_results):
    on_results.post(*both("2016Q2", 800, 400)).post(*both("2016Q3", 850, 400)).post(results("2016Q4", premium=1250))
    on_results.closed, on_results.withdrawn = on_results.runs[-1].quarter, frozenset({2, 3})
    assert (billed(on_results.post()), billed(on_results, "opening")) == ({"A": 50}, {"servicing": 1200})


def test_a_takeover_keeps_a_carriers_two_openings_apart():
    pool = MemoryPool(MEMBERS, SERVICED, *both("2016Q1", 700, 300), opening_quarter="2016Q1")
    openings = [(record.payee, record.amount) for record in pool.ledger() if record.carrier == "A"]
    assert openings == [("A", 600_00), ("servicing", -700_00)]


def test_an_insolvent_carrier_is_still_billed_for_what_it_collects(serviced):
    serviced.post(*both("2016Q2", 700, 400), tables.events(("2016Q2", "B", "insolvent", "")))
    assert (billed(serviced), billed(serviced, "activity")["B"], billed(serviced, "insolvency")["B"]) == (
        {"B": -100},
        30,
        -30,
    )


def test_an_insolvents_stop_is_worked_out_again_on_one_carriers_replacement(serviced):
    serviced.post(servicing("2016Q1", "B", 3000)).post(
        *both("2016Q2", 700, 300), tables.events(("2016Q2", "C", "insolvent", ""))
    )
    serviced.withdrawn = frozenset({2})
    assert billed(serviced.post(), "insolvency")["C"] == -270


figures = st.integers(0, 10**10)
OFFSETS = ("uncollectible_premium", "recoveries", "incentive", "commissions", "other_expenses", "other_income")
reports = st.fixed_dictionaries(
    dict.fromkeys(("written", "losses", *OFFSETS), figures) | {"rate": st.integers(0, 9999)}
)


def as_results(report):
    """By Decimal, and not as the product does it."""
    premium = report["written"] - report["uncollectible_premium"]
    allowance = int((Decimal(premium) * report["rate"] / 10_000).quantize(1, "ROUND_HALF_UP")) + report["incentive"]
    return premium, report["losses"] - report["recoveries"], allowance, *(report[name] for name in OFFSETS[3:])


@settings(max_examples=20)
@given(histories(), st.data())
def test_members_settle_exactly_as_on_the_summed_results(versions, data):
    whole, apart, own_cash = MemoryPool(), MemoryPool(), {}
    items = ("premium", "losses_paid", "servicing_allowance", "commissions", "other_expenses", "other_income")
    for quarter in QUARTERS:
        dated = [version for version in versions if version[2] == quarter]
        for pool in (whole, apart):
            pool.deliver(*(as_csv(v) for v in dated if v[0] != "results"), tables.premiums(quarter, 2000, A=1))
        for year in (version[1] for version in dated if version[0] == "results"):
            each = {code: data.draw(reports) for code in ("A", "V", "POOL")}
            for code, report in each.items():
                cells = {name: money(cents) for name, cents in report.items() if name != "rate"}
                cells |= {"allowance_rate": f"0.{report['rate']:04}", "losses": money(report["losses"])}
                apart.deliver(servicing(quarter, code, year=year, **cells))
            sums = map(sum, zip(*map(as_results, each.values()), strict=True))
            whole.deliver(results(quarter, year, **dict(zip(items, map(money, sums), strict=True))))
            premium, *costs, income = as_results(each["POOL"])
            own_cash[year] = premium + income - sum(costs)
        whole.post(), apart.post()
        assert sum(record.amount for record in apart.ledger()) == sum(own_cash.values())
    assert len(apart.runs) == 4
    assert [record for record in apart.ledger() if record.reason != "servicing"] == whole.ledger()


def test_an_opening_is_corrected_even_after_later_quarters_have_closed(on_results):
    on_results.post(*both("2016Q1", 500, 500)).post(*both("2016Q2", 700, 550)).post(*both("2016Q3", 700, 560))
    on_results.closed = on_results.runs[-1].quarter
    on_results.post(*both("2016Q1", 600, 400))
    assert "Its opening for policy year 2015 changes by" in on_results.said(
        "servicing_opening", *both("2016Q4", 700, 560)
    )
    assert billed(on_results.post(*both("2016Q4", 700, 560))) == {"A": 100, "B": -100}


def test_a_mistyped_opening_is_not_paid_back_as_cash(on_results):
    on_results.post(*both("2016Q2", 7000, 400))
    on_results.closed = on_results.runs[-1].quarter
    assert billed(on_results.post(servicing("2016Q2", "A", 700)).post(*both("2016Q3", 710, 400))) == {"A": -10}


def test_an_opening_that_is_dated_too_early_is_held(on_results):
    on_results.post(results("2016Q2", premium=1100))
    on_results.closed = on_results.runs[-1].quarter
    on_results.post(*both("2016Q1", 700, 400))
    assert "that for 2016Q1 is too old" in on_results.said("servicing_opening", *both("2016Q3", 800, 400))
