"""Steps that the tests of memos, interest and disputes share."""

from tests.support.tables import first_quarter, members, memos, premiums, results, table
from worker.operations.verification import verify


def pay(pool, day, carrier, dollars, reference=None, invoice=""):
    row = day, reference or f"W{carrier}{day}", carrier, "received", dollars, invoice
    pool.settle(p=table("date,reference,carrier,direction,amount,invoice", row))


def close(pool, set_day, day, quarter, losses_paid=160_000):
    """With these losses from inception. By default, nothing new is billed."""
    set_day(day)
    pool.settle(r=results(quarter, premium=0, losses_paid=losses_paid))
    pool.act("close", quarter=quarter)
    assert_verifies(pool)


def assert_verifies(pool):
    with pool.books() as books:
        assert verify(books).problems == []


def charged(pool, quarter):
    return pool.amounts("interest", "--quarter", quarter)


def aging(pool, carrier, *options):
    """The columns that have anything in them."""
    rows = pool.report("aging", "--carrier", carrier, *options)
    others = ("carrier", "name", "insolvent", "balance", "group", "carriers")
    return {name: cents for row in rows for name, cents in row.items() if name not in others and cents != "0.00"}


def grouped(pool, set_day, credit_to_b=0, c_pays=True, charge_to_c=0):
    """A and B are billed together for 128,000, and C for 32,000, all due on June 1. Interest is at 18%."""
    set_day("2016-05-02")
    pool.settle(m=members(("A", "", "yes"), ("B", "", "yes")))
    shares = premiums("2016Q1", 2015, A=(5000, 7), B=(3000, 7), C=2000, V=10000)
    pool.settle(**first_quarter(premiums=shares, results=results("2016Q1", premium=0, losses_paid=160_000)))
    if credit_to_b:
        pool.settle(m=memos(("2016-03-15", "M0", "B", "credit", credit_to_b, "Agreed")))
    if charge_to_c:
        pool.settle(m=memos(("2016-03-15", "M9", "C", "charge", charge_to_c, "Agreed")))
    pool.act("close", quarter="2016Q1")
    pool.act("settings set", name="late_interest", value="18%")
    set_day("2016-06-01")
    if c_pays:
        pay(pool, "2016-06-01", "C", 32_000)
