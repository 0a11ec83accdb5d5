"""The console on a loopback port, and the people and programs that call it."""

import html
import re
import subprocess
from collections import defaultdict
from contextlib import contextmanager

import httpx
import lxml.html
from playwright.sync_api import sync_playwright

from console.web.server import web_thread
from tests.support.servers import installed

SECRET = "correct horse battery"


@contextmanager
def console(pool):
    with web_thread(pool.installation, "127.0.0.1", 0) as (_, address):
        yield address


def anonymous(address):
    return httpx.Client(base_url=address, trust_env=False, timeout=60)


def csrf(client, path="/sign-in"):
    return re.search(r'name="csrf" value="(\w+)"', client.get(path).text)[1]


def signed_in(pool, address, name, role="operator", *carriers):
    pool.act("user add", by="tester", name=name, role=role, password=SECRET, carriers=list(carriers))
    client = anonymous(address)
    assert client.post("/sign-in", data={"csrf": csrf(client), "name": name, "password": SECRET}).status_code == 303
    return client


def post(client, path, /, **form):
    """A form, and the page that it leads to."""
    return client.post(path, data={"csrf": csrf(client, "/account"), **form}, follow_redirects=True)


def words(answer):
    """What a person reads on a page."""
    body = re.sub(r"(?s)<(head|script)>.*?</\1>", "", answer.text)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


class Browser:
    """One tab, without a real browser. It sends a form as the page has it, with every hidden field."""

    def __init__(self, client, page):
        self.client = client
        self.answer = client.get(page, follow_redirects=True) if isinstance(page, str) else page
        self.status, self.words = self.answer.status_code, words(self.answer)
        self._tree = lxml.html.fromstring(self.answer.text) if "html" in self.answer.headers["content-type"] else None

    @property
    def buttons(self):
        return [button.text_content().strip() for button in self._tree.xpath("//main//button")]

    @property
    def marked(self):
        """The fields at fault."""
        return [field.name for field in self._tree.xpath("//*[@aria-invalid]")]

    def entries(self, button):
        return dict(self._button(button).xpath("ancestor::form")[0].form_values())

    def press(self, button, /, **typed):
        """Gives the page that follows. This one stays as it is, so pressing it again is a second click."""
        pressed = self._button(button)
        (form,) = pressed.xpath("ancestor::form")
        assert typed.keys() <= set(form.inputs.keys()), f"the form has no {typed.keys() - set(form.inputs.keys())}"
        values = [(name, text) for name, text in form.form_values() if name not in typed]
        values += [
            (name, each) for name, text in typed.items() for each in (text if isinstance(text, list) else [text])
        ]
        values += [(pressed.get("name"), pressed.get("value"))] if pressed.get("name") else []
        sent = defaultdict(list)
        for name, text in values:
            sent[name].append(text)
        address = pressed.get("formaction") or form.action or self.answer.url.path
        content = {"data": sent} if form.method == "POST" else {"params": values}
        return Browser(self.client, self.client.request(form.method, address, **content, follow_redirects=True))

    def follow(self, link):
        found = [each for each in self._tree.xpath("//a") if link in f"{each.text_content()} {each.get('aria-label')}"]
        return Browser(self.client, found[0].get("href"))

    def _button(self, text):
        buttons = self._tree.xpath("//button")
        found = [each for each in buttons if text in (each.text_content().strip(), each.get("aria-label"))]
        assert found, f"no button {text!r} in: {self.words}"
        return found[0]


def upload(client, **tables):
    """Gives the preview."""
    files = [("files", (f"{name}.csv", text)) for name, text in tables.items()]
    entries = Browser(client, "/deliveries").entries("Preview")
    return Browser(client, client.post("/deliveries/preview", data=entries, files=files, follow_redirects=True))


def with_token(pool, address, name, role="operator", *options):
    client = anonymous(address)
    client.headers["Authorization"] = f"Bearer {pool.run('token', 'add', name, '--role', role, *options).out.strip()}"
    return client


@contextmanager
def served(pool):
    """A real `quarterday serve`. Gives the one-time link that its first start prints."""
    server = pool.spawn("serve", "--port", 0, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    try:
        yield next(line.strip() for line in server.stdout if "/welcome/" in line)
    finally:
        server.terminate()
        server.communicate()
    assert server.returncode == 0


@contextmanager
def browser_page():
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=installed("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.set_default_timeout(60_000)
        yield page
        browser.close()
