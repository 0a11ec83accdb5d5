"""Users and tokens."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from adapters.database.books import Books
from adapters.database.operations.access import Access, SecretKind
from adapters.database.operations.audit import AuditLog
from adapters.errors import RefusedError, WrongCallError
from console.actions.declared.mail import unfinished_mail
from console.actions.definition import Call, Done, Request, Result, Secret, Unpublished, action
from console.actions.fields import Argument, CarrierCodes, Confidential, Flag, OptionalEmailAddress
from worker.identity import lockouts, people
from worker.identity.people import Role
from worker.mail.links import invite
from worker.mail.queue import not_set_up

RoleName = Literal["member", "viewer", "operator", "administrator"]
_ROLES = "Members see their own, viewers read, operators act, and administrators set things up."


class Named(Request):
    name: Annotated[str, Argument]


class WithRole(Named):
    role: RoleName = Field("viewer", description=_ROLES)
    carriers: Annotated[CarrierCodes, Flag("--carrier")] = Field([], description="A member's carriers.")


class Invited(Named):
    email: OptionalEmailAddress = Field(None, description="Mail the link there, and show none.")


class Resetting(Invited):
    end_tokens: bool = Field(False, description="Revoke the user's tokens too.")


class NewUser(WithRole, Invited):
    password: Annotated[str | None, Confidential(flag="--password-stdin")] = Field(
        None, description="Set a password, and make no link.", repr=False
    )


class NewRole(WithRole):
    role: RoleName = Field(description=_ROLES)


class NewToken(WithRole):
    user: str | None = Field(None, description="Act as this user, and end with them.")


class Invitation(Result):
    name: str
    link: Annotated[str | None, Secret] = Field(None, description="It sets a password, and works once, within a day")
    mailed_to: str | None = None
    warnings: list[str] = Field(default_factory=list)
    queued: Unpublished[list[int]] = Field(default_factory=list)

    def cautions(self) -> list[str]:
        return self.warnings


class TokenOut(Result):
    name: str
    token: Annotated[str | None, Secret] = Field(None, description="It cannot be shown again")


class Holder(BaseModel):
    name: str
    role: str
    carriers: list[str]
    revoked: bool
    owner: str | None = None
    created_at: datetime | None = None


class User(Holder):
    email: str | None
    has_authenticator: bool
    last_sign_in: datetime | None
    locked_until: datetime | None


class Users(Result):
    users: list[User]


class Tokens(Result):
    tokens: list[Holder]


def people_figures(books: Books) -> object:
    access = books.open(Access)
    users = [(*_holder(user).model_dump().values(), bool(user.password_hash)) for user in access.users().values()]
    tokens = [(token.name, token.digest, token.revoked) for token in access.tokens().values()]
    # The links are there so that a reset cannot unknowingly end the one that a colleague has just handed out.
    return users, tokens, access.digests(SecretKind.LINK), [bool(access.second_factor(name)) for name in access.users()]


def users_in_full(books: Books) -> dict[str, User]:
    access, signed_in = books.open(Access), books.open(AuditLog).last_times("sign in")
    return {
        name: User(
            **_holder(user).model_dump(),
            email=people.address_of(user),
            has_authenticator=access.second_factor(name) is not None,
            last_sign_in=signed_in.get(name),
            locked_until=lockouts.locked_until(access, name),
        )
        for name, user in access.users().items()
    }


def _everyone(books: Books, _request: Request) -> object:
    return people_figures(books)


def _names(books: Books, _request: Request) -> object:
    access = books.open(Access)
    return [(each.name, each.revoked) for each in (*access.users().values(), *access.tokens().values())]


def _holder(row: Any) -> Holder:
    return Holder.model_validate(row._asdict() | {"carriers": sorted(people.carriers_of(row.carriers))})


def _not_oneself(_books: Books, request: Named, call: Call) -> None:
    """So that the pool always keeps an administrator."""
    if request.name.strip().lower() == call.actor and not call.caller.is_on_server:
        raise RefusedError("Only another administrator can do that to you.")


def _invitation(books: Books, name: str, request: Invited, call: Call) -> Invitation:
    is_set = "console_url" in books.settings.model_fields_set
    if request.email is None:
        site = books.settings.console_url if is_set or not call.site else call.site
        return Invitation(name=name, link=people.new_link(books, name, site))
    if why_not := not_set_up(books):
        raise WrongCallError(why_not, "email")
    invite(books, name, request.email, call.actor)
    warnings = [] if is_set else [f"console_url is not set, so the link leads to {books.settings.console_url}."]
    return Invitation(name=name, mailed_to=request.email, warnings=warnings, queued=unfinished_mail(books))


@action(
    "user add", "/users", Role.ADMINISTRATOR, figures=_names, status=201, queues_work=True, example={"name": "second"}
)
def add_user(books: Books, request: NewUser, call: Call) -> Invitation:
    """Add a user, and give or mail a link that sets a password. On the server, this also resets one."""
    if request.password is not None and request.email:
        raise WrongCallError("Give a password, or an address for the link, and not both.", "email")
    name = people.add_user(
        books,
        request.name,
        request.role,
        request.password,
        call.actor,
        may_exist=call.caller.is_on_server,
        carriers=request.carriers,
    )
    return _invitation(books, name, request, call) if request.password is None else Invitation(name=name)


@action("user list", "/users", Role.ADMINISTRATOR, only_reads=True)
def list_users(books: Books, request: Request, call: Call) -> Users:
    """List the users."""
    return Users(users=list(users_in_full(books).values()))


@action(
    "user role",
    "/users/role",
    Role.ADMINISTRATOR,
    figures=_everyone,
    check=_not_oneself,
    example={"name": "clerk", "role": "viewer"},
)
def change_role(books: Books, request: NewRole, call: Call) -> Done:
    """Change a user's role."""
    people.change_role(books, request.name, Role(request.role), call.actor, request.carriers)
    return Done(message=f"{request.name} now has the role {request.role}.")


@action(
    "user reset",
    "/users/reset",
    Role.ADMINISTRATOR,
    figures=_everyone,
    check=_not_oneself,
    queues_work=True,
    example={"name": "clerk"},
)
def reset_user(books: Books, request: Resetting, call: Call) -> Invitation:
    """End a user's password, sessions and lockout, and give or mail a link that sets a password."""
    name = people.reset_user(books, request.name, call.actor, request.end_tokens)
    invitation = _invitation(books, name, request, call)
    if tokens := people.tokens_of(books.open(Access), name):
        invitation.warnings.append(f"These tokens still act as {name}: {', '.join(tokens)}. Revoke any in doubt.")
    return invitation


@action(
    "user remove-authenticator",
    "/users/remove-authenticator",
    Role.ADMINISTRATOR,
    figures=_everyone,
    check=_not_oneself,
    example={"name": "clerk"},
)
def remove_authenticator(books: Books, request: Named, call: Call) -> Done:
    """End a user's authenticator, recovery codes and sessions. Their password stays."""
    people.remove_authenticator(books, request.name, call.actor)
    return Done(message=f"{request.name} now signs in with the password alone.")


@action(
    "user unlock",
    "/users/unlock",
    Role.ADMINISTRATOR,
    figures=lambda books, request: bool(lockouts.locked_until(books.open(Access), request.name.lower())),
    example={"name": "clerk"},
)
def unlock(books: Books, request: Named, call: Call) -> Done:
    """Lift the lockout that wrong passwords or codes have brought on a user."""
    people.unlock(books, request.name, call.actor)
    return Done(message=f"{request.name} can try again.")


@action(
    "user revoke", "/users/revoke", Role.ADMINISTRATOR, figures=_everyone, check=_not_oneself, example={"name": "clerk"}
)
def revoke_user(books: Books, request: Named, call: Call) -> Done:
    """End a user's access, sessions and tokens."""
    people.revoke_user(books, request.name, call.actor)
    return Done(message=f"{request.name} is revoked.")


@action("token add", "/tokens", Role.ADMINISTRATOR, figures=_names, status=201, example={"name": "reports"})
def add_token(books: Books, request: NewToken, call: Call) -> TokenOut:
    """Make a token for the API. It cannot be shown again."""
    secret = people.add_token(books, request.name, request.role, request.user or None, call.actor, request.carriers)
    return TokenOut(name=request.name.strip().lower(), token=secret)


@action("token list", "/tokens", Role.ADMINISTRATOR, only_reads=True)
def list_tokens(books: Books, request: Request, call: Call) -> Tokens:
    """List the tokens."""
    return Tokens(tokens=list(map(_holder, books.open(Access).tokens().values())))


@action("token reset", "/tokens/reset", Role.ADMINISTRATOR, figures=_everyone, example={"name": "ledger"})
def reset_token(books: Books, request: Named, call: Call) -> TokenOut:
    """Give a token a new secret. The old one stops working."""
    return TokenOut(name=request.name.lower(), token=people.reset_token(books, request.name, call.actor))


@action("token revoke", "/tokens/revoke", Role.ADMINISTRATOR, figures=_everyone, example={"name": "ledger"})
def revoke_token(books: Books, request: Named, call: Call) -> Done:
    """End a token's access."""
    people.revoke_token(books, request.name, call.actor)
    return Done(message=f"The token {request.name} is revoked.")
