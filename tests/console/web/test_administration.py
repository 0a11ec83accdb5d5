import html
import re

import pytest

from adapters.settings import PoolSettings
from console.web.display.setting_labels import LABELS
from tests.support.tables import first_quarter
from tests.support.web import SECRET, Browser, anonymous, console, csrf, post, signed_in, words


@pytest.fixture
def site(pool):
    with console(pool) as address:
        yield address


@pytest.fixture
def admin(pool, site):
    return signed_in(pool, site, "admin", "administrator")


def stored(pool):
    return {row["name"]: row["stored"] for row in pool.report("settings") if row["stored"]}


def shown_once(answer):
    return html.unescape(re.search(r'readonly autofocus value="([^"]+)"', answer.text)[1])


def test_every_setting_has_a_label():
    assert LABELS.keys() == PoolSettings.model_fields.keys()


def test_only_an_administrator_changes_settings_and_people(pool, site):
    operator = signed_in(pool, site, "o")
    forms = ("/settings", "/people/authenticators", "/people/users", "/people/tokens/revoke")
    assert {post(operator, path, name="o", role="administrator").status_code for path in forms} == {403}
    assert operator.get("/people").status_code == 403
    assert "no administrator yet" in words(operator.get("/settings"))


def test_the_form_stores_what_was_changed_and_keeps_what_was_typed_after_a_mistake(pool, admin):
    pool.run("settings", "set", "pool_name", "Changed by someone else")
    form = {
        "pool_name": "",
        "was.pool_name": "",
        "was.payment_days": "",
        "was.accounts.cash": "",
        "accounts.cash": "<1>",
    }
    wrong = post(admin, "/settings", payment_days="soon", **form)
    assert (wrong.status_code, "Days to pay: should be a valid integer" in words(wrong)) == (400, True)
    assert ('value="&lt;1&gt;"' in wrong.text, list(stored(pool))) == (True, ["pool_name"])
    assert "The server's QUARTERDAY_HOLD wins" in words(post(admin, "/settings", payment_days="45", **form))
    assert stored(pool) == {"pool_name": "Changed by someone else", "payment_days": "45", "accounts": '{"cash": "<1>"}'}
    assert "Accounts: Cash" in words(admin.get("/audit?action=set+setting"))


def test_headers_and_take_out_bands_are_added_and_removed(pool, admin):
    post(admin, "/settings", heading="Ind. + Med.", column="results.losses_paid")
    band = {"effective": "2020-01-01", "premium_from": "5500", "factor1": "1", "factor2": "0.8", "factor3": "0.6"}
    page = post(admin, "/settings", **band)
    assert "“Ind. + Med.” in results is Losses paid" in words(page)
    assert "premiums of 5500 and over: 1, 0.8, 0.6" in words(page)
    Browser(admin, page).press("Forget").press("Remove")
    assert stored(pool) == {}


def test_a_user_is_added_promoted_reset_and_revoked(site, admin):
    def welcome(link):
        client = anonymous(site)
        assert client.post(link, data={"csrf": csrf(client), "password": SECRET}).status_code == 303
        return client

    user = welcome(shown_once(post(admin, "/people/users", name="New", role="viewer")))
    assert "already a user new" in words(post(admin, "/people/users", name="new", role="operator"))
    post(admin, "/people/users/role", name="new", role="operator")
    assert "new, operator" in user.get("/").text
    link = shown_once(post(admin, "/people/users/reset", name="new"))
    assert user.get("/").status_code == 303
    user = welcome(link)
    post(admin, "/people/users/revoke", name="new")
    assert (user.get("/").status_code, post(admin, "/people/users/revoke", name="Admin").status_code) == (303, 409)


def test_a_token_is_added_reset_and_revoked(site, admin):
    def works(secret):
        return anonymous(site).get("/metrics", headers={"Authorization": f"Bearer {secret}"}).status_code == 200

    assert post(admin, "/people/tokens", name="erp", role="administrator").status_code == 400
    first = shown_once(post(admin, "/people/tokens", name="erp", role="viewer"))
    assert works(first)
    second = shown_once(post(admin, "/people/tokens/reset", name="erp"))
    assert (works(first), works(second), second in admin.get("/people").text) == (False, True, False)
    post(admin, "/people/tokens/revoke", name="erp")
    assert not works(second)


def test_anyone_changes_their_own_password_which_ends_their_other_sessions(pool, site):
    viewer, other, new = signed_in(pool, site, "v", "viewer"), anonymous(site), "another long phrase"
    other.post("/sign-in", data={"csrf": csrf(other), "name": "v", "password": SECRET})
    assert "not your password" in words(post(viewer, "/account/password", old="guess", new=new, repeated=new))
    assert other.get("/").status_code == 200
    assert "is changed" in words(post(viewer, "/account/password", old=SECRET, new=new, repeated=new))
    assert other.get("/").status_code == 303
    assert other.post("/sign-in", data={"csrf": csrf(other), "name": "v", "password": new}).status_code == 303


def test_an_edit_is_saved_by_whichever_button_is_pressed_and_survives_a_mistake_beside_it(pool, admin):
    page = Browser(admin, "/settings")
    again = page.press("Remember it", payment_days="45", heading="Ind. + Med.")
    assert (again.marked, stored(pool)) == (["column"], {})
    band = {"effective": "2020-01-01", "premium_from": "5500", "factor1": "1", "factor2": "1", "factor3": "1"}
    assert [again.press("Add the band", column="results.losses_paid", **band).status for _ in range(2)] == [200] * 2
    assert (stored(pool).keys(), stored(pool)["take_out_schedule"].count("2020")) == (
        {"payment_days", "aliases", "take_out_schedule"},
        1,
    )


def test_settings_that_someone_else_has_changed_come_back_with_both_changes(pool, admin):
    page = Browser(admin, "/settings")
    pool.run("settings", "set", "pool_name", "Another's")
    again = page.press("Save", payment_days="45")
    assert (again.status, again.entries("Save")["pool_name"], list(stored(pool))) == (409, "Another's", ["pool_name"])
    again.press("Save")
    assert stored(pool) == {"pool_name": "Another's", "payment_days": "45"}


@pytest.mark.parametrize(
    ("name", "bare", "meant"), [("max_vap_change", "25", "0.25"), ("max_vdac_factor", "120", "1.20")]
)
def test_a_percentage_without_its_sign_is_refused_and_a_command_only_warns(pool, admin, name, bare, meant):
    again = Browser(admin, "/settings").press("Save", **{name: bare})
    assert (again.marked, stored(pool)) == ([name], {})
    again.press("Save", **{name: f"{bare}%"})
    assert stored(pool) == {name: meant}
    assert f"means {int(bare) * 100:,}%" in pool.run("settings", "set", name, bare).err


def test_the_opening_quarter_cannot_be_set_once_the_first_quarter_has_closed(pool, admin):
    pool.settle(**first_quarter())
    pool.act("close", quarter="2016Q1")
    again = Browser(admin, "/settings").press("Save", opening_quarter="2016Q1")
    assert (again.marked, "too late" in again.words, stored(pool)) == (["opening_quarter"], True, {})


def test_revoking_asks_first_and_says_what_ends(pool, admin):
    pool.act("user add", name="leaver")
    pool.act("token add", name="feed", user="leaver")
    page = Browser(admin, "/people")
    asked = page.follow("Revoke leaver")
    assert ("Revoke" in page.buttons, "These tokens end with them: feed" in asked.words) == (False, True)
    assert "leaver revoked" in asked.press("Revoke").words


def test_every_setting_at_fault_is_marked(admin):
    again = Browser(admin, "/settings").press("Save", payment_days="soon", time_zone="Mars")
    assert sorted(again.marked) == ["payment_days", "time_zone"]
