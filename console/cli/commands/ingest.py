"""Commands that bring data in, and decide what becomes of it."""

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
    from adapters import clock
    from adapters.intake.files.delivered_files import gather
    from adapters.intake.read_delivery import Instructions, read_delivery
    from console.arguments import optional_quarter
    from console.cli.receipts import show_preview, show_receipt
    from console.cli.session import actor, opened_for_work
    from console.cli.terminal import progress
    from console.cli.waiting import settling
    from worker.settling.deliveries import receive
    from worker.settling.preview import preview

    instructions = Instructions(optional_quarter(quarter), unit, again, amend)
    with opened_for_work() as installation:
        with progress("Reading"):
            parsed = read_delivery(gather(paths), instructions, installation.settings, clock.today())
        if dry_run:
            effect = preview(installation, parsed)
            show_preview(effect)
            delivery = effect.delivery
        else:
            with settling(installation, wait=not no_wait):
                delivery = receive(installation, [parsed], actor())[0]
                show_receipt(delivery, parsed)
    if delivery.faults:
        raise typer.Exit(1)


@commands.command()
def approve(run: options.Run, reason: options.Reason) -> None:
    """Post a held run, or book held payments, exactly as shown."""
    from console.cli.session import actor, opened_for_work
    from console.cli.terminal import out
    from console.cli.waiting import settling
    from worker.settling import decisions

    with opened_for_work() as installation, settling(installation):
        decisions.approve(installation, run, actor(), reason)
        out.print(f"Run {run} is approved.")


@commands.command()
def withdraw(
    delivery: Annotated[int, typer.Argument(min=1, max=options.LARGEST_ID, help="The delivery's number.")],
    reason: options.Reason,
) -> None:
    """Undo a mistaken delivery, and reverse what it posted."""
    from console.cli.session import actor, opened_for_work
    from console.cli.terminal import out, warn
    from console.cli.waiting import settling
    from worker.settling import deliveries

    with opened_for_work() as installation, settling(installation):
        warn(deliveries.withdraw(installation, delivery, actor(), reason))
        out.print(f"Delivery {delivery} is withdrawn.")


@commands.command()
def void(reference: Annotated[str, typer.Argument(help="The payment's reference.")], reason: options.Reason) -> None:
    """Take one payment out of the accounts, and leave the rest of its file."""
    from console.arguments import reference_named
    from console.cli.session import actor, opened_for_work
    from console.cli.terminal import out
    from console.cli.waiting import settling
    from worker.settling import decisions

    named = reference_named(reference)
    with opened_for_work() as installation, settling(installation):
        held = decisions.void(installation, named, actor(), reason)
        out.print(f"Payment {named} is void." + (f" It stays booked until run {held} is approved." if held else ""))


@commands.command()
def retry(run: options.Run) -> None:
    """Resume a failed run."""
    from console.cli.session import actor, opened_for_work
    from console.cli.waiting import settling
    from worker.settling import decisions

    with opened_for_work() as installation, settling(installation):
        decisions.retry(installation, run, actor())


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
