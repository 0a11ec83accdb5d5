"""A user's own password and authenticator."""

from fastapi import APIRouter, Response
from markupsafe import Markup

from adapters.database.operations.access import Access
from adapters.errors import RefusedError, WrongCallError
from console.web.context import Context, Field, FormContext, RequestContext, csrf_token, see
from console.web.pages.access.signing_in import with_cookie
from worker.operations import access, second_factor

router = APIRouter()


@router.get("/account")
def account(context: Context, changed: bool = False) -> Response:
    with context.installation.database.read() as books:
        factor = books.open(Access).second_factor(context.actor)
        is_required = context.request.state.principal.role in books.settings.totp_roles
    codes_left = len(factor.recovery_codes.split()) if factor else None
    return context.page("account", changed=changed, codes_left=codes_left, is_required=is_required)


@router.post("/account/password")
def change_password(context: FormContext, old: Field = "", new: Field = "", repeated: Field = "") -> Response:
    try:
        if new != repeated:
            raise WrongCallError("The two new passwords differ.")
        session = access.change_password(context.installation, context.actor, old, new, context.address)
    except RefusedError as error:
        return _again(context, error)
    return with_cookie(context, see("/account?changed=1"), session)


@router.post("/account/authenticator")
def begin(context: FormContext, password: Field = "", code: Field = "") -> Response:
    try:
        ticket = second_factor.begin(context.installation, context.actor, password, code, context.address)
    except RefusedError as error:
        return _again(context, error)
    return _enrolment(context, ticket)


@router.post("/account/authenticator/confirm")
def confirm(context: FormContext, ticket: Field = "", code: Field = "") -> Response:
    try:
        session, recovery_codes = second_factor.confirm(context.installation, context.actor, ticket, code)
    except WrongCallError as error:
        return _enrolment(context.again("/account", error), ticket)
    return with_cookie(context, context.page("recovery_codes", codes=recovery_codes, csrf=csrf_token(session)), session)


@router.post("/account/authenticator/off")
def turn_off(context: FormContext, password: Field = "", code: Field = "") -> Response:
    try:
        second_factor.turn_off(context.installation, context.actor, password, code, context.address)
    except RefusedError as error:
        return _again(context, error)
    return see("/account")


def _enrolment(context: RequestContext, ticket: str) -> Response:
    import segno

    found = second_factor.enrolment(context.installation, context.actor, ticket)
    picture = Markup(segno.make(found.uri).svg_inline(omitsize=True, light="white"))  # noqa: S704 - It holds only shapes.
    return context.page("authenticator", enrolment=found, picture=picture)


def _again(context: RequestContext, error: RefusedError) -> Response:
    said = str(error).replace("That name and password do not match.", "That is not your password.")
    return account(context.again("/account", WrongCallError(said)))
