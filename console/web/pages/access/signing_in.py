"""Signing in and out, and setting a password by a one-time link."""

import re
import secrets
from typing import Any

from fastapi import APIRouter, Response

from adapters.errors import NotFoundError, WrongCallError
from console.web.context import COOKIE, Context, Field, FormContext, RequestContext, csrf_token, see, url
from worker.operations import access

router = APIRouter()


@router.get("/sign-in")
def sign_in_form(context: Context, to: str = "/") -> Response:
    return _form(context, "sign_in", to=to)


@router.post("/sign-in")
def sign_in(context: FormContext, name: Field = "", password: Field = "", to: Field = "/") -> Response:
    try:
        secret, needs_code = access.sign_in(context.installation, name, password, context.address)
    except access.SignInError as error:
        status = 429 if isinstance(error, access.LockedOutError) else 401
        return _form(context, "sign_in", status, str(error), to=to)
    return with_cookie(context, see(url("/sign-in/code", to=to)) if needs_code else _onward(to), secret)


@router.get("/sign-in/code")
def code_form(context: Context, to: str = "/") -> Response:
    return _form(context, "sign_in_code", to=to)


@router.post("/sign-in/code")
def give_code(context: FormContext, code: Field = "", to: Field = "/") -> Response:
    try:
        session = access.finish_sign_in(context.installation, context.request.cookies[COOKIE], code, context.address)
    except access.SignInError as error:
        template = "sign_in" if isinstance(error, access.ExpiredError) else "sign_in_code"
        return _form(context, template, 429 if isinstance(error, access.LockedOutError) else 401, str(error), to=to)
    return with_cookie(context, _onward(to), session)


def _onward(to: str) -> Response:
    return see(to if re.fullmatch(r"/(?!/)[\w/?=&%.+-]*", to, re.ASCII) else "/")


@router.post("/sign-out")
def sign_out(context: FormContext) -> Response:
    access.sign_out(context.installation, context.request.cookies[COOKIE], context.actor)
    response = see("/sign-in")
    response.delete_cookie(COOKIE, path=context.settings.console_path or "/")
    return response


@router.get("/welcome/{secret}")
def welcome_form(context: Context, secret: str) -> Response:
    return _form(context, "welcome", holder=access.link_holder(context.installation, secret))


@router.post("/welcome/{secret}")
def welcome(context: FormContext, secret: str, name: Field = "", password: Field = "") -> Response:
    try:
        return with_cookie(context, see("/"), access.use_link(context.installation, secret, name, password))
    except NotFoundError:
        raise
    except WrongCallError as error:
        return _form(context, "welcome", 400, str(error), holder=access.link_holder(context.installation, secret))


def _form(context: RequestContext, template: str, status: int = 200, problem: str = "", **values: Any) -> Response:
    """Before there is a session, the cookie holds a random value for the form's token to be tied to."""
    cookie = context.request.cookies.get(COOKIE)
    fresh = cookie or secrets.token_urlsafe(32)
    page = context.page(template, status, csrf=csrf_token(fresh), problem=problem, **values)
    return page if cookie else with_cookie(context, page, fresh)


def with_cookie(context: RequestContext, response: Response, value: str) -> Response:
    secure = context.request.url.scheme == "https" or context.settings.console_url.startswith("https:")
    response.set_cookie(
        COOKIE, value, path=context.settings.console_path or "/", httponly=True, samesite="lax", secure=secure
    )
    return response
