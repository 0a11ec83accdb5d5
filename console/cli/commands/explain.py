"""`quarterday explain`."""

from typing import Annotated

import typer

from console.cli import options

commands = typer.Typer()


@commands.command()
def explain(
    carrier: Annotated[str, typer.Argument(help="The carrier's code.")],
    quarter: options.Quarter = None,
    year: options.Year = None,
) -> None:
    """Trace a carrier's amounts back to their files and rows."""
    from console.arguments import carrier_named, optional_quarter
    from console.cli.reporting import show_papers
    from console.cli.session import opened
    from console.explanation import cash
    from console.reports.definition import Filters, View

    filters = Filters(optional_quarter(quarter), year)
    with opened() as installation, installation.database.read() as books:
        show_papers(cash.explain(View(books, filters), carrier_named(carrier)))
