"""The console on a loopback port, and the people and programs that call it."""

import html
import re
import subprocess
from contextlib import contextmanager

import httpx
from playwright.sync_api import sync_playwright

from console.web.server import web_thread
from tests.support.servers import installed
from worker.operations import people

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
    people.add_user(pool.installation, name, role, SECRET, "tester", carriers=carriers)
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
