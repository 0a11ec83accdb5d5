"""A user's own password and authenticator."""

from collections.abc import Callable, Mapping

from fastapi import APIRouter, Response
from markupsafe import Markup

from adapters.database.operations.access import Access
from adapters.errors import RefusedError, WrongCallError
from console.web.audiences import open_to
from console.web.context import COOKIE, Context, Field, RequestContext, Typed, csrf_token, see, to_sign_in
from console.web.pages.access.signing_in import with_cookie
from console.web.repeats import once
from worker.identity import access, second_factor
from worker.identity.people import Role

router = APIRouter()

# A second click may carry a session that the first has ended, so `_as_user` checks that, and not the guard.
_CHECKED_LATER = open_to(None)


@router.get("/account", dependencies=open_to(Role.MEMBER, before_enrolling=True))
def account(context: Context, changed: bool = False) -> Response:
    with context.installation.database.read() as books:
        factor = books.open(Access).second_factor(context.actor)
        is_required = context.request.state.principal.role in books.settings.totp_roles
    codes_left = len(factor.recovery_codes.split()) if factor else None
    return context.page("account", changed=changed, codes_left=codes_left, is_required=is_required)


@router.post("/account/password", dependencies=_CHECKED_LATER)
def change_password(context: Context, typed: Typed, old: Field = "", new: Field = "", repeated: Field = "") -> Response:
    def change() -> Response:
        if new != repeated:
            raise WrongCallError("The two new passwords differ.")
        session = access.change_password(context.installation, context.actor, old, new, context.address)
        return with_cookie(context, see("/account?changed=1"), session)

    return _as_user(context, typed, change)


@router.post("/account/authenticator", dependencies=_CHECKED_LATER)
def begin(context: Context, typed: Typed, password: Field = "", code: Field = "") -> Response:
    def show_key() -> Response:
        ticket = second_factor.begin(context.installation, context.actor, password, code, context.address)
        return _enrolment(context, ticket)

    return _as_user(context, typed, show_key)


@router.post("/account/authenticator/confirm", dependencies=_CHECKED_LATER)
def confirm(context: Context, typed: Typed, ticket: Field = "", code: Field = "") -> Response:
    def show_codes() -> Response:
        try:
            session, codes = second_factor.confirm(context.installation, context.actor, ticket, code)
        except WrongCallError as error:
            return _enrolment(context.again("/account", error), ticket)
        return with_cookie(context, context.page("recovery_codes", codes=codes, csrf=csrf_token(session)), session)

    return _as_user(context, typed, show_codes)


@router.post("/account/authenticator/off", dependencies=_CHECKED_LATER)
def turn_off(context: Context, typed: Typed, password: Field = "", code: Field = "") -> Response:
    def remove() -> Response:
        second_factor.turn_off(context.installation, context.actor, password, code, context.address)
        return see("/account")

    return _as_user(context, typed, remove)


def _as_user(context: RequestContext, typed: Mapping[str, str], answer: Callable[[], Response]) -> Response:
    def checked() -> Response:
        request = context.request
        request.state.principal = access.session_holder(context.installation, request.cookies.get(COOKIE, ""))
        if request.state.principal is None:
            return to_sign_in(request)
        try:
            return answer()
        except access.WrongPasswordError:
            return account(context.again("/account", WrongCallError("That is not your password.")))
        except RefusedError as error:
            return account(context.again("/account", WrongCallError(str(error))))

    return once(context, typed, checked)


def _enrolment(context: RequestContext, ticket: str) -> Response:
    import segno

    found = second_factor.enrolment(context.installation, context.actor, ticket)
    picture = Markup(segno.make(found.uri).svg_inline(omitsize=True, light="white"))  # noqa: S704 - It holds only shapes.
    return context.page("authenticator", enrolment=found, picture=picture)
