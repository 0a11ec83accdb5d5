import pytest

from tests.support.tables import events, first_quarter, payments, results
from tests.support.web import console, signed_in, words


@pytest.fixture
def site(pool, set_day):
    """A is billed 600.00. Its payment of 250.00 bounces after the next invoice. Then B, owing 400.00, joins it."""
    set_day("2016-04-20")
    pool.settle(**first_quarter(results=results("2016Q1", losses_paid=2000)))
    pool.run("close", "2016Q1")
    set_day("2016-07-20")
    pool.settle(w=payments(("2016-07-10", "W1", "A", "received", 250), ("2016-07-11", "SLIP", "A", "received", 9)))
    pool.run("void", "SLIP", "--reason", "a slip")
    pool.settle(r=results("2016Q2", losses_paid=2000))
    pool.run("close", "2016Q2")
    set_day("2016-07-25")
    pool.run("void", "W1", "--reason", "it bounced")
    set_day("2016-10-20")
    pool.settle(e=events(("2016Q3", "B", "merged", "A")), r=results("2016Q3", losses_paid=2000))
    with console(pool) as address:
        yield address


def test_staff_see_each_entry_with_the_balance_after_it(pool, site):
    page = words(signed_in(pool, site, "clerk").get("/carrier?code=A"))
    lines = (
        "2016-10-20 2016Q3 Balance transferred, for the merger of B -400.00 -1,000.00 owed to the pool",
        "2016-07-25 2016Q3 Taken back: Received from the member on 2016-07-10, reference W1 -250.00 -600.00",
        "owed to the pool",
        "2016-07-20 2016Q3 Received from the member on 2016-07-10, reference W1 250.00 -350.00 owed to the pool",
        "2016-04-20 2016Q1 Share of the pool's cash -600.00 -600.00 owed to the pool",
    )
    assert " ".join(lines) in page
    assert "SLIP" not in page


def test_a_member_sees_its_payments_in_its_own_words_and_nothing_else_of_an_open_quarter(pool, site):
    pool.run("withdraw", 4, "--reason", "there was no merger")
    pool.settle(r=results("2016Q3", losses_paid=2500))
    page = words(signed_in(pool, site, "member", "member", "A").get("/portal", follow_redirects=True))
    lines = (
        "2016-07-25 2016Q3 Taken back: You paid the pool on 2016-07-10, reference W1 -250.00 -600.00 you owe",
        "2016-07-20 2016Q3 You paid the pool on 2016-07-10, reference W1 250.00 -350.00 you owe",
        "2016-04-20 2016Q1 Share of the pool's cash -600.00 -600.00 you owe",
    )
    assert " ".join(lines) in page
    assert "2016Q3 Share" not in page


def test_a_member_is_given_no_balance_that_lacks_the_transfer_for_a_merger(pool, site):
    pool.settle(w=payments(("2016-10-19", "ALL", "A", "received", 1000)))
    page = words(signed_in(pool, site, "member", "member", "A").get("/portal", follow_redirects=True))
    lines = (
        "2016-10-20 2016Q4 You paid the pool on 2016-10-19, reference ALL 1,000.00",
        "2016-07-25 2016Q3 Taken back: You paid the pool on 2016-07-10, reference W1 -250.00",
        "2016-07-20 2016Q3 You paid the pool on 2016-07-10, reference W1 250.00 -350.00 you owe",
    )
    assert " ".join(lines) in page
    assert "Balance transferred" not in page


def test_after_a_merger_is_withdrawn_each_member_sees_only_its_own_new_payments(pool, site):
    pool.run("close", "2016Q3")
    pool.settle(r=results("2016Q4", losses_paid=2000))
    pool.run("withdraw", 4, "--reason", "there was no merger")
    pool.settle(w=payments(("2016-10-19", "OWN", "B", "received", 400)))
    pages = {code: words(signed_in(pool, site, code, "member", code).get("/portal")) for code in "AB"}
    assert ("reference OWN" in pages["A"], "reference OWN" in pages["B"]) == (False, True)
    assert "A merger has moved balances since" in pages["B"]
    assert "This carrier has merged" not in pages["B"]
