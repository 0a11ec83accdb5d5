import re
import socket
from datetime import timedelta

import pytest

from adapters import clock
from console.web.server import every_route
from tests.support.tables import first_quarter
from tests.support.web import SECRET, anonymous, console, csrf, signed_in, with_token
from worker.identity import access

ROUTES = [(method, route.path) for route in every_route() for method in route.methods]
ROUTES.append(("GET", "/api/v1/openapi.json"))
OPEN = ("/sign-in", "/welcome/{secret}", "/healthz")
NOT_FOR_VIEWERS = ("/people", "/people/revoke", "/users", "/tokens", "/withdraw", "/deliveries/preview")


@pytest.fixture
def site(pool):
    pool.settings |= {"hold": "always", "max_upload_bytes": 10_000, "separate_approver": True}
    pool.settle(**first_quarter())
    with console(pool) as address:
        yield address


def concrete(path):
    return re.sub(r"\{\w+\}", "1", path)


def for_programs(path):
    return path.startswith(("/api/", "/metrics"))


def test_every_route_as_nobody_and_as_a_viewer(pool, site):
    nobody, viewer, token = anonymous(site), signed_in(pool, site, "v", "viewer"), with_token(pool, site, "t", "viewer")
    audit = pool.report("audit")
    assert len(ROUTES) > 45
    for method, path in ROUTES:
        if path in (
            *OPEN,
            "/forgotten",
            "/sign-in/code",
            "/sign-out",
            "/audit/verify",
            "/api/v1/verify",
        ) or path.startswith(("/account/", "/portal")):
            continue
        refused = nobody.request(method, concrete(path))
        assert refused.status_code == (401 if for_programs(path) else 303), path
        assert for_programs(path) or refused.headers["location"].startswith("/sign-in")
        assert "default-src 'none'" in refused.headers["content-security-policy"]
        if for_programs(path):
            assert viewer.request(method, concrete(path)).status_code == 401  # A cookie is not a token.
        form = {"data": {"csrf": csrf(viewer, "/"), "reason": "r"}} if method == "POST" else {}
        answer = (token if for_programs(path) else viewer).request(method, concrete(path), **form).status_code
        assert answer == 403 if method == "POST" or path.endswith(NOT_FOR_VIEWERS) else answer in (200, 400, 404), path
    assert pool.report("audit") == audit
    assert [nobody.get(path).status_code for path in ("/healthz", "/static/console.css", "/sign-in")] == [200] * 3


def test_no_form_works_without_its_token(pool, site):
    operator = signed_in(pool, site, "o", "administrator")
    for method, path in ROUTES:
        if method == "POST" and not for_programs(path):
            assert operator.post(concrete(path), data={"csrf": "x", "reason": "r"}).status_code == 403, path
    form = {"csrf": csrf(operator, "/"), "reason": "r"}
    assert operator.post("/runs/1/approve", data=form, headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
    assert operator.post("/runs/1/approve", data=form).status_code == 303


def test_sign_in_attempts_are_limited(pool, site, monkeypatch):
    pool.act("user add", by="tester", name="o", role="operator", password=SECRET)
    client = anonymous(site)

    def sign_in(password, to="/"):
        return client.post("/sign-in", data={"csrf": csrf(client), "name": "O", "password": password, "to": to})

    assert [sign_in(password).status_code for password in ["wrong"] * 5 + [SECRET]] == [401] * 5 + [429]
    later = clock.now() + timedelta(minutes=16)
    monkeypatch.setattr(clock, "now", lambda: later)
    assert sign_in(SECRET, "//elsewhere.example").headers["location"] == "/"
    assert "HttpOnly" in sign_in(SECRET).headers["set-cookie"]
    later += timedelta(hours=13)
    assert client.get("/").status_code == 303


def test_a_link_works_once_and_no_secret_is_stored(pool, site):
    first, spare = access.first_link(pool.installation), access.first_link(pool.installation)
    client = anonymous(site)

    def use(secret, password=SECRET):
        return client.post(
            f"/welcome/{secret}", data={"csrf": csrf(client), "name": "o", "password": password}
        ).status_code

    assert [use(first, "short"), use(first), use(first), use(spare)] == [400, 303, 404, 404]
    assert access.first_link(pool.installation) is None
    link = pool.run("user", "add", "second").out.strip().rpartition("/")[2]
    assert use(link) == 303
    assert "second, viewer" in client.get("/").text
    token = pool.run("token", "add", "feed").out.strip()
    stored = b"".join(path.read_bytes() for path in pool.home.glob("quarterday.db*"))
    assert b"$argon2id$" in stored
    assert [secret for secret in (SECRET, token, link, client.cookies["quarterday"]) if secret.encode() in stored] == []


def test_revoking_ends_access_at_once(pool, site):
    user, own, other = (
        signed_in(pool, site, "o"),
        with_token(pool, site, "own", "operator", "--user", "o"),
        with_token(pool, site, "t"),
    )
    pool.run("user", "revoke", "o")
    assert [user.get("/").status_code, own.get("/metrics").status_code, other.get("/metrics").status_code] == [
        303,
        401,
        200,
    ]
    pool.run("token", "revoke", "t")
    assert other.get("/metrics").status_code == 401
    assert re.search(r"o +operator +20\S+ +yes", pool.run("user", "list").out)
    assert pool.run("token", "list").out.count("yes") == 2


def test_the_approver_must_be_someone_other_than_the_uploader(pool, site):
    sender, nobodys = signed_in(pool, site, "sender"), with_token(pool, site, "nobodys")
    signed_in(pool, site, "checker")
    other = with_token(pool, site, "other", "operator", "--user", "checker")
    own_token = with_token(pool, site, "own", "operator", "--user", "sender")
    correction = first_quarter()["results"].replace("1000", "1001")
    assert own_token.post("/api/v1/deliveries", files={"files": ("r.csv", correction)}).json()["run"] == 2
    pool.drain()
    refused = sender.post("/runs/2/approve", data={"csrf": csrf(sender, "/"), "reason": "mine"})
    assert (refused.status_code, "someone else must approve" in refused.text) == (409, True)
    for token, status in ((own_token, 409), (nobodys, 403)):
        assert token.post("/api/v1/runs/2/approve", json={"reason": "checked"}).status_code == status
    assert other.post("/api/v1/runs/2/approve", json={"reason": "checked"}).status_code == 202


def test_an_upload_is_refused_while_it_is_still_arriving(pool, site):
    token = with_token(pool, site, "t").headers["Authorization"]
    head = (
        f"POST /api/v1/deliveries HTTP/1.1\r\nHost: here\r\nAuthorization: {token}\r\nTransfer-Encoding: chunked\r\n"
        "Content-Type: multipart/form-data; boundary=b\r\n\r\n"
    )
    part = '--b\r\nContent-Disposition: form-data; name="files"; filename="a.csv"\r\n\r\n' + "x" * 11_000
    with socket.create_connection(("127.0.0.1", int(site.rpartition(":")[2])), timeout=30) as connection:
        connection.sendall(f"{head}{len(part):x}\r\n{part}\r\n".encode())  # The body is never ended.
        assert connection.recv(100).startswith(b"HTTP/1.1 413")
