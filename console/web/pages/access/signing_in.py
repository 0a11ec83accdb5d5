"""Signing in and out, and asking for and using the one-time link that sets a password."""

import secrets
from typing import Any

from fastapi import APIRouter, Response

from adapters.errors import NotFoundError, WrongCallError
from console.web.audiences import open_to
from console.web.context import (
    COOKIE,
    Context,
    Field,
    FormContext,
    RequestContext,
    Typed,
    check_form,
    csrf_token,
    is_own_page,
    see,
    url,
)
from console.web.repeats import once
from worker.identity import access
from worker.identity.lockouts import LockedOutError, SignInError
from worker.mail.links import ask_for_a_link

router = APIRouter(dependencies=open_to(None))

_NOT_DONE = (
    "Your session had ended, so nothing was done: nothing was delivered, approved or saved. Sign in, and try again."
)


@router.get("/sign-in")
def sign_in_form(context: Context, to: str = "/", not_done: bool = False) -> Response:
    return _form(context, "sign_in", problem=_NOT_DONE if not_done else "", to=to)


@router.post("/sign-in")
def sign_in(context: Context, typed: Typed, name: Field = "", password: Field = "", to: Field = "/") -> Response:
    def answer() -> Response:
        try:
            secret, needs_code = access.sign_in(context.installation, name, password, context.address)
        except SignInError as error:
            status = 429 if isinstance(error, LockedOutError) else 401
            return _form(context, "sign_in", status, str(error), to=to)
        return _past_the_password(context, secret, needs_code, to)

    return once(context, typed, answer)


@router.get("/sign-in/code")
def code_form(context: Context, to: str = "/") -> Response:
    return _form(context, "sign_in_code", to=to)


@router.post("/sign-in/code")
def give_code(context: Context, typed: Typed, code: Field = "", to: Field = "/") -> Response:
    def answer() -> Response:
        half_session = context.request.cookies[COOKIE]
        try:
            session = access.finish_sign_in(context.installation, half_session, code, context.address)
        except SignInError as error:
            template = "sign_in" if isinstance(error, access.ExpiredError) else "sign_in_code"
            status = 429 if isinstance(error, LockedOutError) else 401
            return _form(context, template, status, str(error), to=to)
        return with_cookie(context, _onward(to), session)

    return once(context, typed, answer)


def _past_the_password(context: RequestContext, secret: str, needs_code: bool, to: str = "/") -> Response:
    return with_cookie(context, see(url("/sign-in/code", to=to)) if needs_code else _onward(to), secret)


def _onward(to: str) -> Response:
    return see(to if is_own_page(to) else "/")


@router.post("/sign-out")
def sign_out(context: Context, csrf: Field = "") -> Response:
    """One who is signed out already has what they asked for."""
    session, response = context.request.cookies.get(COOKIE, ""), see("/sign-in")
    if holder := access.session_holder(context.installation, session):
        check_form(context.request, csrf)
        access.sign_out(context.installation, session, holder.name)
        response.delete_cookie(COOKIE, path=context.settings.console_path or "/")
    return response


@router.get("/welcome/{secret}")
def welcome_form(context: Context, secret: str) -> Response:
    return _form(context, "welcome", holder=access.link_holder(context.installation, secret), name="")


@router.post("/welcome/{secret}")
def welcome(context: Context, typed: Typed, secret: str, name: Field = "", password: Field = "") -> Response:
    def answer() -> Response:
        try:
            if typed.get("repeated", password) != password:
                raise WrongCallError("The two passwords differ.")
            return _past_the_password(context, *access.use_link(context.installation, secret, name, password))
        except NotFoundError:
            raise
        except WrongCallError as error:
            holder, cause = access.link_holder(context.installation, secret), error.problems[0].cause
            return _form(context, "welcome", 400, cause, holder=holder, name=name)

    return once(context, typed, answer)


@router.get("/forgotten")
def forgotten_form(context: Context, asked: bool = False) -> Response:
    if not _can_mail(context):
        raise NotFoundError("This pool sends no mail. Ask its administrator for a link.")
    return _form(context, "forgotten", is_asked=asked)


@router.post("/forgotten")
def forgotten(context: FormContext, name: Field = "") -> Response:
    try:
        ask_for_a_link(context.installation, name, context.address)
    except LockedOutError as error:
        return _form(context, "forgotten", 429, str(error), is_asked=False)
    return see("/forgotten?asked=1")


def _can_mail(context: RequestContext) -> bool:
    return bool(context.settings.smtp_url and context.installation.current_settings().mail_from)


def _form(context: RequestContext, template: str, status: int = 200, problem: str = "", **values: Any) -> Response:
    """Before there is a session, the cookie holds a random value for the form's token to be tied to."""
    cookie = context.request.cookies.get(COOKIE)
    fresh = cookie or secrets.token_urlsafe(32)
    page = context.page(
        template, status, csrf=csrf_token(fresh), problem=problem, can_mail=_can_mail(context), **values
    )
    return page if cookie else with_cookie(context, page, fresh)


def with_cookie(context: RequestContext, response: Response, value: str) -> Response:
    secure = context.request.url.scheme == "https" or context.settings.console_url.startswith("https:")
    response.set_cookie(
        COOKIE, value, path=context.settings.console_path or "/", httponly=True, samesite="lax", secure=secure
    )
    return response
