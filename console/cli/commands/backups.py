"""`quarterday backup` and `quarterday restore`."""

from pathlib import Path
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def backup(file: Annotated[Path, typer.Argument(dir_okay=False, help="A new file.")]) -> None:
    """Copy the whole database to one portable file."""
    from adapters.exports.wording import counted
    from console.cli.session import opened
    from console.cli.terminal import out, progress
    from worker.operations.backups import back_up

    with opened() as installation, progress("Backing up"):
        runs, last_hash = back_up(installation, file)
    out.print(f"{file} holds {counted(runs, 'posted run')}.\nLast hash: {last_hash}")


@commands.command()
def restore(file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A backup.")]) -> None:
    """Fill an empty database from a backup, and verify it."""
    from adapters.exports.wording import counted
    from console.cli.session import actor, opened
    from console.cli.terminal import out, progress
    from worker.operations import backups

    with opened() as installation, progress("Restoring"):
        verdict = backups.restore(installation, file, actor())
    out.print(f"Restored and verified {counted(verdict.runs, 'run')}.\nLast hash: {verdict.last_hash}")
