"""A has 60% and B 40% of a loss of 1,000.00, invoiced on May 1 and due on May 31."""

import pytest

from tests.support.bank import billed
from tests.support.pool import EXAMPLES
from tests.support.tables import events, first_quarter, payments, premiums, results
from tests.support.web import Browser, console, post, signed_in, words

PAYMENT = {"date": "2016-06-01", "reference": "=W 1", "carrier": "A", "direction": "received", "amount": "$250.00"}


@pytest.fixture
def operator(pool, set_day):
    set_day("2016-05-01")
    pool.settle(**first_quarter(results=results("2016Q1", premium=0, losses_paid=1000)))
    pool.run("close", "2016Q1")
    set_day("2016-07-10")
    with console(pool) as site:
        yield signed_in(pool, site, "o")


def test_a_payment_is_recorded_voided_and_recorded_again(pool, operator):
    assert "Members owe us 1,000.00 1,000.00 is late" in words(operator.get("/billing"))
    page = words(post(operator, "/billing/payments", invoice="2016q1-a", **PAYMENT))
    assert ("Members owe us 750.00" in page, "2016Q1-A A overdue -600.00 250.00 -350.00" in page) == (True, True)
    assert "already recorded" in words(post(operator, "/billing/payments", invoice="2016q1-a", **PAYMENT))
    assert "250.00 received by the pool void" in words(post(operator, "/billing/void", reference="=W 1", reason="no"))
    assert "Members owe us 1,000.00" in words(operator.get("/billing"))
    assert "Members owe us 750.00" in words(post(operator, "/billing/payments", invoice="2016q1-a", **PAYMENT))
    pool.run("verify")


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"amount": "2,50"}, "Amount: "),
        ({"date": "2017-01-01"}, "is in the future"),
        ({"carrier": "Z"}, "Check the code"),
    ],
)
def test_a_mistyped_payment_leaves_nothing_behind_and_keeps_the_form(pool, operator, change, complaint):
    page = post(operator, "/billing/payments", **PAYMENT | change)
    assert (page.status_code, complaint in words(page), 'value="=W 1"' in page.text) == (400, True, True)
    assert len(pool.report("deliveries")) == 1


def test_a_doubtful_payment_goes_to_its_hold(pool, operator):
    pool.settings["hold"] = "controls"
    with console(pool) as site:
        page = post(signed_in(pool, site, "p"), "/billing/payments", **PAYMENT | {"amount": "600", "direction": "paid"})
    assert "Held for approval" in words(page)
    assert "=W 1 A held 600.00" in words(operator.get("/billing"))


def test_the_carriers_page_opens_with_the_answer(pool, operator):
    post(operator, "/billing/payments", **PAYMENT | {"date": "2016-07-05"})
    pool.settle(p=premiums("2016Q2", 2015, A=5000, B=5000, V=10000), r=results("2016Q2", premium=0, losses_paid=1400))
    page = words(operator.get("/carrier?code=A"))
    assert "Last invoice: 2016Q1-A overdue Invoiced 600.00 owed to the pool Payments since 250.00" in page
    assert "2016Q2 is not invoiced yet draft If it closed today, the next invoice would be for 450.00" in page
    assert "The issued statement" not in words(operator.get("/carrier?code=A&quarter=2016Q2"))
    pool.run("close", "2016Q2")
    page = words(operator.get("/carrier?code=A"))
    assert "$350.00 was still unpaid of the invoice before." in page
    assert "True-up 0.00 100.00 100.00 Total -600.00 -450.00 150.00" in page
    assert "2015 changed 6,000.00 5,000.00 2015 0.6000000000 0.5000000000 -100.00" in page
    quarter = words(operator.get("/quarters/2016Q2"))
    assert "At quarter end Paid since Invoiced A -600.00 -100.00 -700.00 250.00 -450.00" in quarter


def test_a_member_keeps_its_page_and_can_pay_after_its_premiums_are_withdrawn(pool, operator):
    pool.run("withdraw", 1, "--reason", "a slip")
    assert "Members owe us 750.00" in words(post(operator, "/billing/payments", **PAYMENT))
    assert "Still due 350.00" in words(operator.get("/carrier?code=A"))


def test_a_member_is_found_by_either_name_in_the_search_and_in_a_filter(pool):
    pool.settle(*EXAMPLES[:1])
    pool.act("member edit", carrier="22222", legal_name="Northern Forest Underwriters")
    with console(pool) as site:
        client = signed_in(pool, site, "v", "viewer")
        assert "22222 Birch Mutual Northern Forest" in Browser(client, "/carriers").press("Find", q="forest").words
        report = Browser(client, "/reports/ratios")
        for name in ("birch mutual", "Northern Forest Underwriters", "22222"):
            assert "1 to 1 of 1" in report.press("Filter", carrier=name).words
        unclear = report.press("Filter", carrier="Alder")
        assert ("01111 Alder Casualty, 01112 Alder Indemnity" in unclear.words, unclear.marked) == (True, ["carrier"])


def test_a_merged_carriers_payment_is_not_called_its_successors_overpayment(pool, set_day):
    billed(pool, set_day).settle(p=payments(("2016-05-02", "W1", "A", "received", 500)))  # B owes 300, and pays none.
    set_day("2016-08-01")
    pool.settle(r=results("2016Q2", premium=0, losses_paid=1400), e=events(("2016Q2", "A", "merged", "B")))
    pool.act("close", quarter="2016Q2")
    with console(pool) as site:
        page = Browser(signed_in(pool, site, "v", "viewer"), "/carrier?code=B").words
    assert ("$300.00 was still unpaid" in page, "overpaid" in page) == (True, False)


def test_an_overpayment_is_explained_before_and_after_the_next_invoice(pool, set_day):
    billed(pool, set_day).settle(p=payments(("2016-05-02", "W1", "A", "received", 620)))  # It owed 500.
    with console(pool) as site:
        client = signed_in(pool, site, "v", "viewer")
        assert "since been overpaid by $120.00, and the next one gives" in Browser(client, "/carrier?code=A").words
        set_day("2016-08-01")
        pool.settle(r=results("2016Q2", premium=0, losses_paid=1400))
        pool.act("close", quarter="2016Q2")
        page = Browser(signed_in(pool, site, "v", "viewer"), "/carrier?code=A")
        assert "The invoice before was overpaid by $120.00, and this one gives the member that credit" in page.words
        assert "Total,-500.00,-80.00,420.00" in page.follow("CSV: the parts").answer.text
