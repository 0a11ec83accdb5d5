"""`quarterday close`."""

from typing import Annotated

import typer

from console.cli import options

commands = typer.Typer()


@commands.command()
def close(
    quarter: Annotated[str, typer.Argument(help="A quarter, such as 2022Q4.")],
    as_of: Annotated[str | None, typer.Option(help="The invoices' issue date, when loading history.")] = None,
    through: Annotated[
        bool, typer.Option("--through", help="Close earlier open quarters too, on one invoice.")
    ] = False,
    expect_run: Annotated[
        int | None, typer.Option(min=0, max=options.LARGEST_ID, help="Refuse unless this is the quarter's last run.")
    ] = None,
) -> None:
    """Close a quarter, issue its invoices, and write its statements and journals."""
    from console.arguments import optional_day, quarter_named
    from console.cli.session import actor, opened_for_work
    from console.cli.terminal import out, warn
    from console.cli.waiting import settling
    from worker.billing import closing

    named = quarter_named(quarter)
    request = closing.CloseRequest(named, optional_day(as_of), through, expect_run)
    with opened_for_work() as installation:
        with settling(installation):
            warn(closing.close(installation, request, actor()))
        folder = installation.settings.exports / str(named)
    place = f"are in {folder}" if folder.exists() else f"go to exports/{named} in the worker's home folder"
    out.print(f"{named} is closed. Its exports {place}.")
