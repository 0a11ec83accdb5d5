"""A pool in which every action has something to do. The actions' own examples name what is in it."""

from adapters.database.billing.mailings import Addressee, Mailings, MailKind, MailState
from adapters.database.operations.access import Access
from adapters.database.settlement.runs import Runs, State
from adapters.database.settlement.steps import PIPELINE, Steps
from tests.support import tables
from tests.support.bank import PAYING, ROUTING, bai2, give_details, sent_run
from worker.accounts.remittance import change_remittance
from worker.identity.lockouts import FAILURES_PER_NAME, note_attempt

MEMBERS = ("11111", "22222", "33333", "44444", "55555", "66666")
# Nothing listens there, and no test lets a worker try.
MAIL = {"smtp_url": "smtp://127.0.0.1:1", "mail_from": "pool@example.com"}


def busy(pool, set_day):
    """2016Q1 is invoiced, 2016Q2 is settled, and the run for 2016Q3 has failed."""
    pool.settings |= PAYING | MAIL
    pool.begin_with("busy", lambda: _build(pool, set_day))
    set_day("2016-10-03T10:00")
    with pool.installation.database.write() as books:
        for _ in range(FAILURES_PER_NAME):
            note_attempt(books.open(Access), "clerk", "")
    return pool


def pay_a_little_short(pool):
    """55555 was billed 500, and 60 of that is booked."""
    pool.act("payment record", carrier="55555", direction="received", amount="435", date="2016-10-03", reference="W9")
    pool.act("payment separate", reference="W9", reason="it was a wire")


def charge_interest(pool):
    pool.act("close", quarter="2016Q2")


# These examples need what would spoil others.
FIRST = {"invoice credit": pay_a_little_short, "interest waive": charge_interest}


def _build(pool, set_day):
    set_day("2016-05-02T10:00")
    shares = tables.premiums("2016Q1", 2015, V=12_000, **dict.fromkeys(MEMBERS, 2000))
    contacts = tables.members(*((code, f"{code}@example.com", "") for code in MEMBERS))
    assigned = tables.assignments("2016Q1", 2015, vdac={"V": ""}, servicing={"11111": ""})
    pool.settle(p=shares, a=assigned, r=tables.results("2016Q1", premium=6000), m=contacts)
    # The pool owes each member 1,000. It has paid 55555 too much, so that one is billed.
    pool.settle(p=tables.payments(("2016-04-20", "W1", "55555", "paid", 1500)))
    pool.act("settings set", name="remittance", value="By wire.")
    pool.act("settings set", name="late_interest", value="18%")
    pool.act("close", quarter="2016Q1")
    pool.drain()

    set_day("2016-10-03T09:00")
    pool.settings["hold"] = "controls"
    pool.settle(p=tables.payments(("2016-09-01", "W2", "44444", "paid", 900_000)))  # Run 2, which is held.
    pool.settings["hold"] = "never"
    pool.settle(s=bai2("2016-09-02", (142, 20, "FROM SOMEONE"), (142, 30, "2016Q1-55555"), (698, 5, "FEE")))
    pool.act("bank-line code", line=3, account="Bank Fees", keep=True)
    pool.settle(s="Account,Date,Description,Amount\nOPERATING,2016-09-02,DEPOSIT,20\n")  # Line 4 may repeat line 1.
    # Either may be the 30.00 that the bank has shown.
    pool.settle(p=tables.payments(*(("2016-09-01", each, "55555", "received", 30) for each in ("W3", "W4"))))
    pool.act("payment separate", reference="W4", reason="it was a check")

    pool.act("pay-run withhold", carrier="55555", reason="it disputes its share")  # Question 1.
    pool.act("dispute open", carrier="55555", amount="50", reason="its share is wrong")

    give_details(pool, "11111")
    pool.act("pay-run prepare", by="first")
    pool.act("pay-run approve", by="second", run=1, reason="checked")
    give_details(pool, "33333")
    pool.act("pay-run prepare", by="first")
    give_details(pool, "66666")
    sent_run(pool)
    pool.settle(p=tables.payments(("2016-10-03", "W5", "66666", "paid", 1000)))  # It may be the entry of pay run 3.
    give_details(pool, "22222")
    pool.act("bank-details propose", by="first", carrier="44444", routing=ROUTING, account="5550004444")

    pool.act("user add", name="clerk", role="operator")
    pool.act("token add", name="ledger")
    with pool.installation.database.write() as books:
        _leave_things_to_see_to(books)
    pool.act("verification start")
    pool.settle(r=tables.results("2016Q2", premium=7200))
    pool.receive(r=tables.results("2016Q3", premium=7800))
    with pool.installation.database.write() as books:
        books.open(Steps).update(PIPELINE[0], 4, due_at=None, outcome="the disk was full")
        books.open(Runs).set_state(4, State.FAILED)


def _leave_things_to_see_to(books):
    """The clerk has an authenticator, a statement may not have gone, and How to pay awaits a second person."""
    books.open(Access).put_second_factor("clerk", "A" * 32, 0, [])
    mailings, to = books.open(Mailings), Addressee("66666@example.com", "2016Q1-66666", "66666")
    mailings.add(books.issues[-1].id, MailKind.STATEMENT, [to], "example.com", "first")
    mailings.note(mailings.all()[0], MailState.UNKNOWN, "No answer came.")
    change_remittance(books, "By check.", "first", needs_approval=True)
