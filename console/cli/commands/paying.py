"""`quarterday bank-details` and `quarterday pay-run`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from console.cli import options

if TYPE_CHECKING:
    from worker.paying.bank_details import BankAccount

commands = typer.Typer()
details, pay_run = typer.Typer(no_args_is_help=True), typer.Typer(no_args_is_help=True)
commands.add_typer(details, name="bank-details", help="Propose, approve and remove a member's bank details.")
commands.add_typer(pay_run, name="pay-run", help="Prepare, approve, fetch and cancel a run of ACH payments.")

Routing = Annotated[
    str, typer.Option(help="The routing number. The account's is asked for, or read from standard input.")
]


@details.command()
def propose(
    carrier: str,
    routing: Routing,
    savings: Annotated[bool, typer.Option("--savings", help="It is not a checking account.")] = False,
) -> None:
    """Propose a member's bank details, for someone else to approve."""
    from console.arguments import carrier_named
    from console.cli.session import actor, opened
    from worker.paying import bank_details

    with opened() as installation:
        shown = bank_details.propose(installation, carrier_named(carrier), _account(routing, savings), actor())
    typer.echo(f"Proposed: {shown}. Someone else must approve it.")


@details.command("approve")
def approve_details(carrier: str, routing: Routing) -> None:
    """Approve the details that someone else proposed, by giving the same numbers."""
    from console.arguments import carrier_named
    from console.cli.session import actor, opened
    from worker.paying import bank_details

    with opened() as installation:
        bank_details.approve(installation, carrier_named(carrier), _account(routing), actor())
    typer.echo("The details are in force.")


@details.command()
def remove(carrier: str, reason: options.Reason) -> None:
    """Reject a proposed change, or else end the details in force."""
    from console.arguments import carrier_named
    from console.cli.session import actor, opened
    from worker.paying import bank_details

    with opened() as installation:
        bank_details.remove(installation, carrier_named(carrier), actor(), reason)


@pay_run.command()
def prepare() -> None:
    """Propose to pay what the pool owes on its invoices."""
    from console.cli.reporting import write_report
    from console.cli.session import actor, opened
    from console.reports.definition import Filters
    from worker.paying import pay_runs

    with opened() as installation:
        run = pay_runs.prepare(installation, actor())
    write_report("pay-runs", Filters(run=run), None, None)
    typer.echo(f"Pay run {run} is prepared. Someone else must approve it.")


@pay_run.command("approve")
def approve_run(run: options.Run, reason: options.Reason) -> None:
    """Approve a pay run that someone else prepared, which makes its file."""
    from console.cli.session import actor, opened
    from worker.paying import pay_runs

    with opened() as installation:
        pay_runs.approve(installation, run, actor(), reason)
    typer.echo(f"Pay run {run} is approved. `quarterday pay-run file {run}` writes its file.")


@pay_run.command()
def file(run: options.Run, output: options.Output = None) -> None:
    """Write an approved run's NACHA file, which only you can then read."""
    from adapters.exports.atomic_write import atomic_file
    from console.cli.session import actor, opened
    from worker.paying import pay_runs

    path = output or Path(f"pay-run-{run}.ach")
    with opened() as installation, atomic_file(path, private=True) as target:
        target.write(pay_runs.fetch(installation, run, actor()))
    typer.echo(f"Wrote {path}. Give it to the bank once, and then delete it: it holds account numbers.")


@pay_run.command()
def cancel(
    run: options.Run,
    reason: options.Reason,
    not_at_bank: Annotated[bool, typer.Option("--not-at-bank", help="The bank will pay no more of its file.")] = False,
) -> None:
    """Cancel a pay run, so that its unpaid invoices can go in another."""
    from console.cli.session import actor, opened
    from worker.paying import pay_runs

    with opened() as installation:
        pay_runs.cancel(installation, run, actor(), reason, not_at_bank)
    typer.echo(f"Pay run {run} is cancelled.")


def _account(routing: str, is_savings: bool = False) -> "BankAccount":
    """Never an option, which the shell's history would keep."""
    from worker.paying.bank_details import BankAccount

    number = typer.prompt("Account number", hide_input=True) if sys.stdin.isatty() else sys.stdin.readline()
    return BankAccount(routing, number, is_savings)
