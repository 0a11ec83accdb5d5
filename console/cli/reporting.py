"""Reports and working papers on the command line."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

from rich.text import Text

from adapters.exports.tabular import WRITERS, Column, Row
from console.cli.session import destination, opened
from console.cli.terminal import out, table_lines, warn
from console.explanation import Entry, Paper
from console.reports.catalog import REPORTS, find_report
from console.reports.definition import Filters, View, text


def list_reports() -> None:
    rows = [{"report": report.name, "shows": report.about} for report in REPORTS.values()]
    out.print("\n".join(table_lines(text("report", "shows"), rows)))


def write_report(name: str, filters: Filters, form: str | None, output: Path | None) -> None:
    report = find_report(name, filters)
    form = form or (output.suffix.lower().removeprefix(".") if output else "table")
    with opened() as installation, installation.database.read() as books:
        view = View(books, installation.settings, filters)
        with destination(output, is_text=form != "xlsx") as target:
            WRITERS.get(form, _write_table)(target, report.columns, report.run(view), report.name)
        if filters.carrier and filters.carrier not in view.names:
            view.notes.append(f"No premiums know a carrier {filters.carrier}.")
    warn(view.notes)


def _write_table(target: IO[bytes], columns: Sequence[Column], rows: Iterable[Row], _title: str) -> None:
    target.writelines(f"{line}\n".encode() for line in table_lines(columns, rows))


def show_papers(papers: list[Paper]) -> None:
    width = max(len(entry.label) for paper in papers for section in paper.sections for entry in section.entries)
    for paper in papers:
        out.print(paper.title, style="bold underline")
        for section in paper.sections:
            out.print(f"\n  {section.title}", style="bold")
            for entry in section.entries:
                out.print(_entry_line(entry, width))
        out.print()


def _entry_line(entry: Entry, width: int) -> Text:
    source = "[{1}, row {2}; delivery {0}]".format(*entry.source) if entry.source else ""
    line = Text.assemble(
        (f"  {'=' if entry.is_result else ' '} {entry.label:<{width}} {entry.figure:>17}", "bold" * entry.is_result),
        ("  " + " ".join(filter(None, [entry.working, source])), "dim"),
    )
    line.rstrip()
    return line
