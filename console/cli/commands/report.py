"""`quarterday report`."""

from pathlib import Path
from typing import Annotated

import typer

from console.cli import options

commands = typer.Typer()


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
    as_of: Annotated[
        str | None, typer.Option(help="The day on which to show the book, or to age to. By default, today.")
    ] = None,
    rates: Annotated[str | None, typer.Option(help="Discount rates, such as 0%,2.5%,5%.")] = None,
    inadequacy: Annotated[str | None, typer.Option(help="One rate inadequacy, such as 30%.")] = None,
    market_share: Annotated[str | None, typer.Option(help="One residual market share, such as 60%.")] = None,
    assumptions: Annotated[
        Path | None, typer.Option(exists=True, dir_okay=False, help="The overburden's assumptions, in TOML or JSON.")
    ] = None,
    actor: Annotated[str | None, typer.Option(help="Only this person's entries in the audit log.")] = None,
    action: Annotated[str | None, typer.Option(help="Only this action, such as approve.")] = None,
    since: Annotated[str | None, typer.Option(help="The first day, in the pool's time zone.")] = None,
    until: Annotated[str | None, typer.Option(help="The last day.")] = None,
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
        audited = {"actor": actor, "action": action, "since": since, "until": until}
        document = read_text(assumptions) if assumptions else None
        write_report(name, filters_from(**chosen, **analysed, **audited, assumptions=document), form, output)
