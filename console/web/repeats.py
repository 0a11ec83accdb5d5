"""Makes a second click harmless on the forms that are no action: signing in, one's own account, and an upload.

Several of them end the session that sent them, so a repeat is known by its form's key and not by its cookie.
"""

import hashlib
import json
import time
from collections.abc import Callable, Mapping
from datetime import timedelta
from http.cookies import SimpleCookie

from fastapi import Response

from adapters.database.books import Books
from adapters.database.operations.access import Access, SecretKind
from console.web.context import COOKIE, RequestContext, check_form
from worker.operations.answers import RequestKey, first_answer, keep_answer

_IN_HAND = ""  # Stands in for the answer while the first request is being answered.
_IN_HAND_LASTS = timedelta(minutes=1)
_ANSWER_LASTS = timedelta(minutes=15)
_POLL_SECONDS = 0.05


def once(context: RequestContext, typed: Mapping[str, str], answer: Callable[[], Response]) -> Response:
    """Checks the form's token, and answers it. The same form gets the same answer while that session lasts."""
    if not typed.get("key"):
        check_form(context.request, typed.get("csrf", ""))
        return answer()

    whole_form = hashlib.sha256(ascii((context.path, sorted(typed.items()))).encode()).hexdigest()
    key = RequestKey(whole_form, caller="", credential="", request="a form")
    if first := _wait_for_turn(context, key, typed.get("csrf", "")):
        return first

    response = None
    try:
        response = answer()
    finally:
        with context.installation.database.write() as books:
            books.open(Access).spend(key.name)
            if response and response.status_code < 400:
                keep_answer(books, key, _as_text(context, response), _ANSWER_LASTS)
    return response


def _wait_for_turn(context: RequestContext, key: RequestKey, csrf: str) -> Response | None:
    """The first answer, or else None once this request has become the first."""
    while True:
        with context.installation.database.write() as books:
            kept = first_answer(books, key)
            if kept and (first := _from_text(books, kept)):
                return first
            if kept != _IN_HAND:
                check_form(context.request, csrf)
                books.open(Access).spend(key.name)
                keep_answer(books, key, _IN_HAND, _IN_HAND_LASTS)
                return None
        time.sleep(_POLL_SECONDS)


def _as_text(context: RequestContext, response: Response) -> str:
    new = SimpleCookie(response.headers.get("set-cookie", "")).get(COOKIE)
    session = new.value if new else context.request.cookies.get(COOKIE, "")
    return json.dumps([session, response.status_code, dict(response.headers), bytes(response.body).decode()])


def _from_text(books: Books, text: str) -> Response | None:
    """None once its session has ended, so that going back after signing out shows no recovery codes."""
    session, status, headers, body = json.loads(text)
    access = books.open(Access)
    is_live = any(access.find(kind, session) for kind in (SecretKind.SESSION, SecretKind.HALF_SESSION))
    return Response(body, status, headers) if is_live else None
