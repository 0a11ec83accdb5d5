"""An operator's decisions: `approve`, `withdraw`, `void` and `retry`."""

from typing import Annotated

import typer

from console.cli import options

commands = typer.Typer()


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
