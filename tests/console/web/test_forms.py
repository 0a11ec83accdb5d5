"""The edges of a form: a page that has gone stale, a second click, and a refusal."""

import pytest

from tests.support import tables
from tests.support.bank import ROUTING, balances
from tests.support.busy_pool import busy
from tests.support.web import SECRET, Browser, console, signed_in, upload

CHANGED = "The figures have changed since they were shown, so nothing was done."


@pytest.fixture
def site(pool):
    with console(pool) as address:
        yield address


@pytest.fixture
def first(pool, site):
    """A has 60% and B 40% of 1,000.00 in 2016Q1, which is open."""
    pool.settle(**tables.first_quarter())
    return signed_in(pool, site, "o", "administrator")


@pytest.fixture
def clerk(pool, set_day):
    with console(busy(pool, set_day)) as address:
        yield signed_in(pool, address, "o", "administrator")


def test_a_correction_to_a_closed_quarter_is_previewed_with_the_next(pool, first):
    pool.act("close", quarter="2016Q1")
    pool.act("settings set", name="material_amount", value="100")
    said = upload(first, p=tables.premiums("2016Q1", 2015, A=600, B=4000, V=10000)).words
    # A falls from 60% of 1,000 to 600/4,600 of it, which is 130.43.
    assert (
        "2016Q1 is closed, so its correction would post with 2016Q2. The pool pays 469.57 and collects 469.57" in said
    )
    assert ("Who would pay with 2016Q2" in said, "digit dropped" in said, "No adjustment" in said) == (
        True,
        True,
        False,
    )


def test_an_insolvency_is_previewed_and_declared_before_its_quarters_results(pool, first):
    form = Browser(first, "/carrier?code=B").follow("Declare it insolvent")
    assert form.press("Preview", quarter="2016Q9").marked == ["quarter"]
    preview = form.press("Preview", quarter="2016Q3")
    assert "From now on B would be neither invoiced, reminded nor put in a pay run" in preview.words
    assert "held apart. Today that is 400.00, paid by the pool" in preview.words
    assert ("The insolvency of B, dated 2016Q3" in preview.words, preview.buttons) == (True, ["Declare it insolvent"])
    assert preview.follow("Change it").entries("Preview")["quarter"] == "2016Q3"
    assert pool.report("deliveries")[-1]["delivery"] == "1"
    assert "It will post with 2016Q3" in preview.press("Declare it insolvent").words
    assert "Delivery 2 has already said that" in form.press("Preview", quarter="2016Q3").words


def test_a_merger_is_declared_on_the_members_page(pool, first):
    form = Browser(first, "/carrier?code=B").follow("Declare that it has merged")
    form.press("Preview", successor="A", quarter="2016Q1").press("Declare the merger")
    pool.drain()
    assert balances(pool) == {"A": "1000.00"}


def test_a_withdrawal_that_leaves_its_quarter_unsettled_says_so(first):
    assert "2016Q1 would be left unsettled" in Browser(first, "/deliveries/1/withdraw").words


def test_deliver_does_nothing_once_a_colleague_has_changed_what_it_would_post(pool, first):
    preview = upload(first, r=tables.results("2016Q1", premium=500))
    assert "pays 0.00 and collects 500.00" in preview.words
    pool.settle(r=tables.results("2016Q1", premium=300))
    again = preview.press("Deliver")
    assert (again.status, CHANGED in again.words, "pays 200.00 and collects 0.00" in again.words) == (409, True, True)
    assert len(pool.report("deliveries")) == 2
    again.press("Deliver")
    pool.drain()
    assert balances(pool) == {"A": "300.00", "B": "200.00"}


def test_a_change_that_moves_none_of_its_figures_does_not_stop_a_delivery(pool, first):
    preview = upload(first, r=tables.results("2016Q1", premium=500))
    pool.act("member edit", carrier="A", legal_name="A Inc.", email="a@example.com")
    assert preview.press("Deliver").status == 200


def test_close_does_nothing_once_a_payment_has_changed_the_invoices(pool, first):
    page = Browser(first, "/quarters/2016Q1")
    pool.settle(p=tables.payments(("2016-05-01", "W1", "A", "paid", 250)))
    again = page.press("Close 2016Q1", as_of="2016-06-01")
    assert (CHANGED in again.words, "350.00" in again.words, pool.report("quarters")[0]["state"]) == (
        True,
        True,
        "settled",
    )
    assert again.entries("Close 2016Q1")["as_of"] == "2016-06-01"
    assert "issued on 2016-06-01" in again.press("Close 2016Q1").words


def test_two_edits_of_one_member_are_both_kept(pool, first):
    pool.act("member edit", carrier="A", legal_name="A Inc.", email="old@example.com")
    one, other = (Browser(first, "/member?code=A") for _ in range(2))
    one.press("Save", email="new@example.com", billed_with_group="true")
    again = other.press("Save", address="1 Main St")
    assert CHANGED in again.words
    again.press("Save")
    member = next(row for row in pool.report("members") if row["carrier"] == "A")
    assert (member["email"], member["address"], member["billed_with_group"]) == ("new@example.com", "1 Main St", "true")


def test_rejecting_a_proposal_never_removes_the_details_in_force(pool, clerk):
    new = {"carrier": "11111", "routing": ROUTING, "account": "999000111"}
    pool.act("bank-details reject", carrier="44444", reason="not theirs")
    pool.act("bank-details propose", by="first", **new)
    page, colleagues = Browser(clerk, "/bank-details"), Browser(clerk, "/bank-details")
    assert [page.press("Reject", reason="not theirs").status for _ in range(2)] == [200, 200]
    assert "already decided, by o" in colleagues.press("Reject", reason="not theirs").words
    assert [row["state"] for row in pool.report("bank-details", "--carrier", "11111")] == ["approved"]


def test_a_second_click_on_match_books_nothing(pool, clerk):
    page = Browser(clerk, "/bank/lines/1")
    for _ in range(2):
        assert page.press("Match", **{"parts.0.whose": "22222", "parts.0.amount": "5"}).status == 200
    assert [row["amount"] for row in pool.report("payments") if row["reference"].startswith("BANK-1")] == ["5.00"]
    other = page.press("Match", **{"parts.0.whose": "22222", "parts.0.amount": "6"})
    assert (other.status, other.entries("Match")["parts.0.amount"]) == (409, "6")


def test_a_second_click_on_deliver_or_on_preview_again_leads_to_the_same_page(pool, first):
    preview = upload(first, r=tables.results("2016Q2"))
    one, two = (preview.press("Preview again", unit="dollars") for _ in range(2))
    assert one.answer.url == two.answer.url
    assert [one.press("Deliver").answer.url.path for _ in range(2)] == ["/runs/2"] * 2
    assert (two.press("Deliver").answer.url.path, len(pool.report("deliveries"))) == ("/runs/2", 2)


def test_reloading_people_shows_the_same_link_and_resets_nobody_again(pool, clerk):
    page = Browser(clerk, "/people")
    one, two = (page.press("Reset the password").answer.text.partition("readonly autofocus")[2][:90] for _ in range(2))
    assert (one, "/welcome/" in one, len(pool.report("audit", "--action", "reset user"))) == (two, True, 1)
    page = Browser(clerk, "/people")
    assert ["Give this link to new" in page.press("Add the user", name="new").words for _ in range(2)] == [True] * 2


def test_a_fault_in_a_split_is_marked_on_its_row(pool, clerk):
    page, typed = Browser(clerk, "/bank/lines/1"), {"parts.0.whose": "22222", "parts.0.amount": "5"}
    for second_row, field in (
        ({"parts.3.amount": "7"}, "parts.1.whose"),
        ({"parts.3.whose": "11111", "parts.3.amount": "7x"}, "parts.1.amount"),
        ({"parts.3.whose": "99998", "parts.3.amount": "7"}, "parts.1.whose"),
    ):
        again = page.press("Match", **typed, **second_row)
        entries = again.entries("Match")
        assert (again.marked, "Row 2:" in again.words) == ([field], True)
        assert (entries["parts.0.amount"], entries["parts.1.amount"]) == ("5", second_row["parts.3.amount"])
    cleared = page.press("Match", **typed | {"parts.0.amount": ""})
    assert (cleared.marked, cleared.entries("Match")["parts.0.amount"]) == (["parts.0.amount"], "")
    assert "parts.0.amount" in page.press("Match", **typed | {"parts.0.amount": "21"}).marked
    assert pool.report("bank-lines")[0]["unmatched"] == "20.00"


def test_a_mistyped_account_number_is_not_shown_again(clerk):
    again = Browser(clerk, "/bank-details").press("Propose", carrier="55555", routing="123", account="777000777")
    assert (again.marked, again.entries("Propose")["carrier"], "777000777" in again.answer.text) == (
        ["routing"],
        "55555",
        False,
    )


def test_a_button_that_must_fail_is_replaced_by_the_reason(pool, clerk):
    def page(path, button):
        found = Browser(clerk, path)
        assert not any(button in each for each in found.buttons)
        return found.words

    pool.act("payment record", by="o", carrier="11111", direction="paid", amount="1", date="2016-10-01", reference="W9")
    assert "Pay run 1 cannot pay 2016Q1-11111 yet" in page("/pay-runs/1", "Fetch")
    pool.act("payment separate", reference="W9", reason="it was a check")
    assert "must no longer pay 2016Q1-11111" in page("/pay-runs/1", "Fetch")
    pool.act("pay-run cancel", run=2, reason="to prepare it myself")
    pool.act("pay-run cancel", run=1, reason="the same")
    pool.act("pay-run prepare", by="o")
    assert "You prepared pay run 4, so someone else must approve it" in page("/pay-runs/4", "Approve")


def test_the_maker_of_a_held_run_is_told_that_another_must_approve(pool):
    pool.settings |= {"hold": "always", "separate_approver": True}
    pool.receive(actor="o", **tables.first_quarter())
    pool.drain()
    with console(pool) as site:
        page = Browser(signed_in(pool, site, "o"), "/runs/1")
    assert ("someone else must approve" in page.words, page.buttons) == (True, [])


def test_a_pay_run_that_lacks_the_banks_settings_says_where_to_set_them(pool, set_day):
    busy(pool, set_day).settings["ach"] = None
    with console(pool) as site:
        page = Browser(signed_in(pool, site, "o"), "/pay-runs/2")
        assert "Your bank's routing number: The file needs this setting" in page.words
        assert (page.buttons, page.follow("and set it").answer.url.path) == (["Cancel the run"], "/settings")


def test_a_run_can_be_cancelled_straight_after_its_file_is_fetched(pool, clerk):
    page = Browser(clerk, "/pay-runs/1")
    assert page.press("Fetch the NACHA file").answer.content.startswith(b"101 ")
    unticked = page.press("Cancel the run", reason="wrong date")
    assert (unticked.marked, unticked.entries("Cancel the run")["reason"]) == (["not_at_bank"], "wrong date")
    assert "Cancelled by o" in page.press("Cancel the run", reason="wrong date", not_at_bank="true").words


def test_a_fetch_waits_for_a_look_if_a_colleague_has_fetched_meanwhile(pool, clerk):
    page = Browser(clerk, "/pay-runs/1")
    pool.act("pay-run file", by="second", run=1)
    assert "already fetched this file" in page.press("Fetch the NACHA file").words


def test_a_form_that_outlives_its_session_says_so_and_leads_back(pool, first):
    preview = upload(first, r=tables.results("2016Q2"))
    first.cookies.clear()
    sign_in = preview.press("Deliver")
    assert ("nothing was delivered" in sign_in.words, len(pool.report("deliveries"))) == (True, 1)
    assert sign_in.press("Sign in", name="o", password=SECRET).answer.url == preview.answer.url


def test_a_form_cannot_name_a_page_that_its_sender_may_not_see(pool, site, first):
    viewer = signed_in(pool, site, "v", "viewer")
    entries = Browser(viewer, "/audit").entries("Verify") | {"expect": "other figures"}
    assert viewer.post("/audit/verify?back=/people", data=entries).status_code == 403
    assert "Verify the books" in viewer.post("/audit/verify?back=//elsewhere.example", data=entries).text


def test_an_issue_date_that_leaves_a_payment_out_is_shown_before_it_is_used(pool, first):
    pool.settle(p=tables.payments(("2016-06-01", "W1", "A", "paid", 250)))
    again = Browser(first, "/quarters/2016Q1").press("Close 2016Q1", as_of="2016-05-01")
    assert (again.status, "A -250.00 600.00" in again.words) == (409, True)
    again.press("Close 2016Q1")
    assert pool.amounts("invoices") == {"A": "600.00", "B": "400.00"}


def test_a_tables_links_keep_the_issue_date_that_was_typed(pool, first):
    pool.settle(p=tables.payments(("2016-06-01", "W1", "A", "paid", 250)))
    again = Browser(first, "/quarters/2016Q1").press("Close 2016Q1", as_of="2016-05-01")
    assert "A,,-250.00,600.00" in again.follow("CSV: Payments left out").answer.text
    again.follow("Balance on that day").follow("To invoice").press("Close 2016Q1")
    assert pool.amounts("invoices") == {"A": "600.00", "B": "400.00"}


def test_an_impossible_issue_date_is_marked_whatever_it_would_leave_out(pool, first):
    pool.settle(p=tables.payments(("2016-06-01", "W1", "A", "paid", 250)))
    again = Browser(first, "/quarters/2016Q1").press("Close 2016Q1", as_of="2015-01-01")
    assert (again.marked, "Payments left out" in again.words) == (["as_of"], False)


def test_an_issue_date_inside_the_quarter_is_warned_of_before_the_close(pool, first):
    again = Browser(first, "/quarters/2016Q1").press("Close 2016Q1", as_of="2016-02-01")
    assert (again.status, "2016Q1 does not end until 2016-03-31" in again.words) == (409, True)
    assert pool.report("quarters")[0]["state"] == "settled"
