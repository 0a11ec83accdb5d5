"""Late interest and disputes through mergers. A owes 80,000, B 48,000 and C 32,000, due on June 1, at 18%."""

import pytest

from tests.support.collecting import aging, charged, close, grouped, pay
from tests.support.exported import statement
from tests.support.tables import events, memos


@pytest.mark.parametrize("event", [("B", "merged", "C"), ("A", "merged", "C"), ("B", "insolvent", "")])
def test_a_group_invoice_for_nothing_bears_no_interest_when_a_member_goes(pool, set_day, event):
    grouped(pool, set_day, 128_000)
    set_day("2016-07-25")
    pool.settle(e=events(("2016Q2", *event)))
    close(pool, set_day, "2016-08-01", "2016Q2")
    assert charged(pool, "2016Q2") == {}


@pytest.mark.parametrize(
    ("credit_to_b", "paid", "expected"),
    [
        (128_000, {}, {"C": "962.63"}),
        (78_000, {}, {"A": "1504.11", "C": "962.63"}),  # The group owes 50,000.
        (0, {"C": 32_000}, {"A": "2406.58", "C": "1443.95"}),
        (0, {"A": 112_000, "B": 48_000}, {"C": "962.63"}),
    ],
)
def test_a_group_is_not_netted_with_the_outsider_that_a_member_joins(pool, set_day, credit_to_b, paid, expected):
    """Sixty-one days cost 2,406.58 on A's 80,000, 1,443.95 on B's 48,000, and 962.63 on C's 32,000."""
    grouped(pool, set_day, credit_to_b, c_pays=False)
    for carrier, dollars in paid.items():
        pay(pool, "2016-06-01", carrier, dollars, invoice=f"2016Q1-{carrier}")
    pool.settle(e=events(("2016Q2", "B", "merged", "C")))
    close(pool, set_day, "2016-08-01", "2016Q2")
    assert charged(pool, "2016Q2") == expected
    assert ("61 days at 18%" in statement(pool, "C", "2016Q2")[0]) == ("C" in expected)


def test_a_debt_that_comes_back_from_a_successor_bears_interest(owing, set_day):
    merger = owing.settle(e=events(("2016Q2", "A", "merged", "B")))
    close(owing, set_day, "2016-08-01", "2016Q2")
    owing.act("withdraw", delivery=merger.id, reason="It fell through")
    close(owing, set_day, "2016-11-01", "2016Q3")
    assert charged(owing, "2016Q3") == {"A": "3629.59"}  # 80,000 for 92 days.


@pytest.mark.parametrize(("leaver", "successor"), [("A", "B"), ("B", "A")])
@pytest.mark.parametrize(("paid", "disputed"), [(48_000, None), (40_000, "-8000.00")])
@pytest.mark.parametrize("merges_in", ["2016Q2", "2016Q3"])
def test_a_dispute_that_was_paid_covers_no_debt_of_a_merger_partner(
    late, set_day, leaver, successor, paid, disputed, merges_in
):
    """A's 80,000 is undisputed, and costs 2,406.58 for 61 days and 3,629.59 for 92."""
    set_day("2016-06-01")
    late.act("dispute open", carrier="B", quarter="2016Q1", reason="Under protest")
    pay(late, "2016-06-01", "B", paid)
    pay(late, "2016-06-01", "C", 32_000)
    set_day("2016-07-25")
    late.settle(e=events((merges_in, leaver, "merged", successor)))
    close(late, set_day, "2016-08-01", "2016Q2")
    close(late, set_day, "2016-11-01", "2016Q3")
    assert [*charged(late, "2016Q2").values(), *charged(late, "2016Q3").values()] == ["2406.58", "3629.59"]
    assert aging(late, successor).get("disputed") == disputed


def test_a_member_that_no_invoice_asked_to_pay_bears_no_interest_when_its_affiliate_merges_away(pool, set_day):
    """The pool owes the group 10,000. B takes its credit of 90,000 to C, which has been late on 200,000."""
    grouped(pool, set_day, credit_to_b=138_000, c_pays=False, charge_to_c=168_000)
    pool.settle(e=events(("2016Q2", "B", "merged", "C")))
    close(pool, set_day, "2016-08-01", "2016Q2")
    assert charged(pool, "2016Q2") == {"C": "3309.04"}  # 110,000 for 61 days.


def test_an_unpaid_dispute_goes_whole_through_two_mergers(owing, set_day):
    owing.act("dispute open", carrier="A", quarter="2016Q1", reason="Overstated")
    owing.settle(e=events(("2016Q2", "A", "merged", "B")))
    close(owing, set_day, "2016-08-01", "2016Q2")
    owing.settle(e=events(("2016Q3", "B", "merged", "C")))
    close(owing, set_day, "2016-11-01", "2016Q3")
    close(owing, set_day, "2017-02-01", "2016Q4")
    assert (aging(owing, "C"), owing.report("interest")) == ({"disputed": "-80000.00"}, [])


def test_two_disputes_share_what_their_side_had_unpaid_at_a_merger(late, set_day):
    set_day("2016-06-01")
    for _ in range(2):
        late.act("dispute open", carrier="A", quarter="2016Q1", amount="30000", reason="Overstated")
    pay(late, "2016-06-01", "A", 50_000)
    late.settle(e=events(("2016Q2", "A", "merged", "B")))
    close(late, set_day, "2016-08-01", "2016Q2")
    assert (aging(late, "B")["disputed"], charged(late, "2016Q2")["B"]) == ("-30000.00", "1443.95")  # On B's 48,000.


def test_a_dispute_comes_back_with_its_debt_when_a_merger_is_undone(owing, set_day):
    owing.act("dispute open", carrier="A", quarter="2016Q1", reason="Overstated")
    merger = owing.settle(e=events(("2016Q2", "A", "merged", "B")))
    close(owing, set_day, "2016-08-01", "2016Q2")
    owing.act("withdraw", delivery=merger.id, reason="It fell through")
    close(owing, set_day, "2016-11-01", "2016Q3")
    assert (aging(owing, "A"), owing.report("interest")) == ({"disputed": "-80000.00"}, [])


def test_a_successor_whose_invoice_was_in_its_favor_pays_none_when_the_merger_is_undone(owing, set_day):
    """A's credit covered B's new debt of 48,000 on the invoice that was out."""
    pay(owing, "2016-06-01", "A", 80_000)
    owing.settle(m=memos(("2016-06-01", "M1", "A", "credit", 200_000, "Agreed")))
    merger = owing.settle(e=events(("2016Q2", "A", "merged", "B")))
    close(owing, set_day, "2016-08-01", "2016Q2", losses_paid=320_000)
    owing.act("withdraw", delivery=merger.id, reason="It fell through")
    close(owing, set_day, "2016-11-01", "2016Q3", losses_paid=320_000)
    assert charged(owing, "2016Q3").keys() == {"C"}


@pytest.mark.parametrize(("leaver", "successor"), [("A", "B"), ("B", "A")])
def test_a_dispute_that_was_paid_does_not_come_back_when_a_merger_is_undone(late, set_day, leaver, successor):
    set_day("2016-06-01")
    late.act("dispute open", carrier="A", quarter="2016Q1", reason="Under protest")
    pay(late, "2016-06-01", "A", 80_000)
    merger = late.settle(e=events(("2016Q2", leaver, "merged", successor)))
    close(late, set_day, "2016-08-01", "2016Q2", losses_paid=320_000)
    late.act("withdraw", delivery=merger.id, reason="It fell through")
    close(late, set_day, "2016-11-01", "2016Q3", losses_paid=320_000)
    assert "disputed" not in aging(late, "A")


def test_a_later_merger_within_a_group_rewrites_no_earlier_dispute(pool, set_day):
    grouped(pool, set_day)
    pool.act("dispute open", carrier="A", quarter="2016Q1", reason="Overstated")
    close(pool, set_day, "2016-08-01", "2016Q2")
    set_day("2016-09-01")
    before = pool.report("aging", "--by", "group", "--as-of", "2016-08-15")
    pay(pool, "2016-09-01", "A", 128_000, invoice="2016Q2-group-7")
    pool.settle(e=events(("2016Q3", "A", "merged", "B")))
    close(pool, set_day, "2016-11-01", "2016Q3")
    assert before[0]["disputed"] == "-128000.00"
    assert (pool.report("aging", "--by", "group", "--as-of", "2016-08-15"), pool.report("interest")) == (before, [])
