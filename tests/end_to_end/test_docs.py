import re
import runpy
import shutil
import subprocess

import pytest
import typer

from adapters.settings import Settings
from console.cli.main import command_line
from console.web.server import API
from tests.support.pool import ROOT

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if "```console" in page.read_text()], ids=lambda p: p.name)
def test_the_commands_on_a_page_print_what_it_shows(page, new_pool, tmp_path):
    blocks = "".join(re.findall(r"```console\n(.*?)```", page.read_text(), re.DOTALL))
    steps = [step.splitlines() for step in re.split(r"^\$ ", blocks, flags=re.MULTILINE)[1:]]
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script = "set -e; exec 2>&1\n" + "".join(f"{command}\necho @@@\n" for command, *_ in steps)
    environment = new_pool(home=None, hold=None, retry_seconds=None).environment
    done = subprocess.run(
        ["bash", "-c", script], cwd=tmp_path, env=environment, text=True, capture_output=True, check=False
    )
    assert done.returncode == 0, done.stdout
    for (command, *shown), printed in zip(steps, done.stdout.split("@@@"), strict=False):
        assert all(squeezed(line) in squeezed(printed) for line in shown), f"{command}\n{printed}"


def test_the_generated_pages_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]():
        assert path.read_text() == text, "run `make docs`"


def test_every_route_is_documented():
    page = "".join((ROOT / "docs" / name).read_text() for name in ("api.md", "actions.md"))
    routes = (
        f"`{method} {route.path.removeprefix('/api/v1')}`"
        for router in API
        for route in router.routes
        for method in route.methods
    )
    assert [route for route in routes if route not in page] == []


def test_every_command_and_setting_is_documented():
    commands, settings = ((ROOT / "docs" / name).read_text() for name in ("commands.md", "settings.md"))
    assert [name for name in typer.main.get_command(command_line()).commands if f"`{name}" not in commands] == []
    assert [name for name in Settings.model_fields if f"`{name}`" not in settings] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_module_that_is_named_exists(page):
    named = re.findall(r"`((?:console|worker|adapters|domain|tests)/[\w/.]*)`", page.read_text())
    assert [path for path in named if not (ROOT / path).exists()] == []
