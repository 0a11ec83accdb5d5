"""Every request passes here before any of its body is read. What is not named as open is closed."""

import re
from urllib.parse import quote

from sqlalchemy.exc import SQLAlchemyError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from console.web.context import COOKIE, is_for_programs
from console.web.refusals import DATABASE_DOWN, refusal
from worker.installation import Installation
from worker.operations import access

_OPEN = re.compile(r"/sign-in(/code)?|/welcome/[^/]+|/healthz|/static/[\w.-]+")
_OWN_ACCOUNT = re.compile(r"/sign-out|/account(/[\w/-]+)?")
_MEMBERS_READ = re.compile(r"/portal(/.*)?|/api/v1/(adjustments|exports/statement|reports/[\w-]+)")
_REHEARSALS = re.compile(r"/deliveries/[^/]+/withdraw")  # They take the write lock.
_UPLOADS = ("/deliveries/preview", "/api/v1/deliveries")
_FORM_BYTES = 64_000
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, installation: Installation) -> None:
        self._app = app
        self._installation = installation

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        request = Request(scope)
        request.state.principal = None
        answer = await run_in_threadpool(self._refusal_for, request) or self._app
        await answer(scope, self._limited(scope["path"], receive), send_with_headers)

    def _refusal_for(self, request: Request) -> Response | None:
        path, reads = request.scope["path"], request.method in ("GET", "HEAD")
        if _OPEN.fullmatch(path):
            return None
        try:
            request.state.principal = principal = self._principal(request)
        except SQLAlchemyError:
            return refusal(request, 503, DATABASE_DOWN)
        if principal is None and is_for_programs(request):
            return refusal(
                request, 401, "Send a valid token, as Authorization: Bearer.", {"WWW-Authenticate": "Bearer"}
            )
        if principal is None:
            wanted = f"{path}?{request.url.query}".rstrip("?") if reads else "/"
            return RedirectResponse(f"/sign-in?to={quote(wanted)}", 303)
        if principal.must_enrol and not _OWN_ACCOUNT.fullmatch(path):
            return RedirectResponse("/account", 303)
        if principal.carriers is not None and path == "/":
            return RedirectResponse("/portal", 303)
        why_not = _forbidden(principal, path, reads)
        return refusal(request, 403, why_not) if why_not else None

    def _principal(self, request: Request) -> access.Principal | None:
        """The API takes no cookie, so no other site can make a browser call it."""
        if is_for_programs(request):
            scheme, _, secret = request.headers.get("authorization", "").partition(" ")
            return access.token_holder(self._installation, secret.strip()) if scheme.lower() == "bearer" else None
        return access.session_holder(self._installation, request.cookies.get(COOKIE, ""))

    def _limited(self, path: str, receive: Receive) -> Receive:
        """Counted as it arrives, whatever length the request claims."""
        most = self._installation.settings.max_upload_bytes if path in _UPLOADS else _FORM_BYTES
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > most:
                raise HTTPException(413, f"This is over the limit of {most:,} bytes.")
            return message

        return counted


def _forbidden(principal: access.Principal, path: str, reads: bool) -> str | None:
    if _OWN_ACCOUNT.fullmatch(path):
        return None
    if principal.carriers is not None:
        return None if reads and _MEMBERS_READ.fullmatch(path) else "That is not open to members."
    if path.startswith("/people") or (path.startswith("/settings") and not reads):
        return None if principal.may_administer else "Only an administrator can do this."
    is_viewers = path == "/audit/verify" or (reads and not _REHEARSALS.fullmatch(path))
    return None if is_viewers or principal.may_act else "Only an operator can do this."
