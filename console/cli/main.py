"""The `quarterday` command."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from adapters.errors import RefusedError, WrongCallError, cause
from console.cli.commands import backups, export, reconcile, report, services, status, template, verify

_WRITTEN_BY_HAND = (status, report, template, reconcile, verify, export, services, backups)


def command_line(wanted: str = "") -> typer.Typer:
    """The actions take a while to import, so they are left out if the command that is wanted is none of them."""
    app = typer.Typer(
        name="quarterday",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"max_content_width": 110},
    )
    app.callback()(quarterday)
    app.add_typer(services.first)
    by_hand = [services.first, *(module.commands for module in _WRITTEN_BY_HAND)]
    if wanted not in {"--version", *(name for commands in by_hand for name in _names(commands))}:
        from console.cli.declared import declared_commands

        app.add_typer(declared_commands(wanted))
    for module in _WRITTEN_BY_HAND:
        app.add_typer(module.commands)
    return app


def _names(commands: typer.Typer) -> list[str | None]:
    functions = (command.callback for command in commands.registered_commands)
    return [*(each.__name__ for each in functions if each), *(group.name for group in commands.registered_groups)]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"quarterday {version('quarterday')}")
        raise typer.Exit


def quarterday(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the release.")
    ] = False,
) -> None:
    """Settles the Massachusetts Workers' Compensation Assigned Risk Pool, a quarter at a time."""


def start() -> None:
    """The installed command."""
    # Most of what a short process makes lives until it exits, so looking for cycles that often is wasted.
    gc.set_threshold(100_000)
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A terminal that lacks a letter must not stop a command.
    words = sys.argv[1:] if arguments is None else arguments
    try:
        command_line(words[0] if words else "")(arguments)
    except RefusedError as error:
        from console.cli.terminal import as_command

        command = as_command(error.next_step.command) if error.next_step else ""
        _stop(f"{error}{command}", 2 if isinstance(error, WrongCallError) else 1)
    except BrokenPipeError:  # The reader, such as `head`, has what it wanted.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _stop(cause(error), 1)
    except Exception as error:
        from sqlalchemy.exc import SQLAlchemyError

        from domain.errors import BrokenInvariantError

        if isinstance(error, BrokenInvariantError):
            _stop(f"Stopped, because {error}. Run `quarterday verify`.", 1)
        if isinstance(error, SQLAlchemyError):
            _stop(f"The database could not be used. {cause(error)}", 1)
        raise


def _stop(message: str, exit_status: int) -> None:
    typer.echo(message, err=True)
    sys.exit(exit_status)
