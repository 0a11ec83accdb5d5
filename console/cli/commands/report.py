"""Commands that only read."""

from pathlib import Path
from typing import Annotated

import typer

from console.cli import options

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
        out.print(standing(books, installation.settings), style="bold")
        found = attention_items(books, installation.settings)
    show_attention_items(found)
    if not found:
        out.print("Nothing needs attention.")
    if check and any(item.is_unhealthy for item in found):
        raise typer.Exit(1)


@commands.command()
def report(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list the reports.")] = None,
    quarter: options.Quarter = None,
    year: options.Year = None,
    carrier: options.Carrier = None,
    run: options.RunFilter = None,
    by: options.By = "carrier",
    after: Annotated[
        int | None, typer.Option(min=0, max=options.LARGEST_ID, help="Only the records after this id.")
    ] = None,
    as_of: Annotated[str | None, typer.Option(help="The day to age to. By default, today.")] = None,
    rates: Annotated[str | None, typer.Option(help="Discount rates, such as 0%,2.5%,5%.")] = None,
    inadequacy: Annotated[str | None, typer.Option(help="One rate inadequacy, such as 30%.")] = None,
    market_share: Annotated[str | None, typer.Option(help="One residual market share, such as 60%.")] = None,
    assumptions: Annotated[
        Path | None, typer.Option(exists=True, dir_okay=False, help="The overburden's assumptions, in TOML or JSON.")
    ] = None,
    form: options.Format = None,
    output: options.Output = None,
) -> None:
    """Show or save a report."""
    from adapters.settings import read_text
    from console.arguments import filters_from
    from console.cli.reporting import list_reports, write_report

    if name is None:
        list_reports()
    else:
        chosen = {"quarter": quarter, "year": year, "carrier": carrier, "run": run, "by": by, "after": after}
        analysed = {"as_of": as_of, "rates": rates, "inadequacy": inadequacy, "market_share": market_share}
        document = read_text(assumptions) if assumptions else None
        write_report(name, filters_from(**chosen, **analysed, assumptions=document), form, output)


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
        show_papers(cash.explain(View(books, installation.settings, filters), carrier_named(carrier)))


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


@commands.command()
def verify(
    manifest: Annotated[
        Path | None,
        typer.Option(exists=True, dir_okay=False, help="Also hold the ledger to a closed quarter's manifest."),
    ] = None,
) -> None:
    """Check the hash chain and the balances, and replay every run."""
    from adapters.exports.wording import counted
    from console.cli.session import opened
    from console.cli.terminal import out, progress
    from worker.operations import verification

    with opened() as installation, installation.database.read() as books, progress("Replaying") as advance:
        verdict = verification.verify(books, advance)
        verdict.problems.extend(verification.against_manifest(books, manifest) if manifest else ())
    for problem in verdict.problems:
        out.print(problem, style="red")
    if verdict.problems:
        out.print(f"The ledger does not verify: {counted(len(verdict.problems), 'problem')}.")
        raise typer.Exit(1)
    out.print(f"The ledger verifies: {counted(verdict.runs, 'run')}, {counted(verdict.records, 'record')}.")
    out.print(f"Last hash: {verdict.last_hash}")
