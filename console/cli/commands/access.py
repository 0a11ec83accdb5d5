"""`quarterday user` and `quarterday token`."""

import sys
from typing import Annotated, Literal

import typer

commands = typer.Typer()
user, token = typer.Typer(no_args_is_help=True), typer.Typer(no_args_is_help=True)
commands.add_typer(user, name="user", help="Add, list and revoke the console's users.")
commands.add_typer(token, name="token", help="Add, list and revoke the API's tokens.")

UserRole = Annotated[
    Literal["member", "viewer", "operator", "administrator"],
    typer.Option(help="Members see their own, viewers read, operators act, and administrators set things up."),
]
TokenRole = Annotated[
    Literal["member", "viewer", "operator"],
    typer.Option(help="Members see their own, viewers read, and operators act."),
]
Carriers = Annotated[list[str] | None, typer.Option("--carrier", help="A member's carrier. Repeat it for several.")]


@user.command("add")
def add_user(
    name: str,
    role: UserRole = "viewer",
    carriers: Carriers = None,
    password_stdin: Annotated[bool, typer.Option("--password-stdin", help="Read a password, not make a link.")] = False,
) -> None:
    """Add or reset a user, and print a link that sets a password."""
    from console.cli.session import actor, opened
    from worker.operations import people

    password = sys.stdin.readline().rstrip("\r\n") if password_stdin else None
    with opened() as installation:
        if secret := people.add_user(installation, name, role, password, actor(), carriers=_codes(carriers)):
            typer.echo("This link works once, within a day:", err=True)
            typer.echo(f"{installation.settings.console_url.rstrip('/')}/welcome/{secret}")


@user.command("list")
def list_users() -> None:
    """List the users."""
    _list("users", "name", "role")


@user.command("revoke")
def revoke_user(name: str) -> None:
    """End a user's access, sessions and tokens."""
    from console.cli.session import actor, opened
    from worker.operations import people

    with opened() as installation:
        people.revoke_user(installation, name, actor())


@token.command("add")
def add_token(
    name: str,
    role: TokenRole = "viewer",
    carriers: Carriers = None,
    owner: Annotated[str | None, typer.Option("--user", help="Act as this user, and end with them.")] = None,
) -> None:
    """Print a new token. It cannot be shown again."""
    from console.cli.session import actor, opened
    from worker.operations import people

    with opened() as installation:
        typer.echo(people.add_token(installation, name, role, owner, actor(), _codes(carriers)))


@token.command("list")
def list_tokens() -> None:
    """List the tokens."""
    _list("tokens", "name", "role", "owner", "created_at")


@token.command("revoke")
def revoke_token(name: str) -> None:
    """End a token's access."""
    from console.cli.session import actor, opened
    from worker.operations import people

    with opened() as installation:
        people.revoke_token(installation, name, actor())


def _codes(typed: list[str] | None) -> list[str]:
    from console.arguments import carrier_named

    return [carrier_named(code) for each in typed or () for code in each.split(",")]


def _list(kind: str, *names: str) -> None:
    from adapters.database.operations.access import Access
    from console.cli.session import opened
    from console.cli.terminal import out, table_lines
    from console.reports.definition import flag, text
    from worker.operations.people import described

    with opened() as installation, installation.database.read() as books:
        rows = [
            row._asdict() | {"role": described(row.role, row.carriers)}
            for row in getattr(books.open(Access), kind)().values()
        ]
    out.print("\n".join(table_lines([*text(*names), *flag("revoked")], rows)))
