"""Users and tokens. The guard lets only administrators in."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Response

from adapters.database.operations.access import Access
from adapters.errors import RefusedError
from console.arguments import carrier_named
from console.web.context import Context, Field, FormContext, RequestContext, Typed, see
from worker.operations import people
from worker.operations.people import Role
from worker.settling.settings import change_settings

router = APIRouter()

ChosenRole = Annotated[Role, Form()]


@router.get("/people")
def all_people(context: Context) -> Response:
    return _page(context)


@router.post("/people/users")
def add_user(context: FormContext, typed: Typed, role: ChosenRole, name: Field = "", carriers: Field = "") -> Response:
    try:
        secret = people.add_user(context.installation, name, role, None, context.actor, False, _codes(carriers))
    except RefusedError as error:
        return _page(context.again("/people", error, typed))
    return _page(context, link=_link(context, secret), holder=name.strip().lower())


@router.post("/people/users/{action}")
def change_user(
    context: FormContext,
    action: Literal["role", "reset", "revoke"],
    name: Field,
    role: ChosenRole = Role.VIEWER,
    carriers: Field = "",
) -> Response:
    if name.lower() == context.actor:  # So that the pool always keeps an administrator.
        raise RefusedError("Only another administrator can do that to you.")
    if action == "reset":
        link = _link(context, people.reset_user(context.installation, name, context.actor))
        return _page(context, link=link, holder=name)
    if action == "role":
        people.change_role(
            context.installation, name, role, context.actor, _codes(carriers if role is Role.MEMBER else "")
        )
    else:
        people.revoke_user(context.installation, name, context.actor)
    return see("/people")


@router.post("/people/tokens")
def add_token(
    context: FormContext,
    typed: Typed,
    token_role: ChosenRole,
    token: Field = "",
    owner: Field = "",
    token_carriers: Field = "",
) -> Response:
    try:
        secret = people.add_token(
            context.installation, token, token_role, owner or None, context.actor, _codes(token_carriers)
        )
    except RefusedError as error:
        return _page(context.again("/people", error, typed))
    return _page(context, secret=secret, holder=token.strip().lower())


@router.post("/people/tokens/{action}")
def change_token(context: FormContext, action: Literal["reset", "revoke"], name: Field) -> Response:
    if action == "reset":
        return _page(context, secret=people.reset_token(context.installation, name, context.actor), holder=name)
    people.revoke_token(context.installation, name, context.actor)
    return see("/people")


@router.post("/people/authenticators")
def require_authenticators(context: FormContext, roles: Annotated[list[Role], Form(default_factory=list)]) -> Response:
    change_settings(context.installation, {"totp_roles": " ".join(roles) or None}, context.actor)
    return see("/people")


def _codes(typed: str) -> list[str]:
    return [carrier_named(code) for code in typed.replace(",", " ").split()]


def _page(context: RequestContext, link: str = "", secret: str = "", holder: str = "") -> Response:
    """A secret is shown in the answer to its form, and never put in a URL."""
    with context.view() as view:
        access = view.books.open(Access)
        users, tokens = list(access.users().values()), list(access.tokens().values())
        return context.page(
            "people",
            users=users,
            tokens=tokens,
            roles=Role,
            described=people.described,
            carriers_of=people.carriers_of,
            enrolled={user.name for user in users if access.second_factor(user.name)},
            required=view.settings.totp_roles,
            required_in=view.settings.given_in("totp_roles"),
            link=link,
            secret=secret,
            holder=holder,
        )


def _link(context: RequestContext, secret: str | None) -> str:
    is_set = "console_url" in context.settings.model_fields_set
    return f"{str(context.settings.console_url if is_set else context.request.base_url).rstrip('/')}/welcome/{secret}"
