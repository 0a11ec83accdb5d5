import html
import re

import pytest

from adapters.settings import PoolSettings
from console.web.display.setting_labels import LABELS
from tests.support.web import SECRET, anonymous, console, csrf, post, signed_in, words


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
    forms = ("/settings", "/settings/aliases", "/settings/take-outs", "/people/users", "/people/tokens/revoke")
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
    post(admin, "/settings/aliases", heading="Ind. + Med.", column="results.losses_paid")
    band = {"effective": "2020-01-01", "premium_from": "5500", "factor1": "1", "factor2": "0.8", "factor3": "0.6"}
    page = post(admin, "/settings/take-outs", **band)
    assert "“Ind. + Med.” in results is Losses paid" in words(page)
    assert "premiums of 5500 and over: 1, 0.8, 0.6" in words(page)
    alias, band = map(html.unescape, re.findall('name="remove" value="([^"]+)"', page.text))
    post(admin, "/settings/aliases", remove=alias)
    post(admin, "/settings/take-outs", remove=band)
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

    assert post(admin, "/people/tokens", token="erp", token_role="administrator").status_code == 400
    first = shown_once(post(admin, "/people/tokens", token="erp", token_role="viewer"))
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
