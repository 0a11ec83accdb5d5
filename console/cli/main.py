"""The `quarterday` command."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from adapters.errors import RefusedError, WrongCallError, cause
from console.cli.commands import (
    access,
    backups,
    close,
    decisions,
    explain,
    export,
    ingest,
    paying,
    reconcile,
    report,
    send,
    services,
    settings,
    status,
    verify,
)

app = typer.Typer(
    name="quarterday",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 110},
)
app.add_typer(services.first)
for module in (
    ingest,
    decisions,
    status,
    report,
    explain,
    reconcile,
    verify,
    close,
    send,
    paying,
    export,
    services,
    backups,
    settings,
    access,
):
    app.add_typer(module.commands)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"quarterday {version('quarterday')}")
        raise typer.Exit


@app.callback()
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
    try:
        app(arguments)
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
