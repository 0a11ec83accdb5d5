"""What a route knows of its request, and how it answers with a page."""

import hmac
import re
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple
from urllib.parse import quote, unquote, urlencode

from fastapi import Depends, Form, HTTPException, Request, Response
from fastapi import Path as InPath
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context
from jinja2.runtime import Context as TemplateContext
from sqlalchemy.exc import SQLAlchemyError
from starlette.datastructures import UploadFile
from starlette.types import Scope

from adapters.database.operations.access import digest
from adapters.errors import ForbiddenError, NotFoundError, RefusedError, WrongCallError
from adapters.exports.wording import counted, direction, gross_cash
from adapters.settings import Settings
from console.actions.definition import Call, Result
from console.member_scope import member_view
from console.previews import paragraphs
from console.reports.definition import Filters, View
from console.web.display.wording import LAYOUT_CHOICES, label, labelled, local_time, refusal_lines, side
from domain.money import dollars
from worker.bank.layouts import described
from worker.identity.access import Principal
from worker.installation import Installation

COOKIE = "quarterday"

Id = Annotated[int, InPath(ge=1, le=2**62)]


class AnswerInstead(Exception):  # noqa: N818 - It is no error.
    """Raised deep in a page that turns out to have another answer, such as one of its tables as a file."""

    def __init__(self, response: Response) -> None:
        self.response = response


class Sent(NamedTuple):
    """A form that has come back to its page, with a refusal or with a result that can be shown only once."""

    path: str
    typed: Mapping[str, str]
    refusal: RefusedError | None = None
    result: Result | None = None


class PageAgain(Exception):  # noqa: N818 - It is no error.
    """Has the guard answer a form with the page that it is on, so that no form needs to know how that is drawn."""

    def __init__(self, address: str, sent: Sent) -> None:
        self._address, self._sent = address, sent

    def scope_after(self, form: Scope) -> Scope:
        path, _, query = self._address.partition("?")
        where = {"path": unquote(path), "raw_path": path.encode(), "query_string": query.encode()}
        return {**form, **where, "method": "GET", "state": {"sent": self._sent}}


def url(path: str, /, **parameters: Any) -> str:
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
    templates.globals.update(root=root, url=url, counted=counted, new_key=new_key, paragraphs=paragraphs)
    templates.globals.update(layout_choices=LAYOUT_CHOICES)
    templates.filters.update(
        dollars=dollars,
        direction=direction,
        gross_cash=gross_cash,
        moment=_moment,
        labelled=labelled,
        described_layout=described,
        label=label,
        side=side,
        refusal_lines=refusal_lines,
    )
    return templates


def compile_templates(root: str) -> None:
    templates = _templates(root)
    for name in templates.list_templates():
        templates.get_template(name)


def is_for_programs(request: Request) -> bool:
    return bool(request.scope["path"] == "/metrics" or request.scope["path"].startswith("/api/"))


def bearer_token(request: Request) -> str:
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else ""


def is_own_page(address: str) -> bool:
    """Whether an address that came with a request is one of this site's."""
    return re.fullmatch(r"/(?!/|api/|metrics)[\w/?=&%.+~-]*", address, re.ASCII) is not None


def page_of_form(request: Request) -> str | None:
    """A form's address says which page it is on, since no referrer is ever sent."""
    address = request.query_params.get("back", "")
    return address if is_own_page(address) else None


def to_sign_in(request: Request) -> Response:
    if request.method in ("GET", "HEAD"):
        wanted = f"{request.scope['path']}?{request.url.query}".rstrip("?")
        return see(f"/sign-in?to={quote(wanted)}")
    return see(url("/sign-in", to=page_of_form(request) or "/", not_done=1))


def new_key() -> str:
    return secrets.token_urlsafe(32)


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
        self._shown_as = ""
        self.sent: Sent | None = getattr(request.state, "sent", None)
        self.refusal = self.sent.refusal if self.sent else None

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

    @property
    def own_address(self) -> str:
        return url(quote(self.path), **{} if self._shown_as else dict(self.request.query_params))

    def call(self, key: str = "", expect: str = "", is_preview: bool = False) -> Call:
        is_program = is_for_programs(self.request)
        credential = bearer_token(self.request) if is_program else self.request.cookies.get(COOKIE, "")
        return Call(self.request.state.principal, key, expect, is_preview, credential, str(self.request.base_url))

    def again(self, path: str, refusal: RefusedError) -> "RequestContext":
        """For showing a page again after a mistake in a form that is no action."""
        self._shown_as, self.refusal = path, refusal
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
            "back": self.own_address,
            "refusal": self.refusal,
            "pool_name": in_force.pool_name if in_force else "",
            "zone": in_force.zone if in_force else UTC,
            "csrf": csrf_token(self.request.cookies.get(COOKIE, "")),
        }
        page = _templates(self.settings.console_path).get_template(f"{template}.html")
        status = status or (status_of(self.refusal) if self.refusal else 200)
        return HTMLResponse(page.render(common | values), status)

    def _current_settings(self) -> Settings | None:
        """None for the page that says why the database cannot be used."""
        try:
            return self.installation.current_settings()
        except (SQLAlchemyError, RefusedError):
            return None


def check_form(request: Request, csrf: str) -> None:
    cookie = request.cookies.get(COOKIE)
    from_elsewhere = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if from_elsewhere or not cookie or not hmac.compare_digest(csrf.encode(), csrf_token(cookie).encode()):
        raise HTTPException(403, "This form is out of date, so nothing was done. Open its page again.")


def _checked_form(request: Request, csrf: Annotated[str, Form()] = "") -> RequestContext:
    check_form(request, csrf)
    return RequestContext(request)


async def _typed(request: Request) -> dict[str, str]:
    return {name: value for name, value in (await request.form()).items() if isinstance(value, str)}


async def _uploaded(request: Request) -> list[UploadFile]:
    return [value for _, value in (await request.form()).multi_items() if isinstance(value, UploadFile)]


def see(path: str) -> RedirectResponse:
    return RedirectResponse(path, 303)


Context = Annotated[RequestContext, Depends(RequestContext)]
FormContext = Annotated[RequestContext, Depends(_checked_form)]
Typed = Annotated[dict[str, str], Depends(_typed)]  # A whole form.
Uploaded = Annotated[list[UploadFile], Depends(_uploaded)]
Field = Annotated[str, Form()]
Several = Annotated[list[str], Form(default_factory=list)]
