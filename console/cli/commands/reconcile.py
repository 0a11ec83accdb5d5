"""`quarterday reconcile`."""

from pathlib import Path
from typing import Annotated

import typer

from console.cli import options

commands = typer.Typer()


@commands.command()
def reconcile(
    file: Annotated[Path, typer.Argument(exists=True, help="A table of policy_year, carrier and amount.")],
    quarter: options.Quarter = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """List where another system's positions differ from ours."""
    from console.arguments import optional_quarter
    from console.cli.reporting import write_differences

    if write_differences(file, optional_quarter(quarter), form, output):
        raise typer.Exit(1)
