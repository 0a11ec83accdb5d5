"""A owes 80,000, B 48,000 and C 32,000, all due on June 1. Interest is at 18%."""

import pytest

from adapters.errors import RefusedError
from tests.support.collecting import aging, charged, close, pay
from tests.support.exported import statement
from tests.support.mail import mail_server
from tests.support.tables import events, members, results


@pytest.fixture
def disputed(late, set_day):
    """A disputes 30,000 on June 11, and it is July 1."""
    set_day("2016-06-11")
    late.act("dispute open", carrier="A", amount="30,000", reason="The ratio is wrong")
    set_day("2016-07-01")
    return late


def end(pool, outcome, **how):
    pool.act("dispute end", dispute=1, outcome=outcome, reason="as agreed", **how)


def test_the_disputed_part_stands_apart_from_its_day_on_and_is_listed(disputed):
    assert aging(disputed, "A") == {"days_1_30": "-50000.00", "overdue": "-50000.00", "disputed": "-30000.00"}
    assert aging(disputed, "A", "--as-of", "2016-06-10")["overdue"] == "-80000.00"
    assert "is about 30,000.00 of invoice 2016Q1-A" in " ".join(disputed.run("status").out.split())
    end(disputed, "upheld")
    assert aging(disputed, "A")["overdue"] == "-80000.00"
    assert aging(disputed, "A", "--as-of", "2016-06-30")["disputed"] == "-30000.00"
    (row,) = disputed.report("disputes")
    assert (row["state"], row["opened"], row["ended"]) == ("upheld", "2016-06-11", "2016-07-01")


def test_only_what_is_undisputed_and_not_small_is_reminded(disputed):
    disputed.act("settings set", name="small_balance", value="10")
    disputed.settle(m=members(*((code, f"{code.lower()}@example.com") for code in "ABC")))
    disputed.act("dispute open", carrier="B", reason="All of it")
    pay(disputed, "2016-06-01", "C", 31_993)
    with mail_server() as mailbox:
        disputed.settings |= {"smtp_url": mailbox.url, "mail_from": "pool@example.com"}
        disputed.run("remind")
    assert mailbox.to() == ["a@example.com"]
    letter = mailbox.received[0][1].get_body().get_content()
    assert ("$50,000.00 of that is overdue" in letter, "not about the $30,000.00" in letter) == (True, True)


def test_it_goes_onto_later_invoices_while_it_is_unpaid(disputed, set_day):
    pay(disputed, "2016-06-01", "A", 50_000)
    close(disputed, set_day, "2016-08-01", "2016Q2", losses_paid=200_000)
    assert "A" not in charged(disputed, "2016Q2")
    assert aging(disputed, "A") == {"not_yet_due": "-20000.00", "disputed": "-30000.00"}
    text, _ = statement(disputed, "A", "2016Q2")
    assert ("Of this, $30,000.00 is disputed" in text, "overdue" in text) == (True, False)

    pay(disputed, "2016-08-01", "A", 45_000)
    close(disputed, set_day, "2016-11-01", "2016Q3", losses_paid=240_000)
    assert aging(disputed, "A") == {"not_yet_due": "-20000.00", "disputed": "-5000.00"}


def test_it_goes_with_the_balance_to_a_successor(disputed, set_day):
    disputed.settle(e=events(("2016Q2", "A", "merged", "B")))
    close(disputed, set_day, "2016-08-01", "2016Q2")
    assert aging(disputed, "B")["disputed"] == "-30000.00"


@pytest.mark.parametrize("outcome", ["upheld", "withdrawn"])
def test_a_member_that_was_wrong_is_spared_only_the_days_of_the_dispute(disputed, set_day, outcome):
    pay(disputed, "2016-06-01", "A", 50_000)
    end(disputed, outcome)
    close(disputed, set_day, "2016-08-01", "2016Q2")
    assert charged(disputed, "2016Q2")["A"] == "606.58"  # 30,000 for 10 days, and then for 31.


def test_it_is_settled_only_by_a_booked_memo_of_its_member(disputed, set_day):
    pay(disputed, "2016-06-01", "A", 50_000)
    disputed.act("memo record", carrier="B", kind="credit", amount="5", reference="M0", reason="x")
    disputed.settings["hold"] = "controls"
    held = disputed.act("memo record", carrier="A", kind="credit", amount="30000", reference="M1", reason="x")
    for how, refusal in [({}, "names either"), ({"memo": "M0"}, "not in this"), ({"memo": "M1"}, "still held")]:
        with pytest.raises(RefusedError, match=refusal):
            end(disputed, "settled", **how)
    disputed.act("approve", run=held.run, reason="yes")
    end(disputed, "settled", memo="m1")
    disputed.settings["hold"] = "never"
    close(disputed, set_day, "2016-08-01", "2016Q2")
    assert (aging(disputed, "A"), "A" in charged(disputed, "2016Q2")) == ({}, False)


def test_one_that_a_correction_settles_stays_apart_until_that_is_invoiced(disputed, set_day):
    pay(disputed, "2016-06-01", "A", 50_000)
    with pytest.raises(RefusedError, match="No run 1 has posted to a quarter after"):
        end(disputed, "settled", run=1)
    disputed.settle(r=results("2016Q2", premium=0, losses_paid=110_000))
    end(disputed, "settled", run=2)
    assert aging(disputed, "A") == {"unbilled": "25000.00", "disputed": "-30000.00"}
    set_day("2016-08-01")
    disputed.act("close", quarter="2016Q2")
    assert ("A" in charged(disputed, "2016Q2"), aging(disputed, "A")["overdue"]) == (False, "-5000.00")


@pytest.mark.parametrize(
    ("asked", "refusal"),
    [
        ({"amount": "50000.01"}, "at most the invoice's 50,000.00"),
        ({"amount": "0"}, "above zero"),
        ({"reason": " "}, "Write something"),
        ({"quarter": "2016Q2"}, "issued no invoice"),
        ({"carrier": "V"}, "issued no invoice"),
    ],
)
def test_what_cannot_be_disputed(disputed, asked, refusal):
    with pytest.raises(RefusedError, match=refusal):
        disputed.act("dispute open", **{"carrier": "A", "reason": "x"} | asked)


def test_a_dispute_of_what_the_pool_owes_stops_no_payment(owes):
    owes.act("dispute open", carrier="A", reason="It is too little")
    owes.act("pay-run prepare")
    assert (owes.amounts("pay-runs")["A"], aging(owes, "A")) == ("500.00", {"not_yet_due": "500.00"})
