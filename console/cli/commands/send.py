"""`quarterday send` and `quarterday remind`."""

from typing import Annotated

import typer

from console.cli import options

commands = typer.Typer()

Again = Annotated[bool, typer.Option("--again", help="Send this carrier's again, though it has gone.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="List the recipients, and send nothing.")]
NoWait = Annotated[bool, typer.Option("--no-wait", help="Leave the mail to the workers.")]


@commands.command()
def send(
    quarter: Annotated[str, typer.Argument(help="A closed quarter, such as 2022Q4.")],
    carrier: options.Carrier = None,
    again: Again = False,
    dry_run: DryRun = False,
    no_wait: NoWait = False,
) -> None:
    """Mail each member the statement that was issued to it, unless it has gone."""
    from console.arguments import optional_carrier, quarter_named
    from console.cli.mail import mail
    from worker.billing.sending import MailRequest

    mail(MailRequest(quarter_named(quarter), optional_carrier(carrier), again), dry_run, not no_wait)


@commands.command()
def remind(
    carrier: options.Carrier = None, again: Again = False, dry_run: DryRun = False, no_wait: NoWait = False
) -> None:
    """Mail a reminder to each member that is overdue, unless it had one in the last week."""
    from console.arguments import optional_carrier
    from console.cli.mail import mail
    from worker.billing.sending import MailRequest

    mail(MailRequest(None, optional_carrier(carrier), again), dry_run, not no_wait)
