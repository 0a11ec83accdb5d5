import hashlib
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import httpx
import pyotp
import pytest

from adapters import clock
from adapters.database.operations.access import Access
from tests.support.mail import link_in
from tests.support.web import SECRET, Browser, anonymous, console, csrf, post, signed_in, words
from worker.identity.codes import counter_of


@pytest.fixture
def site(pool, monkeypatch):
    now = clock.now()
    monkeypatch.setattr(clock, "now", lambda: now)
    with console(pool) as address:
        yield address


def enrol(client):
    page = post(client, "/account/authenticator", password=SECRET).text
    ticket, key = re.search(r'name="ticket" value="([^"]+)"', page)[1], re.search(r'readonly value="(\w+)"', page)[1]
    assert "That code is wrong" in words(post(client, "/account/authenticator/confirm", ticket=ticket, code="x"))
    done = post(client, "/account/authenticator/confirm", ticket=ticket, code=pyotp.TOTP(key).at(clock.now()))
    return pyotp.TOTP(key), re.findall("<code>([0-9a-f-]+)</code>", done.text)


def signs_in(site, code, name="o"):
    client = anonymous(site)
    client.post("/sign-in", data={"csrf": csrf(client), "name": name, "password": SECRET})
    assert client.get("/").status_code == 303
    answer = client.post("/sign-in/code", data={"csrf": csrf(client), "code": code})
    assert (client.get("/").status_code == 200) == (answer.status_code == 303)
    return answer.status_code


def test_the_code_of_rfc_6238(set_day):
    set_day("2009-02-13T18:31:30")  # That is 23:31:30 UTC, the time in the RFC.
    assert counter_of("GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", "005 924") == 0x273EF07


def test_a_code_and_a_recovery_code_each_work_once(pool, site):
    app, recovery = enrol(signed_in(pool, site, "o"))
    used, fresh = app.at(clock.now()), app.at(clock.now() + timedelta(seconds=30))
    assert [signs_in(site, code) for code in (used, fresh, fresh, recovery[0].upper(), recovery[0])] == [
        401,
        303,
        401,
        303,
        401,
    ]
    assert (len(recovery), recovery[1].encode() in b"".join(p.read_bytes() for p in pool.home.glob("*.db*"))) == (
        10,
        False,
    )


def test_knowing_the_password_does_not_allow_more_guesses(pool, site):
    enrol(signed_in(pool, site, "o"))
    assert [signs_in(site, "000000") for _ in range(5)] == [401] * 5
    client = anonymous(site)
    assert client.post("/sign-in", data={"csrf": csrf(client), "name": "o", "password": SECRET}).status_code == 429


def test_a_role_that_must_use_one_can_do_nothing_else_until_it_does(pool, site):
    admin, member = signed_in(pool, site, "a", "administrator"), signed_in(pool, site, "m", "member", "A")
    post(admin, "/people/authenticators", required_member="true")
    assert (member.get("/portal").headers["location"], admin.get("/").status_code) == ("/account", 200)
    _, recovery = enrol(member)
    assert member.get("/portal").status_code == 200
    assert "must use" in words(post(member, "/account/authenticator/off", password=SECRET, code=recovery[0]))
    post(admin, "/people/authenticators")
    assert "code is wrong" in words(post(member, "/account/authenticator", password=SECRET, code=""))
    assert "Authenticator off" in words(post(member, "/account/authenticator/off", password=SECRET, code=recovery[0]))


def test_a_revoked_user_who_is_added_again_has_no_authenticator(pool, site):
    enrol(signed_in(pool, site, "o"))
    pool.act("user revoke", name="o")
    assert signed_in(pool, site, "o").get("/").status_code == 200


def test_a_second_click_on_confirm_shows_the_same_codes_until_signing_out(pool, site):
    client = signed_in(pool, site, "o")
    page = Browser(client, "/account").press("Set it up", password=SECRET)
    code, before = pyotp.TOTP(re.search(r'readonly value="(\w+)"', page.answer.text)[1]).now(), dict(client.cookies)
    codes = page.press("Confirm", code=code)
    assert len(re.findall("<code>", codes.answer.text)) == 10
    assert page.press("Confirm", code=code).words == codes.words  # A reload, which has the new session.
    client.cookies = before  # A second click, sent before the first's answer came.
    assert page.press("Confirm", code=code).words == codes.words
    codes.press("Sign out")
    assert "<code>" not in page.press("Confirm", code=code).answer.text


def test_clicks_that_overlap_on_a_one_time_link_all_sign_in(pool, site):
    client = anonymous(site)
    page = Browser(client, "/welcome/" + pool.act("user add", name="o").link.rpartition("/")[2])
    entries, cookies = page.entries("Save and sign in") | {"password": SECRET}, dict(client.cookies)

    def click(_):
        return httpx.post(page.answer.url, data=entries, cookies=cookies, trust_env=False)

    with ThreadPoolExecutor(3) as threads:
        answers = list(threads.map(click, range(3)))
    assert {(answer.status_code, answer.cookies["quarterday"]) for answer in answers} == {
        (303, answers[0].cookies["quarterday"])
    }
    assert len(pool.report("audit", "--action", "set password")) == 1


def stored(pool):
    with pool.books() as books:
        return books.open(Access).second_factor("o")


def test_a_new_password_leaves_the_authenticator_in_the_way_until_that_is_removed(pool, site):
    pool.settings["alert_urls"] = "json://127.0.0.1:1"
    enrol(signed_in(pool, site, "o"))
    welcome = Browser(anonymous(site), link_in(pool.act("user reset", name="o").link))
    assert "Give your code" in welcome.press("Save and sign in", password=SECRET, repeated=SECRET).words
    assert welcome.client.get("/").status_code == 303
    pool.run("user", "remove-authenticator", "o")
    assert "Sign out" in Browser(anonymous(site), "/").press("Sign in", name="o", password=SECRET).words
    assert pool.alerts() == ["The authenticator of o was removed"]


def test_those_of_the_earlier_release_go_on_working_and_are_then_stored_safely(pool):
    pool.settings["bank_key"] = "k" * 32
    pool.act("user add", name="o", password=SECRET)
    key, codes = pyotp.random_base32(), ["0123456789abcdef0123", "fedcba9876543210fedc"]
    with pool.installation.database.write() as books:
        books.open(Access).put_second_factor("o", key, 0, [hashlib.sha256(each.encode()).hexdigest() for each in codes])
    with console(pool) as site:
        assert [signs_in(site, code) for code in (codes[0], pyotp.TOTP(key).now())] == [303, 303]
        assert (key in stored(pool).secret, stored(pool).recovery_codes.startswith("$argon2id$")) == (False, True)
        assert signs_in(site, codes[1]) == 303


def test_a_key_is_sealed_and_outlives_a_change_of_the_pools_key(pool):
    pool.settings["bank_key"] = "k" * 32
    with console(pool) as site:
        app, recovery = enrol(signed_in(pool, site, "o"))
    assert app.secret.encode() not in b"".join(path.read_bytes() for path in pool.home.glob("*.db*"))
    pool.settings["bank_key"] = "n" * 32
    fresh = app.at(clock.now() + timedelta(seconds=30))
    with console(pool) as site:
        assert [signs_in(site, code) for code in (fresh, recovery[0])] == [401, 303]
    pool.settings["bank_key"] = f"{'n' * 32} {'k' * 32}"
    pool.run("bank-details", "reseal")
    pool.settings["bank_key"] = "n" * 32
    with console(pool) as site:
        assert signs_in(site, fresh) == 303
