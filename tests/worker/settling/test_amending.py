"""A has 60% and B 40% of 1,000.00, and V is a VDAC."""

import pytest

from tests.support import web
from tests.support.tables import TAKE_OUTS, assignments, first_quarter, fixed_ratios, premiums, results, table


def amend(pool, *options, quarter="2016Q1", status=0, **vap):
    return pool.ingest("--amend", *options, status=status, change=premiums(quarter, 2015, **vap))


def withdraw(pool, delivery):
    return pool.run("withdraw", delivery, "--reason", "a slip")


@pytest.fixture
def settled(pool):
    pool.settle(**first_quarter())
    return pool


def test_each_amendment_is_withdrawn_by_itself_and_each_row_traces_to_its_file(any_pool):
    pool = any_pool
    pool.settle(**first_quarter())
    amend(pool, B=2000)
    amend(pool, C=2000)
    assert pool.amounts("positions") == {"A": "600.00", "B": "200.00", "C": "200.00"}
    assert "premiums.csv, row 2; delivery 1" in pool.run("explain", "A").out
    assert "change.csv, row 2; delivery 2" in pool.run("explain", "B").out
    withdraw(pool, 2)
    assert pool.amounts("positions") == {"A": "500.00", "B": "333.33", "C": "166.67"}
    pool.run("verify")


def test_an_amendment_lasts_until_a_whole_version_replaces_it(settled):
    amend(settled, quarter="2016Q2", B=2000)
    assert settled.amounts("positions") == {"A": "600.00", "B": "400.00"}
    for quarter in ("2016Q2", "2016Q3", "2016Q4"):
        settled.settle(r=results(quarter))
        assert settled.amounts("positions") == {"A": "750.00", "B": "250.00"}
    assert "duplicate" in amend(settled, quarter="2016Q2", B=2000).err
    settled.settle(p=premiums("2016Q4", 2015, A=1, B=1, V=1))
    assert settled.amounts("positions") == {"A": "500.00", "B": "500.00"}


def test_an_amendment_falls_on_the_earlier_version_if_its_own_is_withdrawn(settled):
    settled.settle(p=premiums("2016Q1", 2015, A=9000, B=1000, V=10000))
    amend(settled, B=2000)
    withdraw(settled, 2)
    assert settled.amounts("positions") == {"A": "750.00", "B": "250.00"}
    assert "Delivery 3 holds amended premiums for 2015 dated 2016Q1, which now have nothing" in withdraw(settled, 1).err


def test_a_preview_shows_the_whole_that_an_amendment_makes(settled):
    said = amend(settled, "--dry-run", B=2000, C=0).text
    assert "row 2: changes direct_written from 4,000.00 to 2,000.00 for B" in said
    assert "row 3: adds C, which had no row" in said
    assert "18,000.00" in said
    assert "The pool pays 150.00 and collects 150.00" in said


def test_a_hold_for_missing_rows_suggests_amending_and_that_clears_it(settled):
    settled.settings["hold"] = "controls"
    assert "send it again with the option amend" in settled.ingest(p=premiums("2016Q1", 2015, V=10000, A=12000)).out
    assert "withdraw delivery 2 and send it with the option amend" in amend(settled, A=12500).out
    withdraw(settled, 3)
    assert "Delivery 2 gave these rows as the whole" in amend(settled, V=10000, A=12000).err
    settled.run("approve", settled.report("runs")[-1]["run"], "--reason", "the market did grow")
    assert settled.amounts("positions") == {"A": "750.00", "B": "250.00"}


def test_so_does_a_part_that_leaves_its_quarter_waiting(settled):
    said = settled.ingest(p=premiums("2016Q1", 2015, B=2000))
    assert "lack 2 of their 3 rows. If they are only a part, send them again with the option amend" in said.err
    assert "withdraw this delivery first" in said.err  # A dry run says the same, and has no number.
    amend(settled, B=2000)
    assert settled.amounts("positions") == {"A": "750.00", "B": "250.00"}


def test_a_part_that_has_posted_as_the_whole_must_be_withdrawn(settled):
    settled.ingest(p=premiums("2016Q1", 2015, V=10000, A=12000))
    assert "If delivery 2 was only a part, withdraw it" in amend(settled, V=10000, A=12000).err
    withdraw(settled, 2)
    assert settled.amounts("positions") == {"A": "750.00", "B": "250.00"}


def test_an_amendment_is_controlled_and_its_sender_cannot_approve_it(settled):
    settled.settings |= {"hold": "controls", "separate_approver": True}
    assert "held" in amend(settled, B=400_000).out
    settled.run("approve", 2, "--reason", "mine", status=1)


def test_a_quarter_whose_premiums_were_amended_after_it_cannot_close_alone(settled):
    settled.settle(r=results("2016Q2"))
    amend(settled, B=2000)
    assert "close 2016Q2 --through" in settled.run("close", "2016Q1", status=1).err


def test_the_whole_that_an_amendment_makes_must_be_sound(settled):
    named = table(
        "quarter,calendar_year,carrier,name,direct_written,residual_market", ("2016Q1", 2015, "B", "Birch", 4500, 500)
    )
    settled.ingest("--amend", p=named)
    assert "lacks residual_market, which the row that it replaces has" in amend(settled, status=1, B=2000).err
    assert "lacks residual_market" in settled.ingest("--amend", status=1, p=named.replace(",500", ",")).err
    settled.ingest("--amend", p=named.replace("Birch", "").replace("4500", "2500"))
    assert settled.amounts("positions", by="name") == {"": "750.00", "Birch": "250.00"}
    assert "has nothing to amend" in settled.ingest("--amend", status=1, p=premiums("2016Q1", 2014, A=1)).err
    settled.ingest(f=fixed_ratios("2016Q1", 2001, A="0.5", B="0.3", V="0.2"))
    assert "sum to 1.1000000000" in settled.ingest("--amend", status=1, f=fixed_ratios("2016Q1", 2001, A="0.6")).err


def test_a_withdrawal_that_leaves_fixed_ratios_off_their_sum_waits(settled):
    settled.ingest(f=fixed_ratios("2016Q1", 2015, A="0.5", B="0.3", V="0.2"))
    settled.ingest("--amend", f=fixed_ratios("2016Q1", 2015, A="0.4", B="0.4"))
    settled.ingest("--amend", f=fixed_ratios("2016Q1", 2015, B="0.1", V="0.5"))
    assert "fixed ratios that do not sum to 1" in withdraw(settled, 3).out


def test_a_withdrawal_that_leaves_no_servicing_premium_waits(settled):
    settled.settle(a=assignments("2016Q1", 2015, "final", {"V": 900}, {"A": 1000}))
    settled.ingest("--amend", a=assignments("2016Q1", 2015, "final", servicing={"B": 1000}))
    settled.ingest("--amend", a=assignments("2016Q1", 2015, "final", servicing={"A": 0}))
    assert "has no servicing premium" in withdraw(settled, 3).out


def test_the_api_and_the_console_amend(settled):
    def file(**vap):
        return {"files": ("change.csv", premiums("2016Q1", 2015, **vap))}

    with web.console(settled) as address:
        web.with_token(settled, address, "program").post(
            "/api/v1/deliveries", files=file(B=2000), data={"amend": "true"}
        )
        person = web.signed_in(settled, address, "operator")
        form = {"csrf": web.csrf(person, "/deliveries"), "amend": "true"}
        preview = person.post("/deliveries/preview", files=file(C=2000), data=form, follow_redirects=True)
        assert "As an amendment" in preview.text
        person.post("/deliveries", data=form | {"upload": preview.url.params["upload"]})
    settled.drain()
    assert settled.amounts("positions") == {"A": "600.00", "B": "200.00", "C": "200.00"}


@pytest.mark.parametrize(
    ("policy", "factor", "said"), [("wc-77", 2, "is nearly policy WC77"), ("WC77", "", "lacks factor")]
)
def test_an_amended_policy_keeps_its_number_and_its_factor(settled, policy, factor, said):
    def policies(policy, factor):
        return table(f"{TAKE_OUTS},factor", ("2016Q1", 2015, "A", policy, 2015, 1, 100, factor))

    settled.settle(t=policies("WC77", 2))
    assert said in settled.ingest("--amend", status=1, t=policies(policy, factor)).text
