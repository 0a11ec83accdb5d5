"""Late interest beside credits and disputes. A owes 80,000, due on June 1, at 18%."""

import pytest
from pypdf import PdfReader

from tests.support.collecting import aging, charged, close, grouped, pay
from tests.support.exported import statement
from tests.support.tables import memos, results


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


def test_a_long_reason_is_legible_on_the_invoice(owing, set_day):
    owing.settle(m=memos(("2016-06-01", "M1", "A", "charge", 35, ("The check was returned. " * 9)[:200])))
    close(owing, set_day, "2016-08-01", "2016Q2")
    owing.run("export", "statements", "--quarter", "2016Q2", "--carrier", "A", "--output", owing.folder / "out")
    sizes = []
    page = PdfReader(owing.folder / "out/2016Q2-A.pdf").pages[0]
    page.extract_text(visitor_text=lambda text, cm, tm, font, size: "returned" in text and sizes.append(size))
    assert min(sizes) >= 7
