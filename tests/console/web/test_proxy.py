"""The console under a sub-path of nginx."""

import html
import re
from urllib.parse import urlsplit

import pytest

from tests.support.pool import EXAMPLES, ROOT
from tests.support.servers import free_port, nginx
from tests.support.web import SECRET, anonymous, console, csrf, with_token

pytestmark = pytest.mark.slow


def links(page):
    found = re.findall(r'(?:href|src|action)="([^"#][^"]*)"', page.text)
    return {html.unescape(link).partition("#")[0] for link in found}


def test_every_link_in_a_template_begins_with_the_root():
    for template in (ROOT / "console/web/templates").iterdir():
        assert not re.findall(r'(?:href|src|action)="(?!#|\{\{ root \}\}).*', template.read_text()), template.name


@pytest.mark.parametrize("ending", ["/", ""], ids=["the proxy strips the path", "the proxy keeps it"])
def test_signing_in_and_every_link_stay_under_the_path(new_pool, tmp_path, ending):
    port = free_port()
    front = f"http://127.0.0.1:{port}"
    pool = new_pool(console_url=f"{front}/our/pool/")
    pool.settle(EXAMPLES[0])
    pool.act("user add", by="tester", name="someone", role="operator", password=SECRET)
    with console(pool) as address, nginx(tmp_path, port, f"location /our/pool/ {{ proxy_pass {address}{ending}; }}"):
        client = anonymous(front)
        assert client.get("/our/pool/runs").headers["location"] == "/our/pool/sign-in?to=/runs"
        form = {"csrf": csrf(client, "/our/pool/sign-in"), "name": "someone", "password": SECRET, "to": "/runs"}
        signed = client.post("/our/pool/sign-in", data=form)
        assert signed.headers["location"] == "/our/pool/runs"
        assert "Path=/our/pool;" in signed.headers["set-cookie"]
        assert client.get("/our/pool/runs/").headers["location"] == "/our/pool/runs"

        waiting, seen = {"/our/pool/"}, set()
        while waiting:
            link = waiting.pop()
            assert link.startswith("/our/pool/")
            if urlsplit(link).path not in seen and not re.search("/(charts|bulletins|templates|reports)/", link):
                seen.add(urlsplit(link).path)
                page = client.get(link, follow_redirects=True)
                assert page.status_code in (200, 400, 405), link  # A form's address takes no bare GET.
                waiting |= links(page) if "html" in page.headers["content-type"] else set()
        assert {"/our/pool/static/console.css", "/our/pool/carrier", "/our/pool/runs/1"} <= seen

        program = with_token(pool, front, "feed")
        assert program.get("/our/pool/api/v1/openapi.json").json()["servers"] == [{"url": "/our/pool"}]
        assert anonymous(front).get("/our/pool/api/v1/status").status_code == 401
        assert anonymous(front).head("/our/pool/healthz").status_code == 200
        assert anonymous(address).head("/healthz").status_code == 200
