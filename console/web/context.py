"""What a route knows of its request, and how it answers with a page."""

import hmac
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Depends, Form, HTTPException, Request
from fastapi import Path as InPath
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context
from jinja2.runtime import Context as TemplateContext
from sqlalchemy.exc import SQLAlchemyError

from adapters.database.operations.access import digest
from adapters.errors import ForbiddenError, NotFoundError, RefusedError, WrongCallError
from adapters.exports.wording import counted, direction, gross_cash
from adapters.settings import Settings
from console.member_scope import member_view
from console.reports.definition import Filters, View
from console.web.display.wording import field_label, label, labelled, local_time, side
from domain.money import dollars
from worker.installation import Installation
from worker.operations.access import Principal

COOKIE = "quarterday"

Id = Annotated[int, InPath(ge=1, le=2**62)]


def url(path: str, **parameters: Any) -> str:
    query = urlencode({name: str(value) for name, value in parameters.items() if value not in (None, "")})
    return f"{path}?{query}" if query else path


@pass_context
def _moment(page: TemplateContext, at: datetime) -> str:
    return local_time(at, page["zone"])


@cache
def _templates(root: str) -> Environment:
    """A template puts `root` before every link, so that the console can sit under a sub-path."""
    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    templates = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.globals.update(root=root, url=url, counted=counted)
    templates.filters.update(
        dollars=dollars,
        direction=direction,
        gross_cash=gross_cash,
        moment=_moment,
        labelled=labelled,
        label=label,
        side=side,
    )
    return templates


def compile_templates(root: str) -> None:
    templates = _templates(root)
    for name in templates.list_templates():
        templates.get_template(name)


def is_for_programs(request: Request) -> bool:
    return bool(request.scope["path"] == "/metrics" or request.scope["path"].startswith("/api/"))


def status_of(error: RefusedError) -> int:
    kinds = {ForbiddenError: 403, NotFoundError: 404, WrongCallError: 400}
    return next((status for kind, status in kinds.items() if isinstance(error, kind)), 409)


def csrf_token(cookie: str) -> str:
    return digest(f"csrf {cookie}")


class RequestContext:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.installation: Installation = request.app.state.installation
        self.settings = self.installation.settings
        self._in_force: Settings | None = None
        self._shown_as, self._status = "", 200
        self._problems: list[str] = []
        self._typed: dict[str, str] = {}

    @property
    def actor(self) -> str:
        return str(self.request.state.principal.name)

    @property
    def path(self) -> str:
        """Of the page. A form that is shown again after a mistake stands in for the page that it is on."""
        return self._shown_as or str(self.request.scope["path"])

    @property
    def address(self) -> str:
        return self.request.client.host if self.request.client else ""

    def again(self, path: str, error: RefusedError, typed: Mapping[str, str] | None = None) -> "RequestContext":
        """For showing a page again, with what went wrong and what was typed."""
        self._shown_as, self._typed = path, dict(typed or {})
        causes = (f"{field_label(field)}: {cause}" if field else cause for cause, field in error.problems)
        self._problems = [*map(labelled, causes), *([error.next_step.text] if error.next_step else [])]
        self._status = status_of(error)
        return self

    @contextmanager
    def view(self, filters: Filters | None = None) -> Iterator[View]:
        """The whole pool's. The guard keeps members from these routes, and this is the second lock."""
        if self._carriers is not None:
            raise ForbiddenError("That is not open to members.")
        with self.scoped_view(filters) as view:
            yield view

    @contextmanager
    def scoped_view(self, filters: Filters | None = None) -> Iterator[View]:
        """For a route that is open to members. It must read through `console/member_scope.py`."""
        with self.installation.database.read() as books:
            self._in_force, asked, own = books.settings, filters or Filters(), self._carriers
            yield View(books, asked) if own is None else member_view(books, asked, own)

    @property
    def _carriers(self) -> frozenset[str] | None:
        principal: Principal | None = self.request.state.principal
        return principal.carriers if principal else None

    def page(self, template: str, status: int | None = None, /, **values: Any) -> HTMLResponse:
        in_force = self._in_force or self._current_settings()
        common = {
            "me": self.request.state.principal,
            "path": self.path,
            "problems": self._problems,
            "typed": self._typed,
            "pool_name": in_force.pool_name if in_force else "",
            "zone": in_force.zone if in_force else UTC,
            "csrf": csrf_token(self.request.cookies.get(COOKIE, "")),
        }
        page = _templates(self.settings.console_path).get_template(f"{template}.html")
        return HTMLResponse(page.render(common | values), status or self._status)

    def _current_settings(self) -> Settings | None:
        """None for the page that says why the database cannot be used."""
        try:
            return self.installation.current_settings()
        except (SQLAlchemyError, RefusedError):
            return None


def _checked_form(request: Request, csrf: Annotated[str, Form()] = "") -> RequestContext:
    cookie = request.cookies.get(COOKIE)
    from_elsewhere = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if from_elsewhere or not cookie or not hmac.compare_digest(csrf.encode(), csrf_token(cookie).encode()):
        raise HTTPException(403, "This form is out of date. Go back, reload the page, and try again.")
    return RequestContext(request)


async def _typed(request: Request) -> dict[str, str]:
    return {name: value for name, value in (await request.form()).items() if isinstance(value, str) and name != "csrf"}


def see(path: str) -> RedirectResponse:
    return RedirectResponse(path, 303)


Context = Annotated[RequestContext, Depends(RequestContext)]
FormContext = Annotated[RequestContext, Depends(_checked_form)]
Typed = Annotated[dict[str, str], Depends(_typed)]  # A whole form.
Field = Annotated[str, Form()]
Several = Annotated[list[str], Form(default_factory=list)]
