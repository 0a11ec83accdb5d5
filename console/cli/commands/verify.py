"""`quarterday verify`."""

from pathlib import Path
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def verify(
    manifest: Annotated[
        Path | None,
        typer.Option(exists=True, dir_okay=False, help="Also hold the ledger to a closed quarter's manifest."),
    ] = None,
) -> None:
    """Check the hash chain and the balances, and replay every run."""
    from console.cli.session import opened
    from console.cli.terminal import out, progress
    from worker.billing.exports.manifests import against_manifest
    from worker.operations import verification

    with opened() as installation, installation.database.read() as books, progress("Replaying") as advance:
        verdict = verification.verify(books, advance)
        verdict.problems.extend(against_manifest(books, manifest) if manifest and verdict.last_hash else ())
    for problem in verdict.problems:
        out.print(problem, style="red")
    out.print(verification.summary(verdict))
    if verdict.problems:
        raise typer.Exit(1)
    out.print(f"Last hash: {verdict.last_hash}")
