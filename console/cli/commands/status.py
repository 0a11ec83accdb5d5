"""`quarterday status`."""

from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def status(
    check: Annotated[bool, typer.Option("--check", help="Exit with 1 if work has failed or stalled.")] = False,
) -> None:
    """Show the latest settled quarter, and what needs attention."""
    from console.cli.session import opened
    from console.cli.terminal import out, show_attention_items
    from worker.operations.status import attention_items, standing

    with opened() as installation, installation.database.read() as books:
        out.print(standing(books), style="bold")
        found = attention_items(books)
    show_attention_items(found)
    if not found:
        out.print("Nothing needs attention.")
    if check and any(item.is_unhealthy for item in found):
        raise typer.Exit(1)
