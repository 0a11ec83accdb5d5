"""`quarterday ingest`, and `quarterday template` for the files that it takes."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from console.cli import options

commands = typer.Typer()


@commands.command()
def ingest(
    paths: Annotated[list[Path], typer.Argument(exists=True, help="Files and folders.")],
    quarter: Annotated[str | None, typer.Option(help="The quarter, for tables without that column.")] = None,
    unit: Annotated[Literal["dollars", "thousands"] | None, typer.Option(help="The unit of all money.")] = None,
    again: Annotated[bool, typer.Option("--again", help="Put data delivered before back in force.")] = False,
    amend: Annotated[bool, typer.Option("--amend", help="Change or add only these rows, and keep the others.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the effect, and store nothing.")] = False,
    no_wait: Annotated[bool, typer.Option("--no-wait", help="Leave the runs to the workers.")] = False,
) -> None:
    """Take files and folders as one delivery, and settle."""
    from adapters.intake.files.delivered_files import gather
    from adapters.intake.read_delivery import Instructions, read_delivery
    from console.arguments import optional_quarter
    from console.cli.receipts import show_bank_lines, show_preview, show_receipt
    from console.cli.session import actor, opened_for_work
    from console.cli.terminal import progress
    from console.cli.waiting import settling
    from worker.previews.delivery import preview
    from worker.settling.deliveries import receive

    instructions = Instructions(optional_quarter(quarter), unit, again, amend)
    with opened_for_work() as installation:
        with progress("Reading"):
            settings = installation.current_settings()
            parsed = read_delivery(gather(paths), instructions, settings, settings.today)
        if dry_run:
            effect = preview(installation, parsed)
            show_preview(effect)
            delivery = effect.delivery
        else:
            with settling(installation, wait=not no_wait):
                delivery = receive(installation, [parsed], actor())[0]
                show_receipt(delivery, parsed)
            if parsed.bank.count:
                show_bank_lines(installation, delivery.id)
    if delivery.faults:
        raise typer.Exit(1)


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
