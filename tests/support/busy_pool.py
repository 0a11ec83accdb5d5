"""A pool in which every action has something to do. The actions' own examples name what is in it."""

from adapters.database.settlement.runs import Runs, State
from adapters.database.settlement.steps import PIPELINE, Steps
from tests.support import tables
from tests.support.bank import PAYING, ROUTING, bai2, give_details

MEMBERS = ("11111", "22222", "33333", "44444", "55555")
# Nothing listens there, and no test lets a worker try.
MAIL = {"smtp_url": "smtp://127.0.0.1:1", "mail_from": "pool@example.com"}


def busy(pool, set_day):
    """2016Q1 is invoiced, 2016Q2 is settled, and the run for 2016Q3 has failed."""
    pool.settings |= PAYING | MAIL
    pool.begin_with("busy", lambda: _build(pool, set_day))
    set_day("2016-10-03T10:00")
    return pool


def _build(pool, set_day):
    set_day("2016-05-02T10:00")
    shares = tables.premiums("2016Q1", 2015, V=10_000, **dict.fromkeys(MEMBERS, 2000))
    contacts = tables.members(*((code, f"{code}@example.com", "") for code in MEMBERS))
    assigned = tables.assignments("2016Q1", 2015, vdac={"V": ""}, servicing={"11111": ""})
    pool.settle(p=shares, a=assigned, r=tables.results("2016Q1", premium=5000), m=contacts)
    # The pool owes each member 1,000. It has paid 55555 too much, so that one is billed.
    pool.settle(p=tables.payments(("2016-04-20", "W1", "55555", "paid", 1500)))
    pool.act("settings set", name="remittance", value="By wire.")
    pool.act("close", quarter="2016Q1")
    pool.drain()

    set_day("2016-10-03T09:00")
    pool.settings["hold"] = "controls"
    pool.settle(p=tables.payments(("2016-09-01", "W2", "44444", "paid", 900_000)))  # Run 2, which is held.
    pool.settings["hold"] = "never"
    pool.settle(s=bai2("2016-09-02", (142, 20, "FROM SOMEONE"), (142, 30, "2016Q1-55555")))

    give_details(pool, "11111")
    pool.act("pay-run prepare", by="first")
    pool.act("pay-run approve", by="second", run=1, reason="checked")
    give_details(pool, "33333")
    pool.act("pay-run prepare", by="first")
    give_details(pool, "22222")
    pool.act("bank-details propose", by="first", carrier="44444", routing=ROUTING, account="5550004444")

    pool.act("user add", name="clerk", role="operator")
    pool.act("token add", name="ledger")
    pool.act("verification start")
    pool.settle(r=tables.results("2016Q2", premium=6000))
    pool.receive(r=tables.results("2016Q3", premium=6500))
    with pool.installation.database.write() as books:
        books.open(Steps).update(PIPELINE[0], 4, due_at=None, outcome="the disk was full")
        books.open(Runs).set_state(4, State.FAILED)
