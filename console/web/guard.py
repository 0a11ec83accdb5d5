"""Every request passes here before any of its body is read. What is not declared as open is closed."""

from collections.abc import Sequence
from threading import Thread

from sqlalchemy.exc import SQLAlchemyError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adapters.errors import ForbiddenError, RefusedError, cause
from adapters.logs import log
from console.actions.execution import require_role
from console.web.audiences import STAFF, Audience
from console.web.context import COOKIE, PageAgain, bearer_token, is_for_programs, see, to_sign_in
from console.web.refusals import DATABASE_DOWN, failure, refusal
from worker.identity import access, sessions
from worker.installation import Installation

_FORM_BYTES = 64_000
_RENEWAL_SECONDS = 0.25
_BY_ITSELF = "quarterday-refresh"  # A page that refreshes itself says so, since that is no sign of a person.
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
    def __init__(self, app: ASGIApp, installation: Installation, routes: Sequence[tuple[BaseRoute, Audience]]) -> None:
        self._app = app
        self._installation = installation
        self._routes = routes
        self._renewing: set[str] = set()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        as_it_came = dict(scope)
        audience = next((of for route, of in self._routes if route.matches(scope)[0] is Match.FULL), STAFF)
        request = Request(scope)
        request.state.principal = None
        answer = await run_in_threadpool(self._refusal_for, request, audience) or self._app
        if (principal := request.state.principal) and principal.needs_renewal and _BY_ITSELF not in request.headers:
            await self._renew(request.cookies[COOKIE])
        try:
            await answer(scope, self._limited(audience, receive), send_with_headers)
        except PageAgain as again:
            # The form names the page, so that is guarded like any other request.
            await self(again.scope_after(as_it_came), receive, send)

    async def _renew(self, session: str) -> None:
        """A page that only reads must not wait behind a long write, so the renewal may finish after it."""

        def renew() -> None:
            try:
                sessions.renew(self._installation, session)
            except (SQLAlchemyError, RefusedError) as error:
                log.warning("session not renewed", cause=cause(error))
            finally:
                self._renewing.discard(session)

        if session not in self._renewing:
            self._renewing.add(session)
            thread = Thread(target=renew, name="renewal", daemon=True)
            thread.start()
            await run_in_threadpool(thread.join, _RENEWAL_SECONDS)

    def _refusal_for(self, request: Request, audience: Audience) -> Response | None:
        if audience.role is None:
            return None
        try:
            request.state.principal = principal = self._principal(request)
        except SQLAlchemyError:
            return failure(request, 503, DATABASE_DOWN)
        if principal is None and is_for_programs(request):
            return failure(
                request, 401, "Send a valid token, as Authorization: Bearer.", {"WWW-Authenticate": "Bearer"}
            )
        if principal is None:
            return to_sign_in(request)
        if principal.must_enrol and not audience.before_enrolling:
            return see("/account")
        if audience.members_too and principal.is_member:
            return None
        try:
            require_role(principal, audience.role)
        except ForbiddenError as forbidden:
            return refusal(request, forbidden)
        return None

    def _principal(self, request: Request) -> access.Principal | None:
        """The API takes no cookie, so no other site can make a browser call it."""
        if is_for_programs(request):
            secret = bearer_token(request)
            return access.token_holder(self._installation, secret) if secret else None
        return access.session_holder(self._installation, request.cookies.get(COOKIE, ""))

    def _limited(self, audience: Audience, receive: Receive) -> Receive:
        """Counted as it arrives, whatever length the request claims."""
        most = self._installation.settings.max_upload_bytes if audience.takes_files else _FORM_BYTES
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > most:
                raise HTTPException(413, f"This is over the limit of {most:,} bytes.")
            return message

        return counted
