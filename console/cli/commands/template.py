"""`quarterday template`."""

from typing import Annotated, Literal

import typer

from console.cli import options

commands = typer.Typer()


@commands.command()
def template(
    table: Annotated[str, typer.Argument(help="An input table, such as premiums.")],
    form: Annotated[
        Literal["csv", "xlsx"] | None, typer.Option("--format", help="By default, as --output ends, or csv.")
    ] = None,
    output: options.Output = None,
) -> None:
    """Write an empty input table with its columns explained."""
    from adapters.intake.tables.template import template_for
    from console.cli.session import destination

    as_workbook = form == "xlsx" if form else bool(output and output.suffix.lower() == ".xlsx")
    content = template_for(table, as_workbook)
    with destination(output, is_text=not as_workbook) as target:
        target.write(content)
