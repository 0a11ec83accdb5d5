"""Sign-in as an office uses it: idle desks, slips, lockouts and forgotten passwords."""

import pyotp
import pytest

from adapters.errors import RefusedError
from tests.support.bank import PAYING, ROUTING
from tests.support.mail import link_in, mail_server
from tests.support.tables import first_quarter
from tests.support.web import SECRET, Browser, anonymous, browser_page, console, signed_in

NEW = "staple lantern orchard"


@pytest.fixture
def site(pool):
    with console(pool) as address:
        yield address


@pytest.fixture
def mailbox(pool):
    pool.settle(**first_quarter())
    with mail_server() as mailbox:
        pool.settings |= {"smtp_url": mailbox.url, "mail_from": "pool@example.com"}
        yield mailbox


def sign_in(site, name, password, page="/"):
    return Browser(anonymous(site), page).press("Sign in", name=name, password=password)


@pytest.mark.parametrize("password", ["password1234", "qwertyuiop123", "aaaaaaaaaaaaaa", "controller2026"])
def test_a_common_password_is_refused(pool, password):
    with pytest.raises(RefusedError, match="easy to guess"):
        pool.act("user add", name="controller", password=password)


def test_a_first_password_is_typed_twice(pool, site):
    page = Browser(anonymous(site), link_in(pool.act("user add", name="pat.o'neil+pool@example.com").link))
    assert "The two passwords differ" in page.press("Save and sign in", password=SECRET, repeated=NEW).words
    assert "pat.o'neil+pool@example.com, viewer" in page.press("Save and sign in", password=NEW, repeated=NEW).words


def test_a_session_ends_after_30_idle_minutes_and_the_person_comes_back_to_their_page(pool, site, set_day):
    set_day("2016-05-02T09:00")
    client = signed_in(pool, site, "o")
    for time, headers in (("09:29", {}), ("09:58", {}), ("10:20", {"Quarterday-Refresh": "1"})):
        set_day(f"2016-05-02T{time}")
        assert client.get("/runs", headers=headers).status_code == 200
    set_day("2016-05-02T10:29")
    back = Browser(client, "/audit?actor=o").press("Sign in", name="o", password=SECRET)
    assert back.answer.url.raw_path == b"/audit?actor=o"


def test_even_a_busy_session_ends_after_twelve_hours(pool, site, set_day):
    set_day("2016-05-02T08:00")
    client, answers = signed_in(pool, site, "o"), []
    for minutes in range(8 * 60 + 25, 20 * 60 + 25, 25):
        set_day(f"2016-05-02T{minutes // 60:02}:{minutes % 60:02}")
        answers.append(client.get("/account").status_code)
    assert answers == [200] * 28 + [303]


@pytest.mark.parametrize("way", ["Lift the lockout", "Reset the password"])
def test_an_administrator_sees_a_lockout_and_ends_it(pool, site, way):
    admin = signed_in(pool, site, "a", "administrator")
    pool.act("user add", name="o", password=SECRET)
    assert [sign_in(site, "o", NEW).status for _ in range(6)] == [401] * 5 + [429]
    people = Browser(admin, "/people")
    assert all(each in people.words for each in ("Last signed in at", "Has never signed in", "Locked out until"))
    done = people.press(way)
    if way == "Reset the password":
        link = link_in(done.answer.text).partition('"')[0]
        Browser(anonymous(site), link).press("Save and sign in", password=SECRET, repeated=SECRET)
    assert sign_in(site, "o", SECRET).status == 200


def test_a_reset_names_the_users_tokens_or_ends_them(pool):
    pool.act("user add", name="o")
    pool.act("token add", name="feed", user="o")
    assert "still act as o: feed" in pool.run("user", "reset", "o").err
    pool.run("user", "reset", "o", "--end-tokens")
    assert [token.revoked for token in pool.act("token list").tokens] == [True]


@pytest.mark.parametrize(("action", "values"), [("user revoke", {}), ("user role", {"role": "viewer"})])
def test_bank_details_lapse_when_their_proposer_loses_the_right(pool, action, values):
    pool.settings |= PAYING
    pool.settle(**first_quarter())
    pool.act("user add", name="first", role="operator")
    details = {"carrier": "A", "routing": ROUTING, "account": "5550004444"}
    pool.act("bank-details propose", by="first", **details)
    pool.act(action, name="first", **values)
    with pytest.raises(RefusedError, match="is waiting"):
        pool.act("bank-details approve", by="second", **details)


def test_without_mail_nothing_offers_a_link(pool, site):
    assert "mailed" not in Browser(anonymous(site), "/sign-in").words
    assert anonymous(site).get("/forgotten").status_code == 404
    assert (
        "until smtp_url and mail_from are set" in pool.run("user", "add", "m", "--email", "m@example.com", status=2).err
    )
    assert pool.act("user list").users == []


def test_a_request_for_a_link_is_answered_alike_for_any_name_and_is_limited(pool, mailbox, site):
    pool.act("user add", name="m@example.com", role="member", carriers=["A"], password=SECRET)
    pool.act("user add", name="staff@example.com", role="operator", password=SECRET)
    answers = []
    for name in ("m@example.com", "staff@example.com", "nobody@example.com"):
        form = Browser(anonymous(site), "/forgotten")
        answers.append(
            [(page.status, page.words) for page in (form.press("Mail me a link", name=name) for _ in "1234")]
        )
    pool.drain()
    assert (answers[1:], [status for status, _ in answers[0]]) == ([answers[0]] * 2, [200, 200, 200, 429])
    assert (mailbox.to(), sign_in(site, "m@example.com", SECRET).status) == (["m@example.com"], 200)
    secret = link_in(mailbox.texts()[0]).removeprefix("/welcome/")
    assert secret.encode() not in b"".join(path.read_bytes() for path in pool.home.glob("*.db*"))


def test_a_mailed_link_lasts_an_hour_and_none_goes_to_a_revoked_user(pool, mailbox, site, set_day):
    set_day("2016-05-02T09:00")
    for name in ("m@example.com", "gone@example.com"):
        pool.act("user add", name=name, role="member", carriers=["A"], password=SECRET)
        Browser(anonymous(site), "/forgotten").press("Mail me a link", name=name)
    pool.act("user revoke", name="gone@example.com")
    pool.drain()
    (link,), answers = map(link_in, mailbox.texts()), []
    for time in ("09:59", "10:01"):
        set_day(f"2016-05-02T{time}")
        answers.append(anonymous(site).get(link).status_code)
    assert answers == [200, 404]


@pytest.mark.slow
def test_a_member_goes_from_an_invitation_through_a_lost_password_and_a_lost_phone(pool, mailbox, site):
    pool.run("close", "2016Q1")
    pool.act("user add", name="admin", role="administrator", password=SECRET)
    with browser_page() as member:
        admin = member.context.browser.new_page()

        def press(page, button, expected, **typed):
            for field, text in typed.items():
                page.locator("form", has=page.get_by_role("button", name=button)).locator(f"[name={field}]").fill(text)
            page.get_by_role("button", name=button).click()
            page.get_by_text(expected).first.wait_for()

        def follow_the_mail(password, expected):
            pool.drain()
            member.goto(site + link_in(mailbox.texts()[-1]))
            press(member, "Save and sign in", expected, password=password, repeated=password)

        def enrol(password):
            member.goto(f"{site}/account")
            press(member, "Set it up", "Set up your authenticator", password=password)
            app = pyotp.TOTP(member.get_by_label("Key", exact=True).input_value())
            press(member, "Confirm", "recovery codes", code=app.now())
            return member.locator("code").all_inner_texts()

        admin.goto(f"{site}/people")
        press(admin, "Sign in", "Add a user", name="admin", password=SECRET)
        admin.locator("form[action*='/people/users?'] select").select_option("member")
        press(admin, "Add the user", "is being mailed to", name="birch", carriers="A", email="birch@example.com")
        follow_the_mail(SECRET, "Your last invoice")
        codes = enrol(SECRET)

        press(member, "Sign out", "forgotten password")
        member.get_by_text("forgotten password").click()
        press(member, "Mail me a link", "a link is on its way", name="birch")
        follow_the_mail(NEW, "Give your code")
        press(member, "Sign in", "Your last invoice", code=codes[0])

        press(member, "Sign out", "forgotten password")
        press(member, "Sign in", "Give your code", name="birch", password=NEW)
        admin.goto(f"{site}/people")
        admin.get_by_text("Change birch").click()
        with admin.expect_navigation():
            admin.get_by_role("button", name="Remove the authenticator").click()
        member.goto(f"{site}/portal")
        press(member, "Sign in", "Your last invoice", name="birch", password=NEW)
        assert set(enrol(NEW)).isdisjoint(codes)
    assert mailbox.to() == ["birch@example.com"] * 2
