"""Each action's own example goes through its command and its route. So an action is covered by being declared."""

import io
import re
from contextlib import ExitStack
from functools import cache
from typing import NamedTuple

import pytest

from adapters.intake.files.delivered_files import DeliveredFiles
from console.actions.catalog import ACTIONS
from console.actions.definition import Download
from console.actions.fields import Argument, Confidential, Flag, mark_of
from console.web.forms import OFFERS
from console.web.server import PAGES
from tests.support.bank import ROUTING
from tests.support.busy_pool import FIRST, busy
from tests.support.tables import results, table
from tests.support.web import anonymous, console

CHANGING = [name for name, action in ACTIONS.items() if not action.only_reads]
READING = [name for name, action in ACTIONS.items() if action.only_reads]
FILES = {
    "ingest": results("2016Q3", premium=8400),
    "bank-details import": table("carrier,routing,account,kind", ("55555", ROUTING, "5550005555", "savings")),
}


class Answer(NamedTuple):
    refusal: str  # Empty if it was done.
    result: object


class Command:
    def __init__(self, pool, monkeypatch, _site):
        self.pool, self.monkeypatch = pool, monkeypatch
        self.files = {name: pool.files(r=text) for name, text in FILES.items()}
        self.output = pool.folder / "download"

    def ask(self, action, key="", expect="", dry_run=False):
        words = [*action.name.split(), *self.words(action)]
        words += [*(["--key", key] if key else []), *(["--expect", expect] if expect else [])]
        words += ["--dry-run"] * dry_run + ["--no-wait"] * action.queues_work
        words += ["--output", self.output] * issubclass(action.result, Download)
        outcome = self.pool.run(*words, status=None)
        # The failed run makes a command that waits exit with 1, so a refusal is known by its having no output.
        if outcome.status and not outcome.out:
            return Answer("stale" if "figures have changed" in outcome.err else outcome.err, None)
        return Answer("", self.output.read_bytes() if self.output.exists() else outcome.out)

    def preview(self, action):
        return re.search(r"--expect (\w+)", self.ask(action, dry_run=True).result)[1]

    def words(self, action):
        for name, field in action.request.model_fields.items():
            value = self.files[action.name] if field.annotation is DeliveredFiles else action.example.get(name)
            if value is None:
                continue
            if mark_of(field, Confidential):
                self.monkeypatch.setattr("sys.stdin", io.StringIO(value))
                continue
            flag = own.name if (own := mark_of(field, Flag)) else f"--{name.replace('_', '-')}"
            for text in as_texts(value):
                yield from [text] if Argument in field.metadata else [flag] if value is True else [flag, text]


def as_texts(value):
    """A mapping's entries and a list's rows are each written with equals signs."""
    if isinstance(value, dict):
        return [f"{name}={each}" for name, each in value.items()]
    if isinstance(value, list):
        return ["=".join(each.values()) if isinstance(each, dict) else each for each in value]
    return [value]


class Route:
    def __init__(self, pool, _monkeypatch, site, role="administrator", user="caller"):
        pool.act("user add", name="caller", role="administrator")
        self.client = anonymous(site())
        token = pool.act("token add", name=f"{role}-{user}", role=role, user=user).token
        self.client.headers["Authorization"] = f"Bearer {token}"

    def send(self, action, key="", **terms):
        path = "/api/v1" + action.route.format(**action.example)
        body = {name: value for name, value in action.example.items() if f"{{{name}}}" not in action.route}
        if action.only_reads:
            return self.client.get(path, params=body)
        files = dict.fromkeys(action.file_fields, ("r.csv", FILES.get(action.name)))
        content = {"data": body, "files": files} if files else {"json": body}
        return self.client.post(path, params=terms, headers={"Idempotency-Key": key} if key else {}, **content)

    def ask(self, action, key="", expect=""):
        answer = self.send(action, key, expect=expect)
        return (
            Answer("", answer.content) if answer.status_code == action.status else Answer(answer.json()["code"], None)
        )

    def preview(self, action):
        return self.send(action, dry_run=True).headers["Quarterday-Expect"]


@pytest.fixture
def pool(new_pool, set_day):
    return busy(new_pool(), set_day)


@pytest.fixture
def site(pool):
    """Starts the console when it is first called."""
    with ExitStack() as stack:
        yield cache(lambda: stack.enter_context(console(pool)))


@pytest.fixture(params=[Command, Route])
def front_end(request, pool, monkeypatch, site):
    return request.param(pool, monkeypatch, site)


@pytest.mark.parametrize("name", CHANGING)
def test_it_is_previewed_refused_when_stale_and_done_once(pool, front_end, name):
    if name in FIRST:
        FIRST[name](pool)
    action, before = ACTIONS[name], pool.everything()

    expect = front_end.preview(action)
    assert front_end.ask(action, "one", expect="other figures").refusal == "stale"
    assert pool.everything() == before

    first = front_end.ask(action, "one", expect)
    done = pool.everything()
    assert (first.refusal, done != before) == ("", True)

    assert front_end.ask(action, "one", expect) == first
    assert front_end.ask(action, "two", expect).refusal  # Doing it has changed the figures.
    assert pool.everything() == done


@pytest.mark.parametrize("name", READING)
def test_one_that_only_reads_answers_and_stores_nothing(pool, front_end, name):
    before = pool.everything()
    answer = front_end.ask(ACTIONS[name])
    assert (answer.refusal, len(answer.result) > 20, pool.everything()) == ("", True, before)


def test_each_route_needs_its_role_and_two_people_need_users(pool, site):
    viewer, operator = (Route(pool, None, site, role) for role in ("viewer", "operator"))
    nobodys = Route(pool, None, site, "operator", user=None)

    def forbidden(route):
        return {name for name, action in ACTIONS.items() if route.send(action, dry_run=True).status_code == 403}

    administrators = {name for name in ACTIONS if name.split()[0] in ("settings", "user", "token")}
    administrators |= {"bank-details reseal", "mail test"}
    two_people = {"bank-details propose", "bank-details approve", "pay-run prepare", "pay-run approve"}
    two_people |= {"bank-details import", "question answer", "pay-run release", "remittance approve"}
    assert ACTIONS.keys() - forbidden(viewer) == {"explain", "verification start", "verification show"}
    assert forbidden(operator) == administrators
    assert forbidden(nobodys) == administrators | two_people


def test_every_form_is_an_action_but_for_a_short_list():
    forms = {route.path for page in PAGES for route in page.router.routes if "POST" in route.methods}
    signing_in = {"/sign-in", "/sign-in/code", "/sign-out", "/welcome/{secret}", "/forgotten"}
    own_account = {
        f"/account/{each}" for each in ("password", "authenticator", "authenticator/confirm", "authenticator/off")
    }
    keeps_files_for_a_preview = {"/deliveries/preview"}
    assert forms - {each.path for each in OFFERS} == signing_in | own_account | keeps_files_for_a_preview
    assert all(ACTIONS[each.action.name] is each.action for each in OFFERS)
