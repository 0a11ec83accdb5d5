"""What a route knows of its request, and how it answers with a page."""

import hmac
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Depends, Form, HTTPException, Request
from fastapi import Path as InPath
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from adapters.database.operations.access import digest
from adapters.exports.wording import counted, direction, gross_cash
from console.reports.definition import Filters, View
from domain.money import dollars
from worker.installation import Installation

COOKIE = "quarterday"

Id = Annotated[int, InPath(ge=1, le=2**62)]


def url(path: str, **parameters: Any) -> str:
    query = urlencode({name: str(value) for name, value in parameters.items() if value not in (None, "")})
    return f"{path}?{query}" if query else path


@cache
def _templates(root: str) -> Environment:
    """A template puts `root` before every link, so that the console can sit under a sub-path."""
    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    templates = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.globals.update(root=root, url=url, counted=counted)
    templates.filters.update(
        dollars=dollars, direction=direction, gross_cash=gross_cash, moment=lambda at: f"{at:%Y-%m-%d %H:%M:%S} UTC"
    )
    return templates


def is_for_programs(request: Request) -> bool:
    return bool(request.scope["path"] == "/metrics" or request.scope["path"].startswith("/api/"))


def csrf_token(cookie: str) -> str:
    return digest(f"csrf {cookie}")


class RequestContext:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.installation: Installation = request.app.state.installation
        self.settings = self.installation.settings

    @property
    def actor(self) -> str:
        return str(self.request.state.principal.name)

    @contextmanager
    def view(self, filters: Filters | None = None) -> Iterator[View]:
        with self.installation.database.read() as books:
            yield View(books, self.settings, filters or Filters())

    def page(self, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
        common = {
            "me": self.request.state.principal,
            "path": self.request.scope["path"],
            "pool_name": self.settings.pool_name,
            "csrf": csrf_token(self.request.cookies.get(COOKIE, "")),
        }
        page = _templates(self.settings.console_path).get_template(f"{template}.html")
        return HTMLResponse(page.render(common | values), status)


def _checked_form(request: Request, csrf: Annotated[str, Form()] = "") -> RequestContext:
    cookie = request.cookies.get(COOKIE)
    from_elsewhere = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if from_elsewhere or not cookie or not hmac.compare_digest(csrf.encode(), csrf_token(cookie).encode()):
        raise HTTPException(403, "This form is out of date. Go back, reload the page, and try again.")
    return RequestContext(request)


def see(path: str) -> RedirectResponse:
    return RedirectResponse(path, 303)


Context = Annotated[RequestContext, Depends(RequestContext)]
FormContext = Annotated[RequestContext, Depends(_checked_form)]
