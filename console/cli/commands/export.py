"""`quarterday export`: statements, journals and bulletins."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from adapters.exports.journal_formats import JournalFormat
from console.cli import options

commands = typer.Typer()
export = typer.Typer(no_args_is_help=True)
commands.add_typer(export, name="export", help="Write statements, journals or a bulletin.")


@export.command()
def statements(
    quarter: options.Quarter = None,
    carrier: options.Carrier = None,
    by: options.By = "carrier",
    form: Annotated[Literal["pdf", "xlsx"] | None, typer.Option("--format", help="By default, both.")] = None,
    output: Annotated[Path | None, typer.Option(file_okay=False, help="The folder to write to.")] = None,
) -> None:
    """Write members' statements, by default for the latest settled quarter."""
    from adapters.exports.atomic_write import atomic_file
    from adapters.exports.statements.files import RENDERERS
    from adapters.exports.statements.on_cores import cores_for
    from adapters.exports.wording import counted
    from console.arguments import optional_carrier, optional_quarter
    from console.cli.session import opened
    from console.cli.terminal import out, progress
    from worker.billing.exports.drawing import draw_statements
    from worker.billing.statements import Statements

    with opened() as installation, installation.database.read() as books, progress("Statements") as advance:
        settings = books.settings
        drawn = Statements(books, settings.billing, optional_quarter(quarter), by == "group", optional_carrier(carrier))
        folder = output or settings.exports / f"statements-{drawn.quarter}"
        folder.mkdir(parents=True, exist_ok=True)

        def keep(name: str, content: bytes) -> None:
            with atomic_file(folder / name) as file:
                file.write(content)

        forms = [form] if form else list(RENDERERS)
        written, _ = draw_statements(drawn, forms, keep, advance, cores_for(drawn.policy_years))
        kind = "statement" if drawn.quarter in books.closed else "draft statement"
    out.print(f"Wrote {counted(written, kind)} to {folder}.")


@export.command()
def journal(
    form: Annotated[JournalFormat, typer.Option("--format")] = "csv",
    quarter: options.Quarter = None,
    run: options.RunFilter = None,
    current_accounts: Annotated[
        bool, typer.Option("--current-accounts", help="Use today's accounts, not those that a quarter closed with.")
    ] = False,
    output: options.Output = None,
) -> None:
    """Write double-entry journals: a quarter's, a run's, or the whole history's."""
    from adapters.exports.journal_files import write_journal, write_journal_files
    from console.arguments import optional_quarter
    from console.cli.session import destination, opened
    from console.cli.terminal import warn
    from worker.billing.journals import journal_set

    with opened() as installation, installation.database.read() as books:
        journals = journal_set(books, books.settings.billing, optional_quarter(quarter), run, current_accounts)
        if output:
            paths = write_journal_files(journals, form, output)
            if len(paths) > 1:
                warn([f"The importer's limit needs {len(paths)} files: {paths[0]} to {paths[-1]}."])
            return
        with destination(None) as target:
            if write_journal(journals, form, target):
                warn(["This is more than the importer takes in one file. With --output it is split."])


@export.command()
def bulletin(
    name: Annotated[Literal["vap", "reapportionment", "burden", "market-share"], typer.Argument()],
    quarter: options.Quarter = None,
    year: options.Year = None,
    output: options.Output = None,
) -> None:
    """Write one of the Pool's analyses as a PDF, by default for the newest year."""
    from console.arguments import filters_from
    from console.bulletins.catalog import bulletin_pdf
    from console.cli.session import destination, opened
    from console.cli.terminal import out, progress, warn
    from console.reports.definition import View

    with opened() as installation, installation.database.read() as books, progress("Drawing"):
        view = View(books, filters_from(quarter=quarter, year=year))
        content, path = bulletin_pdf(name, view), output or installation.settings.exports / f"bulletin-{name}.pdf"
    with destination(path) as target:
        target.write(content)
    warn(dict.fromkeys(view.notes))
    out.print(f"Wrote {path}.")
