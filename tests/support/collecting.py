"""Steps that the tests of memos, interest and disputes share."""

from tests.support.tables import results, table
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
