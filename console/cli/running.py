"""Commands that run the system, and look after its data."""

from pathlib import Path
from typing import Annotated

import typer

first = typer.Typer()
commands = typer.Typer()


@first.command()
def demo() -> None:
    """Settle a sample pool in a home folder of its own."""
    from console.demo.show import run_demo

    run_demo()


@commands.command()
def serve() -> None:
    """Run the inbox watcher, the sweeper and a worker in one process."""
    from console.cli.services import run_services

    run_services(with_worker=True)


@commands.command()
def worker() -> None:
    """Run a Celery worker for the configured broker."""
    from worker.standalone import run_worker

    run_worker()


@commands.command()
def watch() -> None:
    """Run the inbox watcher and the sweeper, with a broker."""
    from console.cli.services import run_services

    run_services(with_worker=False)


@commands.command()
def backup(file: Annotated[Path, typer.Argument(dir_okay=False, help="A new file.")]) -> None:
    """Copy the whole database to one portable file."""
    from adapters.exports.wording import counted
    from console.cli.session import opened
    from console.cli.terminal import out, progress
    from worker.backups import back_up

    with opened() as installation, progress("Backing up"):
        runs, last_hash = back_up(installation, file)
    out.print(f"{file} holds {counted(runs, 'posted run')}.\nLast hash: {last_hash}")


@commands.command()
def restore(file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A backup.")]) -> None:
    """Fill an empty database from a backup, and verify it."""
    from adapters.exports.wording import counted
    from console.cli.session import actor, opened
    from console.cli.terminal import out, progress
    from worker import backups

    with opened() as installation, progress("Restoring"):
        verdict = backups.restore(installation, file, actor())
    out.print(f"Restored and verified {counted(verdict.runs, 'run')}.\nLast hash: {verdict.last_hash}")
