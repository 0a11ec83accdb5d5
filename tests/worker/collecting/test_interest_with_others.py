"""Late interest beside waivers, credits and disputes. A owes 80,000, due on June 1, at 18%."""

from contextlib import nullcontext
from decimal import Decimal

import pytest
from pypdf import PdfReader

from adapters.database.billing.payments import Payments
from adapters.database.settlement.runs import State
from adapters.errors import NotFoundError, RefusedError, WrongCallError
from tests.support.bank import balances
from tests.support.collecting import aging, assert_verifies, charged, close, pay
from tests.support.exported import statement
from tests.support.tables import events, first_quarter, members, memos, premiums, results


@pytest.fixture
def owing(late, set_day):
    set_day("2016-06-01")
    pay(late, "2016-06-01", "B", 48_000)
    pay(late, "2016-06-01", "C", 32_000)
    return late


def grouped(pool, set_day, credit_to_b=0, c_pays=True, charge_to_c=0):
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


def waive(pool, quarter="2016Q2", **options):
    return pool.act("interest waive", carrier="A", quarter=quarter, reason="Once", **options)


def test_a_waiver_of_interest_that_was_paid_is_a_credit(owing, set_day):
    set_day("2016-07-01")
    pay(owing, "2016-07-01", "A", 80_000)
    close(owing, set_day, "2016-08-01", "2016Q2")
    pay(owing, "2016-08-01", "A", "1183.56")
    close(owing, set_day, "2016-11-01", "2016Q3", 200_000)
    waive(owing)
    pay(owing, "2016-11-01", "A", "18816.44")
    assert aging(owing, "A") == {}
    close(owing, set_day, "2017-02-01", "2016Q4", 200_000)
    assert "A" not in charged(owing, "2016Q4")


def test_a_waiver_clears_the_interest_and_no_older_debt(owing, set_day):
    close(owing, set_day, "2016-08-01", "2016Q2")
    waiver = waive(owing)
    assert aging(owing, "A") == {"days_61_90": "-80000.00", "overdue": "-80000.00"}
    assert_verifies(owing)
    owing.act("withdraw", delivery=waiver.delivery, reason="A slip")
    assert aging(owing, "A")["not_yet_due"] == "-2406.58"


def test_a_groups_waiver_stands_however_its_interest_comes_to_be_shared(pool, set_day):
    grouped(pool, set_day)
    pay(pool, "2016-06-01", "A", 80_000, "W1")
    close(pool, set_day, "2016-08-01", "2016Q2")
    waive(pool)
    pay(pool, "2016-08-01", "A", 48_000, "W2", invoice="2016Q2-group-7")
    pool.run("void", "W1", "--reason", "It was for the group")
    pay(pool, "2016-06-01", "A", 80_000, "W3", invoice="2016Q1-group-7")
    close(pool, set_day, "2016-11-01", "2016Q3")
    assert charged(pool, "2016Q3") == {}


def test_a_part_that_was_waived_is_not_given_back_again(owing, set_day):
    close(owing, set_day, "2016-08-01", "2016Q2")  # 61 days cost 2,406.58.
    waive(owing, amount="2000")
    with pytest.raises(WrongCallError, match=r"at most the 406\.58"):
        waive(owing, amount="406.59")
    pay(owing, "2016-06-01", "A", 80_000)
    close(owing, set_day, "2016-11-01", "2016Q3")
    assert (charged(owing, "2016Q3"), balances(owing)) == ({"A": "-406.58"}, {})
    with pytest.raises(RefusedError, match="given back"):
        waive(owing)


def test_only_what_a_correction_leaves_is_waived(owing, set_day):
    close(owing, set_day, "2016-08-01", "2016Q2")
    pay(owing, "2016-07-01", "A", 80_000)
    close(owing, set_day, "2016-11-01", "2016Q3")
    waive(owing)
    assert [row["waived"] for row in owing.report("interest")] == ["1183.56", "0.00"]
    assert balances(owing) == {}


def test_an_insolvents_interest_is_not_waived(owing, set_day):
    close(owing, set_day, "2016-08-01", "2016Q2")
    owing.settle(e=events(("2016Q3", "A", "insolvent", "")))
    close(owing, set_day, "2016-11-01", "2016Q3")
    with pytest.raises(RefusedError, match="write-off"):
        waive(owing)


def held_runs(pool):
    with pool.books() as books:
        return books.open(Payments).holds(State.HELD)


def test_a_waiver_that_waits_while_its_member_fails_cannot_be_approved(owing, set_day):
    close(owing, set_day, "2016-08-01", "2016Q2")
    owing.settings["hold"] = "controls"
    waive(owing)
    owing.settings["hold"] = "never"  # The run then posts at once, and the waiver stays held.
    owing.settle(e=events(("2016Q3", "A", "insolvent", "")), r=results("2016Q3", premium=0, losses_paid=160_000))
    (hold,) = held_runs(owing)
    with pytest.raises(RefusedError, match="A is now insolvent"):
        owing.act("approve", run=hold.id, reason="Checked")
    owing.act("void", reference="WAIVER-2016Q2-A", reason="It has failed")
    assert held_runs(owing) == []


@pytest.mark.parametrize(("amount", "can_be_approved"), [("1183.56", True), ("1183.57", False)])
def test_a_waiver_that_waits_lessens_no_correction(owing, set_day, amount, can_be_approved):
    """Sixty-one days were charged, or 2,406.58. Thirty were due, or 1,183.56."""
    close(owing, set_day, "2016-08-01", "2016Q2")
    owing.settings["hold"] = "controls"
    waiver = waive(owing, amount=amount)
    owing.settings["hold"] = "never"
    pay(owing, "2016-07-01", "A", 80_000)
    close(owing, set_day, "2016-11-01", "2016Q3")
    assert charged(owing, "2016Q3") == {"A": "-1223.02"}
    with nullcontext() if can_be_approved else pytest.raises(RefusedError, match="has since given back"):
        owing.act("approve", run=waiver.run, reason="Checked")
    assert balances(owing).get("A") == (None if can_be_approved else "-1183.56")


@pytest.mark.parametrize(("event", "words"), [(("insolvent", ""), "which is insolvent"), (("merged", "B"), "to B, ")])
def test_a_held_memo_says_how_its_member_stands_now(owing, event, words):
    owing.settings["hold"] = "controls"
    memo = owing.act("memo record", carrier="A", kind="credit", amount="500", reference="M1", reason="Agreed")
    owing.settle(e=events(("2016Q2", "A", *event)), r=results("2016Q2", premium=0, losses_paid=160_000))
    owing.act("approve", run=memo.run + 1, reason="It is so")
    owing.drain()
    (hold,) = held_runs(owing)
    assert words in hold.changes[0].failures[0].text
    with pytest.raises(RefusedError):
        owing.act("approve", run=memo.run, reason="Checked")


@pytest.mark.parametrize(("credit", "interest"), [(30_000, "1504.11"), (10_000, "1809.86")])
def test_a_credit_and_the_dispute_that_it_settles_do_not_both_spare_a_debt(owing, set_day, credit, interest):
    """50,000 is late for 61 days. What the credit leaves of the 30,000 is late for 31."""
    owing.act("dispute open", carrier="A", amount="30000", reason="Too much")
    owing.settle(m=memos(("2016-06-01", "M1", "A", "credit", credit, "Agreed")))
    set_day("2016-07-01")
    owing.act("dispute end", dispute=1, outcome="settled", memo="M1", reason="Agreed")
    close(owing, set_day, "2016-08-01", "2016Q2")
    assert charged(owing, "2016Q2") == {"A": interest}


def test_a_disputed_amount_that_is_paid_just_before_a_close_spares_no_new_debt(owing, set_day):
    owing.act("dispute open", carrier="A", amount="30000", reason="Too much")
    set_day("2016-08-01")
    pay(owing, "2016-08-01", "A", 80_000)
    close(owing, set_day, "2016-08-01", "2016Q2", 220_000)
    close(owing, set_day, "2016-11-01", "2016Q3", 220_000)
    assert charged(owing, "2016Q3")["A"] == "917.26"  # 30,000 for 62 days.


def test_two_disputes_together_spare_no_more_than_was_unpaid(owing, set_day):
    for _ in range(2):
        owing.act("dispute open", carrier="A", amount="30000", reason="Too much")
    pay(owing, "2016-06-01", "A", 50_000)
    close(owing, set_day, "2016-08-01", "2016Q2", 220_000)
    assert aging(owing, "A") == {"disputed": "-30000.00", "not_yet_due": "-30000.00"}
    close(owing, set_day, "2016-11-01", "2016Q3", 220_000)
    assert charged(owing, "2016Q3")["A"] == "917.26"


def test_what_an_invoice_carries_in_dispute_is_not_disputed_again(owing, set_day):
    owing.act("dispute open", carrier="A", reason="Too much")
    close(owing, set_day, "2016-08-01", "2016Q2", 200_000)
    owing.act("dispute open", carrier="A", reason="The new part too")
    assert [row["amount"] for row in owing.report("disputes")] == ["80000.00", "20000.00"]


def test_a_memo_of_a_quarter_with_no_invoice_is_on_the_next(owing, set_day):
    set_day("2016-11-01")
    owing.settle(r=results("2016Q2", premium=0, losses_paid=180_000))
    owing.settle(r=results("2016Q3", premium=0, losses_paid=200_000))
    owing.settle(m=memos(("2016-06-15", "M1", "A", "charge", 35, "A returned check")))
    owing.run("close", "--through", "2016Q3")
    assert "It includes $35.00 for this. Charge, June 15, 2016" in statement(owing, "A", "2016Q3")[0]
    assert "A returned check" not in statement(owing, "B", "2016Q3")[0]


@pytest.mark.parametrize("event", [("B", "merged", "C"), ("A", "merged", "C"), ("B", "insolvent", "")])
def test_a_group_invoice_for_nothing_bears_no_interest_when_a_member_goes(pool, set_day, event):
    grouped(pool, set_day, 128_000)
    set_day("2016-07-25")
    pool.settle(e=events(("2016Q2", *event)))
    close(pool, set_day, "2016-08-01", "2016Q2")
    assert charged(pool, "2016Q2") == {}


def test_a_waiver_each_nothing_of_a_group_invoice_that_charged_nothing(pool, set_day):
    grouped(pool, set_day)
    pay(pool, "2016-06-01", "A", 80_000, "W1")
    close(pool, set_day, "2016-08-01", "2016Q2")
    pay(pool, "2016-08-01", "A", "49443.95", "W2", invoice="2016Q2-group-7")
    pool.run("void", "W1", "--reason", "It was for the group")
    pay(pool, "2016-06-01", "A", 80_000, "W3", invoice="2016Q1-group-7")
    close(pool, set_day, "2016-11-01", "2016Q3", 200_000)
    assert sum(map(Decimal, charged(pool, "2016Q3").values())) == 0
    with pytest.raises(NotFoundError):
        waive(pool, "2016Q3")


def test_one_credit_that_settles_two_disputes_counts_once(owing, set_day):
    for _ in range(2):
        owing.act("dispute open", carrier="A", amount="30000", reason="Too much")
    owing.settle(m=memos(("2016-06-01", "M1", "A", "credit", 30_000, "Half of each")))
    set_day("2016-07-01")
    for number in (1, 2):
        owing.act("dispute end", dispute=number, outcome="settled", memo="M1", reason="Agreed")
    close(owing, set_day, "2016-08-01", "2016Q2")
    assert charged(owing, "2016Q2") == {"A": "1060.27"}  # 20,000 for 30 days, and 50,000 for 31.


def test_a_groups_dispute_is_settled_by_a_credit_to_each_member(pool, set_day):
    grouped(pool, set_day)
    pool.act("dispute open", carrier="A", amount="32000", reason="Too much")
    each = ("2016-06-01", "M1", "A", "credit", 20_000, "Agreed"), ("2016-06-01", "M2", "B", "credit", 12_000, "Agreed")
    pool.settle(m=memos(*each))
    set_day("2016-07-01")
    pool.act("dispute end", dispute=1, outcome="settled", memo="M1", reason="Agreed")
    close(pool, set_day, "2016-08-01", "2016Q2")
    assert charged(pool, "2016Q2") == {"A": "1804.93", "B": "1082.96"}


def test_a_waiver_of_paid_interest_is_a_credit_beside_later_unpaid_interest(owing, set_day):
    set_day("2016-07-01")
    pay(owing, "2016-07-01", "A", 80_000)
    close(owing, set_day, "2016-08-01", "2016Q2")
    pay(owing, "2016-08-01", "A", "1183.56")
    close(owing, set_day, "2016-11-01", "2016Q3", 200_000)
    close(owing, set_day, "2017-02-01", "2016Q4", 200_000)
    waive(owing)
    assert aging(owing, "A")["overdue"] == "-18816.44"
    close(owing, set_day, "2017-05-01", "2017Q1", 200_000)
    assert charged(owing, "2017Q1")["A"] == "825.86"  # 18,816.44 for 89 days.


def test_the_working_of_a_correction_adds_up_after_a_waiver(owing, set_day):
    close(owing, set_day, "2016-08-01", "2016Q2")
    waive(owing, amount="2000")
    pay(owing, "2016-07-01", "A", 80_000)
    close(owing, set_day, "2016-11-01", "2016Q3")
    working = " ".join(owing.report("interest", "--quarter", "2016Q3")[0].values())
    assert "comes to $1,183.56. After what was charged to you before, and anything that was waived, $406.58" in working


def test_a_long_reason_is_legible_on_the_invoice(owing, set_day):
    owing.settle(m=memos(("2016-06-01", "M1", "A", "charge", 35, ("The check was returned. " * 9)[:200])))
    close(owing, set_day, "2016-08-01", "2016Q2")
    owing.run("export", "statements", "--quarter", "2016Q2", "--carrier", "A", "--output", owing.folder / "out")
    sizes = []
    page = PdfReader(owing.folder / "out/2016Q2-A.pdf").pages[0]
    page.extract_text(visitor_text=lambda text, cm, tm, font, size: "returned" in text and sizes.append(size))
    assert min(sizes) >= 7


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
