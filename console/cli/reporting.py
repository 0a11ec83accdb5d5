"""Reports on the command line."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

from adapters.exports.tabular import WRITERS, Column, Row
from adapters.exports.wording import counted
from adapters.intake.files.delivered_files import gather
from adapters.intake.old_positions import read_positions
from console.cli.session import destination, opened
from console.cli.terminal import show_table, table_lines, warn
from console.reports import reconciliation
from console.reports.catalog import REPORTS, find_report
from console.reports.definition import Filters, View, text
from domain.quarter import Quarter


def list_reports() -> None:
    rows = [{"report": report.name, "shows": report.about} for report in REPORTS.values()]
    show_table(text("report", "shows"), rows)


def write_report(name: str, filters: Filters, form: str | None, output: Path | None) -> None:
    report = find_report(name, filters)
    with opened() as installation, installation.database.read() as books:
        view = View(books, filters)
        if _form(form, output) == "csv":
            with destination(output) as target:
                report.write(target, view, "csv")
        else:
            _write(report.name, report.columns, report.run(view), form, output)
        if filters.carrier and filters.carrier not in view.names:
            view.notes.append(f"No premiums know a carrier {filters.carrier}.")
    warn(view.notes)


def write_differences(file: Path, quarter: Quarter | None, form: str | None, output: Path | None) -> int:
    with opened() as installation, installation.database.read() as books:
        theirs, warnings = read_positions(gather([file]), books.settings, books.settings.today)
        rows = reconciliation.differences(View(books, Filters(quarter)), theirs)
    _write("differences", reconciliation.COLUMNS, rows, form, output)
    warn([*warnings, f"The file has {counted(len(theirs), 'position')}. Differences: {len(rows):,}."])
    return len(rows)


def _form(form: str | None, output: Path | None) -> str:
    return form or (output.suffix.lower().removeprefix(".") if output else "table")


def _write(title: str, columns: Sequence[Column], rows: Iterable[Row], form: str | None, output: Path | None) -> None:
    form = _form(form, output)
    with destination(output, is_text=form != "xlsx") as target:
        WRITERS.get(form, _write_table)(target, columns, rows, title)


def _write_table(target: IO[bytes], columns: Sequence[Column], rows: Iterable[Row], _title: str) -> None:
    target.writelines(f"{line}\n".encode() for line in table_lines(columns, rows))
