"""Users and tokens."""

from collections.abc import Mapping
from typing import Any, Literal

from fastapi import APIRouter, Response

from adapters.database.billing.mailings import Mailings
from adapters.database.operations.access import Access
from adapters.errors import NotFoundError
from console.actions.declared import people as actions
from console.actions.declared import settings
from console.web.audiences import open_to
from console.web.context import Context, RequestContext
from console.web.forms import Form, Offer, offer, request_values
from worker.identity import people
from worker.identity.people import Role
from worker.mail.queue import not_set_up

router = APIRouter(dependencies=open_to(Role.ADMINISTRATOR))


def _with_carriers(request: type[actions.WithRole]) -> Any:
    def values(_context: RequestContext, typed: Mapping[str, str]) -> dict[str, Any]:
        """A member that is given another role need not have its carriers wiped first."""
        is_kept = request is not actions.NewRole or typed.get("role") == Role.MEMBER
        return request_values(typed, request) | {"carriers": typed.get("carriers", "").split() if is_kept else []}

    return values


def _required_roles(_context: RequestContext, typed: Mapping[str, str]) -> dict[str, Any]:
    return {"changes": {"totp_roles": " ".join(role for role in Role if typed.get(f"required_{role}"))}}


_PAGE = "/people"
ADD_USER = offer(
    router, actions.add_user, "/people/users", _PAGE, values=_with_carriers(actions.NewUser), shows_result=True
)
CHANGE_ROLE = offer(router, actions.change_role, "/people/users/role", _PAGE, values=_with_carriers(actions.NewRole))
RESET_USER = offer(router, actions.reset_user, "/people/users/reset", _PAGE, shows_result=True)
REMOVE_AUTHENTICATOR = offer(router, actions.remove_authenticator, "/people/users/authenticator", _PAGE)
UNLOCK = offer(router, actions.unlock, "/people/users/unlock", _PAGE)
REVOKE_USER = offer(router, actions.revoke_user, "/people/users/revoke", _PAGE)
ADD_TOKEN = offer(
    router, actions.add_token, "/people/tokens", _PAGE, values=_with_carriers(actions.NewToken), shows_result=True
)
RESET_TOKEN = offer(router, actions.reset_token, "/people/tokens/reset", _PAGE, shows_result=True)
REVOKE_TOKEN = offer(router, actions.revoke_token, "/people/tokens/revoke", _PAGE)
REQUIRE = offer(router, settings.change, "/people/authenticators", _PAGE, values=_required_roles)


@router.get("/people")
def all_people(context: Context) -> Response:
    with context.view() as view:
        books, access = view.books, view.books.open(Access)
        users, tokens = access.users(), access.tokens()
        shown, in_full = actions.people_figures(books), actions.users_in_full(books)

        def form(offered: Offer[Any, Any], **subject: str) -> Form:
            return offered.form(context, books, shown=shown, **subject)

        return context.page(
            "people",
            users=[
                (
                    user,
                    in_full[name],
                    form(CHANGE_ROLE, name=name),
                    form(RESET_USER, name=name),
                    form(REMOVE_AUTHENTICATOR, name=name),
                    UNLOCK.form(context, books, name=name),
                )
                for name, user in users.items()
            ],
            with_tokens={token.owner for token in tokens.values() if not token.revoked},
            mailed=books.open(Mailings).last_to_each_user(),
            can_mail=not_set_up(books) is None,
            tokens=[(token, form(RESET_TOKEN, name=name)) for name, token in tokens.items()],
            add_user=ADD_USER.form(context, books),
            add_token=ADD_TOKEN.form(context, books),
            require=REQUIRE.form(context, books),
            owners=[name for name, user in users.items() if not user.revoked],
            roles=Role,
            described=people.described,
            carriers_of=people.carriers_of,
            required=view.settings.totp_roles,
            required_in=view.settings.given_in("totp_roles"),
            result=context.sent.result if context.sent else None,
        )


@router.get("/people/revoke")
def confirm_revoking(context: Context, kind: Literal["user", "token"], name: str) -> Response:
    with context.view() as view:
        access = view.books.open(Access)
        holder = (access.users() if kind == "user" else access.tokens()).get(name)
        if holder is None:
            raise NotFoundError(f"There is no {kind} {name}.")
        owned = people.tokens_of(access, name)
        return context.page(
            "revoking",
            kind=kind,
            holder=holder,
            tokens=owned if kind == "user" else [],
            form=(REVOKE_USER if kind == "user" else REVOKE_TOKEN).form(context, view.books, name=name),
        )
