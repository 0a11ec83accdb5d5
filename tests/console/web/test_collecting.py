"""Memos, interest, disputes and notes, as staff and members meet them."""

import pytest

from tests.support.bank import bai2, billed
from tests.support.collecting import close, pay
from tests.support.tables import members, results
from tests.support.web import Browser, console, signed_in, with_token


@pytest.fixture
def site(pool, set_day):
    """A and B are billed together for 800, and C for 200. It is July 1."""
    set_day("2016-05-02")
    pool.settle(m=members(("A", "", "yes"), ("B", "", "yes")))
    billed(pool, set_day, A=(5000, 7), B=(3000, 7))
    pool.act("settings set", name="late_interest", value="18%")
    set_day("2016-07-01")
    with console(pool) as address:
        yield address


def test_a_member_disputes_and_both_sides_write(pool, site):
    member, clerk = signed_in(pool, site, "cedar", "member", "C"), signed_in(pool, site, "clerk")
    refused = Browser(member, "/portal").press("Open the dispute", amount="201", reason="<b>Too much</b>")
    assert refused.marked == ["amount"]
    opened = refused.press("Open the dispute", amount="150")
    assert "C disputes 150.00 of invoice 2016Q1-C" in opened.words

    page = Browser(clerk, "/").follow("Open Disputes")
    assert "<b>Too much</b>" in page.words
    Browser(clerk, "/disputes/1").press("Add the note", text="We are checking")
    seen = Browser(member, "/portal").follow("Dispute 1")
    assert ("the pool We are checking" in seen.words, "clerk" in seen.words) == (True, False)
    assert "Of which disputed 150.00 Of which late 50.00" in Browser(member, "/portal").words
    assert "Withdrawn" in seen.press("Withdraw the dispute", reason="We were wrong").words


def test_a_member_reaches_only_its_own_part_and_its_own_disputes(pool, site):
    pool.act("dispute open", carrier="C", reason="A secret")
    member = signed_in(pool, site, "alder", "member", "A")
    api, viewer = with_token(pool, site, "a", "member", "--carrier", "A"), with_token(pool, site, "v", "viewer")

    def status(path, client=api, params=None, **body):
        return client.post(f"/api/v1/disputes{path}", json=body, params=params).status_code

    assert [member.get(path).status_code for path in ("/portal/disputes/1", "/disputes/1", "/memos")] == [404, 403, 403]
    assert [status("", carrier="C", reason="x"), status("/1/notes", text="x")] == [403, 404]
    assert status("", viewer, carrier="A", reason="x") == 403
    assert status("", params={"dry_run": True}, carrier="A", reason="x") == 403
    assert status("", carrier="A", reason="x") == 201
    assert status("/2/end", outcome="upheld", reason="x") == 403
    assert pool.amounts("disputes") == {"A": "500.00", "C": "200.00"}


def test_a_note_on_a_member_is_for_staff_alone(pool, site):
    member, clerk = signed_in(pool, site, "cedar", "member", "C"), signed_in(pool, site, "clerk")
    assert "clerk Slow to pay" in Browser(clerk, "/carrier?code=C").press("Keep the note", text="Slow to pay").words
    assert "Slow" not in Browser(member, "/portal").words
    assert member.get("/portal/reports/member-notes").status_code == 403


def test_a_memo_is_recorded_seen_in_the_portal_and_voided(pool, site):
    clerk = signed_in(pool, site, "clerk")
    typed = {"carrier": "C", "amount": "35", "reference": "M1", "reason": "A returned check"}
    Browser(clerk, "/billing").follow("Charges and credits").press("Record the memo", **typed)
    member = signed_in(pool, site, "cedar", "member", "C")
    assert "reference M1: A returned check -35.00 -235.00" in Browser(member, "/portal").words
    assert "void" in Browser(clerk, "/memos").follow("M1").press("Void the memo", reason="a slip").words
    assert "M1" not in Browser(member, "/portal").words


def test_a_short_line_is_offered_a_credit_once_it_is_matched(pool, site):
    pool.settle(s=bai2("2016-06-01", (195, 185, "WIRE")))
    page = Browser(signed_in(pool, site, "clerk"), "/bank/lines/1")
    assert "It is 15.00 short, which you can then credit" in page.words
    page.press("Confirm: Invoice 2016Q1-C, of C").press("Credit the 15.00")
    assert pool.amounts("memos") == {"C": "15.00"}


def test_the_close_shows_its_interest_and_a_part_of_a_group_sees_only_its_own(pool, site, set_day):
    pay(pool, "2016-06-01", "C", 200)
    pool.settle(r=results("2016Q2", premium=0, losses_paid=1000))
    clerk = signed_in(pool, site, "clerk")
    assert "late interest of 11.84, charged to 2 members" in Browser(clerk, "/quarters/2016Q2").words
    close(pool, set_day, "2016-07-01", "2016Q2", losses_paid=1000)

    own = Browser(signed_in(pool, site, "alder", "member", "A"), "/portal").words
    assert ("your group's invoice comes to $7.40" in own, "800.00" in own) == (True, False)
    page = Browser(clerk, "/invoice?carrier=A&quarter=2016Q2")
    assert "$800.00 was overdue from June 1, 2016 to July 1, 2016" in page.words
    page.press("Waive the interest", reason="A first offence")
    assert pool.amounts("memos") == {"A": "7.40", "B": "4.44"}
