"""Signing in and out, and setting a password by a one-time link."""

import re
import secrets
from typing import Annotated, Any

from fastapi import APIRouter, Form, Response

from adapters.errors import NotFoundError, WrongCallError
from console.web.context import COOKIE, Posting, Visit, Visiting, csrf_token, see
from worker.operations import access

router = APIRouter()

Field = Annotated[str, Form()]


@router.get("/sign-in")
def sign_in_form(visit: Visiting, to: str = "/") -> Response:
    return _form(visit, "sign_in", to=to)


@router.post("/sign-in")
def sign_in(visit: Posting, name: Field = "", password: Field = "", to: Field = "/") -> Response:
    client = visit.request.client
    try:
        session = access.sign_in(visit.installation, name, password, client.host if client else "")
    except access.SignInError as error:
        status = 429 if isinstance(error, access.LockedOutError) else 401
        return _form(visit, "sign_in", status, str(error), to=to)
    is_ours = re.fullmatch(r"/(?!/)[\w/?=&%.+-]*", to, re.ASCII)
    return _with_cookie(visit, see(to if is_ours else "/"), session)


@router.post("/sign-out")
def sign_out(visit: Posting) -> Response:
    access.sign_out(visit.installation, visit.request.cookies[COOKIE], visit.actor)
    response = see("/sign-in")
    response.delete_cookie(COOKIE, path=visit.settings.console_path or "/")
    return response


@router.get("/welcome/{secret}")
def welcome_form(visit: Visiting, secret: str) -> Response:
    return _form(visit, "welcome", holder=access.link_holder(visit.installation, secret))


@router.post("/welcome/{secret}")
def welcome(visit: Posting, secret: str, name: Field = "", password: Field = "") -> Response:
    try:
        return _with_cookie(visit, see("/"), access.use_link(visit.installation, secret, name, password))
    except NotFoundError:
        raise
    except WrongCallError as error:
        return _form(visit, "welcome", 400, str(error), holder=access.link_holder(visit.installation, secret))


def _form(visit: Visit, template: str, status: int = 200, problem: str = "", **values: Any) -> Response:
    """Before there is a session, the cookie holds a random value for the form's token to be tied to."""
    cookie = visit.request.cookies.get(COOKIE)
    fresh = cookie or secrets.token_urlsafe(32)
    page = visit.page(template, status, csrf=csrf_token(fresh), problem=problem, **values)
    return page if cookie else _with_cookie(visit, page, fresh)


def _with_cookie(visit: Visit, response: Response, value: str) -> Response:
    secure = visit.request.url.scheme == "https" or visit.settings.console_url.startswith("https:")
    response.set_cookie(
        COOKIE, value, path=visit.settings.console_path or "/", httponly=True, samesite="lax", secure=secure
    )
    return response
